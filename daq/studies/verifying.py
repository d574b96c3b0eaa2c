"""An audit of the ledger: its chain, and every verdict worked out again from the entries before it."""

import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from config.errors import BadInput
from daq.errors import Unavailable
from daq.store.chain import Break, check_chain
from daq.store.ledger import Ledger
from daq.studies.lives import verdict_on
from daq.studies.record import Record
from daq.verdicts.judge import NONSENSE
from daq.verdicts.rule import Verdict


@dataclass(frozen=True)
class Audit:
    entries: int
    head: str
    head_at: int | None
    verdicts_checked: int
    problems: list[Break]
    record: Record
    """From the chain alone."""
    reasons: dict[int, str]
    """Of the verdicts that came out the same, by entry."""

    def as_json(self) -> dict[str, Any]:
        counts = {key: getattr(self, key) for key in ("entries", "head", "head_at", "verdicts_checked")}
        verdicts = {study: self.record.verdict_of(study) for study in self.record.plans}
        return {"ok": not self.problems, **counts, "verdicts": verdicts, "problems": list(map(asdict, self.problems))}


def read_head(text: str) -> str:
    if not re.fullmatch("[0-9a-f]{16,64}", head := "".join(text.split()).lower()):
        raise BadInput(f"--head: {text[:70]!r} is not a hash; give its 64 hexadecimal digits, or at least the first 16")
    return head


def audit(ledger: Ledger, known_head: str = "") -> Audit:
    """Within a transaction."""
    chain, record = check_chain(ledger.stored(), known_head), Record()
    problems = list(chain.breaks)
    if known_head and chain.head_at is None:
        message = f"No entry has the hash {known_head}: the ledger's tail was cut, or its chain was rewritten."
        problems.append(Break(chain.entries, "head", message))
    reasons: dict[int, str] = {}
    problems += _recompute(ledger, record, reasons, is_broken=bool(chain.breaks))
    return Audit(chain.entries, chain.head, chain.head_at, len(reasons), problems, record, reasons)


def _recompute(ledger: Ledger, record: Record, reasons: dict[int, str], *, is_broken: bool) -> Iterator[Break]:
    for row in ledger.stored(but="trace"):
        try:
            if (entry := row.entry()).kind == "verdict":
                verdict = verdict_on(record, study := entry.body["study"], record.plans[study])
                if verdict.verdict == entry.body["verdict"]:
                    reasons[entry.number] = verdict.reason
                else:
                    yield _differs(entry.number, f"Entry {row.number} has {study} at {entry.body['verdict']}", verdict)
            record.apply(entry)
        except (*NONSENSE, Unavailable) as error:
            if isinstance(error, Unavailable) and not is_broken:
                raise
            if not is_broken:  # Otherwise this only follows from the break.
                yield Break(row.number, "unreadable", f"Entry {row.number} ({row.kind}) does not fit those before it.")
    for study in record.plans:
        try:
            if (verdict := verdict_on(record, study, record.plans[study])).verdict != record.verdict_of(study):
                yield _differs(record.last, f"The record ends with {study} at {record.verdict_of(study)}", verdict)
        except NONSENSE:
            yield Break(record.last, "unreadable", f"The verdict of {study} cannot be worked out from its entries.")


def _differs(number: int, claim: str, verdict: Verdict) -> Break:
    return Break(number, "verdict", f"{claim}, but the entries give {verdict.verdict}. {verdict.reason}")
