"""The running service's instruments and monitors, as the writer meets them."""

import asyncio
from collections.abc import Mapping, Sequence
from itertools import takewhile

from daq.acquisition.committer import Committer
from daq.acquisition.log_task import LogTask
from daq.acquisition.poller import Poller
from daq.acquisition.timeline import Timeline
from daq.clock import Clock
from daq.control.instruments import write
from daq.control.situation import Progress
from daq.monitor_runner.runner import MonitorRunner
from daq.readings.frames import Frame
from drivers.driver import WriteResult
from drivers.instruments import Instruments

_MOST_UNJUDGED = 500


class LivePlant:
    """Frames come straight from the pollers, so an interlock waits for neither the disk nor the monitors."""

    def __init__(
        self,
        instruments: Instruments,
        sources: Mapping[str, Poller | LogTask],
        timeline: Timeline,
        committer: Committer,
        runner: MonitorRunner,
    ) -> None:
        self._instruments = instruments
        self._sources = sources
        self._timeline = timeline
        self._committer = committer
        self._runner = runner
        self._loop = asyncio.get_running_loop()
        self._stored_at_start = committer.stored
        self._newest = {name: source.recent[-1] for name, source in sources.items() if source.recent}
        """By device, the last frame handed over. Those of an earlier run say nothing of now."""

    def now(self) -> float:
        return self._timeline.now()[1] / 1e6

    def real_utc(self) -> int:
        return Clock().utc()

    def new_frames(self, devices: set[str]) -> Sequence[Frame]:
        frames = [frame for device in devices for frame in self._new_frames_of(device)]
        return sorted(frames, key=lambda frame: frame.steady)

    def _new_frames_of(self, device: str) -> list[Frame]:
        source = self._sources[device]
        last = self._newest.get(device)
        frames = []
        if source.recent and source.recent[-1] is not last:
            recent = list(source.recent)  # In one go, since the poller goes on adding to it.
            self._newest[device] = recent[-1]
            frames = list(takewhile(lambda frame: frame is not last, reversed(recent)))[::-1]
        trouble = source.trouble if isinstance(source, LogTask) else None
        return [*frames, trouble] if trouble else frames

    def last_frame(self) -> int:
        return self._committer.stored

    def progress(self) -> Mapping[str, Progress]:
        judged = self._runner.frame
        is_current = judged > self._stored_at_start and self._committer.stored - judged < _MOST_UNJUDGED
        return self._runner.progress if is_current else {}

    def write(self, channel: str, value: float) -> WriteResult:
        return asyncio.run_coroutine_threadsafe(write(self._instruments, channel, value), self._loop).result()
