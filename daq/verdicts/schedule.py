"""How long a study still has to run."""

import heapq
from collections.abc import Mapping

from daq.verdicts.rule import EachRule, PlanRule
from daq.verdicts.terms import acceleration_factor
from daq.verdicts.total_time import TotalTime

_FURTHEST_HOURS = 100 * 8766.0
_MINUTE = 60 * 10**6


def expected_finish(hours: float | None, now: int) -> int | None:
    """To the minute. None for one that is more than a century away."""
    if not hours or not 0 < hours < _FURTHEST_HOURS:
        return None
    return (now + round(hours * 3.6e9)) // _MINUTE * _MINUTE


def hours_left(rule: PlanRule, rates: Mapping[str, float]) -> float | None:
    """`rates` has the test exposure an hour of each specimen that is earning. None while that does not get it there.

    No more fail, and each specimen that is still needed takes the first position that comes free.
    """
    speeds = {
        life.specimen: rates[life.specimen] * acceleration_factor(rule.plan, life.level)
        for life in rule.lives
        if life.running and rates.get(life.specimen)
    }
    if isinstance(rule, TotalTime):
        return max(rule.total - rule.exposure, 0.0) / sum(speeds.values()) if speeds else None
    assert isinstance(rule, EachRule)
    if not rule.running or any(life.specimen not in speeds for life in rule.running):
        return None
    return _until_the_last_is_through(rule, speeds)


def _until_the_last_is_through(rule: EachRule, speeds: Mapping[str, float]) -> float:
    # For each position: the hours until it is free, and its speed.
    free = sorted(((rule.each - life.credited) / speeds[life.specimen], speeds[life.specimen]) for life in rule.running)
    whole_rounds = rule.more_needed // len(free) if rule.more_needed > 10_000 else 0
    for _ in range(rule.more_needed - whole_rounds * len(free)):
        hours, speed = free[0]
        heapq.heapreplace(free, (hours + rule.each / speed, speed))
    return max(hours + whole_rounds * rule.each / speed for hours, speed in free)
