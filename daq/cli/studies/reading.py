"""The commands that read a study: its verdict, its record and a finding."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.cli.common import AsJson, StationFile, Study, print_json, reading
from daq.cli.fitting.life_input import (
    AllFailed,
    Columns,
    Decimal,
    OneMeans,
    TimeUnit,
    life_options,
    print_json_of,
    print_what_was_read,
)
from daq.cli.tables import Sheet

if TYPE_CHECKING:
    from config.station import Station
    from config.tables.lives import LifeOptions
    from daq.status_object.studies import StudyStatus
    from daq.studies.keeper import RecordKeeper


@contextmanager
def reading_keeper(path: Path) -> Iterator[tuple["Station", "RecordKeeper"]]:
    from config.loader import load_station
    from daq.clock import Clock
    from daq.ledger.store import Ledger
    from daq.studies.keeper import RecordKeeper

    station = load_station(path)
    with closing(Ledger(station.data_dir)) as ledger, (keeper := RecordKeeper(ledger, Clock())).reading():
        yield station, keeper


def verdict(
    path: StationFile,
    study: Study,
    data: Annotated[
        Path | None, typer.Option(help="Judge this life table by the study's plan. Its failures are all relevant.")
    ] = None,
    column: Columns = None,
    sheet: Sheet = None,
    time_unit: TimeUnit = None,
    all_failed: AllFailed = False,
    one_means: OneMeans = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
) -> None:
    """Show a study's verdict, its reason, its specimens and its outlook."""
    from daq.cli.studies.printing import print_study

    if data:
        _judge_a_table(
            path, study, data, life_options(column, sheet, time_unit, all_failed, one_means, decimal), as_json=as_json
        )
    elif as_json:
        print_json(_of_the_record(path, study))
    else:
        print_study(_of_the_record(path, study))


def _of_the_record(path: Path, study: str) -> "StudyStatus":
    from daq.status.builder import study_from_outside

    with reading_keeper(path) as (station, keeper):
        return study_from_outside(station, keeper, study)


def _judge_a_table(path: Path, study: str, data: Path, options: "LifeOptions", *, as_json: bool) -> None:
    from config.tables.lives import read_life_table
    from daq.cli.studies.printing import print_study
    from daq.declared import fields_of
    from daq.status.studies import judged_status
    from daq.status_object.studies import JudgedTable
    from daq.studies.actions.actor import plan_differs, written_plan
    from daq.verdicts.judge import judge, rule_for
    from daq.verdicts.life_outlook import outlook
    from daq.verdicts.lives import lives_in
    from daq.verdicts.terms import needs_levels

    with reading_keeper(path) as (station, keeper):
        plan = keeper.record.plans.get(study) or written_plan(station, study)
    conditions = ["stress"] if needs_levels(plan) else []
    table = read_life_table(data, conditions, options=options, kind="h" if plan.unit == "h" else "cycles")
    lives = lives_in(table)
    with reading(data):
        judged = judged_status(study, rule_for(plan, lives), judge(plan, lives), outlook(plan, lives))
    found = JudgedTable(**fields_of(judged), plan_differs=plan_differs(station, study, plan))
    if as_json:
        print_json_of(table, found.as_json())
    else:
        print_study(found)
        print_what_was_read(table)


def record(path: StationFile, study: Study, as_json: AsJson = False) -> None:
    """List what is on a study's record, with who, when and why."""
    from daq.cli.studies.printing import print_history
    from daq.studies.actions.actor import written_plan
    from daq.studies.history import history_of

    with reading_keeper(path) as (station, keeper):
        if study not in keeper.record.history:
            written_plan(station, study)
        entries = history_of(keeper.record, study)
    if as_json:
        print_json({"study": study, "entries": entries})
    elif entries:
        print_history(entries)
    else:
        print(f"Nothing is on the record of {study} yet.")


def finding(
    path: StationFile, number: Annotated[int, typer.Option(help="As the status gives it.")], as_json: AsJson = False
) -> None:
    """Show one finding, with the readings around it."""
    from daq.cli.studies.printing import print_finding
    from daq.status.findings import finding_in_full

    with reading_keeper(path) as (_, keeper):
        found = finding_in_full(keeper.ledger, keeper.record, number)
    if as_json:
        print_json(found)
    else:
        print_finding(found)
