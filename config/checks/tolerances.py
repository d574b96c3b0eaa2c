"""The tolerance that each of a bench's channels has to resolve. Its error may be a third of that."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from config.sections.benches import ROLE_UNITS, BenchBase, ChamberBench, FatigueBench, PumpBench
from config.sections.benches.base import SpecimenBench
from config.station import Station
from config.values.quantities import Quantity, read_amount
from config.values.units import conversion

Need = dict[str, Any]
"""A channel's `role` and `unit`; its `tolerance` in that unit or as a `share`; and a `typical` reading."""


class _RoleTolerance(NamedTuple):
    """What one role has to resolve: a tolerance in the role's unit, or a share of the reading."""

    role: str
    tolerance: float | None = None
    share: float | None = None
    typical: float | None = None
    """The reading at which an error of the other kind weighs most."""


def instruments_of(station: Station, name: str) -> dict[str, Need]:
    bench = station.benches[name]
    needs: dict[str, Need] = {
        channel: {
            "role": role,
            "unit": station.channel(channel).unit,
            "tolerance": None,
            "share": None,
            "typical": None,
        }
        for role, channel in bench.roles.items()
    }
    for role, tolerance, share, typical in _tolerances(station, bench):
        need = needs.get(bench.roles.get(role, ""))
        if need:
            factor, offset = conversion(ROLE_UNITS.get(role, need["unit"]), need["unit"])
            need["tolerance"] = None if tolerance is None else tolerance * factor
            need["share"] = share
            need["typical"] = None if typical is None else abs(typical * factor + offset)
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


def error_share(need: Mapping[str, Any], accuracy: Quantity | str | None) -> float | None:
    """The instrument's error over the tolerance. None where either is not known."""
    with suppress(ValueError):  # The channel may have measured something else when that accuracy was stated.
        error = read_amount(accuracy) if isinstance(accuracy, str) else accuracy
        if error is None or not (need["tolerance"] or need["share"]):
            return None
        if error.unit == "%":
            share = _as_a_share(need)
            return error.value / 100 / share if share else None
        tolerance = _in_its_unit(need)
        return error.to(need["unit"]) / tolerance if tolerance else None
    return None


def _as_a_share(need: Mapping[str, Any]) -> float | None:
    if need["share"]:
        return float(need["share"])
    return need["tolerance"] / need["typical"] if need["typical"] else None


def _in_its_unit(need: Mapping[str, Any]) -> float | None:
    if need["tolerance"]:
        return float(need["tolerance"])
    return need["share"] * need["typical"] if need["typical"] else None


def is_coarse(share: float | None) -> bool:
    return share is not None and share > (1 + 1e-9) / 3
