"""Units by name. Pint is asked while the station loads; readings are converted by a factor and an offset."""

import re
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from pint import Unit, UnitRegistry

_ALIASES = {
    "lpm": "L/min",
    "LPM": "L/min",
    "RPM": "rpm",
    "r/min": "rpm",
    "%RH": "%",
    "℃": "degC",
    "mm Hg": "mmHg",
    "half cycles": "half_cycles",
}
_LOOKALIKES = {"C": "degC", "F": "degF", "Nm": "N*m", "m": "min", "lb": "lbf", "kg": "kgf", "g": "gf", "S": "s"}
_PLAIN = re.compile(r"(?:[^\W\d]|[°%/*·() ]|(?<=[^\W\d])\d|\^-?\d(?![\d^*])|^1(?=/))+")
_KINDS = {
    "s": "time",
    "mmHg": "pressure",
    "L/min": "volume flow",
    "rpm": "rotational speed",
    "A": "current",
    "degC": "temperature",
    "K": "temperature",
}


class Conversion(NamedTuple):
    """From one unit to another: value * factor + offset."""

    factor: float = 1.0
    offset: float = 0.0


@cache
def _registry() -> "UnitRegistry[Any]":
    from pint import UnitRegistry

    registry: UnitRegistry[Any] = UnitRegistry()
    registry.define("half_cycle = 0.5 * cycle = _ = segment")
    return registry


@cache
def parse_unit(name: str) -> "Unit":
    spelled = _ALIASES.get(name, name)
    try:
        if len(spelled) <= 40 and _PLAIN.fullmatch(spelled):
            return _registry().parse_units(spelled)
    except Exception:  # Pint's parser lets out errors of many kinds.
        pass
    raise ValueError(f"{name!r} is not a known unit; write it as in mmHg, kPa, L/min, degC, rpm, N or mm (case counts)")


@cache
def conversion(source: str, target: str) -> Conversion:
    """Raises ValueError if the two do not measure the same thing."""
    if source == target:
        return Conversion()
    have = parse_unit(source)
    want = parse_unit(target)
    if have.dimensionality != want.dimensionality:
        raise ValueError(_mismatch(source, target))
    if have.dimensionality == parse_unit("Hz").dimensionality:
        have = _counting_turns(have)
        want = _counting_turns(want)
    zero = float(_registry().convert(0.0, have, want))
    one = float(_registry().convert(1.0, have, want))
    return Conversion(float(f"{one - zero:.12g}") if zero else one, zero)


def _counting_turns(frequency: "Unit") -> "Unit":
    """Pint takes 1 Hz for a radian a second; on a rotor it is a turn a second."""
    if "radian" in str(_registry().get_root_units(frequency)[1]):
        return frequency
    turns: Unit = frequency * parse_unit("turn")
    return turns


def size_in(unit: "Unit", other: "Unit") -> float:
    """How many of the other make one of this. Neither may have a zero of its own."""
    return float(_registry().convert(1.0, unit, other))


def raised(unit: "Unit", power: float) -> "Unit":
    return _registry().Unit(unit**power)


def has_own_zero(unit: "Unit") -> bool:
    """As degC and dB have, whose 0 is not nothing."""
    return bool(_registry().Quantity(0.0, unit).to_root_units().magnitude != 0)


def is_logarithmic(unit: "Unit") -> bool:
    """As dB and dB/m are."""
    from pint import PintError

    try:
        return has_own_zero(unit) and unit.dimensionality != parse_unit("K").dimensionality
    except PintError:  # It names such a unit within a compound, but cannot convert that.
        return True


def angle_power(unit: "Unit") -> float:
    """1 for cycles, degrees and rpm, -1 for mm/cycle, 0 for a unit with no angle in it."""
    return _powers(_registry().get_root_units(unit)[1]).get("radian", 0.0)


def cycles_in(name: str) -> float:
    """What one count of a counter in this unit is worth: 0.5 for segments, and 1 unless the unit says otherwise."""
    unit = parse_unit(name or "dimensionless")
    if not is_logarithmic(unit) and unit.dimensionless and angle_power(unit) == 1:
        return conversion(name, "cycles").factor
    return 1.0


def highest_power(unit: "Unit") -> float:
    """2 for N/mm^2."""
    return max(map(abs, _powers(unit).values()), default=0.0)


def _powers(unit: Any) -> dict[str, float]:
    quantity: Any = _registry().Quantity(1.0, unit)
    return dict(quantity.unit_items())


def _mismatch(source: str, target: str) -> str:
    needed = f"is not a unit of {_KINDS[target]}" if target in _KINDS else f"cannot be converted to {target}"
    meant = _LOOKALIKES.get(source)
    if meant and parse_unit(meant).dimensionality == parse_unit(target).dimensionality:
        return f"{source!r} {needed}; did you mean {meant!r}?"
    return f"{source!r} {needed}; use one such as {target!r}"
