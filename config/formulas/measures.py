"""A part of a formula with its unit, and the ways from one unit to another.

Two kinds of unit need more care than pint takes. It counts an angle as a plain number, so that one cycle would be
6.28. And degC and degF start from a zero of their own, so that a temperature and a difference convert differently.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from config.formulas.arithmetic import Term, scaled
from config.values.units import Conversion, angle_power, conversion, has_own_zero, is_logarithmic, parse_unit, size_in

if TYPE_CHECKING:
    from pint import Unit


@dataclass(frozen=True)
class Measure:
    """A part of a formula, and what its value means."""

    term: Term
    unit: "Unit"
    temperatures: float = 0.0
    """How many temperatures in degC it adds up: 1 for a temperature or a mean of several, 0 for a difference."""
    kelvin_channel: str = ""
    """A channel in K that it adds up, which could hold either a temperature or a difference."""

    @property
    def is_bare_number(self) -> bool:
        return isinstance(self.term, float) and self.unit == plain_unit()

    @property
    def described(self) -> str:
        """For messages."""
        if self.temperatures:
            return "a temperature"
        return "a plain number" if self.unit == plain_unit() else f"a value in {spelled(self.unit)}"


def plain_unit() -> "Unit":
    return parse_unit("dimensionless")


def spelled(unit: "Unit") -> str:
    """As a station file would have it."""
    return f"{unit:~C}".replace("**", "^").replace("turn", "cycles")


def is_temperature(unit: "Unit") -> bool:
    return unit.dimensionality == parse_unit("K").dimensionality


def between_scales(source: str, target: str) -> Conversion:
    """From one scale of temperature to another, with a factor such as 5/9 to its last digit."""
    factor, offset = conversion(source, target)
    simple = Fraction(factor).limit_denominator(1000)
    return Conversion(float(simple) if math.isclose(simple, factor, rel_tol=1e-11) else factor, offset)


def refuse_logarithmic(unit_name: str) -> None:
    if unit_name and is_logarithmic(parse_unit(unit_name)):
        raise ValueError(f"{unit_name} is a logarithmic unit, with which a formula cannot compute")


def measure_of(term: Term, unit_name: str, *, is_difference: bool = False) -> Measure:
    """A value in a named unit. Temperatures are brought to degC, and their differences to K."""
    if not unit_name:
        return Measure(term, plain_unit())
    unit = parse_unit(unit_name)
    refuse_logarithmic(unit_name)
    if not has_own_zero(unit):
        return Measure(term, unit)
    factor, offset = between_scales(unit_name, "degC")
    if is_difference:
        return Measure(scaled(term, factor), parse_unit("K"))
    return Measure(scaled(term, factor, offset), parse_unit("K"), temperatures=1.0)


def in_unit(measure: Measure, unit: "Unit") -> Measure | None:
    """None where the two units do not measure the same thing."""
    have = measure.unit
    if have.dimensionality != unit.dimensionality:
        return None
    missing_angles = angle_power(unit) - angle_power(have)
    if missing_angles:
        if unit.dimensionality != parse_unit("Hz").dimensionality:
            return None
        have = have * parse_unit("turn") ** missing_angles  # 1 Hz is 60 rpm.
    return replace(measure, term=scaled(measure.term, _tidy(size_in(have, unit))), unit=unit)


def _tidy(factor: float) -> float:
    """1 for 0.9999999999999999, so that N/mm^2 is MPa exactly."""
    short = float(f"{factor:.10g}")
    return short if math.isclose(short, factor, rel_tol=1e-14) else factor
