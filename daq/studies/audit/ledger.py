"""An audit of the ledger: its chain, and every verdict worked out again from the entries before it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from config.errors import BadInput
from daq.errors import Unavailable
from daq.ledger.chain import Break, check_chain
from daq.ledger.entries.findings import TraceKept
from daq.ledger.entries.studies import VerdictReached
from daq.ledger.entry import Entry, is_a
from daq.ledger.store import Ledger
from daq.studies.lives import verdict_on
from daq.studies.record.folding import fold
from daq.studies.record.state import Record
from daq.verdicts import versions
from daq.verdicts.judge import NONSENSE
from daq.verdicts.rule import Verdict


@dataclass(frozen=True)
class Difference:
    """Between a study's verdict on record and that of the current rules."""

    study: str
    recorded: str
    recorded_rules: int
    today: str
    reason: str
    signed: bool

    @property
    def message(self) -> str:
        then = f"{self.study} is at {self.recorded} by version {self.recorded_rules} of the rules"
        what_follows = "It is signed, so that stands" if self.signed else "It is not signed, so today's rules apply"
        return f"{then}. Today's give {self.today}: {self.reason} {what_follows}."


@dataclass(frozen=True)
class Audit:
    """What `runout verify` has found of the ledger."""

    entries: int
    head: str
    head_at: int | None
    verdicts_checked: int
    problems: list[Break]
    record: Record
    """From the chain alone."""
    reasons: dict[int, str]
    """Of the verdicts that came out the same, by entry."""
    differences: list[Difference]
    """Where today's rules would judge a study otherwise. That is no fault of the record."""

    def as_json(self) -> dict[str, Any]:
        return {
            "ok": not self.problems,
            "entries": self.entries,
            "head": self.head,
            "head_at": self.head_at,
            "verdicts_checked": self.verdicts_checked,
            "verdicts": {study: self.record.verdict_of(study) for study in self.record.plans},
            "problems": [asdict(each) for each in self.problems],
            "rules": versions.CURRENT,
            "differences": [asdict(each) | {"message": each.message} for each in self.differences],
        }


def read_head(text: str) -> str:
    if not re.fullmatch("[0-9a-f]{16,64}", head := "".join(text.split()).lower()):
        raise BadInput(f"--head: {text[:70]!r} is not a hash; give its 64 hexadecimal digits, or at least the first 16")
    return head


def audit(ledger: Ledger, known_head: str = "") -> Audit:
    """Within a transaction."""
    chain = check_chain(ledger.stored(), known_head)
    problems = list(chain.breaks)
    if known_head and chain.head_at is None:
        message = f"No entry has the hash {known_head}: the ledger's tail was cut, or its chain was rewritten."
        problems.append(Break(chain.entries, "head", message))
    record = Record()
    reasons: dict[int, str] = {}
    problems += _replay(ledger, record, reasons, is_broken=bool(chain.breaks))
    problems += _check_the_last_verdicts(record)
    return Audit(
        chain.entries, chain.head, chain.head_at, len(reasons), problems, record, reasons, _differences(record)
    )


def _rules_on_record(record: Record, study: str) -> int:
    last = record.verdicts.get(study)
    return last.body.rules if last else versions.CURRENT


def _differences(record: Record) -> list[Difference]:
    found = []
    for study, entry in record.verdicts.items():
        recorded = entry.body
        if recorded.rules == versions.CURRENT:
            continue
        with suppress(*NONSENSE):  # That is among the problems.
            today = verdict_on(record, study, record.plans[study], rules=versions.CURRENT)
            if today.verdict != recorded.verdict:
                signed = bool(record.signed_under.get(study))
                found.append(Difference(study, recorded.verdict, recorded.rules, today.verdict, today.reason, signed))
    return found


def _replay(ledger: Ledger, record: Record, reasons: dict[int, str], *, is_broken: bool) -> Iterator[Break]:
    """In a chain that is broken, an entry that does not fit only follows from the break."""
    for row in ledger.stored(but=TraceKept):
        try:
            entry = row.entry()
            if is_a(entry, VerdictReached):
                yield from _check_verdict(record, entry, reasons)
            fold(record, entry)
        except NONSENSE:
            if not is_broken:
                yield Break(row.number, "unreadable", f"Entry {row.number} ({row.kind}) does not fit those before it.")
        except Unavailable:
            if not is_broken:
                raise


def _check_verdict(record: Record, entry: Entry[VerdictReached], reasons: dict[int, str]) -> Iterator[Break]:
    recorded = entry.body
    if recorded.rules > versions.CURRENT:
        raise Unavailable(f"ledger entry {entry.number} is a verdict by newer rules; upgrade Runout")
    verdict = verdict_on(record, recorded.study, record.plans[recorded.study], rules=recorded.rules)
    if verdict.verdict == recorded.verdict:
        reasons[entry.number] = verdict.reason
    else:
        yield _differs(entry.number, f"Entry {entry.number} has {recorded.study} at {recorded.verdict}", verdict)


def _check_the_last_verdicts(record: Record) -> Iterator[Break]:
    for study, plan in record.plans.items():
        try:
            verdict = verdict_on(record, study, plan, rules=_rules_on_record(record, study))
            if verdict.verdict != record.verdict_of(study):
                yield _differs(record.last, f"The record ends with {study} at {record.verdict_of(study)}", verdict)
        except NONSENSE:
            yield Break(record.last, "unreadable", f"The verdict of {study} cannot be worked out from its entries.")


def _differs(number: int, claim: str, verdict: Verdict) -> Break:
    return Break(number, "verdict", f"{claim}, but the entries give {verdict.verdict}. {verdict.reason}")
