"""Fatigue benches: counting a tester's cycles, and judging the specimens on it."""

from daq.monitors.fatigue.monitor import FatigueMonitor
from daq.monitors.fatigue.state import FatigueState

__all__ = ["FatigueMonitor", "FatigueState"]
