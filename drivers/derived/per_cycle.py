"""Puts a statistic of the last whole cycle in the place of each per_cycle channel's reading."""

import math
from dataclasses import dataclass

from config.sections.devices.channel import PerCycle
from config.sections.devices.polled import PolledDevice
from drivers.derived.cycles import Fault, PolledCycles
from drivers.poll import Poll
from drivers.quality import Quality


@dataclass
class _Tally:
    """One channel's readings in one cycle."""

    least: float = math.inf
    most: float = -math.inf
    total: float = 0.0
    count: int = 0
    quality: int = Quality.GOOD
    """Of the latest bad reading, if there was one."""

    def add(self, value: float, quality: int) -> None:
        if quality:
            self.quality = quality
            return
        self.least = min(self.least, value)
        self.most = max(self.most, value)
        self.total += value
        self.count += 1

    def statistic(self, kind: PerCycle) -> float:
        match kind:
            case "max":
                return self.most
            case "min":
                return self.least
            case "mean":
                return self.total / self.count
            case "range":
                return self.most - self.least
            case "amplitude":
                return (self.most - self.least) / 2


class _Statistic:
    """One per_cycle channel: the cycle under way, and the one before."""

    def __init__(self, name: str, place: int, kind: PerCycle) -> None:
        self._name = name
        self._place = place
        self._kind = kind
        self._current = _Tally()
        self._last = _Tally()

    def begin_cycle(self) -> None:
        self._last = self._current
        self._current = _Tally()

    def replace_reading(self, poll: Poll, fault_of_cycle: Fault | None) -> None:
        quality = poll.qualities[self._place]
        self._current.add(poll.values[self._place], quality)
        if quality:
            return
        fault = fault_of_cycle or self._own_fault()
        if fault is None:
            poll.values[self._place] = self._last.statistic(self._kind)
            return
        poll.values[self._place] = math.nan
        poll.qualities[self._place] = fault.quality
        poll.problem = poll.problem or f"{self._name}: {fault.cause}"

    def _own_fault(self) -> Fault | None:
        quality = self._current.quality or self._last.quality
        if quality:
            return Fault(quality, "one of its readings was bad, and no cycle has been whole without one since")
        if not math.isfinite(self._last.statistic(self._kind)):
            return Fault(Quality.OVERLOAD, "its readings are too large to compute with")
        return None


class PerCycleChannels:
    """The per_cycle channels of a device that is polled, or sends unasked."""

    def __init__(self, device: PolledDevice, *, paced: bool) -> None:
        assert device.cycle_channel is not None
        self._counter_place = list(device.channels).index(device.cycle_channel)
        self._cycles = PolledCycles(device.channels[device.cycle_channel], device.interval if paced else None)
        self._statistics = [
            _Statistic(name, place, channel.per_cycle)
            for place, (name, channel) in enumerate(device.channels.items())
            if channel.per_cycle
        ]

    def fill(self, poll: Poll, seconds: float) -> None:
        """It has to see every poll of the device, with the time of a steady clock."""
        quality = poll.qualities[self._counter_place]
        if quality:
            self._cycles.lose_count(quality)
        elif self._cycles.note_poll(poll.values[self._counter_place], seconds):
            for statistic in self._statistics:
                statistic.begin_cycle()
        for statistic in self._statistics:
            statistic.replace_reading(poll, self._cycles.fault)
