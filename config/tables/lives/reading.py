"""Reads a life table. Where it could be read in two ways, this stops and names the option that settles it."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from config.errors import unknown
from config.tables.header import as_text
from config.tables.life_units import LifeKind, LifeUnit
from config.tables.lives import doubts, life_column
from config.tables.lives.conditions import pooled_levels, read_levels
from config.tables.lives.decimal_mark import decimal_mark
from config.tables.lives.headings import life_vocabulary
from config.tables.lives.life_column import LifeColumns
from config.tables.lives.options import STATUS_ROLES, LifeOptions
from config.tables.lives.outcomes import Outcomes, read_outcomes
from config.tables.lives.specimens import count_column, read_counts, refuse_one_listed_twice, specimen_column
from config.tables.lives.table import LifeTable
from config.tables.numbers import DecimalMark
from config.tables.reader import Table, TableColumn, read_table
from config.tables.vocabulary import Vocabulary, plain

_NO_OPTIONS = LifeOptions()


def read_life_table(
    path: Path,
    conditions: Sequence[str] = (),
    *,
    by: str | None = None,
    options: LifeOptions = _NO_OPTIONS,
    kind: LifeKind | None = None,
) -> LifeTable:
    """With a plan's `kind`, lives are converted to its cycles or hours. Otherwise they stay in the table's unit."""
    vocabulary = life_vocabulary(options)
    table = read_table(path, vocabulary, options.sheet)
    _check_the_chosen_are_there(table, options)
    times = life_column.candidates(table)
    mark = decimal_mark(table, times, conditions, options)
    lives = life_column.choose(table, times, options, kind, mark)
    outcomes = read_outcomes(table, lives, LifeUnit(kind) if kind else lives.unit, mark, options)
    levels = {role: read_levels(table, role, mark) for role in conditions}

    used = _columns_of_lives(table, lives, outcomes, mark)
    used |= {role: each.column for role, each in levels.items()}
    groups = [""] * len(table.rows)
    if by:
        used["group"] = _group_column(table, vocabulary, by)
        groups = _groups(used["group"])
    used |= _columns_of_names(table, options)
    _refuse_what_is_in_doubt(table, used, lives.unit, outcomes, options, kind)

    units = {"time": str(lives.unit)} | {role: each.unit for role, each in levels.items()}
    notes = [_note_on_the_unit(lives.unit, kind), outcomes.note]
    notes += pooled_levels(table, [each.column for each in levels.values()], groups)
    all_rows = LifeTable(
        path=path,
        time=outcomes.time,
        failed=outcomes.failed,
        count=read_counts(table, used.get("count"), mark),
        time_from=outcomes.time_from,
        conditions={role: each.values for role, each in levels.items()},
        group=groups,
        classes=_classes(table, used.get("class")),
        understanding=table.understanding(used, units, list(filter(None, notes))),
    )
    return _without_empty_rows(all_rows, table)


def _columns_of_lives(
    table: Table, lives: LifeColumns, outcomes: Outcomes, mark: DecimalMark
) -> dict[str, TableColumn]:
    """By role, those that it has."""
    status = outcomes.statuses.column if outcomes.statuses else None
    columns = {
        "time": lives.time.column,
        "time_from": lives.start.column if lives.start else None,
        "count": count_column(table, lives, status, mark),
        "unit": lives.unit_column,
        "class": table.only("class"),
    }
    if status:
        columns[status.heading.role or "status"] = status
    return {role: column for role, column in columns.items() if column}


def _columns_of_names(table: Table, options: LifeOptions) -> dict[str, TableColumn]:
    specimen = None if options.columns.get("specimen") == "" else specimen_column(table)
    if specimen is None:
        return {}
    lots = table.with_role("lot")
    return {"specimen": specimen, "lot": lots[0]} if lots else {"specimen": specimen}


def _classes(table: Table, column: TableColumn | None) -> list[str]:
    return [plain(as_text(cell)) for cell in column.cells] if column else [""] * len(table.rows)


def _refuse_what_is_in_doubt(
    table: Table,
    used: Mapping[str, TableColumn],
    unit: LifeUnit,
    outcomes: Outcomes,
    options: LifeOptions,
    kind: LifeKind | None,
) -> None:
    if "specimen" in used:
        refuse_one_listed_twice(used["specimen"], [used[role] for role in ("lot", "group") if role in used])
    doubts.refuse_merged_lives(used["time"], used.get("specimen"))
    doubts.refuse_a_sum(used["time"], outcomes.time, used.get("specimen"))
    if not any(options.columns.get(role) for role in STATUS_ROLES):
        doubts.refuse_a_failure_told_elsewhere(table, used.values(), outcomes.failed)
    if kind and not options.time_unit:
        doubts.refuse_another_unit_in_the_margins(table, unit, kind)


def _check_the_chosen_are_there(table: Table, options: LifeOptions) -> None:
    headings = [column.heading.text for column in table.columns if column.heading.text]
    for role, heading in options.columns.items():
        if heading and not table.with_role(role):
            raise table.error(f"--column {role}: {unknown('column', heading, headings)}")


def _group_column(table: Table, vocabulary: Vocabulary, by: str) -> TableColumn:
    """By its heading; or else by what that means, so that --by stress finds Strain."""
    role = vocabulary.heading(by).role
    columns = [column for column in table.columns if plain(by) == plain(column.heading.text)]
    columns = columns or [column for column in table.columns if plain(by) == column.heading.name]
    columns = columns or (table.with_role(role) if role else [])
    if not columns:
        raise table.error(f"no column is headed {by}, as --by asks")
    if len(columns) > 1:
        raise table.error(f"--by {by}: two columns could be meant; give the whole heading")
    return columns[0]


def _groups(column: TableColumn) -> list[str]:
    groups = [column.text(index) for index in range(len(column.cells))]
    if "" in groups:
        raise column.error(groups.index(""), "this cell is empty; name the row's group")
    return groups


def _note_on_the_unit(unit: LifeUnit, kind: LifeKind | None) -> str | None:
    if kind is None:
        return f"Lives are given and shown in {unit}." if unit.size != 1 else None
    if not unit.name:
        return f"The table names no unit of life, so the plan's {kind} were taken; --time-unit says otherwise."
    return f"Lives were converted to {kind}." if unit.size != 1 else None


def _without_empty_rows(lives: LifeTable, table: Table) -> LifeTable:
    if not lives.specimens:
        raise table.error("every count is 0")
    return lives if all(lives.count) else lives.only([at for at, count in enumerate(lives.count) if count])
