"""A fatigue bench's settings, as they apply at one position."""

from dataclasses import dataclass

from config.sections.benches import FatigueBench
from config.station import Station
from config.values.quantities import Cycles
from daq.monitors.base import DEFAULT_HOLD, QUICK_HOLD

LOG_HOLD = Cycles(20)
"""Unless told, in a log. A tester's ramp after a restart, or a stray row, is over sooner."""
LONGEST_RAMP_SECONDS = 60.0
LONGEST_RAMP_CYCLES = Cycles(100)
"""These two are how long a tester may take to reach its load."""


@dataclass(frozen=True, slots=True)
class Criteria:
    """What one position is judged by. A role is empty where nothing is measured for it."""

    position: str
    load_role: str
    displacement_role: str
    valid_role: str
    needs: tuple[str, ...]
    """The roles without which it cannot be judged."""
    unit: str
    amplitude_unit: str | None
    displacement_unit: str
    outward: int | None
    """The sign of a displacement that gives way. None where the sign of the load tells it."""
    target: float | None
    least: float
    drop: float
    settle: float
    hold: float
    """These two are seconds, or Cycles."""
    fault_hold: float
    max_gap: float
    is_logged: bool

    @classmethod
    def at(cls, station: Station, name: str, bench: FatigueBench, position: str) -> "Criteria":
        units = {role: station.channel(channel).unit for role, channel in bench.judged_roles.items()}

        def role_of(measure: str) -> str:
            role = f"{measure} {position}"
            return role if role in units else ""

        load, displacement, valid = map(role_of, ("load", "displacement", "valid"))
        is_logged = station.is_logged(bench.cycles)
        return cls(
            position=position,
            load_role=load,
            displacement_role=displacement,
            valid_role=valid,
            needs=tuple(role for role in ("cycles", "amplitude", load, displacement, valid) if role in units),
            unit=units.get(load, ""),
            amplitude_unit=units.get("amplitude"),
            displacement_unit=units.get(displacement, ""),
            outward=_outward(station, bench.displacement.get(position)),
            target=bench.target_amplitude.to(units["amplitude"]) if bench.target_amplitude else None,
            least=bench.min_load.to(units[load]) if bench.min_load and load else 0.0,
            drop=bench.load_drop,
            settle=bench.settle,
            hold=bench.hold or (LOG_HOLD if is_logged else QUICK_HOLD),
            fault_hold=bench.hold_seconds or DEFAULT_HOLD,
            max_gap=station.max_gap_of(name),
            is_logged=is_logged,
        )

    @property
    def longest_ramp(self) -> float:
        """Seconds, or Cycles. A shorter `settle` shortens it."""
        if isinstance(self.settle, Cycles):
            return Cycles(min(self.settle, LONGEST_RAMP_CYCLES))
        return LONGEST_RAMP_CYCLES if self.is_logged else min(self.settle, LONGEST_RAMP_SECONDS)


def _outward(station: Station, displacement: str | None) -> int | None:
    statistic = station.channel(displacement).per_cycle if displacement else None
    if statistic is None or statistic == "mean":
        return None
    return -1 if statistic == "min" else 1
