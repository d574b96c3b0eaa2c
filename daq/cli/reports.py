"""The report, and the audit of the ledger that it rests on."""

from contextlib import closing
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, StationFile, Study, print_json
from daq.wording import counted


class Language(StrEnum):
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
        print(
            "Wrote {output}, the {kind} report of {study}.\nLedger head at entry {entries:,}: {head}".format(**summary)
        )
    if not summary["verified"]:
        typer.echo("The ledger does not verify, and the report says so; see runout verify.", err=True)
        raise typer.Exit(1)


def verify(
    path: StationFile,
    head: Annotated[
        str | None, typer.Option(help="A hash from a report or a message, which must be in the chain.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check the ledger's chain, and work out every verdict again. Exits with 1 if anything is wrong."""
    from config.loader import load_station
    from daq.store.ledger import Ledger
    from daq.studies.verifying import audit, read_head

    known = "" if head is None else read_head(head)
    with closing(Ledger(load_station(path).data_dir)) as ledger, ledger.transaction(write=False):
        found = audit(ledger, known)
    if as_json:
        print_json(found.as_json())
    elif found.problems:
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
    if found.problems:
        raise typer.Exit(1)
