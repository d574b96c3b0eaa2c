"""The chance that a fatigue test at several levels demonstrates a strength, by simulation from a pilot fit."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from analysis.checks import check_confidence, check_probability
from analysis.life.data import Floats
from analysis.plans.attribute import reliability_shown
from analysis.plans.variables_guidelines import guideline_warnings
from analysis.strain_life.fitting import StrainLifeFit, curve_of, log_positive
from analysis.strain_life.trials import strength_bounds

MOST_SPECIMENS = 1000
MOST_TRIALS = 100_000
_MOST_LIVES = {"basquin": 10_000_000, "coffin-manson": 1_000_000}
_BATCH = {"basquin": 40_000, "coffin-manson": 10_000}
"""The lives that are drawn and fitted at once."""


@dataclass(frozen=True)
class VariablesOutcome:
    """What `simulate_variables_plan` gives. A trial without a fit does not pass."""

    trials: int
    passes: int
    pass_interval: tuple[float, float]
    """Clopper and Pearson's 95% interval for the chance of passing."""
    no_fit: int
    too_weak: int
    """Trials with a fit whose bound is not above the use stress."""
    too_few_survivors: int
    survivors_needed: int
    expected_failures: Mapping[float, float]
    expected_time: float
    """Until the last specimen is off, in the unit of the lives."""
    warnings: tuple[str, ...]
    bounds: Floats = field(repr=False, compare=False)
    """The lower bound on strength from each trial that has a fit."""

    @property
    def pass_probability(self) -> float:
        return self.passes / self.trials


def simulate_variables_plan(
    pilot: StrainLifeFit,
    plan: Mapping[float, int],
    *,
    use_stress: float,
    life: float,
    reliability: float = 0.9,
    confidence: float = 0.95,
    survivors: int | None = None,
    duration: float | None = None,
    positions: int | None = None,
    trials: int = 1000,
    seed: int = 0,
    progress: Callable[[int], None] | None = None,
) -> VariablesOutcome:
    """`plan` gives the number of specimens at each stress. They run to `duration`, by default the design `life`.

    A trial passes if its likelihood-ratio bound on strength is above `use_stress`, and `survivors` specimens at or
    above that stress reach `life`: by default as many as the lowest such level holds. Specimens take the next free
    one of `positions`, lowest stress first; by default all run at once. `progress` is told the trials done.
    """
    check_probability(reliability=reliability)
    check_confidence(confidence)
    duration = life if duration is None else duration
    log_positive("use_stress", use_stress)
    log_positive("life", life)
    log_positive("duration", duration)
    log_positive("a level", list(plan))
    _check_sizes(pilot.model, plan, trials, positions, survivors, seed)
    if duration < life:
        raise ValueError("duration is shorter than life, so no specimen could be seen to reach it")
    levels = sorted(plan)
    curve = curve_of(pilot)
    least, most = np.exp([curve.x.min(), curve.x.max()])
    if levels[0] < least / 10 or levels[-1] > most * 10:
        raise ValueError(f"levels must lie within a factor of 10 of the pilot's, {least:g} to {most:g}; check the unit")
    needed = _usual_survivors(plan, use_stress) if survivors is None else survivors

    stress = np.repeat(np.array(levels, dtype=float), [int(plan[level]) for level in levels])
    x = np.log(stress)
    end = math.log(duration / life)
    random = np.random.default_rng(seed)
    batch = _BATCH[pilot.model] // len(stress)
    bounds = np.empty(trials)
    reached = np.empty(trials)
    times = np.empty(trials)
    for first in range(0, trials, batch):
        last = min(first + batch, trials)
        u = curve.log_life(x, random.random((last - first, len(x)))) - math.log(life)
        failed = (u < end).astype(float)
        u = np.clip(u, -300, end)
        bounds[first:last] = np.exp(strength_bounds(pilot.model, curve.family, x, u, failed, reliability, confidence))
        reached[first:last] = ((u >= 0) & (stress >= use_stress)).sum(axis=1)
        times[first:last] = life * _last_off(np.exp(u), positions)
        if progress:
            progress(last)

    passes = int(((bounds > use_stress) & (reached >= needed)).sum())
    fitted = bounds[~np.isnan(bounds)]
    shares = curve.share(curve.point, np.log(levels), np.full(len(levels), math.log(duration)))
    return VariablesOutcome(
        trials=trials,
        passes=passes,
        pass_interval=_exact_interval(passes, trials),
        no_fit=trials - len(fitted),
        too_weak=int((fitted <= use_stress).sum()),
        too_few_survivors=int((reached < needed).sum()),
        survivors_needed=needed,
        expected_failures={level: plan[level] * float(share) for level, share in zip(levels, shares, strict=True)},
        expected_time=float(times.mean()),
        warnings=tuple(guideline_warnings(curve, plan, use_stress, life, duration)),
        bounds=fitted,
    )


def _usual_survivors(plan: Mapping[float, int], use_stress: float) -> int:
    """As many as the lowest level at or above the use stress holds."""
    for level in sorted(plan):
        if level >= use_stress:
            return int(plan[level])
    return 1


def _check_sizes(
    model: str, plan: Mapping[float, int], trials: int, positions: int | None, survivors: int | None, seed: int
) -> None:
    if model not in _BATCH:
        raise ValueError(f"plans are simulated from a 'basquin' or 'coffin-manson' fit, not {model!r}")
    specimens = sum(plan.values())
    for count in plan.values():
        _check_whole("the specimens at a level", count, 1, MOST_SPECIMENS)
    _check_whole("the specimens in a plan", specimens, 1, MOST_SPECIMENS)
    _check_whole("trials", trials, 1, min(MOST_TRIALS, _MOST_LIVES[model] // specimens))
    _check_whole("positions", positions, 1, 1_000_000)
    _check_whole("survivors", survivors, 0, specimens)
    _check_whole("seed", seed, 0, 2**64)


def _check_whole(name: str, value: int | None, least: int, most: int) -> None:
    if value is not None and not (isinstance(value, int | np.integer) and least <= value <= most):
        raise ValueError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")


def _last_off(times: Floats, positions: int | None) -> Floats:
    """For each trial, when the last specimen comes off, if each takes the next free position."""
    busy = times[:, :positions].copy()
    trials = np.arange(len(times))
    for each in times[:, busy.shape[1] :].T:
        busy[trials, busy.argmin(axis=1)] += each
    return np.asarray(busy.max(axis=1))


def _exact_interval(passes: int, trials: int) -> tuple[float, float]:
    lower = reliability_shown(trials, trials - passes, 0.975) if passes else 0.0
    upper = 1 - reliability_shown(trials, passes, 0.975) if passes < trials else 1.0
    return lower, upper
