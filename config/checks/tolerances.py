"""The tolerance that each of a bench's channels has to resolve. Its error may be a third of that."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from config.sections.benches import ROLE_UNITS, BenchBase, ChamberBench, FatigueBench, PumpBench
from config.sections.benches.base import SpecimenBench
from config.station import Station
from config.values.quantities import Quantity, read_amount
from config.values.units import conversion

Need = dict[str, Any]
"""A channel's `role` and `unit`; its `tolerance` in that unit or as a `share`; and a `typical` reading."""

_Band = tuple[str, float | None, float | None, float | None]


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
    for role, tolerance, share, typical in _bands(station, bench):
        if need := needs.get(bench.roles.get(role, "")):
            factor, offset = conversion(ROLE_UNITS.get(role, need["unit"]), need["unit"])
            need["tolerance"], need["share"] = tolerance and tolerance * factor, share
            need["typical"] = None if typical is None else abs(typical * factor + offset)
    return needs


def _bands(station: Station, bench: BenchBase) -> Iterator[_Band]:
    """A role, its tolerance or share, and the reading at which an error of the other kind weighs most."""
    if isinstance(bench, SpecimenBench) and bench.target_temperature is not None:
        yield "temperature", bench.temperature_tolerance, None, bench.target_temperature
    if isinstance(bench, ChamberBench):
        segments = bench.profile.segments if bench.profile else []
        yield "temperature", bench.tolerance, None, max((each.temperature for each in segments), key=abs, default=None)
        if damp := [100 * each.humidity for each in segments if each.humidity]:
            yield "humidity", 100 * bench.humidity_tolerance, None, max(damp)
    if isinstance(bench, FatigueBench):
        if bench.amplitude and bench.target_amplitude:
            target = bench.target_amplitude.to(station.channel(bench.amplitude).unit)
            yield "amplitude", None, bench.amplitude_tolerance, target
        yield from ((f"load {position}", None, bench.load_drop, None) for position in bench.positions)
    if isinstance(bench, PumpBench) and (curve := bench.reference_curve):
        yield "inlet_pressure", bench.head_tolerance, None, None
        yield "outlet_pressure", bench.head_tolerance, None, max(row[2] for row in curve.rows)
        yield "speed", None, bench.speed_tolerance, curve.rows[0][0]
        if bench.judges_current:
            yield "current", None, bench.current_tolerance, min(row[3] for row in curve.rows)


def error_share(need: Mapping[str, Any], accuracy: Quantity | str | None) -> float | None:
    """The instrument's error over the tolerance. None where either is not known."""
    with suppress(ValueError):  # The channel may have measured something else when that accuracy was stated.
        error = read_amount(accuracy) if isinstance(accuracy, str) else accuracy
        if error is None or not (need["tolerance"] or need["share"]):
            return None
        if error.unit == "%":
            share = need["share"] or (need["typical"] and need["tolerance"] / need["typical"])
            return error.value / 100 / share if share else None
        tolerance = need["tolerance"] or (need["typical"] and need["share"] * need["typical"])
        return error.to(need["unit"]) / tolerance if tolerance else None
    return None


def is_coarse(share: float | None) -> bool:
    return share is not None and share > (1 + 1e-9) / 3
