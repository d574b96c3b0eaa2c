"""What `runout fit` finds, as the object that `--json` prints."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import analysis
from analysis import LifeBound, LifeData, NoFitError
from config.errors import BadInput
from config.tables.lives import LifeTable
from daq.cli.common import print_json, progress_bar
from daq.cli.fitting import text as fit_text
from daq.cli.fitting.life_input import life_data
from daq.figures import probability

_MOST_GROUPS = 200
_TOO_FAR = 1e4
"""Times the longest life seen, at the same conditions."""

Result = dict[str, Any]


@dataclass(frozen=True)
class FitOptions:
    distribution: Any
    relation: Any
    reliability: float
    confidence: float
    bound: Any
    life: float | None
    shape: float | None
    use: dict[str, float]


def show(table: LifeTable, question: FitOptions, plot: Path | None, *, grouped: bool, as_json: bool) -> None:
    if len(groups := table.groups()) > _MOST_GROUPS:
        raise BadInput(f"--by: this column makes {len(groups):,} groups; the limit is {_MOST_GROUPS}")
    if plot and question.relation and not question.use:
        raise BadInput("--plot shows the lives at the conditions of use; give them, as in --use-temperature 37")
    results, series = {}, {}
    with progress_bar() as progress:
        for done, (name, rows) in enumerate(groups.items()):
            progress("Fitting", done, len(groups))
            results[name], series[name] = (_regression if question.relation else _single)(rows, question)
    if plot:
        where = f", all lives scaled to {fit_text.conditions(question.use)}" if question.use else ""
        probability.draw(plot, series, question.distribution, question.reliability, question.confidence, where)
    if as_json:
        print_json({"groups": results} if grouped else results[""])
    else:
        for name, result in results.items():
            fit_text.show(name, result)


def _blank(data: LifeData, question: FitOptions) -> Result:
    known = {"distribution": question.distribution, "specimens": data.specimens, "failures": data.failures}
    known |= {"reliability": question.reliability, "confidence": question.confidence}
    unknown = ("parameters", "log_likelihood", "reliable_life", "mean_life", "reliability_at", "reason")
    return known | dict.fromkeys(unknown)


def _single(table: LifeTable, question: FitOptions) -> tuple[Result, probability.Series]:
    data, longest = life_data(table), max(table.time)
    curve = analysis.survival_curve(data, question.confidence)
    columns = (curve.time_from, curve.time, curve.reliability, curve.lower)
    steps = zip(*([None] * len(curve.time) if each is None else each.tolist() for each in columns), strict=True)
    result = _blank(data, question) | {
        "comparison": _compared(analysis.compare_fits(data), (), question, longest),
        "without_a_fit": _without_a_fit(data, table, question),
        "survival": {
            "method": curve.method,
            "steps": [dict(zip(("time_from", "time", "reliability", "lower"), step, strict=True)) for step in steps],
        },
    }
    try:
        fit = analysis.fit_life(data, question.distribution)
    except NoFitError as cause:
        return result | {"reason": str(cause)}, probability.Series(data, None)
    life = partial(fit.reliable_life, confidence=question.confidence, bound=question.bound)
    result |= {"parameters": dict(fit.parameters), "log_likelihood": fit.log_likelihood}
    return result | _predictions(fit, (), question, longest), probability.Series(data, life)


def _regression(table: LifeTable, question: FitOptions) -> tuple[Result, probability.Series]:
    data, use = life_data(table), question.use
    result: Result = _blank(data, question) | {"relation": question.relation, "use": use or None}
    try:
        fit = analysis.fit_regression(data, question.relation, table.conditions, question.distribution)
    except NoFitError as cause:
        return result | {"reason": str(cause)}, probability.Series(data, None)
    result |= {"parameters": dict(fit.parameters), "log_likelihood": fit.log_likelihood}
    result["standard_errors"], rivals = dict(fit.standard_errors), []
    for name in ("weibull", "lognormal", "exponential"):
        with suppress(NoFitError):
            rivals.append(analysis.fit_regression(data, question.relation, table.conditions, name))
    result["comparison"] = _compared(rivals, None, question, 0)
    if not use:
        return result, probability.Series(data, None)
    rows = list(zip(*table.conditions.values(), strict=True))
    levels = {row: dict(zip(table.conditions, row, strict=True)) for row in sorted(set(rows))}
    factors = {row: fit.acceleration_factor(use, level) for row, level in levels.items()}
    stretch = np.array([factors[row] for row in rows])
    scaled = LifeData(stretch * table.time, table.failed, count=table.count, time_from=stretch * table.time_from)
    longest = float((stretch * table.time).max())
    result |= _predictions(fit, (use,), question, longest) | {
        "comparison": _compared(rivals, (use,), question, longest)
    }
    result["use_is_extrapolated"] = fit.is_extrapolated(use)
    result["acceleration_factors"] = [{"test": levels[row], "factor": factor} for row, factor in factors.items()]
    life = partial(fit.reliable_life, use, confidence=question.confidence, bound=question.bound)
    return result, probability.Series(scaled, life)


def _predictions(fit: Any, at: tuple[Any, ...], question: FitOptions, longest: float) -> Result:
    def shown(found: LifeBound) -> Result:
        estimate = found.estimate if found.estimate < _TOO_FAR * longest else None
        lower = min(found.lower, _TOO_FAR * longest) if found.lower > 1e-12 * longest else 0.0
        return {"estimate": estimate, "lower": lower, "method": found.method, "extrapolated": found.estimate > longest}

    how = {"confidence": question.confidence, "bound": question.bound}
    result: Result = {"reliable_life": shown(fit.reliable_life(*at, question.reliability, **how))}
    try:
        result["mean_life"] = shown(fit.mean_life(*at, **how))
    except ValueError:  # Beyond any number; other causes have been raised above.
        result["mean_life"] = None
    if time := question.life:
        result["reliability_at"] = asdict(fit.reliability_at(*at, time, **how))
        result["reliability_at"] |= {"time": time, "extrapolated": time > longest}
    return result


def _compared(fits: Sequence[Any], at: tuple[Any, ...] | None, question: FitOptions, longest: float) -> list[Result]:
    found = []
    for fit in sorted(fits, key=lambda each: each.aic):
        life = math.inf if at is None else fit.reliable_life(*at, question.reliability, bound="wald").estimate
        scores = {"log_likelihood": fit.log_likelihood, "aic": fit.aic}
        found.append({"distribution": fit.distribution, **scores, "life": life if life < _TOO_FAR * longest else None})
    return found


def _without_a_fit(data: LifeData, table: LifeTable, question: FitOptions) -> Result:
    how = question.reliability, question.confidence
    seen_sound = [time if math.isnan(start) else start for time, start in zip(table.time, table.time_from, strict=True)]
    time = question.life or min((each for each in seen_sound if each), default=min(table.time))
    shapes = [1.0, *([question.shape] if question.shape not in (None, 1) else [])]
    return {
        "first_failure": analysis.first_failure_bound(data, *how) or None,
        "first_failure_needs": analysis.attribute_samples(*how),
        "binomial": {"time": time, "reliability": analysis.binomial_bound(data, time, question.confidence)},
        "assumed_shapes": [{"shape": m, "lower": analysis.assumed_shape_bound(data, m, *how)} for m in shapes if m],
    }
