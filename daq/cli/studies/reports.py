"""The report, and the audit of the ledger that it rests on."""

from contextlib import closing
from dataclasses import replace
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, StationFile, Study, print_json, progress_bar
from daq.wording import counted

if TYPE_CHECKING:
    from config.station import Station
    from daq.ledger.store import Ledger
    from daq.studies.audit.ledger import Audit
    from daq.studies.audit.readings import ReadingsAudit


class Language(StrEnum):
    """Of a report."""

    EN = "en"
    ZH = "zh"


def report(
    path: StationFile,
    study: Study,
    output: Annotated[Path, typer.Option(help="The HTML file to write. Only an earlier report is replaced.")],
    lang: Annotated[Language, typer.Option(help="English or Chinese.")] = Language.EN,
    interim: Annotated[bool, typer.Option("--interim", help="Mark it so, even if the study is finished.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write a study's report: one HTML file that prints on A4."""
    from config.loader import load_station
    from daq.reports.document import is_a_report, write_report

    if output.exists() and not is_a_report(output):
        raise BadInput(f"--output {output}: exists already and is no report, so it was left as it is")
    if not output.parent.is_dir():
        raise BadInput(f"--output {output}: there is no folder {output.parent}")
    if output.suffix.lower() in (".pdf", ".csv", ".docx"):
        raise BadInput(f"--output {output}: a report is HTML; print it from a browser, or see runout export --study")
    summary = write_report(load_station(path), study, output, lang.value, interim=interim)
    if as_json:
        print_json(summary)
    else:
        print(f"Wrote {summary.output}, the {summary.kind} report of {summary.study}.")
        print(f"Ledger head at entry {summary.entries:,}: {summary.head}")
    if not summary.verified:
        typer.echo("The ledger does not verify, and the report says so; see runout verify.", err=True)
        raise typer.Exit(1)


def verify(
    path: StationFile,
    head: Annotated[
        str | None, typer.Option(help="A hash from a report or a message, which must be in the chain.")
    ] = None,
    readings: Annotated[
        bool, typer.Option("--readings", help="Also check the raw readings against the ledger.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Check the ledger's chain, and work out every verdict again. Exits with 1 if anything is wrong."""
    from config.loader import load_station
    from daq.ledger.store import Ledger
    from daq.studies.audit.ledger import audit, read_head

    known = "" if head is None else read_head(head)
    station = load_station(path)
    with closing(Ledger(station.data_dir)) as ledger, ledger.transaction(write=False):
        found = audit(ledger, known)
        of_readings = _audit_readings(station, ledger, found) if readings else None
    problems = [*found.problems, *(of_readings.problems if of_readings else ())]
    if as_json:
        more = {"readings": of_readings.counts()} if of_readings else {}
        print_json(replace(found, problems=problems).as_json() | more)
    else:
        _print_audit(found)
        if of_readings:
            _print_readings(of_readings)
    if problems:
        raise typer.Exit(1)


def _audit_readings(station: "Station", ledger: "Ledger", found: "Audit") -> "ReadingsAudit":
    from daq.readings.log import ReadingLog
    from daq.studies.audit.readings import audit_readings

    may_prune = bool(station.retention.max_age or station.retention.max_size)
    with closing(ReadingLog(station.data_dir)) as log, progress_bar() as progress:
        return audit_readings(ledger, found.record, log, partial(progress, "Readings"), may_prune=may_prune)


def _print_audit(found: "Audit") -> None:
    if found.problems:
        print("The ledger does NOT verify.", *(problem.message for problem in found.problems), sep="\n")
    elif not found.entries:
        print("The ledger is empty.")
    else:
        entries = f"{found.entries:,} {'entry' if found.entries == 1 else 'entries'}"
        print(f"The chain of {entries} is whole, and gives the {counted(found.verdicts_checked, 'verdict')} on record.")
        print(f"Head: {found.head}")
        print(
            f"The hash that you gave is that of entry {found.head_at:,}, so nothing up to there has changed."
            if found.head_at
            else "To rule out a cut tail or a rewritten chain, give an earlier head with --head."
        )
    for difference in found.differences:
        print(difference.message)


def _print_readings(found: "ReadingsAudit") -> None:
    if found.problems:
        print("The readings do NOT match the ledger.", *(problem.message for problem in found.problems), sep="\n")
    print(f"Readings as the monitors judged them: {counted(found.checked, 'frame')}.")
    if found.unsealed:
        print(f"From before the ledger had seals, and so only counted: {counted(found.unsealed, 'frame')}.")
    if found.pruned:
        print(f"Pruned in whole or in part, and so not checked: {counted(found.pruned, 'frame')}.")
