"""Whether each row is a failure, by the columns that say so."""

from collections.abc import Sequence
from dataclasses import dataclass

from config.errors import BadInput
from config.tables.header import as_text
from config.tables.lives.options import STATUS_ROLES, LifeOptions
from config.tables.lives.status_words import (
    flag_in,
    is_a_cross,
    is_a_mark,
    is_a_tick,
    is_blank,
    one_means_failed_by,
    says_failed,
)
from config.tables.reader import Table, TableColumn

_HOW_TO_WRITE = "write failed or survived"
_HOW_TO_MARK = "say what it marks, with --column failed=HEADING or --column censored=HEADING"


@dataclass(frozen=True)
class Statuses:
    """What one column says."""

    column: TableColumn
    failed: list[bool]
    note: str | None = None


class _NeedsAMeaning(BadInput):
    """A column of ones and zeros that does not say which is which."""


def read_statuses(table: Table, times: Sequence[float], options: LifeOptions) -> Statuses | None:
    """None if no column tells. Where several do, they must agree."""
    found = []
    unexplained = None
    for column in _status_columns(table, options):
        try:
            found.append(_StatusReader(column, options).read(times))
        except _NeedsAMeaning as error:
            unexplained = unexplained or error
    if unexplained and not found:
        raise unexplained
    for other in found[1:]:
        _check_they_agree(found[0], other)
    return found[0] if found else None


def _status_columns(table: Table, options: LifeOptions) -> list[TableColumn]:
    """Where none holds statuses, the first that is headed so, whose cells are then named as bad."""
    headed = [column for role in STATUS_ROLES for column in table.with_role(role)]
    columns = list(filter(_holds_statuses, headed)) or _by_their_words(table, options)
    return columns or [column for column in headed if column.heading.is_chosen or not options.all_failed][:1]


def _is_a_status(text: str) -> bool:
    return says_failed(text) is not None or flag_in(text) is not None or is_a_mark(text)


def _holds_statuses(column: TableColumn) -> bool:
    """A column headed Failure may hold its mode. One bad cell must not hide it, so most of them decide."""
    texts = [text for text in map(as_text, column.cells) if not is_blank(text)]
    return bool(texts) and 2 * sum(map(_is_a_status, texts)) >= len(texts)


def _by_their_words(table: Table, options: LifeOptions) -> list[TableColumn]:
    """Whatever its heading, a column that is full of "failed" and "runout" is the status."""
    if any(role in options.columns for role in STATUS_ROLES):
        return []
    unknown = (column for column in table.columns if not column.heading.role)
    return [column for column in unknown if all(map(_is_a_whole_word, column.cells))]


def _is_a_whole_word(cell: object) -> bool:
    """A single letter might be a lot, and OK might be of anything."""
    text = str(cell)
    is_telling = text.casefold() not in ("ok", "pass", "passed") and (len(text) > 1 or not text.isascii())
    return is_telling and says_failed(text) is not None


def _check_they_agree(first: Statuses, other: Statuses) -> None:
    for index, (one, another) in enumerate(zip(first.failed, other.failed, strict=True)):
        if one != another:
            heading = other.column.heading
            said = "a failure" if one else "a survivor"
            advice = f"correct one, or name the right one, as in --column '{heading.role or 'status'}={heading.text}'"
            raise first.column.error(index, f"this says {said}, and the column {heading.text} does not; {advice}")


class _StatusReader:
    """Reads one column, by its heading's role and by all that it holds."""

    def __init__(self, column: TableColumn, options: LifeOptions) -> None:
        self._column = column
        self._role = column.heading.role or "status"
        self._texts = [as_text(cell) for cell in column.cells]
        self._f_is_false = self._role == "failed" and any(text.casefold() == "t" for text in self._texts)
        self._has_ticks = any(map(is_a_tick, self._texts))
        self._has_another_yes = any(flag_in(text) or (is_a_mark(text) and not is_a_cross(text)) for text in self._texts)
        yes_means_failed = None if self._role == "status" else self._role == "failed"
        self._one_means_failed = options.one_means_failed
        if self._one_means_failed is None:
            self._one_means_failed = one_means_failed_by(column.heading.unit, yes_means_failed)
        if self._one_means_failed is None and "=" not in column.heading.unit:
            self._one_means_failed = yes_means_failed

    def read(self, times: Sequence[float]) -> Statuses:
        said = [None if is_blank(text) else self._has_failed(index, text) for index, text in enumerate(self._texts)]
        if None not in said:
            return Statuses(self._column, [bool(each) for each in said])
        blank_is_failed = self._meaning_of_a_blank(said, times)
        meaning = "a failure" if blank_is_failed else "a survivor"
        note = f"An empty cell under {self._column.heading.text!r} was taken for {meaning}."
        return Statuses(self._column, [blank_is_failed if each is None else each for each in said], note)

    def _has_failed(self, index: int, text: str) -> bool:
        if self._f_is_false and text.casefold() == "f":
            return False
        failed = says_failed(text)
        if failed is not None:
            return failed
        if is_a_mark(text) and self._role != "status":
            return self._mark_means_yes(index, text) == (self._role == "failed")
        flag = flag_in(text)
        if flag is None:
            raise self._column.error(
                index, f"{text[:40]!r} is not a status; {_HOW_TO_MARK if is_a_mark(text) else _HOW_TO_WRITE}"
            )
        if self._one_means_failed is None:
            advice = "give --one-means failed or --one-means survived, or head the column failed or censored"
            cause = f"{text!r} means a failure in some programs and a survivor in others; {advice}"
            raise _NeedsAMeaning(str(self._column.error(index, cause)))
        return flag == self._one_means_failed

    def _mark_means_yes(self, index: int, text: str) -> bool:
        """A cross does, unless something else does."""
        if not (is_a_cross(text) and self._has_another_yes):
            return True
        if self._has_ticks:
            return False
        raise self._column.error(index, f"beside the other cells {text!r} could be yes or no; write one of those")

    def _meaning_of_a_blank(self, said: Sequence[bool | None], times: Sequence[float]) -> bool:
        """It is the opposite of the only thing that the other cells say, unless it may just have been forgotten."""
        meanings = set(said) - {None}
        if not meanings and self._role == "censored":
            return True
        if len(meanings) != 1 or any(flag_in(text) is False for text in self._texts):
            raise self._column.error(said.index(None), "this cell is empty; write failed or survived")
        if meanings == {False}:
            return True
        if not (self._column.heading.is_chosen and self._role == "failed"):
            self._check_that_blanks_outlast_failures(said, times)
        return False

    def _check_that_blanks_outlast_failures(self, said: Sequence[bool | None], times: Sequence[float]) -> None:
        longest_failure = max(time for time, failed in zip(times, said, strict=True) if failed)
        for index, time in enumerate(times):
            if said[index] is None and time < longest_failure:
                cause = "this cell is empty, and a later specimen failed, so it may be a runout or forgotten"
                option = f"--column 'failed={self._column.heading.text}'"
                raise self._column.error(
                    index, f"{cause}; write failed or survived, or if blanks are runouts give {option}"
                )
