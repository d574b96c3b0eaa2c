"""A station whose tester writes a log. The real follower, stores and monitors run on a clock that the test moves."""

import os
import random
from contextlib import closing

from daq.acquisition.log_task import LogTask, bookmark_of, first_mount_time
from daq.acquisition.timeline import resume_timeline
from daq.ledger.store import Ledger
from daq.readings.bookmarks import read_bookmarks
from daq.readings.log import ReadingLog
from daq.studies.keeper import RecordKeeper
from tests.support.lab import Lab

HEADER = "Total Time (s),Total Cycles,Load (kN),Position (mm)\r\n"
PLAN = '[studies.a]\nplan = { kind = "attribute", reliability = 0.5, confidence = 0.5, life = "1e6 cycles" }\n'
FORCE = 'control = "force"\ndisplacement = { 1 = "rig.reach" }\n'


def logged_station(bench="", device="", address="tester/*.csv", load='column = "Load", unit = "N"'):
    return f"""
[links.logs]
protocol = "file"
address = "{address}"

[devices.rig]
link = "logs"
{device}

[devices.rig.channels]
cycles = {{ column = "Total Cycles" }}
load = {{ {load} }}
reach = {{ column = "Position", unit = "mm" }}

[benches.tester]
kind = "fatigue"
cycles = "rig.cycles"
positions = {{ 1 = "rig.load" }}
{bench}
{PLAN}"""


def rows(cycles, load=1.0, reach=2.0, hertz=10):
    """In kN and mm, each a number or a function of the cycle, with a little noise."""

    def at(signal, cycle):
        return (signal(cycle) if callable(signal) else signal) + random.Random(cycle).gauss(0, 4e-4)

    return "".join(f"{n / hertz:.10g},{n},{at(load, n):.5f},{at(reach, n):.5f}\r\n" for n in cycles)


class FollowedLab(Lab):
    def __init__(self, station):
        super().__init__(station)
        self.clock.steady = lambda: self.seconds
        self.folder = station.links["logs"].folder
        self.folder.mkdir(exist_ok=True)
        self.task, self.device = None, "rig"

    def write(self, text, name="a.csv", mode="a", age=0):
        path = self.folder / name
        with path.open(mode + "b") as file:
            file.write(text.encode() if isinstance(text, str) else text)
        modified = (self.clock.utc() - round(age * 1e6)) * 1000
        os.utime(path, ns=(modified, modified))
        return path

    def restart(self):
        """As after a kill: only what is stored is left."""
        folder = self.station.data_dir
        with closing(Ledger(folder, create=True)) as ledger, closing(ReadingLog(folder, create=True)) as log:
            with RecordKeeper(ledger, self.clock).reading() as record:
                timeline = resume_timeline(log, ledger, record, self.clock)
                wanted_from = first_mount_time(self.station, record, self.device, self.clock.utc())
            with log.session() as database:
                stored = bookmark_of(self.station, self.device, read_bookmarks(database))
        self.task = LogTask(self.station, self.device, self.clock, timeline, self.keep, stored, wanted_from)

    def keep(self, frames, bookmark):
        with closing(ReadingLog(self.station.data_dir)) as log:
            log.add_frames(frames, bookmark)

    def look(self, after=1.0):
        if self.task is None:
            self.restart()
        self.seconds += after
        while self.task.step():
            pass

    def feed(self, text, name="a.csv", mode="a"):
        self.write(text, name, mode)
        self.look()

    def fall_silent(self):
        self.look(after=4 * 3600)

    def frames(self):
        with closing(ReadingLog(self.station.data_dir)) as log:
            return log.after(0, 10**7)

    def stored(self, channel="cycles"):
        """Its good readings, in the order in which they were stored."""
        readings = (reading for frame in self.frames() for reading in frame.readings())
        return [value for name, value, _ in readings if name == channel and value is not None]

    def interval(self):
        """Of the last finding, in the tester's own cycles."""
        finding = self.judge()["findings"][0]
        return finding["last_good"]["cycle"], finding["first_bad"]["cycle"]
