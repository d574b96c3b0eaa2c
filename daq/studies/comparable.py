"""A study's criteria without what is particular to one station, so that a hub can tell whether its parts are alike."""

from collections.abc import Mapping, Sequence
from typing import Any

from config.criteria.settings import BenchCriteria, is_same_setting
from daq.studies.record.state import Record
from daq.verdicts.terms import needs_levels

Comparable = dict[str, Any]
"""Of one bench."""

_NAME_CHANNELS = ("continuity", "resistance", "fault_bits", "valid_cycles", "fault", "inside")
_PLACE_OF_A_RULE = ("channel", "bench", "position", "enabled_if")


def comparable_criteria(record: Record, study: str) -> list[Comparable]:
    """One for each way in which its benches are set. Each loop may have a reference curve of its own."""
    has_levels = needs_levels(record.plans[study])
    found: list[Comparable] = []
    for (name, _), entry in record.criteria.items():
        if name == study and (each := _comparable(entry.body.criteria, has_levels=has_levels)) not in found:
            found.append(each)
    return found


def _comparable(criteria: BenchCriteria, *, has_levels: bool) -> Comparable:
    limits = {key: True if key in _NAME_CHANNELS else value for key, value in criteria.limits.items()}
    if has_levels:  # It differs by design, and each specimen carries its own.
        limits.pop("target_amplitude", None)
    tests = [{k: v for k, v in rule.items() if k not in _PLACE_OF_A_RULE} for rule in criteria.rules.values()]
    rules = sorted({str(sorted(test.items())): test for test in tests}.items())
    return {
        "kind": criteria.kind,
        "measures_load": criteria.measures_load,
        **limits,
        "rules": [t for _, t in rules],
    }


def first_difference(ones: Sequence[Comparable], others: Sequence[Comparable]) -> str | None:
    """The name of a setting in which some bench is like none of the other station's."""
    for mine, theirs in ((ones, others), (others, ones)):
        for bench in mine:
            differences = [_differing_keys(bench, other) for other in theirs]
            if differences and all(differences):
                return min(differences, key=len)[0]
    return None


def _differing_keys(one: Mapping[str, Any], other: Mapping[str, Any]) -> list[str]:
    return [key for key in {**one, **other} if not is_same_setting(one.get(key), other.get(key))]
