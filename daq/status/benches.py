"""Benches and their positions, from the record and from what the monitors last saw."""

from collections.abc import Mapping

from config.sections.benches import FatigueBench
from config.station import Station
from daq.clock import iso
from daq.ledger.entries.benches import ChamberCycleEnded, CycleEnded
from daq.ledger.monitors_checkpoint import MonitorView, PositionView, SavedBenches
from daq.status.control import bench_control_status
from daq.status_object.equipment import BenchStatus, ChamberCycleStatus, CountStatus, PositionStatus, PumpCycleStatus
from daq.studies.control_view import ControlView
from daq.studies.record.counts import Count
from daq.studies.record.specimens import Mount
from daq.studies.record.state import Record

_BETWEEN_READINGS = 3600.0
_BETWEEN_ROWS = 86400.0
_BETWEEN_COUNTS = 14 * 86400.0
"""The seconds for which a specimen may earn nothing, before that is odd whatever its state."""
_NOT_SEEN_YET = PositionView()


def benches_status(
    station: Station, record: Record, views: SavedBenches, control: ControlView, now: int, *, live: bool
) -> dict[str, BenchStatus]:
    """`live` says whether a service is running."""
    occupants = record.occupants()
    return {
        name: _BenchDescriber(station, record, name, views.of(name).view, now, live=live).describe(occupants, control)
        for name in station.benches
    }


class _BenchDescriber:
    """What the parts of one bench's status share."""

    def __init__(self, station: Station, record: Record, name: str, view: MonitorView, now: int, *, live: bool) -> None:
        self._station = station
        self._record = record
        self._name = name
        self._bench = station.benches[name]
        self._view = view
        self._now = now
        self._is_live = live
        self._is_manual = isinstance(self._bench, FatigueBench) and self._bench.is_manual
        self._last_count = record.last_count(name) if self._is_manual else None
        self._patience = 1e6 * self._longest_idle()

    def describe(self, occupants: Mapping[tuple[str, str], Mount], control: ControlView) -> BenchStatus:
        bench = self._bench
        record = self._record
        maintenance = record.maintenance_at(self._name, self._now)
        last_cycle = record.last_cycles.get(self._name)
        return BenchStatus(
            kind=bench.kind,
            state=self._state(),
            channels=bench.roles,
            inside=getattr(bench, "inside", None),
            values=self._view.values if self._is_live else {},
            positions={at: self._position(occupants.get((self._name, at))) for at in bench.position_names},
            program=self._view.program if bench.has_program else None,
            last_cycle=cycle_status(last_cycle) if last_cycle else None,
            checks_due=[entry.body.message for entry in record.checks_due.get(self._name, [])],
            maintenance_until=iso(maintenance.end) if maintenance else None,
            manual=self._is_manual,
            last_count=count_status(self._last_count) if self._last_count else None,
            control=bench_control_status(self._station, record, control, self._name),
        )

    def _state(self) -> str:
        if self._is_manual:
            return "counted by hand"
        return self._view.state if self._is_live else "not watched"

    def _position(self, mount: Mount | None) -> PositionStatus:
        if mount is None:
            return PositionStatus(state="empty")
        seen = self._view.positions.get(mount.position, _NOT_SEEN_YET)
        if not self._is_live and seen.state != "failed":
            seen = PositionView(state="not watched")
        return PositionStatus(
            specimen=mount.specimen,
            study=mount.study,
            state=self._counted_state(mount) if self._is_manual or mount.tally else seen.state,
            baseline=seen.baseline,
            share=seen.share,
            idle_since=self._idle_since(mount, seen),
        )

    def _counted_state(self, mount: Mount) -> str:
        """It comes from the record, so it holds whether or not the service runs. Nothing says that the tester does."""
        if self._record.specimens[mount.specimen].has_failed:
            return "failed"
        if not (self._is_manual and mount.tally):  # The bench has changed its way of counting since the mount.
            return "mount again"
        return "counted" if mount.tally.last_count() else "needs a count"

    def _idle_since(self, mount: Mount, seen: PositionView) -> str | None:
        since = max(mount.time, seen.credited_at or 0, self._last_count.time if self._last_count else 0)
        return iso(since) if self._is_live and self._now - since > self._patience else None

    def _longest_idle(self) -> float:
        if self._is_manual:
            return _BETWEEN_COUNTS
        is_logged = any(map(self._station.is_logged, self._station.devices_of(self._name)))
        return max(_BETWEEN_ROWS if is_logged else _BETWEEN_READINGS, 3 * self._station.max_gap_of(self._name))


def cycle_status(cycle: CycleEnded) -> ChamberCycleStatus | PumpCycleStatus:
    kind = ChamberCycleStatus if isinstance(cycle, ChamberCycleEnded) else PumpCycleStatus
    return kind.from_json(cycle.as_json() | {"time": iso(cycle.time)})


def count_status(count: Count) -> CountStatus:
    return CountStatus(
        entry=count.entry.number, cycles=count.cycles, time=iso(count.time), by=count.entry.author, reset=count.is_reset
    )


def earning_rates(benches: Mapping[str, BenchStatus]) -> dict[str, float]:
    """By specimen: the cycles or hours that it now earns in an hour."""
    rates = {}
    for bench in benches.values():
        rate = 3600 * (bench.values.get("frequency") or 0.0) if bench.kind == "fatigue" else 1.0
        for position in bench.positions.values():
            if position.specimen and position.state in ("running", "settling", "suspect"):
                rates[position.specimen] = rate
    return rates
