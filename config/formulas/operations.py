"""What each operation of a formula asks of its operands' units, and the unit that it gives."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from config.formulas.arithmetic import step
from config.formulas.measures import Measure, in_unit, plain_unit, spelled
from config.values.units import highest_power, parse_unit, raised

if TYPE_CHECKING:
    from pint import Unit

MOST_EXPONENT = 12
KELVIN_ADVICE = 'give it source_unit = "K", with unit = "degC" for a temperature or "delta_degC" for a difference'


def operate(operator: str, operands: Sequence[Measure]) -> Measure:
    """Raises ValueError where the units do not suit."""
    match operator:
        case "+" | "-":
            return _sum(operator, operands)
        case "min" | "max":
            return _extreme(operator, operands)
        case "*" | "/":
            return _product(operator, operands[0], operands[1])
        case "**":
            return _power(operands[0], operands[1])
        case "sqrt":
            return _root(operands[0])
        case "abs":
            return _size(operands[0])
        case _:
            return _opposite(operands[0])


def _sum(operator: str, operands: Sequence[Measure]) -> Measure:
    left, right = _in_one_unit(operator, operands)
    sign = 1 if operator == "+" else -1
    return Measure(
        step(operator, left.term, right.term),
        left.unit,
        temperatures=round(left.temperatures + sign * right.temperatures, 12),
        kelvin_channel=left.kelvin_channel or right.kelvin_channel,
    )


def _extreme(operator: str, operands: Sequence[Measure]) -> Measure:
    alike = _in_one_unit(operator, operands)
    first = alike[0]
    if not all(math.isclose(each.temperatures, first.temperatures) for each in alike):
        raise ValueError(f"{operator} cannot compare a temperature with a difference; write a temperature as 37 degC")
    return replace(first, term=step(operator, *(each.term for each in alike)), kelvin_channel=_kelvin_channel(alike))


def _in_one_unit(operator: str, operands: Sequence[Measure]) -> list[Measure]:
    kelvin_channel = _kelvin_channel(operands)
    celsius = [each for each in operands if each.temperatures]
    if kelvin_channel and celsius:
        raise ValueError(f"channel {kelvin_channel!r} could hold a temperature or a difference; {KELVIN_ADVICE}")
    with_units = [each for each in operands if not each.is_bare_number]
    leader = (celsius or with_units or operands)[0]
    return [_like(leader, each, operator) for each in operands]


def _like(leader: Measure, operand: Measure, operator: str) -> Measure:
    """The operand in the leader's unit."""
    if operand.is_bare_number and operand.term == 0 and not leader.temperatures:
        return replace(operand, unit=leader.unit)
    if operand.is_bare_number and leader.unit == parse_unit("%"):
        raise ValueError(f"beside a percentage, {operand.term:g} is unclear; write it in %, of which 100 % are 1")
    converted = in_unit(operand, leader.unit)
    if converted is not None:
        return converted
    mismatch = f"{operator!r} cannot join {leader.described} and {operand.described}"
    if operand.is_bare_number:
        unit = "degC" if leader.temperatures else spelled(leader.unit)
        raise ValueError(f"{mismatch}; give the number its unit, as in {operand.term:g} [{unit}]")
    raise ValueError(f"{mismatch}; check the formula and the units of its channels")


def _kelvin_channel(operands: Sequence[Measure]) -> str:
    return next((each.kelvin_channel for each in operands if each.kelvin_channel), "")


def _product(operator: str, left: Measure, right: Measure) -> Measure:
    term = step(operator, left.term, right.term)
    if isinstance(right.term, float) and right.is_bare_number:
        factor = right.term if operator == "*" else 1 / right.term
        return replace(left, term=term, temperatures=left.temperatures * factor)
    if isinstance(left.term, float) and left.is_bare_number and operator == "*":
        return replace(right, term=term, temperatures=right.temperatures * left.term)
    _refuse_temperatures(operator, left, right)
    unit = left.unit * right.unit if operator == "*" else left.unit / right.unit
    kelvin_channel = _kelvin_channel([left, right]) if "[temperature]" in unit.dimensionality else ""
    return Measure(term, _within_limits(unit), kelvin_channel=kelvin_channel)


def _power(base: Measure, exponent: Measure) -> Measure:
    _refuse_temperatures("**", base, exponent)
    plain_exponent = in_unit(exponent, plain_unit())
    if plain_exponent is None:
        raise ValueError(f"an exponent must be a plain number, not {exponent.described}")
    power = plain_exponent.term
    if isinstance(power, float):
        if abs(power) > MOST_EXPONENT:
            raise ValueError(f"the exponent {power:g} is beyond {MOST_EXPONENT}; write a large number as in 1e15")
        unit = _within_limits(raised(base.unit, power)) if power else plain_unit()
        return replace(base, term=step("**", base.term, power), unit=unit)
    plain_base = in_unit(base, plain_unit())
    if plain_base is None:
        raise ValueError(f"the exponent of {base.described} must be a fixed number, or its unit would keep changing")
    return Measure(step("**", plain_base.term, power), plain_unit())


def _root(operand: Measure) -> Measure:
    _refuse_temperatures("sqrt", operand)
    return replace(operand, term=step("sqrt", operand.term), unit=raised(operand.unit, 0.5))


def _size(operand: Measure) -> Measure:
    _refuse_temperatures("abs", operand)
    return replace(operand, term=step("abs", operand.term))


def _opposite(operand: Measure) -> Measure:
    return replace(operand, term=step("negate", operand.term), temperatures=-operand.temperatures)


def _refuse_temperatures(operator: str, *operands: Measure) -> None:
    if any(each.temperatures for each in operands):
        advice = "use a difference, as in (bath - 37 degC), and write a fixed difference in K"
        raise ValueError(f"{operator!r} of a temperature would depend on where its scale has its zero; {advice}")


def _within_limits(unit: "Unit") -> "Unit":
    if highest_power(unit) > MOST_EXPONENT:
        raise ValueError(f"this raises a unit to a power beyond {MOST_EXPONENT}")
    return unit
