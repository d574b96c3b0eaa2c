"""Computes a device's formula channels."""

import math
from dataclasses import dataclass

from config.formulas.arithmetic import Calculation, calculation
from config.sections.devices import Device
from config.values.overloads import OVERLOAD
from drivers.quality import Quality

_CAUSES: dict[int, str] = {
    Quality.NOT_FINITE: "divides by zero, or takes a root of a negative number",
    Quality.OVERLOAD: "gives too large a number",
}


@dataclass(frozen=True, slots=True)
class _FormulaInPoll:
    """A formula, with its channel and its inputs as places in a poll."""

    name: str
    place: int
    inputs: tuple[int, ...]
    calculate: Calculation


class Formulas:
    """The formula channels of one device. It keeps nothing from one poll to the next."""

    def __init__(self, device: Device) -> None:
        places = {name: place for place, name in enumerate(device.channels)}
        self._measured = [places[name] for name in device.measured]
        self._formulas = [
            _FormulaInPoll(
                name, places[name], tuple(places[each] for each in formula.inputs), calculation(formula.term, places)
            )
            for name, formula in device.formulas.items()
        ]

    def __bool__(self) -> bool:
        return bool(self._formulas)

    def fill(self, values: list[float], qualities: bytearray) -> None:
        """Sets each formula channel's entry. Both lists are in the order of the device's channels."""
        for formula in self._formulas:
            fault = self._fault_of_inputs(formula, qualities)
            value, quality = (math.nan, fault) if fault else _result(formula, values)
            values[formula.place] = value
            qualities[formula.place] = quality

    def problem(self, qualities: bytearray) -> str | None:
        """After `fill`: why a formula is bad although its inputs are good, if one is."""
        for formula in self._formulas:
            if qualities[formula.place] and not self._fault_of_inputs(formula, qualities):
                return f"{formula.name}: its formula {_CAUSES[qualities[formula.place]]}"
        return None

    def _fault_of_inputs(self, formula: _FormulaInPoll, qualities: bytearray) -> int:
        """The quality of the first that is bad."""
        for place in formula.inputs:
            if qualities[place]:
                return qualities[place]
        # A constant that stayed good would make a dead device look partly alive.
        if not formula.inputs and all(qualities[place] for place in self._measured):
            return qualities[self._measured[0]]
        return Quality.GOOD


def _result(formula: _FormulaInPoll, values: list[float]) -> tuple[float, int]:
    try:
        value = formula.calculate(values)
    except OverflowError:
        return math.nan, Quality.OVERLOAD
    except (ZeroDivisionError, ValueError):
        return math.nan, Quality.NOT_FINITE
    if not abs(value) < OVERLOAD:
        return math.nan, Quality.OVERLOAD
    return value, Quality.GOOD
