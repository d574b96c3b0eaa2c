"""How much a specimen was credited with between two times. Where that is not sure, it is the most that it can be."""

from itertools import pairwise
from typing import NamedTuple

from config.sections.benches import FatigueBench
from config.station import Station
from config.values.units import cycles_in
from daq.ledger.entries.specimens import ExposureSoFar
from daq.ledger.store import Ledger
from daq.readings.log import ReadingLog
from daq.studies.record.specimens import Mount, Specimen

_HOUR = 3.6e9


class _Known(NamedTuple):
    """A mount's credit at one time."""

    time: int
    credited: float


class CreditInTime:
    """The ledger has the credit about once an hour. In between, the clock or the stored counter sets a limit."""

    def __init__(self, station: Station, ledger: Ledger, log: ReadingLog, now: int) -> None:
        self._station = station
        self._ledger = ledger
        self._log = log
        self._now = now

    def between(self, specimen: Specimen, start: int, end: int) -> float:
        mounts = (mount for mount in specimen.mounts if mount.time < end or mount.tally)
        return sum(self._of_a_mount(specimen, mount, start, end) for mount in mounts)

    def _of_a_mount(self, specimen: Specimen, mount: Mount, start: int, end: int) -> float:
        total = 0.0
        for before, after in pairwise(self._known(specimen, mount)):
            earned = after.credited - before.credited
            if earned <= 0 or after.time <= start or before.time >= end:
                continue
            is_wholly_within = start <= before.time and after.time <= end
            most = earned if is_wholly_within else self._most(mount, max(start, before.time), min(end, after.time))
            total += earned if most is None else min(earned, most)
        return min(total, mount.exposure.credited)

    def _known(self, specimen: Specimen, mount: Mount) -> list[_Known]:
        if mount.tally:
            known = [_Known(count.time, mount.tally.earned(count.entry.number + 1)) for count in mount.tally.counts]
            return [_Known(0, 0.0), *known]
        known = [_Known(mount.time, 0.0), _Known(max(self._now, mount.time), mount.exposure.credited)]
        for entry in self._ledger.of_kind(ExposureSoFar, mount.number):
            if mount.closed_by and entry.number > mount.closed_by:
                break
            if exposure := entry.body.mounts.get(mount.number):
                known.append(_Known(entry.time, exposure.credited))
        for found in (*specimen.events, *specimen.set_aside):
            if found.mount is mount and not found.is_a_persons:
                last_good, _ = found.marks
                known.append(_Known(last_good.time, last_good.exposure))
        return sorted(known)

    def _most(self, mount: Mount, start: int, end: int) -> float | None:
        """None where nothing sets a limit."""
        if mount.unit == "h":
            return (end - start) / _HOUR
        bench = self._station.benches.get(mount.bench)
        if not isinstance(bench, FatigueBench) or bench.is_manual or mount.tally:
            return None
        margin = round(self._station.interval_at(bench.cycles) * 1e6)
        counts = self._counts(bench.cycles, start - margin + 1, end + margin)
        if len(counts) < 2:
            return None
        return sum(max(after - before, 0.0) for before, after in pairwise(counts))

    def _counts(self, counter: str, start: int, end: int) -> list[float]:
        device, _, name = counter.partition(".")
        size = cycles_in(self._station.channel(counter).unit)
        frames = self._log.between(start, end, [device])
        readings = (value for frame in frames for channel, value, _ in frame.readings() if channel == name)
        return [value * size for value in readings if value is not None]
