"""The outcomes as a life table, in the columns of a study's own."""

import csv
import io
from collections.abc import Mapping

from daq.replay.logs.judging import Outcome
from daq.studies.life_export import as_text
from daq.verdicts.lives import AT_ONCE


def life_table(outcomes: Mapping[str, Outcome]) -> str:
    """By specimen. One in doubt is an unclassified failure, since taking it for a survivor would favour a pass."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("specimen", "time", "status", "time_from", "unit", "class"))
    for specimen, outcome in outcomes.items():
        sound = outcome.cycles_before + (outcome.last_good or 0.0)
        if outcome.word == "intact":
            writer.writerow((as_text(specimen), _number(sound), "survived", "", "cycles", ""))
            continue
        broken = outcome.cycles_before + (outcome.last_cycle if outcome.first_bad is None else outcome.first_bad)
        broken = broken or AT_ONCE
        sound = sound if sound <= broken else outcome.cycles_before  # The counter began again between the two.
        classed = "unclassified" if outcome.word == "doubt" else ""
        writer.writerow((as_text(specimen), _number(broken), "failed", _number(sound), "cycles", classed))
    return text.getvalue()


def _number(cycles: float) -> str:
    return f"{cycles:.15g}"
