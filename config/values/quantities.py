"""Field types for numbers that carry their unit, such as "500 ms"."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from pydantic import PlainValidator, WithJsonSchema

from config.values.units import conversion, parse_unit

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"\s*({_NUMBER})\s*((?:[^\d\s,.]|1/).*?)\s*")
_AS_TEXT = WithJsonSchema({"type": "string", "pattern": rf"^\s*{_NUMBER}\s*[^0-9\s,.]|^\s*{_NUMBER}\s+1/"})


@dataclass(frozen=True)
class Quantity:
    """A number with its unit, as it was written."""

    value: float
    unit: str

    def to(self, unit: str) -> float:
        """The size of this as a difference: 2 K is 2 degC."""
        return float(f"{self.value * conversion(self.unit, unit).factor:.14g}")


def _split(text: object, example: str) -> Quantity:
    match = _QUANTITY.fullmatch(text) if isinstance(text, str) and len(text) < 100 else None
    if match is None:
        raise ValueError(f'{text!r} is not a number with its unit; write it as in "{example}"')
    if not 0 < float(match[1]) < math.inf:
        raise ValueError(f"{text!r} must be greater than zero")
    return Quantity(float(match[1]), match[2])


def _number_and_unit(text: str) -> tuple[float, str]:
    """The unit is empty for a bare number, and the number is NaN for text that is neither."""
    if re.fullmatch(rf"\s*{_NUMBER}\s*", text):
        return float(text.strip()), ""
    match = _QUANTITY.fullmatch(text)
    if match is None:
        return math.nan, ""
    return float(match[1]), match[2]


def example_size(unit: str, per: str | None) -> str:
    """For messages."""
    size = f"5 {unit or 1}"
    return f"{size}/min" if per else size


def _in_unit(unit: str, example: str, least: str = "", most: str = "") -> Callable[[object], float]:
    def read(text: object) -> float:
        value = _split(text, example).to(unit)
        if least and not _split(least, "").to(unit) <= value <= _split(most, "").to(unit):
            raise ValueError(f"{text!r} is out of range; give from {least} to {most}")
        return value

    return read


def read_amount(text: object) -> Quantity:
    quantity = _split(text, "1.0 mm")
    parse_unit(quantity.unit)
    return quantity


def _share(text: object) -> float:
    quantity = _split(text, "20 %")
    if quantity.unit not in ("%", "percent") or quantity.value >= 100:
        raise ValueError(f'{text!r} is not a percentage under 100; write it as in "20 %"')
    return quantity.value / 100


def _temperature(text: object) -> float:
    if not (isinstance(text, str) and _QUANTITY.fullmatch(text[:100])):
        raise ValueError(f'{text!r} is not a number with its unit; write it as in "37 degC"')
    return read_value(text, "degC")


def _size(text: object) -> float:
    quantity = _split(text, "20 GB")
    if not re.fullmatch(r"[MGT]i?B", quantity.unit) or quantity.to("B") < 20e6:
        raise ValueError(f'{text!r} is not a size of 20 MB or more; write it as in "20 GB"')
    return quantity.to("B")


def read_life(text: object) -> Quantity:
    quantity = _split(text, "400e6 cycles")
    if quantity.unit in ("cycle", "cycles"):
        return Quantity(quantity.value, "cycles")
    try:
        return Quantity(quantity.to("h"), "h")
    except ValueError:
        raise ValueError(f'{text!r} is not a life; write it as in "400e6 cycles" or "1000 h"') from None


def read_exposure(text: str, unit: str) -> float:
    """Zero or more cycles or hours: a bare number in `unit`, or one with a unit of that kind."""
    value, own_unit = _number_and_unit(text[:100])
    if not 0 <= value < 1e30:
        example = "5e6" if unit == "cycles" else "120"
        raise ValueError(f'{text[:40]!r} is not an exposure; write it as in "{example} {unit}"')
    if not own_unit or value == 0:
        return abs(value)
    life = read_life(text)
    if life.unit != unit:
        raise ValueError(f"the study counts life in {unit}, and {text!r} does not")
    return life.value


Seconds = Annotated[float, PlainValidator(_in_unit("s", "10 s", "1 ms", "30 d")), _AS_TEXT]
WireSeconds = Annotated[float, PlainValidator(_in_unit("s", "500 ms", "1 ms", "60 s")), _AS_TEXT]
Age = Annotated[float, PlainValidator(_in_unit("s", "400 d", "1 s", "100 year")), _AS_TEXT]
Bytes = Annotated[float, PlainValidator(_size), _AS_TEXT]
MmHg = Annotated[float, PlainValidator(_in_unit("mmHg", "6 mmHg")), _AS_TEXT]
LitresAMinute = Annotated[float, PlainValidator(_in_unit("L/min", "3 L/min")), _AS_TEXT]
Rpm = Annotated[float, PlainValidator(_in_unit("rpm", "2100 rpm")), _AS_TEXT]
Celsius = Annotated[float, PlainValidator(_temperature), _AS_TEXT]
KelvinsASecond = Annotated[float, PlainValidator(_in_unit("K/s", "1 K/min")), _AS_TEXT]
Kelvins = Annotated[float, PlainValidator(_in_unit("K", "2 K")), _AS_TEXT]
Share = Annotated[float, PlainValidator(_share), _AS_TEXT]
Amount = Annotated[Quantity, PlainValidator(read_amount), _AS_TEXT]
Life = Annotated[Quantity, PlainValidator(read_life), _AS_TEXT]


def read_value(text: str, unit: str) -> float:
    """A bare number, which is in `unit`, or one with a unit of its own."""
    value, own_unit = _number_and_unit(text)
    if not math.isfinite(value):
        raise ValueError(f'{text!r} is not a number; write it as in 25, -1.5 or "77 degF"')
    if not own_unit:
        return value
    if not unit:
        raise ValueError("the channel has no unit; give a bare number")
    factor, offset = conversion(own_unit, unit)
    return round(value * factor + offset, 9) if offset else float(f"{value * factor:.14g}")


def read_difference(text: str, unit: str, per: str) -> float:
    """A size of zero or more, in `unit`, or in that over `per`: 2 K is 2 degC."""
    value, own_unit = _number_and_unit(text[:100])
    lacks_its_unit = (unit or per) and not own_unit and value != 0
    if not 0 <= value < math.inf or lacks_its_unit:
        raise ValueError(f'{text!r} is not a size with its unit; write it as in "{example_size(unit, per)}"')
    if not own_unit:
        return value
    if per:
        unit = f"({unit})/{per}" if unit else f"1/{per}"
    return Quantity(value, own_unit).to(unit)


class Cycles(float):
    """A length of test counted in cycles, where a plain number would be seconds."""


def _seconds_or_cycles(text: object) -> float:
    quantity = _split(text, "10 s")
    if quantity.unit in ("cycle", "cycles"):
        return Cycles(quantity.value)
    return _in_unit("s", "10 s", "1 ms", "30 d")(text)


SecondsOrCycles = Annotated[float, PlainValidator(_seconds_or_cycles), _AS_TEXT]
Hertz = Annotated[float, PlainValidator(_in_unit("Hz", "30 Hz")), _AS_TEXT]
