"""The whole station file, and what follows from its sections together."""

import json
from pathlib import Path
from typing import Any

from pydantic import Field, PrivateAttr

from config.sections.base import FilePath, Name, PartName, Section, WrittenFile
from config.sections.benches import Bench, BenchBase, PumpBench
from config.sections.benches.base import NoBench
from config.sections.devices import AnyDevice, Channel
from config.sections.links import Link
from config.sections.outputs import InfluxDb, Mqtt
from config.sections.people import Alarms, Person
from config.sections.retention import Retention
from config.sections.rules import Interlock, Rule
from config.sections.studies import Study
from config.sections.web import Web


class Identity(Section):
    """This PC's name, and where it keeps its data."""

    name: Name
    """Tags this PC's data in InfluxDB, so no two PCs may share it."""
    data_dir: FilePath = Field("data", validate_default=True)
    """The folder of the reading log and the ledger. It must be on a local disk."""


class Station(Section):
    """A Runout station file: one PC, its instruments, benches and studies."""

    station: Identity
    web: Web = Field({}, validate_default=True)
    influxdb: InfluxDb | None = None
    mqtt: Mqtt | None = None
    retention: Retention = Field({}, validate_default=True)
    people: dict[Name, Person] = Field({}, max_length=100)
    alarms: Alarms = Field({}, validate_default=True)
    links: dict[Name, Link] = Field({})
    devices: dict[PartName, AnyDevice] = Field({})
    benches: dict[Name, Bench] = Field({})
    rules: dict[Name, Rule] = Field({})
    interlocks: dict[Name, Interlock] = Field({})
    studies: dict[Name, Study] = Field({})

    _document: dict[str, Any] = PrivateAttr()
    _folder: Path = PrivateAttr()

    def model_post_init(self, source: WrittenFile, /) -> None:
        self._document = json.loads(json.dumps(source.document, default=str), parse_constant=str)
        self._folder = source.folder

    @property
    def name(self) -> str:
        return self.station.name

    @property
    def data_dir(self) -> Path:
        return self.station.data_dir

    def as_written(self) -> dict[str, Any]:
        """The settings with their profiles filled in, and the curves that they refer to."""
        curves = {}
        for name, bench in self.benches.items():
            if isinstance(bench, PumpBench) and bench.reference_curve:
                curves[name] = [list(row) for row in bench.reference_curve.rows]
        return {"settings": self._document, "curves": curves}

    def for_the_ledger(self) -> dict[str, Any]:
        """As written, but without the addresses of alerts, in which a secret may have been overlooked."""
        settings = dict(self._document)
        if self.people:
            people = settings["people"]
            settings["people"] = {name: table | {"channels": list(table["channels"])} for name, table in people.items()}
        if self.alarms.heartbeat_url:
            settings["alarms"] = settings["alarms"] | {"heartbeat_url": True}
        return self.as_written() | {"settings": settings}

    def for_alerting(self) -> dict[str, Any]:
        """The least from which a station can be made that raises an alarm, with the folder of its paths."""
        settings = {key: table for key, table in self._document.items() if key in ("station", "people", "alarms")}
        return {"folder": str(self._folder), "settings": settings}

    @property
    def supervisors(self) -> list[str]:
        return self.alarms.supervisor or list(self.people)

    def channels(self) -> dict[str, Channel]:
        return {
            f"{name}.{label}": each for name, device in self.devices.items() for label, each in device.channels.items()
        }

    def channel(self, reference: str) -> Channel:
        device, _, channel = reference.partition(".")
        return self.devices[device].channels[channel]

    def driven_by(self, bench: str) -> list[str]:
        """The channels that a bench's program may write. There are none where it is only watched."""
        return [channel for channel in self.benches[bench].driven_channels if self.channel(channel).writable]

    def is_a_valve(self, reference: str) -> bool:
        return any(isinstance(bench, PumpBench) and bench.valve == reference for bench in self.benches.values())

    def interval_at(self, reference: str) -> float:
        return self.devices[reference.partition(".")[0]].interval

    def is_logged(self, reference: str) -> bool:
        """Whether a device, or the device of a channel, is read from a tester's log."""
        device = self.devices[reference.partition(".")[0]]
        return self.links[device.link].is_file

    def watched(self) -> dict[str, BenchBase]:
        """The benches, and under the empty name one for the rules that name none."""
        watched: dict[str, BenchBase] = dict(self.benches)
        if any(rule.bench is None for rule in self.rules.values()):
            watched[""] = NoBench.model_construct(settle=0.0)
        return watched

    def interval_of(self, bench: str) -> float:
        """The poll interval of the slowest device by which the bench is judged."""
        return max(map(self.interval_at, self.watched()[bench].judged_roles.values()), default=0.0)

    def devices_of(self, bench: str) -> set[str]:
        """Those without which it cannot be judged. There are none for a bench that has left the station file."""
        settings = self.watched().get(bench)
        channels = settings.judged_roles.values() if settings else ()
        return {channel.partition(".")[0] for channel in channels}

    def max_gap_of(self, bench: str) -> float:
        return self.watched()[bench].gap_at(self.interval_of(bench))
