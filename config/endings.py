"""The values that a finished or stopped program leaves behind."""

from config.sections.benches import ChamberBench, PumpBench
from config.sections.benches.at_end import KEEP
from config.sections.benches.chamber import ChamberProfile
from config.sections.benches.pump import PumpProgram
from config.station import Station
from config.values.units import conversion

_ROOM_TEMPERATURE = 23.0
_ROOM_HUMIDITY = 50.0
_HARMLESS_TEMPERATURES = (15.0, 37.0)
"""From a cool room to the body, in degC."""


def ending_of(station: Station, name: str) -> dict[str, float]:
    """By channel, in its own unit and in the order of writing. A channel that keeps its last value is left out."""
    bench = station.benches[name]
    if not isinstance(bench, ChamberBench | PumpBench) or bench.at_end == KEEP:
        return {}
    defaults: dict[str, float] = {}
    if isinstance(bench, ChamberBench) and bench.profile:
        defaults = _chamber_at_rest(station, bench, bench.profile)
    if isinstance(bench, PumpBench) and bench.program:
        defaults = _pump_at_rest(station, bench, bench.program)
    driven = station.driven_by(name)
    values = {**defaults, **bench.at_end}
    return {channel: value for channel, value in values.items() if channel in driven and value is not None}


def _chamber_at_rest(station: Station, bench: ChamberBench, profile: ChamberProfile) -> dict[str, float]:
    """Room temperature. A profile that never comes there stays at its nearest, if that is harmless."""
    temperatures = [segment.temperature for segment in profile.segments]
    nearest = min(max(_ROOM_TEMPERATURE, min(temperatures)), max(temperatures))
    coolest, warmest = _HARMLESS_TEMPERATURES
    temperature = nearest if coolest <= nearest <= warmest else _ROOM_TEMPERATURE
    values = {}
    if bench.humidity_setpoint and any(segment.humidity for segment in profile.segments):
        values[bench.humidity_setpoint] = _nearest_allowed(station, bench.humidity_setpoint, _ROOM_HUMIDITY, "%")
    if bench.setpoint:
        values[bench.setpoint] = _nearest_allowed(station, bench.setpoint, temperature, "degC")
    return values


def _pump_at_rest(station: Station, bench: PumpBench, program: PumpProgram) -> dict[str, float]:
    """The least speed and the widest valve, as far as the program has set them."""
    values = {}
    if program.speeds and bench.speed_setpoint:
        values[bench.speed_setpoint] = _nearest_allowed(station, bench.speed_setpoint, 0.0, "rpm")
    if program.moves_the_valve and bench.valve:
        limits = station.channel(bench.valve).writable
        if limits:
            values[bench.valve] = limits.max
    return values


def _nearest_allowed(station: Station, reference: str, value: float, unit: str) -> float:
    channel = station.channel(reference)
    factor, offset = conversion(unit, channel.unit)
    in_its_unit = round(value * factor + offset, 6)
    return min(max(in_its_unit, channel.writable.min), channel.writable.max) if channel.writable else in_its_unit
