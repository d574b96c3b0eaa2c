"""The service's own monitors over a recording, with every position mounted. It touches no instrument and no store."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from config.station import Station
from config.tables.recordings import Reading
from daq.monitors.base import Monitor
from daq.monitors.exposure import Exposure
from daq.monitors.findings import CycleResult, Event, Finding
from daq.monitors.kinds import make_monitor, place_in_chambers
from daq.monitors.samples import Sampler
from daq.replay.result import ReplayedExposure, ReplayedFinding, ReplayResult

MOST_FINDINGS = 10_000
"""Of those that are not failures; the rest are only counted."""


class Replayer:
    """Feeds readings to fresh monitors, and gathers what they find."""

    def __init__(self, station: Station, benches: Collection[str], starts: Mapping[str, int]) -> None:
        """`starts` gives the time at which each program was started."""
        self.findings: list[tuple[str, Finding]] = []
        self.left_out = 0
        self._cycles: list[tuple[str, CycleResult]] = []
        self._station = station
        self._monitors = {name: make_monitor(station, name) for name in station.watched()}
        place_in_chambers(station, self._monitors)
        self._starts = sorted(((time, name) for name, time in starts.items()), reverse=True)
        self._by_device: dict[str, list[tuple[str, Sampler, Monitor[Any]]]] = {}
        for name, bench in station.watched().items():
            monitor = self._monitors[name]
            sampler = Sampler(station, bench, monitor.roles, {})
            for position in bench.position_names:
                monitor.mount(position, Exposure())
            if name in benches:
                for device in sampler.devices:
                    self._by_device.setdefault(device, []).append((name, sampler, monitor))

    def feed(self, readings: Iterable[Reading]) -> None:
        for time, columns, values, qualities in readings:
            while self._starts and self._starts[-1][0] <= time:
                _, name = self._starts.pop()
                self._monitors[name].command("start")
            if not values:
                self._end_log(columns.device, is_next_log=qualities == b"next_log")
                continue
            for name, sampler, monitor in self._by_device.get(columns.device, ()):
                for event in monitor.observe(sampler.sample(columns, time, time / 1e6, values, qualities)):
                    self._note(name, event)

    def _end_log(self, device: str, *, is_next_log: bool) -> None:
        for name, _, monitor in self._by_device.get(device, ()):
            if device not in self._station.devices_of(name):
                continue
            findings = monitor.next_log() if is_next_log else monitor.end_of_log()
            for finding in findings:
                self._note(name, finding)

    def finish(self) -> None:
        """The recording has ended, so nothing can stay in doubt."""
        for name, monitor in self._monitors.items():
            for finding in monitor.end_of_log():
                self._note(name, finding)

    def _note(self, bench: str, event: Event) -> None:
        if isinstance(event, CycleResult):
            self._cycles.append((bench, event))
        elif event.kind == "failure" or len(self.findings) < MOST_FINDINGS:
            self.findings.append((bench, event))
        else:
            self.left_out += 1

    def result(self) -> ReplayResult:
        by_onset = sorted(self.findings, key=lambda each: each[1].time)
        findings = [ReplayedFinding.of(bench, finding) for bench, finding in by_onset]
        exposure = [
            ReplayedExposure(name, position, bench.exposure_unit, **self._monitors[name].exposure(position).parts())
            for name, bench in self._station.benches.items()
            for position in bench.position_names
        ]
        return ReplayResult(findings, self.left_out, exposure, list(self._cycles))
