"""The tolerance that each of a bench's channels has to resolve. Its error may be a third of that."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from config.sections.benches import ROLE_UNITS, BenchBase, ChamberBench, FatigueBench, PumpBench
from config.sections.benches.base import SpecimenBench
from config.station import Station
from config.values.quantities import Quantity, read_amount
from config.values.units import conversion


@dataclass(frozen=True)
class ChannelTolerance:
    """What one channel has to resolve. It is stored in the ledger."""

    role: str
    unit: str
    tolerance: float | None = None
    """In that unit."""
    share: float | None = None
    """Of the reading."""
    typical: float | None = None
    """The reading at which an error of the other kind weighs most."""

    @property
    def as_share(self) -> float | None:
        if not self.share and self.tolerance and self.typical:
            return self.tolerance / self.typical
        return self.share

    @property
    def in_its_unit(self) -> float | None:
        if not self.tolerance and self.share and self.typical:
            return self.share * self.typical
        return self.tolerance


class _RoleTolerance(NamedTuple):
    """What one role has to resolve: a tolerance in the role's unit, or a share of the reading."""

    role: str
    tolerance: float | None = None
    share: float | None = None
    typical: float | None = None
    """The reading at which an error of the other kind weighs most."""


def instruments_of(station: Station, name: str) -> dict[str, ChannelTolerance]:
    """By channel."""
    bench = station.benches[name]
    needs = {channel: ChannelTolerance(role, station.channel(channel).unit) for role, channel in bench.roles.items()}
    for role, tolerance, share, typical in _tolerances(station, bench):
        channel = bench.roles.get(role)
        if channel:
            unit = needs[channel].unit
            factor, offset = conversion(ROLE_UNITS.get(role, unit), unit)
            needs[channel] = replace(
                needs[channel],
                tolerance=None if tolerance is None else tolerance * factor,
                share=share,
                typical=None if typical is None else abs(typical * factor + offset),
            )
    return needs


def _tolerances(station: Station, bench: BenchBase) -> Iterator[_RoleTolerance]:
    if isinstance(bench, SpecimenBench) and bench.target_temperature is not None:
        yield _RoleTolerance("temperature", bench.temperature_tolerance, typical=bench.target_temperature)
    if isinstance(bench, ChamberBench):
        yield from _of_a_chamber(bench)
    if isinstance(bench, FatigueBench):
        yield from _of_a_tester(station, bench)
    if isinstance(bench, PumpBench):
        yield from _of_a_pump(bench)


def _of_a_chamber(bench: ChamberBench) -> Iterator[_RoleTolerance]:
    segments = bench.profile.segments if bench.profile else []
    furthest_from_zero = max((segment.temperature for segment in segments), key=abs, default=None)
    yield _RoleTolerance("temperature", bench.tolerance, typical=furthest_from_zero)
    humidities = [100 * segment.humidity for segment in segments if segment.humidity]
    if humidities:
        yield _RoleTolerance("humidity", 100 * bench.humidity_tolerance, typical=max(humidities))


def _of_a_tester(station: Station, bench: FatigueBench) -> Iterator[_RoleTolerance]:
    if bench.amplitude and bench.target_amplitude:
        target = bench.target_amplitude.to(station.channel(bench.amplitude).unit)
        yield _RoleTolerance("amplitude", share=bench.amplitude_tolerance, typical=target)
    for position in bench.positions:
        yield _RoleTolerance(f"load {position}", share=bench.load_drop)


def _of_a_pump(bench: PumpBench) -> Iterator[_RoleTolerance]:
    if bench.reference_curve is None:
        return
    speeds, _, heads, *currents = zip(*bench.reference_curve.rows, strict=True)
    yield _RoleTolerance("inlet_pressure", bench.head_tolerance)
    yield _RoleTolerance("outlet_pressure", bench.head_tolerance, typical=max(heads))
    yield _RoleTolerance("speed", share=bench.speed_tolerance, typical=speeds[0])
    if bench.judges_current:
        yield _RoleTolerance("current", share=bench.current_tolerance, typical=min(currents[0]))


def error_share(need: ChannelTolerance, accuracy: Quantity | str | None) -> float | None:
    """The instrument's error over the tolerance. None where either is not known."""
    with suppress(ValueError):  # The channel may have measured something else when that accuracy was stated.
        error = read_amount(accuracy) if isinstance(accuracy, str) else accuracy
        if error is None:
            return None
        if error.unit == "%":
            share = need.as_share
            return error.value / 100 / share if share else None
        tolerance = need.in_its_unit
        return error.to(need.unit) / tolerance if tolerance else None
    return None


def is_coarse(share: float | None) -> bool:
    return share is not None and share > (1 + 1e-9) / 3
