"""Follows the reading log with a cursor that moves only when InfluxDB has answered.

Far behind, it jumps to the present and works off what it passed over between one live batch and the next.
"""

from collections.abc import Callable, Iterator
from itertools import islice

from config.sections.outputs import InfluxDb
from daq.forwarding.delivery import FrameSender
from daq.readings.deliveries import Deliveries
from daq.readings.frames import Frame
from daq.readings.log import ReadingLog
from daq.status_object.station import InfluxStatus

BATCH = 2000


def follower_name(settings: InfluxDb) -> str:
    """Each destination has its own cursor, so a new one gets the whole log."""
    return f"influxdb {settings.url} {settings.database or settings.bucket} {settings.retention_policy or settings.org}"


def forwarding_status(settings: InfluxDb, log: ReadingLog) -> InfluxStatus:
    state = Deliveries(log, follower_name(settings)).standing()
    return InfluxStatus(
        url=settings.url,
        backlog=state.backlog,
        set_aside=state.set_aside,
        set_aside_reason=state.set_aside_reason,
        lost=log.fact("pruned unsent"),
    )


class Forwarder:
    """Sends the reading log to InfluxDB."""

    def __init__(
        self, station: str, settings: InfluxDb, log: ReadingLog, newest: Callable[[int, int], list[Frame]] | None = None
    ) -> None:
        self._log = log
        self._newest = newest or log.after
        self._deliveries = Deliveries(log, follower_name(settings))
        self._sender = FrameSender(station, settings)

    def step(self) -> bool:
        """True if there is more to send. Raises Unavailable, having lost nothing."""
        more_live = self._send_live()
        return self._send_backlog() or more_live

    def _send_live(self) -> bool:
        cursor = self._deliveries.cursor
        head = self._log.head()
        if head - cursor > BATCH:
            cursor = head - BATCH // 4
            self._deliveries.skip_to(cursor)
        frames = self._newest(cursor, BATCH)
        if not frames:
            return False
        done, refused = self._sender.deliver(frames)
        self._deliveries.advance(frames[done - 1].id, refused)
        return done < len(frames) or done == BATCH

    def _send_backlog(self) -> bool:
        if (owed := self._deliveries.oldest_backlog()) is None:
            return False
        first, last = owed
        frames = [frame for frame in self._log.after(first - 1, BATCH) if frame.id <= last]
        done, refused = self._sender.deliver(frames)
        self._deliveries.repay(last, frames[done - 1].id if frames else last, refused)
        return True

    def backfill(self, start: int, end: int) -> Iterator[tuple[list[Frame], list[tuple[int, str]]]]:
        """Sends this time again. Gives each batch, and those of it that were refused."""
        frames = self._log.between(start, end, {layout.device for layout in self._log.layouts().values()})
        batch: list[Frame] = []
        while batch := batch + list(islice(frames, BATCH - len(batch))):
            done, refused = self._sender.deliver(batch)
            if self._deliveries.standing().set_aside:
                self._deliveries.clear_set_aside({frame.id for frame in batch[:done]} - dict(refused).keys())
            yield batch[:done], refused
            batch = batch[done:]

    def close(self) -> None:
        self._sender.close()
