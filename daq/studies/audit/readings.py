"""An audit of the raw readings: all that the monitors judged must still be there, as they were."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from daq.clock import iso
from daq.ledger.chain import Break
from daq.ledger.entries.station import ReadingsSealed
from daq.ledger.monitors_checkpoint import JudgedUpTo
from daq.ledger.store import Ledger
from daq.readings.frames import Frame
from daq.readings.log import ReadingLog
from daq.readings.seals import Seal
from daq.studies.record.state import Record

_PAGE = 2000
_MOST_PROBLEMS = 50


@dataclass
class ReadingsAudit:
    """Counts are of frames."""

    checked: int = 0
    unsealed: int = 0
    """From before the ledger had seals. They are there, but nothing shows that they are unchanged."""
    pruned: int = 0
    """In stretches of which the retention has removed a part."""
    problems: list[Break] = field(default_factory=list)

    def counts(self) -> dict[str, int]:
        return {"checked": self.checked, "unsealed": self.unsealed, "pruned": self.pruned}

    def note(self, problem: Break) -> None:
        if len(self.problems) < _MOST_PROBLEMS:
            self.problems.append(problem)


def audit_readings(
    ledger: Ledger, record: Record, log: ReadingLog, progress: Callable[[int, int], None], *, may_prune: bool
) -> ReadingsAudit:
    """Within a transaction. The ledger learns of pruning up to an hour late, so `may_prune` takes the log's word."""
    audit = ReadingsAudit()
    seals = _seals(ledger, record)
    pruned_until = max(record.pruned.until, log.fact("pruned until") if may_prune else 0)
    judged = seals[-1][1].last
    _check_unsealed(audit, log, seals[0][1].after, record, log.fact("pruned") if pruned_until else 0)
    for number, seal in seals:
        found = Seal.beginning_after(seal.after)
        for frame in _frames(log, seal.after, seal.last):
            found.add(frame)
        progress(seal.last, judged)
        if found.sha256 == seal.sha256:
            audit.checked += seal.frames
        elif found.frames < seal.frames and seal.earliest <= pruned_until:
            audit.pruned += seal.frames
        else:
            audit.note(_broken(number, seal, found))
    return audit


def _seals(ledger: Ledger, record: Record) -> list[tuple[int, Seal]]:
    """Each with its entry. The last is still open, and so not in the chain."""
    seals = [(entry.number, Seal.read(entry.body)) for entry in ledger.of_kind(ReadingsSealed)]
    return [*seals, (record.last, Seal.left_open(JudgedUpTo.load(ledger)))]


def _frames(log: ReadingLog, after: int, last: int) -> Iterator[Frame]:
    while after < last and (page := log.after(after, min(_PAGE, last - after))):
        yield from (frame for frame in page if frame.id <= last)
        after = page[-1].id


def _check_unsealed(audit: ReadingsAudit, log: ReadingLog, last: int, record: Record, pruned: int) -> None:
    audit.unsealed = sum(1 for _ in _frames(log, 0, last))
    if (missing := last - audit.unsealed - pruned) > 0:
        audit.note(Break(record.last, "readings", f"{missing:,} of the first {last:,} frames are missing."))


def _broken(number: int, seal: Seal, found: Seal) -> Break:
    span = f"from {iso(seal.earliest)[:19]}Z to {iso(seal.latest)[:19]}Z"
    missing = seal.frames - found.frames
    what = f"{missing:,} of {seal.frames:,} frames are missing" if missing > 0 else "readings have been changed"
    return Break(number, "readings", f"In the time {span}, {what}.")
