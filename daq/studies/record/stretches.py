"""A specimen's life in stretches, each with the level and the test conditions that it was really run at."""

from typing import NamedTuple

from daq.studies.record.specimens import Specimen
from daq.verdicts.acceleration import StoredAcceleration, as_it_was_run, factor_of


class Stretches(NamedTuple):
    """As a life has them."""

    lowest_level: float | None
    starts: tuple[float, ...] = ()
    factors: tuple[float, ...] = ()


def stretches_of(specimen: Specimen, acceleration: StoredAcceleration | None) -> Stretches:
    """What people have granted is counted at the least factor, and what they have taken back at the greatest."""
    parts = _parts(specimen, acceleration)
    lowest_level = min((part.level for part in parts if part.level is not None), default=specimen.level)
    if acceleration is None:
        return Stretches(lowest_level)
    lengths = [specimen.granted + specimen.discounted, *(part.length for part in parts)]
    factors = [min(part.factor for part in parts), *(part.factor for part in parts)]
    to_take_back = specimen.discounted
    for at in sorted(range(len(factors)), key=lambda at: -factors[at]):
        taken = min(lengths[at], to_take_back)
        lengths[at] -= taken
        to_take_back -= taken
    starts = tuple(sum(lengths[:at]) for at in range(len(lengths)))
    return Stretches(lowest_level, starts, tuple(factors))


class _PartOfALife(NamedTuple):
    """At one level, and under one set of conditions."""

    length: float
    level: float | None
    factor: float


def _parts(specimen: Specimen, acceleration: StoredAcceleration | None) -> list[_PartOfALife]:
    """The last is the present one, even if it is still empty."""
    parts = []
    start = 0.0
    for past in specimen.past:
        end = min(past.earned(specimen), specimen.earned)
        if end > start:
            factor = factor_of(as_it_was_run(acceleration, past.acceleration), past.level)
            parts.append(_PartOfALife(end - start, past.level, factor))
            start = end
    return [*parts, _PartOfALife(specimen.earned - start, specimen.level, factor_of(acceleration, specimen.level))]
