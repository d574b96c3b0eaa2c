"""The time for which a study was on its benches."""

from dataclasses import dataclass

from daq.ledger.entry import AnyEntry
from daq.studies.record.specimens import Mount
from daq.studies.record.state import Record


@dataclass(frozen=True)
class Period:
    """In entries, whose order no clock can upset, and in time."""

    first: int
    last: int
    start: int
    end: int

    def holds(self, entry: AnyEntry) -> bool:
        return self.first <= entry.number <= self.last


def period_of(record: Record, study: str, mounts: list[Mount], now: int) -> Period:
    """From the first of these mounts until the last came off, or the study was finished."""
    ends = [(record.last, now)]
    unmounts = [(mount.unmounted.number, mount.unmounted.time) for mount in mounts if mount.unmounted]
    if len(unmounts) == len(mounts):
        ends.append(max(unmounts))
    verdict = record.verdicts.get(study)
    if verdict and verdict.body.finished and verdict.number > mounts[-1].number:
        ends.append((verdict.number, verdict.time))
    last, end = min(ends)
    return Period(mounts[0].number, last, mounts[0].time, end)
