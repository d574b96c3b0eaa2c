"""The service's own monitors over a recording, with every position mounted. It touches no instrument and no store."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict
from typing import Any

from config.station import Station
from config.tables.recordings import Reading
from daq.clock import iso
from daq.monitors.exposure import Exposure
from daq.monitors.findings import CycleResult, Event, Finding
from daq.monitors.kinds import make_monitor, place_in_chambers
from daq.monitors.samples import Sampler

MOST_FINDINGS = 10_000
"""Of those that are not failures; the rest are only counted."""


class Replayer:
    def __init__(self, station: Station, benches: Collection[str], starts: Mapping[str, int]) -> None:
        """`starts` gives the time at which each program was started."""
        self.findings: list[tuple[str, Finding]] = []
        self.left_out = 0
        self._cycles: list[tuple[str, CycleResult]] = []
        self._station = station
        self._monitors = {name: make_monitor(station, name) for name in station.watched()}
        place_in_chambers(station, self._monitors)
        self._starts = sorted(((time, name) for name, time in starts.items()), reverse=True)
        self._by_device: dict[str, list[tuple[str, Any, Any]]] = {}
        for name, bench in station.watched().items():
            monitor = self._monitors[name]
            sampler = Sampler(station, bench, monitor.roles, {})
            for position in bench.position_names:
                monitor.mount(position, Exposure())
            for device in sampler.devices if name in benches else ():
                self._by_device.setdefault(device, []).append((name, sampler.sample, monitor.observe))

    def feed(self, readings: Iterable[Reading]) -> None:
        starts, by_device = self._starts, self._by_device
        for time, columns, values, qualities in readings:
            while starts and starts[-1][0] <= time:
                self._monitors[starts.pop()[1]].command("start")
            if not values:
                self._mark(columns.device, is_next_log=qualities == b"next_log")
                continue
            for name, sample, observe in by_device.get(columns.device, ()):
                for event in observe(sample(columns, time, time / 1e6, values, qualities)):
                    self._note(name, event)

    def _mark(self, device: str, *, is_next_log: bool) -> None:
        for name, _, _ in self._by_device.get(device, ()):
            if device not in self._station.devices_of(name):
                continue
            monitor = self._monitors[name]
            for finding in monitor.next_log() if is_next_log else monitor.end_of_log():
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

    def result(self) -> dict[str, Any]:
        return {
            "findings": [
                _finding(bench, finding) for bench, finding in sorted(self.findings, key=lambda each: each[1].time)
            ],
            "findings_left_out": self.left_out,
            "exposure": [
                {
                    "bench": name,
                    "position": at,
                    "unit": bench.exposure_unit,
                    **self._monitors[name].exposure(at).parts(),
                }
                for name, bench in self._station.benches.items()
                for at in bench.position_names
            ],
            "cycles": [
                {"bench": bench, "cycle": each.cycle, "time": iso(each.time), **each.body}
                for bench, each in self._cycles
            ],
        }


def _finding(bench: str, finding: Finding) -> dict[str, Any]:
    marks = {
        key: mark and {"time": iso(mark.time), "exposure": mark.exposure, "cycle": mark.cycle}
        for key, mark in (("last_good", finding.last_good), ("first_bad", finding.first_bad))
    }
    return {"bench": bench or None} | asdict(finding) | marks | {"time": iso(finding.time)}
