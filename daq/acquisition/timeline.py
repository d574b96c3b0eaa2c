"""The two times that each frame carries: UTC, and a steady one that no setting of the clock moves."""

from daq.clock import Clock
from daq.ledger.monitors_checkpoint import JudgedUpTo
from daq.ledger.store import Ledger
from daq.readings.bookmarks import restore_from_ledger
from daq.readings.log import ReadingLog
from daq.studies.record.state import Record

_JITTER = 200


class Timeline:
    """Stamps frames. The steady stamp carries on from the last run's, by the time that the service was away."""

    def __init__(self, clock: Clock, last_time: int, last_steady: int) -> None:
        self._clock = clock
        # A clock set back meanwhile hides how long that was. Taking it as a gap credits nothing that was not seen.
        away = abs(clock.utc() - last_time) if last_time else 0
        self._offset = last_steady + away + 1 - round(clock.steady() * 1e6)
        self._lead = last_steady + away + 1 - clock.utc()

    def now(self) -> tuple[int, int]:
        time = self._clock.utc()
        steady = self._offset + round(self._clock.steady() * 1e6)
        # The two clocks are read microseconds apart. Left in, that jitter would cost a byte in each stored frame.
        if abs(steady - time - self._lead) > _JITTER:
            self._lead = steady - time
        return time, time + self._lead

    def steady_at(self, time: int) -> int:
        """For a row that was written before it was read."""
        return time + self._lead


def resume_timeline(log: ReadingLog, ledger: Ledger, record: Record, clock: Clock) -> Timeline:
    """Also makes sure that new frames come after all that the ledger has seen, should the reading log be older."""
    judged = JudgedUpTo.load(ledger)
    ends = (mount.until_frame or mount.after_frame for mount in record.mounts.values())
    log.number_from(max([judged.frame, *ends]))
    with log.session(write=True) as database:
        restore_from_ledger(database, ledger)
    stamps = [(frame.steady, frame.time) for frame in log.newest(1)]
    if judged.time or not stamps:
        stamps.append((judged.steady, judged.time))
    steady, time = max(stamps)
    return Timeline(clock, time, steady)
