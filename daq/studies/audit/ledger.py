"""An audit of the ledger: its chain, and every verdict worked out again from the entries before it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from config.errors import BadInput
from daq.errors import Unavailable
from daq.ledger.chain import Break, check_chain
from daq.ledger.store import Ledger
from daq.studies.lives import verdict_on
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
        counts = {key: getattr(self, key) for key in ("entries", "head", "head_at", "verdicts_checked")}
        verdicts = {study: self.record.verdict_of(study) for study in self.record.plans}
        return {
            "ok": not self.problems,
            **counts,
            "verdicts": verdicts,
            "problems": list(map(asdict, self.problems)),
            "rules": versions.CURRENT,
            "differences": [asdict(each) | {"message": each.message} for each in self.differences],
        }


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
    return Audit(
        chain.entries, chain.head, chain.head_at, len(reasons), problems, record, reasons, _differences(record)
    )


def _rules_on_record(record: Record, study: str) -> int:
    last = record.verdicts.get(study)
    return int(last.body.get("rules", versions.FIRST)) if last else versions.CURRENT


def _differences(record: Record) -> list[Difference]:
    found = []
    for study, plan in record.plans.items():
        recorded, rules = record.verdicts.get(study), _rules_on_record(record, study)
        with suppress(*NONSENSE):  # That is among the problems.
            if recorded and rules != versions.CURRENT:
                today = verdict_on(record, study, plan, rules=versions.CURRENT)
                word = recorded.body["verdict"]
                if today.verdict != word:
                    signed = bool(record.signed_under.get(study))
                    found.append(Difference(study, word, rules, today.verdict, today.reason, signed))
    return found


def _recompute(ledger: Ledger, record: Record, reasons: dict[int, str], *, is_broken: bool) -> Iterator[Break]:
    for row in ledger.stored(but="trace"):
        try:
            if (entry := row.entry()).kind == "verdict":
                study, rules = entry.body["study"], entry.body.get("rules", versions.FIRST)
                if rules > versions.CURRENT:
                    raise Unavailable(f"ledger entry {entry.number} is a verdict by newer rules; upgrade Runout")
                verdict = verdict_on(record, study, record.plans[study], rules=rules)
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
            verdict = verdict_on(record, study, record.plans[study], rules=_rules_on_record(record, study))
            if verdict.verdict != record.verdict_of(study):
                yield _differs(record.last, f"The record ends with {study} at {record.verdict_of(study)}", verdict)
        except NONSENSE:
            yield Break(record.last, "unreadable", f"The verdict of {study} cannot be worked out from its entries.")


def _differs(number: int, claim: str, verdict: Verdict) -> Break:
    return Break(number, "verdict", f"{claim}, but the entries give {verdict.verdict}. {verdict.reason}")
