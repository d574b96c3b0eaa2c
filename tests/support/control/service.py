"""The service's monitors and writer, stepped by a rig in place of their threads."""

from contextlib import closing

from daq.control.journal import abandon_writes
from daq.control.writer import Writer
from daq.monitor_runner.runner import MonitorRunner
from daq.readings.log import ReadingLog

_MOST_WRITES_A_POLL = 6


class Service:
    def __init__(self, rig, stack):
        self._rig = rig
        self._handed_over = self._first = len(rig.frames)
        self.now, self.real_utc, self.write = rig.clock.steady, rig.clock.utc, rig.write
        log = stack.enter_context(closing(ReadingLog(rig.station.data_dir)))
        self.keeper = rig.open_keeper(stack)
        with self.keeper.writing():
            abandon_writes(self.keeper)
        self._runner = MonitorRunner(
            rig.station, log, self.keeper, lambda after, most: rig.frames[after : after + most]
        )
        self.writer = Writer(rig.station, rig.open_keeper(stack), self)

    def new_frames(self, _devices):
        frames = self._rig.frames[self._handed_over :]
        self._handed_over += len(frames)
        return frames

    def last_frame(self):
        return len(self._rig.frames)

    def progress(self):
        return self._runner.progress if self._runner.frame > self._first else {}

    def step(self):
        while self._runner.step():
            pass
        for _ in range(_MOST_WRITES_A_POLL):
            if not self.writer.step():
                break

    def save(self):
        while self._runner.step(save_now=True):
            pass

    def troubles(self):
        return self.writer.troubles
