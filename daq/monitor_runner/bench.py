"""One bench's monitor, joined to the mounts that it judges."""

from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any

import orjson

from config.station import Station
from daq.control.situation import Progress
from daq.ledger.entries.benches import ProgramCommanded
from daq.ledger.entry import Entry
from daq.monitors.findings import Event, Finding
from daq.monitors.kinds import make_monitor, save_state
from daq.monitors.samples import Sampler
from daq.readings.frames import Frame
from daq.studies.record.specimens import Mount
from drivers.quality import Quality

_OF_A_POSITION = ("load", "displacement", "valid")


class MonitoredBench:
    """It turns frames into the monitor's samples, and knows which mount is at each position."""

    def __init__(self, station: Station, name: str, saved: dict[str, Any]) -> None:
        self.name = name
        self._config = station.watched()[name]
        saved = saved if saved.get("kind") == self._config.kind else {}
        self.mounts: dict[str, int] = saved.get("mounts", {})
        """The number of the mount at each position that the monitor holds."""
        self.last_command: int = saved.get("command", 0)
        self.monitor = make_monitor(station, name, saved.get("state"))
        self._wiring = {role: station.channel(channel).meaning() for role, channel in self._config.judged_roles.items()}
        before = saved.get("wiring", self._wiring)
        self.rewired = {role for role in {*before, *self._wiring} if before.get(role) != self._wiring.get(role)}
        held = {} if self.rewired else {device: (at, roles) for device, (at, roles) in saved.get("held", {}).items()}
        self.sampler = Sampler(station, self._config, self.monitor.roles, held)
        self._values: Mapping[str, float] = saved.get("values", {})
        self.logged = set(filter(station.is_logged, station.devices_of(name)))
        """The devices by which it is judged, and whose readings come from a log."""

    def obey(self, commands: Sequence[Entry[ProgramCommanded]], frame: int) -> None:
        """Those given before this frame."""
        for entry in commands:
            if entry.number > self.last_command and entry.body.after_frame < frame:
                self.monitor.command(entry.body.command, entry.body.seconds)
                self.last_command = entry.number

    def progress(self) -> Progress:
        run = self.monitor.state.run
        return Progress(self.last_command, run.state, run.seconds, frozenset(self.monitor.standing()))

    def channels_at(self, position: str | None) -> list[str]:
        """Without those of other positions."""
        others = {f"{each} {at}" for at in self._config.position_names if at != position for each in _OF_A_POSITION}
        own = [channel for role, channel in self._config.roles.items() if role not in others]
        return own + self.monitor.bench_rules.channels_at(position)

    def forget_all_but(self, known: Container[int]) -> None:
        """A salvaged ledger may have lost a mount."""
        for position in [position for position, number in self.mounts.items() if number not in known]:
            del self.mounts[position], self.monitor.state.slots[position]

    def takes(self, mount: Mount) -> bool:
        return mount.position in self._config.position_names and mount.unit == self._config.exposure_unit

    def rewire(self, time: int) -> Iterator[Finding]:
        roles = self.rewired
        self.rewired = set()
        return self.monitor.rewire(roles, time)

    def waits_for_its_log(self, mount: Mount) -> bool:
        """A logger's file may reach back for months. Hours from before the mount are not the specimen's."""
        return bool(self.logged) and mount.unit == "h" and mount.position not in self.mounts

    def step(self, frame: Frame) -> Iterator[Event]:
        if frame.qualities[0] and frame.layout.device in self.logged:
            if frame.qualities[0] == Quality.STALE:
                return self.monitor.end_of_log()
            if frame.qualities[0] == Quality.NEXT_LOG:
                return self.monitor.next_log()
        sample = self.sampler.sample(frame.layout, frame.time, frame.steady / 1e6, frame.values, frame.qualities)
        self._values = sample.values
        return self.monitor.observe(sample)

    def save(self) -> dict[str, Any]:
        return {
            "kind": self._config.kind,
            "wiring": self._wiring,
            "mounts": self.mounts,
            "command": self.last_command,
            "held": self.sampler.held,
            "values": self._values,
            "state": orjson.Fragment(save_state(self.monitor)),
            "view": self._view(),
        }

    def _view(self) -> dict[str, Any]:
        view = self.monitor.view(dict(self._values))
        for position, shown in view.get("positions", {}).items():
            shown["credited_at"] = self.monitor.state.slots[position].account.credited_at
        return view
