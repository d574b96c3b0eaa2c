"""A study's life table as CSV, for Minitab, JMP, R, a spreadsheet, and Runout's own commands."""

import csv
import io
import re

from daq.studies.lives import lives_of
from daq.studies.record.specimens import Specimen
from daq.studies.record.state import Record
from daq.verdicts.lives import AT_ONCE, Life, informative

_HEADINGS = ("specimen", "lot", "stress", "time", "status", "time_from", "censored", "lower", "upper", "unit", "class")


def life_csv(record: Record, study: str) -> tuple[str, int]:
    """Also gives how many specimens were left out for having no exposure."""
    lives = lives_of(record, study)
    rows = [_row(life, record.specimens[life.specimen]) for life in informative(lives)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_HEADINGS, *rows])
    return text.getvalue(), len(lives) - len(rows)


def _row(life: Life, specimen: Specimen) -> tuple[object, ...]:
    names = as_text(life.specimen), as_text(specimen.lot), _number(life.level)
    unit = specimen.mounts[0].unit
    lower = _number(life.credited)
    if life.failed_by is None:
        return *names, lower, "survived", "", 1, lower, "", unit, life.classification or ""
    upper = _number(max(life.failed_by, life.credited) or AT_ONCE)  # No program takes a life of 0.
    return *names, upper, "failed", lower, 0, lower, upper, unit, life.classification or "unclassified"


def marked_for_spreadsheets(text: str) -> str:
    """Excel reads a file as UTF-8 only if it starts with this mark, which other programs may not expect."""
    return text if text.isascii() else f"\ufeff{text}"


def _number(value: float | None) -> str:
    return "" if value is None else repr(float(value)).removesuffix(".0")


def as_text(cell: str) -> str:
    """A spreadsheet would run what starts with one of these, also where its own separator starts a cell."""
    return re.sub(r"(^|;)(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])", r"\1'", cell)
