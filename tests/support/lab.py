"""A station without instruments: the test writes the frames, and the real stores, monitors and studies do the rest."""

import math
from contextlib import closing

from daq.clock import Clock
from daq.ledger.store import Ledger
from daq.monitor_runner.runner import MonitorRunner
from daq.readings.frames import Frame, Layout
from daq.readings.log import ReadingLog
from daq.status.builder import StatusBuilder
from daq.studies.actions.all import acting
from daq.studies.keeper import RecordKeeper
from daq.studies.lives import verdict_on
from drivers.quality import Quality

START = 1_800_000_000_000_000
KPA_PER_MMHG = 0.133322387415


def frame(layout, seconds, values, clock_error=0):
    """None is a bad reading."""
    qualities = bytes(Quality.TIMEOUT if value is None else Quality.GOOD for value in values)
    steady = round(seconds * 1e6)
    return Frame(
        layout, START + steady + clock_error, steady, [math.nan if v is None else v for v in values], qualities
    )


class _LabClock(Clock):
    def __init__(self, lab):
        self.utc = lambda: START + round(lab.seconds * 1e6)


class Lab:
    def __init__(self, station):
        self.station, self.seconds, self.cycles, self.clock_error = station, 0.0, 500, 0
        self._frames, self.clock = [], _LabClock(self)

    def emit(self, device, *values):
        layout = Layout.of(device, self.station.devices[device])
        self._frames.append(frame(layout, self.seconds, values, self.clock_error))

    def cycle(self, seconds, *loads, amplitude=1.0, hz=10):
        """A frame a second. A load may be a function of the time."""
        for _ in range(seconds):
            self.seconds += 1
            self.cycles += hz
            now = [load(self.seconds) if callable(load) else load for load in loads]
            self.emit("rig", self.cycles % 2**32, amplitude, *now)

    def pump(self, seconds, head=100.0, flow=4.0, speed=2000, current=0.6, step=1.0):
        for _ in range(round(seconds / step)):
            self.seconds += step
            h, q = (each(self.seconds) if callable(each) else each for each in (head, flow))
            self.emit("loop", 10, None if h is None else (10 + h) * KPA_PER_MMHG, q * 1000, speed, current)

    def store(self):
        with closing(ReadingLog(self.station.data_dir, create=True)) as log:
            log.add_frames(self._frames)
        self._frames = []

    def act(self, action, *arguments, **options):
        self.store()
        with acting(self.station, self.clock, "tester") as actions:
            return getattr(actions, action)(*arguments, **options)

    def mount(self, *positions, study="a"):
        for position in positions:
            self.act("mount", study, "tester", str(position), f"S{position}")

    def catch_up(self):
        """Always by a new watcher, so every test also shows that the state survives a restart."""
        self.store()
        folder = self.station.data_dir
        with closing(ReadingLog(folder)) as log, closing(Ledger(folder, create=True)) as ledger:
            MonitorRunner(self.station, log, RecordKeeper(ledger, self.clock)).finish()

    def judge(self):
        self.catch_up()
        with closing(StatusBuilder(self.station, Clock())) as status_builder:
            return status_builder.from_outside().as_json()

    def findings(self):
        return [(f["kind"], f["criterion"], f["position"]) for f in reversed(self.judge()["findings"])]

    def specimen(self, name):
        return next(
            s for study in self.judge()["studies"].values() for s in study["specimens"] if s["specimen"] == name
        )

    def exposure(self, name):
        specimen = self.specimen(name)
        return specimen["credited"], specimen["unobserved"], specimen["out_of_condition"]

    def verdict(self, study="a"):
        self.catch_up()
        with closing(Ledger(self.station.data_dir)) as ledger, RecordKeeper(ledger, Clock()).reading() as record:
            return verdict_on(record, study, record.plans[study]).verdict if study in record.plans else "running"
