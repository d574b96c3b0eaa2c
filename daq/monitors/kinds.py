"""The monitor for each kind of bench, and its state to and from JSON."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from config.sections.benches import FatigueBench
from config.sections.benches.base import SpecimenBench
from config.station import Station
from daq.monitors.base import Monitor, State
from daq.monitors.chamber.monitor import ChamberMonitor
from daq.monitors.chamber.state import ChamberState
from daq.monitors.fatigue import FatigueMonitor, FatigueState
from daq.monitors.manual import ManualMonitor, ManualState
from daq.monitors.pump.monitor import PumpMonitor
from daq.monitors.pump.state import PumpState

_KINDS: dict[str, tuple[Any, type]] = {
    "fatigue": (FatigueMonitor, FatigueState),
    "manual": (ManualMonitor, ManualState),
    "pump": (PumpMonitor, PumpState),
    "chamber": (ChamberMonitor, ChamberState),
    "none": (Monitor, State),
}


@cache
def _adapter(state_type: type) -> TypeAdapter[Any]:
    return TypeAdapter(state_type)


def make_monitor(station: Station, name: str, saved: dict[str, Any] | None = None) -> Monitor[Any]:
    bench = station.watched()[name]
    is_manual = isinstance(bench, FatigueBench) and bench.is_manual
    monitor_type, state_type = _KINDS["manual" if is_manual else bench.kind]
    state = _adapter(state_type).validate_python(saved or {})
    monitor: Monitor[Any] = monitor_type(station, name, bench, state)
    return monitor


def place_in_chambers(station: Station, monitors: Mapping[str, Monitor[Any]]) -> None:
    for name, bench in station.benches.items():
        if isinstance(bench, SpecimenBench) and bench.inside and name in monitors and bench.inside in monitors:
            monitors[name].bench_rules.surroundings = monitors[bench.inside].condition


def save_state(monitor: Monitor[Any]) -> bytes:
    state_type: type = type(monitor.state)
    return _adapter(state_type).dump_json(monitor.state)
