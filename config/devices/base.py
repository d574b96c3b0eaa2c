"""What devices and channels have in common, whatever their protocol."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    Discriminator,
    Field,
    PrivateAttr,
    Tag,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import InitErrorDetails

from config.devices.calibration import Calibration, Limits
from config.errors import unknown
from config.formulas.checking import Input
from config.formulas.plan import Formula, plan_formulas
from config.formulas.syntax import parse
from config.formulas.tokens import tokens_of
from config.quantities import Seconds
from config.section import PartName, Section, source_of
from config.units import conversion, parse_unit

_NOT_FOR_A_FORMULA = {
    "scale": "a formula has no scale; multiply in the formula",
    "offset": "a formula has no offset; add it in the formula",
    "source_unit": "a formula's result is converted to its unit unasked; remove this",
    "calibration": "a formula is not measured; give the calibration to the channels that it names",
    "writable": "a formula cannot be set; remove writable",
    "write_endurance": "a formula cannot be set; remove write_endurance",
    "per_cycle": "a formula cannot be per_cycle; give per_cycle to the channels that it names",
}


def _unit(name: str) -> str:
    if name:
        parse_unit(name)
    return name


def _channel_name(name: str) -> str:
    if name in ("time", "station", "device"):
        raise ValueError(f"InfluxDB keeps {name!r} for another use; give the channel another name")
    return name


def _link_name(name: str, info: ValidationInfo) -> str:
    if name not in (links := source_of(info).table("links")):
        raise ValueError(unknown("link", name, links))
    return name


def check_convertible(source: str, unit: str | None) -> None:
    """`unit` is None where it has an error of its own."""
    if unit == "":
        raise ValueError(f'there is nothing to convert {source} to; give the channel a unit, as in unit = "{source}"')
    conversion(source, unit or source)


def refuse(faults: Mapping[tuple[str, ...], str]) -> None:
    """For a check of a whole table: raises each fault, if there are any, at its own key within that table."""
    errors = [
        InitErrorDetails(type="value_error", loc=key, input=None, ctx={"error": ValueError(message)})
        for key, message in faults.items()
    ]
    if errors:
        raise ValidationError.from_exception_data("station file", errors)


PerCycle = Literal["max", "min", "mean", "range", "amplitude"]
Unit = Annotated[str, AfterValidator(_unit)]
ChannelName = Annotated[PartName, AfterValidator(_channel_name)]


class Channel(Section):
    """One value of a device."""

    scale: float = 1.0
    offset: float = 0.0
    unit: Unit = ""
    source_unit: Unit = ""
    """The unit of raw * scale + offset, where that is not `unit`. It is converted."""
    calibration: Calibration | None = None
    writable: Limits | None = None
    """The range within which Runout may set this channel."""
    write_endurance: int | None = Field(None, ge=1)
    """How many writes the instrument's memory takes in its life."""
    per_cycle: PerCycle | None = None
    """In place of each reading, this statistic of the last whole cycle. The amplitude is half the range."""

    if TYPE_CHECKING:  # Each protocol declares it with a type of its own.

        @property
        def invalid(self) -> list[Any]: ...

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("a scale of 0 would make every reading the same; leave it out for 1")
        return scale

    @field_validator("source_unit")
    @classmethod
    def _converts(cls, source: str, info: ValidationInfo) -> str:
        if source and isinstance(source, str):
            check_convertible(source, info.data.get("unit"))
        return source

    @model_validator(mode="after")
    def _calibration_suits(self) -> Self:
        if self.calibration and self.writable:
            raise ValueError("a set point is not measured, so it has no calibration; remove calibration or writable")
        if self.per_cycle and self.writable:
            raise ValueError("a statistic of a cycle cannot be set; remove per_cycle or writable")
        accuracy = self.calibration and self.calibration.accuracy
        if accuracy and accuracy.unit != "%":
            check_convertible(accuracy.unit, self.unit)
        return self

    @property
    def wraps_at(self) -> float | None:
        """As a counter."""
        return None

    @property
    def sticks_at(self) -> float | None:
        """As a counter."""
        return None

    def meaning(self) -> dict[str, Any]:
        """What gives its numbers their size. Its name, limits and paperwork are no part of that."""
        keys = {
            "register",
            "table",
            "type",
            "order",
            "query",
            "field",
            "scan",
            "scale",
            "offset",
            "unit",
            "source_unit",
            "column",
        }
        if self.per_cycle:  # Only then, since meanings are stored, and those without it must still compare equal.
            keys.add("per_cycle")
        meaning = {key: repr(value) for key, value in self.written().items() if key in keys}
        return meaning | ({"calibration": repr(self.calibration.curve)} if self.calibration else {})


class FormulaChannel(Channel):
    """A value that is computed from other channels of the same device."""

    formula: str
    """Such as "(peak - valley) / 2". Its result is converted to the channel's unit."""

    _sources: dict[str, dict[str, Any]] = PrivateAttr(default_factory=dict)

    @field_validator("formula")
    @classmethod
    def _parses(cls, formula: str) -> str:
        parse(formula)
        return formula

    @field_validator(*_NOT_FOR_A_FORMULA, mode="before")
    @classmethod
    def _is_for_measured_channels(cls, value: object, info: ValidationInfo) -> object:
        raise ValueError(_NOT_FOR_A_FORMULA[str(info.field_name)])

    def note_sources(self, sources: Mapping[str, Channel]) -> None:
        """Its device tells it all the channels that it is computed from, directly or not."""
        self._sources = {
            name: each._own_meaning() if isinstance(each, FormulaChannel) else each.meaning()
            for name, each in sources.items()
        }

    def meaning(self) -> dict[str, Any]:
        return self._own_meaning() | {"inputs": self._sources}

    def _own_meaning(self) -> dict[str, Any]:
        evenly_spaced = " ".join(token.text for token in tokens_of(self.formula)).strip()
        return {"formula": repr(evenly_spaced), "unit": repr(self.unit)}


def _kind_of_channel(table: object) -> str:
    """These show in the place of an error, so they are spelled as no key is."""
    return "<formula>" if isinstance(table, dict) and "formula" in table else "<measured>"


Measured = TypeVar("Measured", bound=Channel)
OrFormula = Annotated[
    Annotated[Measured, Tag("<measured>")] | Annotated[FormulaChannel, Tag("<formula>")],
    Discriminator(_kind_of_channel),
]
"""A protocol's own kind of channel, or a formula."""


def measured_among(channels: Mapping[str, Measured | FormulaChannel]) -> dict[str, Measured]:
    return {name: channel for name, channel in channels.items() if not isinstance(channel, FormulaChannel)}


class Device(Section):
    """One instrument on a link."""

    link: Annotated[str, AfterValidator(_link_name)]
    profile: str = ""
    """An instrument that Runout knows, or the path of a profile of your own."""
    interval: Seconds = Field("1 s", validate_default=True)
    """The time from one poll to the next; for a device that sends unasked, the time expected between its messages."""

    _formulas: dict[str, Formula] = PrivateAttr(default_factory=dict)

    if TYPE_CHECKING:  # Each protocol declares it with a type of its own.

        @property
        def channels(self) -> Mapping[str, Channel]: ...

    @property
    def measured(self) -> Mapping[str, Channel]:
        """The channels that are not formulas, in the file's order."""
        return measured_among(self.channels)

    @property
    def formulas(self) -> Mapping[str, Formula]:
        """By channel, each after those that it is computed from."""
        return self._formulas

    @model_validator(mode="after")
    def _plan_formulas(self) -> Self:
        computed = {name: each for name, each in self.channels.items() if isinstance(each, FormulaChannel)}
        if not computed:
            return self
        if not self.measured:
            refuse({("channels",): "all of these are formulas; a formula needs a measured channel of the same device"})
        inputs = {
            name: Input(each.unit, is_difference=each.per_cycle in ("range", "amplitude"))
            for name, each in self.channels.items()
        }
        plan = plan_formulas({name: each.formula for name, each in computed.items()}, inputs)
        refuse({("channels", name, "formula"): fault for name, fault in plan.faults.items()})
        self._formulas = plan.formulas
        for name, formula in plan.formulas.items():
            computed[name].note_sources({source: self.channels[source] for source in formula.sources})
        return self
