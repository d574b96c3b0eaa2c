"""A plant under the real writer, monitors, ledger and actions, in a time of its own and over a link that can fail."""

import math
import random
from contextlib import ExitStack, closing
from typing import NamedTuple

from config.loader import load_station
from daq.clock import Clock, iso
from daq.ledger.store import Ledger
from daq.readings.frames import Frame, Layout
from daq.readings.log import ReadingLog
from daq.status.builder import StatusBuilder
from daq.status.devices import device_status
from daq.status.live import LiveStatus
from daq.storage.folder import claim
from daq.studies.actions.all import acting
from daq.studies.keeper import RecordKeeper
from drivers.driver import WriteResult
from drivers.quality import Quality
from tests.support.control.plants import curve
from tests.support.control.service import Service
from tests.support.lab import START
from tests.support.ledgers import as_stored

STUDY = '[studies.s]\nplan = { kind = "attribute", reliability = 0.5, confidence = 0.5, life = "1000 h" }\n'


class Killed(BaseException):
    """The service ends in the middle of a write."""


class Write(NamedTuple):
    at: float
    channel: str
    value: float


class _RigClock(Clock):
    def __init__(self, rig):
        self.utc = lambda: START + round(rig.seconds * 1e6)
        self.steady = lambda: rig.seconds


class Rig:
    def __init__(self, folder, plant, keys="", tables=""):
        self.folder, self.plant, self.clock = folder, plant, _RigClock(self)
        self.chance = random.Random(plant.chance.random())
        self.seconds = 1000.0
        self.frames, self.latest, self.writes = [], {}, []
        self.loss = 0.0
        """The share of polls, of writes and of their replies that is lost."""
        self.unreachable = set()
        self.kill_next_write = None
        """Either "before" or "after" the instrument takes it."""
        self.before_write = self.after_poll = lambda *_: None
        self.service = None
        (folder / "curve.csv").write_text(curve())
        self.configure(keys, tables)
        ReadingLog(self.station.data_dir, create=True).close()
        self.start_service()

    def configure(self, keys, tables=""):
        """The service has it from its next start."""
        path = self.folder / "station.toml"
        path.write_text(f'[station]\nname = "pc"\n{self.plant.devices}{self.plant.bench}{keys}\n{tables}\n{STUDY}')
        self.station = load_station(path)
        self._layouts = [Layout.of(name, device) for name, device in self.station.devices.items()]

    def start_service(self):
        self._running = ExitStack()
        self._running.enter_context(claim(self.station.data_dir))
        self.service = Service(self, self._running)

    def kill_service(self):
        if self.service:
            self._running.close()
        self.service = None

    def restart(self, away=0):
        self.kill_service()
        self.run(away)
        self.start_service()

    def open_keeper(self, stack):
        return RecordKeeper(stack.enter_context(closing(Ledger(self.station.data_dir, create=True))), self.clock)

    def run(self, seconds):
        for _ in range(round(seconds / self.plant.poll)):
            self.tick()

    def tick(self):
        self.seconds += self.plant.poll
        self.plant.advance(self.plant.poll)
        if self.service is None:
            return
        for layout in self._layouts:
            self._poll(layout)
        self.serve()

    def serve(self):
        try:
            self.service.step()
        except Killed:
            self.restart()

    def _is_lost(self, device):
        return device in self.unreachable or (self.loss and self.chance.random() < self.loss)

    def _poll(self, layout):
        names = [f"{layout.device}.{label}" for label in layout.channels]
        values = [None] * len(names) if self._is_lost(layout.device) else [self.plant.read(name) for name in names]
        qualities = bytes(Quality.TIMEOUT if value is None else Quality.GOOD for value in values)
        numbers = [math.nan if value is None else value for value in values]
        frame = Frame(layout, self.clock.utc(), round(self.seconds * 1e6), numbers, qualities, len(self.frames) + 1)
        self.frames.append(frame)
        self.latest[layout.device] = frame
        self.after_poll(dict(zip(names, values, strict=True)))

    def write(self, channel, value):
        """As a driver's."""
        self.before_write(channel, value)
        self.writes.append(Write(self.seconds, channel, value))
        device = channel.partition(".")[0]
        sent = self.plant.rounded(channel, value)
        kill, self.kill_next_write = self.kill_next_write, None
        if device in self.unreachable:
            return WriteResult("not sent", "no connection")
        if kill != "before" and not self._is_lost(device):
            self.plant.take(channel, value)
        if kill:
            raise Killed
        back = None if self._is_lost(device) else self.plant.read(channel)
        if back is None:
            return WriteResult("unconfirmed", "it could not be read back", sent)
        return WriteResult("confirmed" if back == sent else "unconfirmed", f"it reads back as {back:g}", sent, back)

    def act(self, action, *arguments, **options):
        if self.service:
            self.service.save()
        with acting(self.station, self.clock, "kim") as actions:
            return getattr(actions, action)(*arguments, **options)

    def command(self, word, seconds=0.0):
        self.act("command_program", self.plant.name, word, "", seconds)

    def mount(self, position=None, specimen="S1"):
        self.act("mount", "s", self.plant.name, position, specimen)

    def set(self, channel, value, **options):
        """Gives the result's entry."""
        number = self.act("ask_to_write", channel, value, "Needed", 2**62, **options)
        self.serve()
        return next((each.body for each in self.entries("write_result") if each.body["write"] == number), None)

    def written(self, channel, since=0.0):
        return [write.value for write in self.writes if write.channel == channel and write.at > since]

    def entries(self, kind):
        with closing(Ledger(self.station.data_dir)) as ledger:
            return list(as_stored(ledger, kind))

    def findings(self):
        return [entry.body["criterion"] for entry in self.entries("finding")]

    def status(self):
        self.service.save()
        devices = {name: device_status(frame) for name, frame in self.latest.items()}
        service = {"state": "running", "warnings": self.service.troubles()}
        live = LiveStatus.from_json({"time": iso(self.clock.utc()), "service": service, "devices": devices})
        with closing(StatusBuilder(self.station, self.clock)) as status_builder:
            return status_builder.status(live).as_json()

    def attention(self):
        return " ".join(self.status()["attention"])

    def program(self):
        return self.status()["benches"][self.plant.name]["program"]
