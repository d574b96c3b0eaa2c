"""Entries about specimens: where they are, what they have earned, and what people have seen and decided."""

from dataclasses import field
from typing import Annotated, Any, Literal

from pydantic import Field, PlainSerializer

from config.tables.check_results import CheckResult
from daq.declared import OmittedIfEmpty, OmittedIfNone
from daq.ledger.entry import Backdatable, EntryBody
from daq.monitors.exposure import Exposure

StoredExposure = Annotated[Exposure, PlainSerializer(Exposure.as_stored)]
CheckMethod = Literal["functional_check", "inspection"]
CheckStage = Literal["before", "during", "after"]


class SpecimenDetails(EntryBody):
    """Each is there only where it is given, or changed."""

    specimen: str
    lot: OmittedIfNone[str] = None
    level: OmittedIfNone[float] = None
    earlier: OmittedIfNone[float] = None
    """Exposure from before its first mount."""


class SpecimenMounted(SpecimenDetails, Backdatable, kind="mount"):
    """A specimen is put at a position. The number of this entry is that of the mount."""

    study: str
    bench: str
    position: str
    unit: str
    after_frame: int
    blind: OmittedIfEmpty[bool] = False
    """No sensor could see it fail there."""
    manual: OmittedIfEmpty[bool] = False
    """A person reads the counter."""


class SpecimenCorrected(SpecimenDetails, kind="correction"):
    """A detail was wrong from the start."""


class SpecimenUnmounted(Backdatable, kind="unmount"):
    """A specimen is taken off its bench."""

    mount: int
    until_frame: int


class MountsWentBlind(EntryBody, kind="blind"):
    """From here on no sensor could see these fail."""

    mounts: tuple[int, ...]


class ExposureSoFar(EntryBody, kind="exposure"):
    """The running totals of every mount that a monitor judges."""

    mounts: dict[int, StoredExposure]


class FinalExposure(EntryBody, kind="final_exposure"):
    """The monitor has judged a mount's last frame."""

    mount: int
    exposure: StoredExposure
    memory: dict[str, Any] | None
    """What that monitor wants to know, should the specimen be mounted again."""


class CounterRead(Backdatable, kind="count"):
    """A person has read a bench's cycle counter."""

    bench: str
    cycles: int
    reset: bool
    """It was reset, or rolled over, since the count before."""
    at: int | None = None


class CheckMade(Backdatable, kind="check"):
    """A person has looked at specimens, and found each sound or failed."""

    bench: str | None
    """Where it was the functional check of a whole bench."""
    method: CheckMethod = "functional_check"
    stage: CheckStage = "during"
    passed: dict[str, float]
    """By specimen: what it had earned by then."""
    survived: dict[str, float] = field(default_factory=dict)
    """The uncredited exposure after which a monitor had seen it sound."""
    uncredited: OmittedIfEmpty[dict[str, float]] = field(default_factory=dict)
    failed: tuple[str, ...]
    results: tuple[CheckResult, ...] = ()


class AboutASpecimen(EntryBody):
    """A person's decision on one specimen."""

    specimen: str


class SpecimenWithdrawn(AboutASpecimen, kind="withdrawal"):
    """It is out of the test for good, and keeps what it has earned."""


class SpecimenExcluded(AboutASpecimen, kind="exclusion"):
    """It was never a test article."""


class SpecimenReinstated(AboutASpecimen, kind="reinstatement"):
    """These findings of it were false."""

    findings: tuple[int, ...]


class ExposureAccepted(AboutASpecimen, kind="acceptance"):
    """Exposure that the monitors did not credit counts after all."""

    part: str
    """`unobserved` or `out_of_condition`."""
    amount: float


class CreditDiscounted(AboutASpecimen, kind="discount"):
    """Credit is taken back: an amount, which may be that of a time."""

    amount: float
    start: Annotated[OmittedIfNone[int], Field(alias="from")] = None
    end: Annotated[OmittedIfNone[int], Field(alias="to")] = None
