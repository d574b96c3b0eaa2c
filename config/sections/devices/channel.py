"""What channels have in common, whatever their protocol."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from config.sections.base import PartName, Section
from config.sections.devices.calibration import Calibration, Limits
from config.values.units import conversion, parse_unit


def _unit(name: str) -> str:
    if name:
        parse_unit(name)
    return name


def _channel_name(name: str) -> str:
    if name in ("time", "station", "device"):
        raise ValueError(f"InfluxDB keeps {name!r} for another use; give the channel another name")
    return name


def check_convertible(source: str, unit: str | None) -> None:
    """`unit` is None where it has an error of its own."""
    if unit == "":
        raise ValueError(f'there is nothing to convert {source} to; give the channel a unit, as in unit = "{source}"')
    conversion(source, unit or source)


_PLACE_KEYS = ("register", "table", "type", "order", "query", "field", "scan", "column")
_SIZE_KEYS = ("scale", "offset", "unit", "source_unit")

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

    @property
    def span(self) -> tuple[float, float]:
        """The least and the greatest value that it can carry, as far as the station file tells."""
        return self.calibration.span if self.calibration else (-math.inf, math.inf)

    def meaning(self) -> dict[str, Any]:
        """What gives its numbers their size. Its name, limits and paperwork are no part of that."""
        keys = {*_PLACE_KEYS, *_SIZE_KEYS}
        if self.per_cycle:  # Only then, since meanings are stored, and those without it must still compare equal.
            keys.add("per_cycle")
        meaning = {key: repr(value) for key, value in self.written().items() if key in keys}
        if self.calibration:
            meaning["calibration"] = repr(self.calibration.curve)
        return meaning
