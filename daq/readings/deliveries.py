"""How far a follower has come in the log, and what it has passed over on the way."""

from collections.abc import Iterable
from typing import NamedTuple

from daq.readings.format import fact, raise_fact
from daq.readings.log import ReadingLog


class DeliveryState(NamedTuple):
    """How many frames a follower still owes, and how many it has had refused."""

    backlog: int
    set_aside: int
    set_aside_reason: str | None


class Deliveries:
    """One follower's place in the reading log, with its backlog and the frames that it has set aside."""

    def __init__(self, log: ReadingLog, follower: str) -> None:
        self._log = log
        self.follower = follower

    @property
    def cursor(self) -> int:
        return self._log.fact(self.follower)

    def advance(self, cursor: int, refused: Iterable[tuple[int, str]] = ()) -> None:
        with self._log.session(write=True) as database:
            raise_fact(database, self.follower, cursor)
            self._set_aside(refused)

    def skip_to(self, cursor: int) -> None:
        """The frames on the way become a backlog."""
        with self._log.session(write=True) as database:
            first = fact(database, self.follower) + 1
            joined = "UPDATE owed SET last_frame = ? WHERE follower = ? AND last_frame = ? AND reason IS NULL"
            if not database.execute(joined, (cursor, self.follower, first - 1)).rowcount:
                database.execute("INSERT INTO owed VALUES (?, ?, ?, NULL)", (self.follower, first, cursor))
            raise_fact(database, self.follower, cursor)

    def oldest_backlog(self) -> tuple[int, int] | None:
        query = "SELECT first_frame, last_frame FROM owed WHERE follower = ? AND reason IS NULL ORDER BY last_frame"
        with self._log.session() as database:
            found: tuple[int, int] | None = database.execute(f"{query} LIMIT 1", (self.follower,)).fetchone()
        return found

    def repay(self, last: int, through: int, refused: Iterable[tuple[int, str]]) -> None:
        """Of the backlog that ends at `last`."""
        which = "WHERE follower = ? AND last_frame = ?"
        with self._log.session(write=True) as database:
            if through >= last:
                database.execute(f"DELETE FROM owed {which}", (self.follower, last))
            else:
                database.execute(f"UPDATE owed SET first_frame = ? {which}", (through + 1, self.follower, last))
            self._set_aside(refused)

    def _set_aside(self, refused: Iterable[tuple[int, str]]) -> None:
        with self._log.session(write=True) as database:
            rows = [(self.follower, frame, frame, reason) for frame, reason in refused]
            database.executemany("INSERT OR REPLACE INTO owed VALUES (?, ?, ?, ?)", rows)

    def clear_set_aside(self, frames: Iterable[int]) -> None:
        statement = "DELETE FROM owed WHERE follower = ? AND last_frame = ? AND reason IS NOT NULL"
        with self._log.session(write=True) as database:
            database.executemany(statement, [(self.follower, frame) for frame in frames])

    def standing(self) -> DeliveryState:
        owed = "SELECT total(last_frame - first_frame + 1) FROM owed WHERE follower = ? AND reason IS NULL"
        refused = "SELECT count(*), max(last_frame), reason FROM owed WHERE follower = ? AND reason IS NOT NULL"
        with self._log.session() as database:
            passed_over = int(database.execute(owed, (self.follower,)).fetchone()[0])
            backlog = passed_over + max(self._log.head() - self.cursor, 0)
            count, _, reason = database.execute(refused, (self.follower,)).fetchone()
        return DeliveryState(backlog, count, reason)
