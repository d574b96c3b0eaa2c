"""Which raw readings may go. Roll-ups, the ledger, and the readings around a finding never do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from daq.readings.format import fact, raise_fact
from daq.readings.log import ReadingLog

_AT_ONCE = 100
_SENT = (
    "last_frame <= :cursor AND NOT EXISTS (SELECT 1 FROM owed WHERE follower = :follower"
    " AND owed.last_frame >= chunks.first_frame AND owed.first_frame <= chunks.last_frame)"
)


class Candidate(NamedTuple):
    """A chunk that may be pruned."""

    id: int
    layout: int
    start_time: int
    end_time: int
    end_steady: int
    frames: int
    size: int


@dataclass(frozen=True)
class KeptSpan:
    """Raw readings that stay."""

    devices: Sequence[str]
    start: int
    end: int

    def covers_part_of(self, chunk: Candidate, device: str) -> bool:
        return device in self.devices and self.start <= chunk.end_time and chunk.start_time <= self.end


def used_bytes(log: ReadingLog) -> int:
    with log.session() as database:
        pages, free, size = (
            database.execute(f"PRAGMA {n}").fetchone()[0] for n in ("page_count", "freelist_count", "page_size")
        )
    return int((pages - free) * size)


def oldest(log: ReadingLog, judged: int, follower: str | None) -> list[Candidate]:
    """Of those that the monitors have judged and the follower, if any, has delivered."""
    query = (
        "SELECT id, layout, start_time, end_time, end_steady, frames, length(data)"
        " FROM chunks INDEXED BY chunks_by_frame"
        f" WHERE NOT kept AND last_frame <= :judged AND {_SENT if follower else 1} ORDER BY last_frame LIMIT {_AT_ONCE}"
    )
    with log.session() as database:
        names = {"judged": judged, "follower": follower, "cursor": fact(database, follower or "")}
        return [Candidate(*row) for row in database.execute(query, names)]


def prune(log: ReadingLog, chunks: Sequence[Candidate], windows: Callable[[], list[KeptSpan]], *, unsent: bool) -> bool:
    """Removes these, or marks them as kept. False if there were none."""
    if not chunks:
        return False
    protected = windows()
    layouts = log.layouts()
    with log.session(write=True) as database:
        for chunk in chunks:
            device = layouts[chunk.layout].device
            if any(span.covers_part_of(chunk, device) for span in protected):
                database.execute("UPDATE chunks SET kept = 1 WHERE id = ?", (chunk.id,))
                continue
            database.execute("DELETE FROM chunks WHERE id = ?", (chunk.id,))
            raise_fact(database, "pruned until", chunk.end_time)
            raise_fact(database, "pruned", fact(database, "pruned") + chunk.frames)
            if unsent:
                raise_fact(database, "pruned unsent", fact(database, "pruned unsent") + chunk.frames)
    give_back_space(log)
    return True


def give_back_space(log: ReadingLog) -> None:
    with log.session(write=True) as database:
        # Python takes one step of a statement that has no columns, and this one frees a page a step.
        for _ in range(min(database.execute("PRAGMA freelist_count").fetchone()[0] - 2000, 20_000)):
            database.execute("PRAGMA incremental_vacuum(1)").fetchall()
