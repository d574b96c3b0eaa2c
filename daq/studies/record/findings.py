"""Findings by number and by bench. The record keeps those that bear on a verdict, and the ledger has the rest."""

from daq.ledger.entries.findings import FindingMade
from daq.ledger.entry import Entry
from daq.ledger.store import Ledger
from daq.studies.record.specimens import RecordedFinding
from daq.studies.record.state import Record


def found_in(record: Record, entry: Entry[FindingMade]) -> RecordedFinding:
    return record.findings.get(entry.number) or RecordedFinding(entry, record.mounts.get(entry.body.mount or 0))


def finding_numbered(ledger: Ledger, record: Record, number: int) -> RecordedFinding | None:
    if number in record.findings:
        return record.findings[number]
    entry = next(ledger.of_kind(FindingMade, number - 1), None) if 0 < number <= record.last else None
    return found_in(record, entry) if entry and entry.number == number else None


def findings_between(
    ledger: Ledger, record: Record, bench: str, start: int, end: int, most: int
) -> list[RecordedFinding]:
    """All its specimens' failures and stops of that time, and the latest of the rest."""
    entries = ledger.findings_between(bench, start, end, most)
    own = (each for each in record.findings.values() if each.entry.body.bench == bench)
    grave = {each.entry.number: each for each in own if start <= each.entry.body.time < end}
    return list(({entry.number: found_in(record, entry) for entry in entries} | grave).values())


def latest_findings(record: Record, most: int, bench: str | None = None) -> list[RecordedFinding]:
    """Newest first; of all benches unless told."""
    recent = record.recent_findings
    found = [each for name, of_a_bench in recent.items() if bench in (None, name) for each in of_a_bench]
    return sorted(found, key=lambda each: -each.entry.number)[:most]
