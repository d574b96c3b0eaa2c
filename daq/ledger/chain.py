"""Checks the ledger's chain of hashes, and says what became of each entry that breaks it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from daq.ledger.store import BEFORE_THE_FIRST, Stored, digest

_MOST_NAMED, _MOST_MOVED = 50, 16


@dataclass(frozen=True)
class Break:
    entry: int
    kind: str
    """`edited`, `removed` or `reordered`."""
    message: str


@dataclass
class Chain:
    entries: int = 0
    head: str = BEFORE_THE_FIRST
    breaks: list[Break] = field(default_factory=list)
    head_at: int | None = None
    """The entry that has the hash that was asked for."""


def check_chain(rows: Iterable[Stored], known_head: str = "") -> Chain:
    chain, last, shift = Chain(), None, 0
    loose: list[tuple[Stored, str]] = []
    """Rows that do not follow from the one before, each with that one's hash."""
    for row in rows:
        if (expected := chain.entries + 1) < row.number:
            chain.breaks.append(_removed(expected, row.number - 1))
        elif digest(chain.head, row.number + shift, row) != row.hash:
            moved = next(
                (n for n in range(-_MOST_MOVED, _MOST_MOVED) if digest(chain.head, row.number + n, row) == row.hash),
                None,
            )
            if moved is None:
                loose.append((row, chain.head))
            else:
                if moved > shift and last and loose and loose[-1][0] is last:  # Its own forerunner is gone.
                    loose.pop()
                    chain.breaks.append(_removed(last.number + shift, last.number + moved - 1, renumbered=True))
                elif not loose or row.number - loose[-1][0].number > _MOST_MOVED:
                    chain.breaks.append(_reordered(row, row.number + moved))
                else:
                    loose.append((row, chain.head))
                    moved = shift
                shift = moved
        chain.entries, chain.head, last = row.number, str(row.hash), row
        if known_head and chain.head.startswith(known_head):
            chain.head_at = row.number
        if len(loose) + len(chain.breaks) > 20 * _MOST_NAMED:
            del loose[_MOST_NAMED:], chain.breaks[_MOST_NAMED:]
    chain.breaks = sorted([*chain.breaks, *_explain(loose[:_MOST_NAMED])], key=lambda each: each.entry)[:_MOST_NAMED]
    return chain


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
            doubt = f", or entry {row.number - 1} was replaced along with its hash" * (row.number > 1)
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
    return Break(first, "removed", f"{which} removed{', and the later ones renumbered' * renumbered}.")
