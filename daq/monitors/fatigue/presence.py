"""The least load that shows a specimen, where `min_load` does not say. An empty position's cell has an offset."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

from config.values.units import conversion
from daq.monitors.fatigue.baseline import Stiffness
from daq.monitors.fatigue.criteria import Criteria
from daq.monitors.fatigue.position import FatigueSlot
from daq.monitors.samples import Sample

_OF_THE_STRONGEST = 0.1
_OF_ITS_EARLIER_LOAD = 0.5
"""A specimen that has carried a small load before is believed again."""
_SMALL_FORCE = 1.0
"""In newtons. A smaller load is believed only if it has been seen to come with the tester's motion."""
_TIMES_THE_REST = 3
_QUIET_READINGS = 3
_JITTERS = 3
"""By which the quietest of many readings may lie under the true level at rest."""


class Presence:
    """Learns the least load that shows a specimen at each position.

    For displacement control only: under force control the tester could not hold a load without a specimen.
    """

    def __init__(self, criteria: Mapping[str, Criteria]) -> None:
        self._small = {position: _small_load(each) for position, each in criteria.items()}

    def update(self, positions: Sequence[tuple[Criteria, FatigueSlot]], sample: Sample) -> None:
        for criteria, slot in positions:
            if slot.baseline.stands or criteria.load_role not in sample.fresh:
                continue
            self._note_how_quiet(slot, abs(sample.values[criteria.load_role]))
            others = [other for its, other in positions if other is not slot and its.unit == criteria.unit]
            settled = max((other.baseline.load or 0.0 for other in others if other.baseline.stands), default=0.0)
            strongest = max((other.baseline.load or 0.0 for other in others), default=0.0)
            slot.strongest_neighbour = max(slot.strongest_neighbour, settled)
            by_itself = self._small[criteria.position]
            if slot.quietest is not None:
                by_itself = min(by_itself, _TIMES_THE_REST * (slot.quietest + _JITTERS * slot.baseline.jitter))
            slot.least = max(by_itself, _OF_THE_STRONGEST * max(strongest, slot.strongest_neighbour))
            if slot.earlier:
                slot.least = min(slot.least, _OF_ITS_EARLIER_LOAD * _earlier_load(slot.earlier, criteria))

    def _note_how_quiet(self, slot: FatigueSlot, load: float) -> None:
        """Over a few readings, so that one wild zero proves nothing."""
        slot.last_loads = [*slot.last_loads[1 - _QUIET_READINGS :], load]
        if len(slot.last_loads) == _QUIET_READINGS:
            level = max(slot.last_loads)
            is_dead = level == 0 and slot.baseline.jitter > 0
            if not is_dead:
                slot.quietest = level if slot.quietest is None else min(slot.quietest, level)


def _earlier_load(earlier: Stiffness, criteria: Criteria) -> float:
    """In the load's present unit; without limit if the two cannot be compared."""
    try:
        return earlier.load * conversion(earlier.unit, criteria.unit).factor
    except ValueError:
        return math.inf


def _small_load(criteria: Criteria) -> float:
    """In the load's unit; 0 for one that is no force. A log has no rows from a tester at rest."""
    if criteria.unit and not criteria.is_logged:
        with suppress(ValueError):
            return _SMALL_FORCE * conversion("N", criteria.unit).factor
    return 0.0
