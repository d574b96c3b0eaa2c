"""How long a study still has to run."""

import heapq
from collections.abc import Mapping

from daq.verdicts.rule import EachRule, PlanRule
from daq.verdicts.terms import acceleration_factor
from daq.verdicts.total_time import TotalTime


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
    free = sorted(((rule.each - life.credited) / speeds[life.specimen], speeds[life.specimen]) for life in rule.running)
    rounds, rest = divmod(rule.more_needed, len(free)) if rule.more_needed > 10_000 else (0, rule.more_needed)
    for _ in range(rest):
        heapq.heapreplace(free, (free[0][0] + rule.each / free[0][1], free[0][1]))
    return max(at + rounds * rule.each / speed for at, speed in free)
