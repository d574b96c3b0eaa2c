"""Where a variables plan departs from the guidelines for heart-valve fatigue demonstrations."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from analysis.life.data import Floats
from analysis.strain_life.curve import Curve

_LEVELS = 4
_MOSTLY = 0.8
_A_FEW = 2
_HIGH_CYCLE = 100
"""A high-cycle fracture comes after a hundredth of the design life."""


def guideline_warnings(
    curve: Curve, plan: Mapping[float, int], use_stress: float, life: float, duration: float
) -> Iterator[str]:
    levels = sorted(plan)
    x = np.log(levels)
    counts = np.array([plan[level] for level in levels])

    def broken_by(time: float) -> Floats:
        return curve.share(curve.point, x, np.full(len(x), math.log(time)))

    if len(levels) < _LEVELS:
        yield f"it has fewer than {_LEVELS} levels"
    if levels[0] < use_stress:
        yield f"its lowest level, {levels[0]:g}, is under the use level, {use_stress:g}"
    early = counts[0] * broken_by(life)[0]
    if early >= 0.5:
        yield f"the lowest level should run out, but {early:.1f} of its {counts[0]} specimens are expected to break"
    for level, share in zip(levels[-2:], broken_by(duration)[-2:], strict=True):
        if share < _MOSTLY:
            yield f"the two highest levels should break, but only {share:.0%} are expected to at {level:g}"
    if x[-1] > curve.x.max() + 1e-9:
        yield f"its highest level, {levels[-1]:g}, is above the pilot's; check that specimens break the same way there"
    late = (counts * (broken_by(duration) - broken_by(life / _HIGH_CYCLE))).max()
    if late < _A_FEW:
        yield f"no level gives a few high-cycle fractures: at most {late:.1f} are expected after 1% of the design life"
    if counts[0] < counts[-1]:
        yield "it has more specimens at the highest level than at the lowest, where they tell more"
