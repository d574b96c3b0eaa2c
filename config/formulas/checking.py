"""Checks a formula's units, once, and turns each conversion into a factor."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from config.errors import unknown
from config.formulas.arithmetic import ChannelValue, Term, scaled
from config.formulas.measures import (
    Measure,
    between_scales,
    in_unit,
    is_temperature,
    measure_of,
    plain_unit,
    refuse_logarithmic,
    spelled,
)
from config.formulas.operations import KELVIN_ADVICE, operate
from config.formulas.syntax import Name, Node, Number, Operation, nodes_in
from config.values.units import has_own_zero, parse_unit


@dataclass(frozen=True)
class Input:
    """What a formula has to know of a channel."""

    unit: str
    is_difference: bool = False
    """Whether it is known to hold a difference, which matters for temperatures."""


@dataclass(frozen=True)
class CheckedFormula:
    """A formula whose result is in its channel's unit."""

    term: Term
    is_difference: bool


def check(formula: Node, unit: str, channels: Mapping[str, Input]) -> CheckedFormula:
    """Raises ValueError."""
    refuse_logarithmic(unit)
    result = _measure(formula, channels)
    if result.temperatures:
        return CheckedFormula(_temperature_in(unit, result), is_difference=False)
    if unit == "%" and _multiplies_by_100(formula) and "%" not in spelled(result.unit):
        raise ValueError("a ratio is converted to % for you, so this would be 100 times too large; remove the 100")
    return CheckedFormula(_value_in(unit, result), is_difference=not result.kelvin_channel)


def _measure(node: Node, channels: Mapping[str, Input]) -> Measure:
    if isinstance(node, Number):
        return _number(node, channels)
    if isinstance(node, Name):
        return _named(node.name, channels)
    return operate(node.operator, [_measure(operand, channels) for operand in node.operands])


def _number(number: Number, channels: Mapping[str, Input]) -> Measure:
    is_also_a_channel = number.unit in channels and not number.is_bracketed
    if is_also_a_channel and number.unit != "cycles":  # A counter is called so, and "1000 cycles" is clear enough.
        value = f"{number.value:g}"
        word = number.unit
        raise ValueError(f"{word!r} is a channel; write {value} * {word} to multiply, or {value} [{word}] for a unit")
    return measure_of(number.value, number.unit)


def _named(name: str, channels: Mapping[str, Input]) -> Measure:
    if name not in channels:
        if name == "pi":
            return Measure(math.pi, plain_unit())
        raise ValueError(_unknown_channel(name, channels))
    channel = channels[name]
    measure = measure_of(ChannelValue(name), channel.unit, is_difference=channel.is_difference)
    is_settled = measure.temperatures or channel.is_difference or _is_for_differences(channel.unit)
    if is_temperature(measure.unit) and not is_settled:
        return replace(measure, kelvin_channel=name)
    return measure


def _unknown_channel(name: str, channels: Mapping[str, Input]) -> str:
    for known in channels:
        if known.startswith((f"{name}-", f"{name} ")):
            return f"there is no channel {name!r}; a name with hyphens or spaces goes in single quotes, as in '{known}'"
    message = unknown("channel", name, channels)
    try:
        parse_unit(name)
    except ValueError:
        return message
    return f"{message} (A unit of several parts goes in brackets, as in 3 [L/min].)"


def _is_for_differences(unit: str) -> bool:
    return "delta_" in unit or "Δ" in unit


def _multiplies_by_100(formula: Node) -> bool:
    products = (node for node in nodes_in(formula) if isinstance(node, Operation) and node.operator == "*")
    return any(Number(100.0) in product.operands for product in products)


def _temperature_in(unit: str, result: Measure) -> Term:
    if not math.isclose(result.temperatures, 1):
        advice = "divide a sum by its count, and write a difference that is added as in bath + 2 K"
        raise ValueError(f"the result is neither a temperature nor a difference of two; {advice}")
    if not unit or not is_temperature(parse_unit(unit)) or _is_for_differences(unit):
        raise ValueError('the result is a temperature; give the channel a unit of that, as in unit = "degC"')
    return scaled(result.term, *between_scales("degC", unit))


def _value_in(unit: str, result: Measure) -> Term:
    if unit in ("cycle", "cycles") and result.unit == plain_unit():  # A counter need not have a unit.
        return result.term
    wanted = measure_of(1.0, unit, is_difference=True)
    converted = in_unit(result, wanted.unit)
    if converted is None:
        raise ValueError(_mismatch(unit, result, wanted))
    if not unit or not has_own_zero(parse_unit(unit)):
        return converted.term
    if result.kelvin_channel:
        raise ValueError(f"channel {result.kelvin_channel!r} could hold a temperature or a difference; {KELVIN_ADVICE}")
    return scaled(converted.term, between_scales("degC", unit).factor)


def _mismatch(unit: str, result: Measure, wanted: Measure) -> str:
    if not unit:
        return f'the result is {result.described}; give the channel its unit, as in unit = "{spelled(result.unit)}"'
    if result.unit == plain_unit():
        advice = "give its channels their units, or multiply by a number that has one"
    elif result.unit.dimensionality == wanted.unit.dimensionality:
        advice = "say what an angle or a cycle counts for: multiply or divide by 1 rad or by 1 cycle"
    else:
        advice = "check the formula and the units of its channels"
    return f"the result is {result.described}, which cannot be converted to {unit}; {advice}"
