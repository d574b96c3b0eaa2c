"""Signs, outside the columns that were read, that a table says more than was understood. Each could favour a pass."""

import math
import re
from collections.abc import Collection, Sequence

from config.tables.header import as_text
from config.tables.life_units import LifeKind, LifeUnit, life_unit
from config.tables.lives.status_words import flag_in, is_blank, says_failed
from config.tables.reader import Table, TableColumn
from config.tables.vocabulary import plain
from config.values.unit_spellings import known_unit

_OF_A_FAILURE = re.compile("fail|fractur|crack|broke|bruch|ausfall|riss|断裂|失效")
_NOTHING = {"none", "na", "nan", "nil", "keine", "无"}
_A_STATED_UNIT = re.compile(r"(?i)(?:\bin|\bunits?|\beinheit|单位)[\s:\uff1a=]+(\w{2,}|[hsd]\b)")


def refuse_a_failure_told_elsewhere(table: Table, used: Collection[TableColumn], failed: Sequence[bool]) -> None:
    """In a survivor's row, by a column that was left out."""
    survivors = [index for index, each in enumerate(failed) if not each]
    for column in table.columns:
        if column in used:
            continue
        is_about_failures = _is_about_failures(column)
        for index in survivors:
            text = as_text(column.cells[index])
            is_a_word = says_failed(text) and (len(text) > 1 or not text.isascii() or column.heading.role == "status")
            if is_a_word or (is_about_failures and _says_something(text)):
                advice = "correct one, or name the column that decides with --column status=HEADING"
                raise column.error(index, f"{text[:40]!r} may tell of a failure, in a survivor's row; {advice}")


def _is_about_failures(column: TableColumn) -> bool:
    """Not a criterion, which is the same in all rows; nor the lives in another unit, which every row has."""
    if column.heading.role == "censored":  # As No fracture is.
        return False
    if not _OF_A_FAILURE.search(column.heading.name) or len(set(column.cells)) < 2:
        return False
    return column.heading.role != "time" or "" in column.cells


def _says_something(text: str) -> bool:
    return not (is_blank(text) or plain(text) in _NOTHING or flag_in(text) is False or says_failed(text) is False)


def refuse_a_sum(time: TableColumn, times: Sequence[float], specimen: TableColumn | None) -> None:
    """A last row that adds the others up, without a label that says so."""
    *others, last = times
    is_named = specimen is not None and specimen.cells[-1] != ""
    may_be_by_chance = len(others) <= (5 if is_named else 2)
    if not may_be_by_chance and math.isclose(last, math.fsum(others), rel_tol=1e-9):
        advice = "if it is no specimen, remove it or label it Total; if it is one, move it up"
        raise time.error(len(others), f"this is the sum of all the rows above; {advice}")


def refuse_merged_lives(time: TableColumn, specimen: TableColumn | None) -> None:
    """One life over two rows may be two specimens or one, unless each row names its own."""
    source = time.located.source
    for index, row in enumerate(time.rows):
        if source.is_merged(row, time.at) and (specimen is None or specimen.cells[index] == ""):
            raise time.error(index, "this life is merged with the row above; give each specimen one row, or a name")


def refuse_another_unit_in_the_margins(table: Table, unit: LifeUnit, kind: LifeKind) -> None:
    """What the heading of the lives does not say, a title or a note may."""
    for line in table.margins:
        for word in _A_STATED_UNIT.findall(" ".join(map(as_text, line.cells))):
            stated = life_unit(word)
            if stated is None or known_unit(word).endswith("N"):  # Loads in kN are no kilocycles.
                continue
            is_another_unit = not unit.name and stated.name not in ("", kind)
            if is_another_unit or stated.multiple not in (1, unit.multiple):
                raise table.error(f"row {line.number} speaks of {stated}; give the unit of the lives with --time-unit")
