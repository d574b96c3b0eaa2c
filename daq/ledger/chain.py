"""Checks the ledger's chain of hashes, and says what became of each entry that breaks it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from daq.ledger.store import BEFORE_THE_FIRST, Stored, digest

_MOST_NAMED = 50
_MOST_MOVED = 16


@dataclass(frozen=True)
class Break:
    """Something wrong with the record, at an entry."""

    entry: int
    kind: str
    """In the chain: `edited`, `removed` or `reordered`."""
    message: str


@dataclass
class Chain:
    """The hashes, as they were found."""

    entries: int = 0
    head: str = BEFORE_THE_FIRST
    breaks: list[Break] = field(default_factory=list)
    head_at: int | None = None
    """The entry that has the hash that was asked for."""


def check_chain(rows: Iterable[Stored], known_head: str = "") -> Chain:
    walk = _ChainWalk()
    for row in rows:
        walk.step(row)
        if known_head and walk.chain.head.startswith(known_head):
            walk.chain.head_at = row.number
    return walk.finish()


class _ChainWalk:
    """Goes along the rows, and notes each that does not follow from the one before."""

    def __init__(self) -> None:
        self.chain = Chain()
        self._last: Stored | None = None
        self._shift = 0
        """By how much the rows here have been renumbered."""
        self._loose: list[tuple[Stored, str]] = []
        """Rows that are yet to be explained, each with the hash of the one before."""

    def step(self, row: Stored) -> None:
        chain = self.chain
        if chain.entries + 1 < row.number:
            chain.breaks.append(_removed(chain.entries + 1, row.number - 1))
        elif digest(chain.head, row.number + self._shift, row) != row.hash:
            self._note_mismatch(row)
        chain.entries = row.number
        chain.head = str(row.hash)
        self._last = row
        if len(self._loose) + len(chain.breaks) > 20 * _MOST_NAMED:
            del self._loose[_MOST_NAMED:]
            del chain.breaks[_MOST_NAMED:]

    def _note_mismatch(self, row: Stored) -> None:
        last = self._last
        loose = self._loose
        shift = self._shift_that_fits(row)
        if shift is None:
            loose.append((row, self.chain.head))
        elif shift > self._shift and last and loose and loose[-1][0] is last:  # Its own forerunner is gone.
            loose.pop()
            self.chain.breaks.append(_removed(last.number + self._shift, last.number + shift - 1, renumbered=True))
            self._shift = shift
        elif not loose or row.number - loose[-1][0].number > _MOST_MOVED:
            self.chain.breaks.append(_reordered(row, row.number + shift))
            self._shift = shift
        else:
            loose.append((row, self.chain.head))

    def _shift_that_fits(self, row: Stored) -> int | None:
        for shift in range(-_MOST_MOVED, _MOST_MOVED):
            if digest(self.chain.head, row.number + shift, row) == row.hash:
                return shift
        return None

    def finish(self) -> Chain:
        breaks = [*self.chain.breaks, *_explain(self._loose[:_MOST_NAMED])]
        self.chain.breaks = sorted(breaks, key=lambda each: each.entry)[:_MOST_NAMED]
        return self.chain


def _explain(loose: list[tuple[Stored, str]]) -> Iterator[Break]:
    """A row that was only moved still hashes right at its old place."""
    hashes = {row.hash for row, _ in loose}
    for row, _ in loose:
        near = sorted(loose, key=lambda each: abs(each[0].number - row.number))[:_MOST_MOVED]
        forerunners = {each for other, before in near for each in (other.hash, before)}
        places = (
            other.number for other, _ in near for each in forerunners if digest(each, other.number, row) in hashes
        )
        if (was := next(places, None)) is None:
            doubt = f", or entry {row.number - 1} was replaced along with its hash" if row.number > 1 else ""
            yield Break(row.number, "edited", f"Entry {row.number} ({row.kind}) was edited{doubt}.")
        elif was != row.number:
            yield _reordered(row, was)
        elif not any(other.number == row.number - 1 for other, _ in loose):
            yield Break(row.number - 1, "edited", f"The hash of entry {row.number - 1} was edited.")


def _reordered(row: Stored, was: int) -> Break:
    return Break(
        row.number, "reordered", f"Entry {row.number} ({row.kind}) was reordered: it was written as entry {was}."
    )


def _removed(first: int, last: int, *, renumbered: bool = False) -> Break:
    which = f"Entry {first} was" if first == last else f"Entries {first} to {last} were"
    also = ", and the later ones renumbered" if renumbered else ""
    return Break(first, "removed", f"{which} removed{also}.")
