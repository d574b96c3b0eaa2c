"""A study's life table as CSV, for Minitab, JMP, R, a spreadsheet, and Runout's own commands."""

import csv
import io
import re

from daq.studies.lives import lives_of
from daq.studies.record.state import Record
from daq.verdicts.lives import AT_ONCE, informative

_HEADINGS = ("specimen", "lot", "stress", "time", "status", "time_from", "censored", "lower", "upper", "unit", "class")


def life_csv(record: Record, study: str) -> tuple[str, int]:
    """Also gives how many specimens were left out for having no exposure."""
    lives = lives_of(record, study)
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(_HEADINGS)
    for life in (rows := informative(lives)):
        specimen, failed = record.specimens[life.specimen], life.failed_by is not None
        lower, upper = _number(life.credited), _number(life.failed_by and max(life.failed_by, life.credited))
        upper = upper if upper != "0" else _number(AT_ONCE)  # No program takes a life of 0.
        fate = (upper, "failed", lower, 0) if failed else (lower, "survived", "", 1)
        unit, classed = specimen.mounts[0].unit, life.classification or "unclassified" * failed
        writer.writerow(
            (as_text(life.specimen), as_text(specimen.lot), _number(life.level), *fate, lower, upper, unit, classed)
        )
    return text.getvalue(), len(lives) - len(rows)


def marked_for_spreadsheets(text: str) -> str:
    """Excel reads a file as UTF-8 only if it starts with this mark, which other programs may not expect."""
    return text if text.isascii() else f"\ufeff{text}"


def _number(value: float | None) -> str:
    return "" if value is None else repr(float(value)).removesuffix(".0")


def as_text(cell: str) -> str:
    """A spreadsheet would run what starts with one of these, also where its own separator starts a cell."""
    return re.sub(r"(^|;)(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])", r"\1'", cell)
