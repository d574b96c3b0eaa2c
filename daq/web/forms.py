"""What the API takes. The fields are named as the options of the commands."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Name = Annotated[str, Field(max_length=100)]
Reason = Annotated[str, Field(max_length=10_000)]


class Form(BaseModel):
    """The body of a request. An unknown field is refused."""

    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, use_attribute_docstrings=True
    )


class OfASpecimen(Form):
    """Something that is done to one specimen."""

    specimen: Name
    reason: Reason = ""


class Unmount(OfASpecimen):
    """Takes a specimen off its bench."""

    at: Name | None = None
    """When it was done, if not now. In ISO 8601, and UTC unless it has an offset."""


class MoveForm(Unmount):
    """Puts a mounted specimen at another position."""

    bench: Name | None = None
    position: Name | None = None
    level: float | None = None


class Discount(OfASpecimen):
    """Takes credit back: an amount, or all of a time."""

    amount: Name | None = None
    start: Name | None = Field(None, alias="from")
    end: Name | None = Field(None, alias="to")


class Waiver(Form):
    """Lets a study go without the functional checks that it has missed."""

    study: Name
    reason: Reason


class MountForm(Unmount):
    """Puts a specimen on a bench."""

    study: Name
    bench: Name
    position: Name | None = None
    lot: Name | None = None
    level: float | None = None
    earlier: Name | None = None
    """Only an owner may give this."""


class Classification(OfASpecimen):
    """Says whether a failure or a stop counts."""

    classification: Literal["relevant", "non-relevant", "critical"] = Field(alias="as")
    finding: int | None = None


class Analysis(OfASpecimen):
    """What was learned of a failure. The reason is its conclusion."""

    finding: int | None = None
    part: Reason = ""
    mode: Reason = ""
    cause: Reason = ""
    verification: Reason = ""
    action: Reason = ""
    disposition: Reason = ""


class Acceptance(OfASpecimen):
    """Grants exposure that the monitors did not credit."""

    exposure: Literal["unobserved", "out-of-condition"]
    amount: float | None = None


class CheckForm(Form):
    """A functional check or an inspection."""

    reason: Reason
    bench: Name | None = None
    specimens: list[Name] = Field([], max_length=2000)
    failed: list[Name] = Field([], max_length=2000)
    listed: list[Name] | None = Field(None, max_length=2000)
    """The sound specimens that were thought to be on the bench. If it holds others now, the check is refused."""
    results: list[Reason] = Field([], max_length=1000)
    """Each as in "Flow; at least 5 L/min; 5.2 L/min; pass"."""
    stage: Literal["before", "during", "after"] = "during"
    method: Literal["functional_check", "inspection"] = "functional_check"
    at: Name | None = None


class OfABench(Form):
    """Something that is done to one bench."""

    bench: Name
    reason: Reason = ""


class CountForm(OfABench):
    """A reading of a tester's counter."""

    cycles: Name
    """What the counter shows: a whole number, or text such as "1,000,000"."""
    at: Name | None = None
    """When it was read, if not now. In ISO 8601, and UTC unless it has an offset."""
    reset: bool = False
    """It was reset, or has rolled over, since the last count."""


class SettingForm(Form):
    """Writes a value to an instrument."""

    channel: Annotated[str, Field(max_length=200)]
    value: Name
    """A number in the channel's unit, or text with a unit of its own."""
    without_feedback: bool = False
    """Go towards more heat, pressure or speed although the bench's sensors are blind. Only an owner may."""
    reason: Reason = ""


class Reset(Form):
    """Ends the trip of an interlock."""

    interlock: Name
    reason: Reason
    bypass: Name | None = None
    """For how long it may not trip, as in "2 min". Only an owner may give this."""


class Maintenance(OfABench):
    """Planned work at a bench."""

    hours: float = Field(ge=0, le=168)
    """0 ends it."""
    at: Name | None = None


class Note(Form):
    """A remark on one study, specimen or bench."""

    text: Reason
    study: Name | None = None
    specimen: Name | None = None
    bench: Name | None = None


class SignOff(Form):
    """Signs a finished study."""

    study: Name
    reason: Reason
    role: Name = "Test owner"
    recommend: Reason = ""
