"""`runout fit` with a strain-life relation: the model asked for, beside the other two."""

from pathlib import Path
from typing import Any

from analysis import LifeData, NoFitError, StrainLifeFit, fit_strain_life
from config.errors import BadInput
from config.tables.lives import LifeTable
from daq.cli.common import print_json, progress_bar
from daq.cli.fitting import strain_text as fit_strain_text
from daq.cli.fitting.life_input import life_data
from daq.verdicts.strength import MODELS

_MOST_GROUPS = 20

Result = dict[str, Any]


def fit_strain(
    table: LifeTable,
    relation: str,
    distribution: str | None,
    reliability: float,
    confidence: float,
    life: float | None,
    bound: str | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    groups = table.groups()
    results: dict[str, Result] = {}
    if distribution == "exponential":
        raise BadInput("--distribution: a strain-life curve has weibull or lognormal scatter")
    if bound == "calibrated" and relation != "inverse-power":
        raise BadInput(f"--bound: {relation} has likelihood and wald bounds; only inverse-power can be calibrated")
    if len(groups) > _MOST_GROUPS:
        raise BadInput(f"--by: this column makes {len(groups):,} groups; here the limit is {_MOST_GROUPS}")
    if plot and len(groups) > 1:
        raise BadInput("--plot draws the curves of one group; leave out --by")
    asked: Result = {"relation": relation, "distribution": distribution or "weibull", "life": life}
    asked |= {"reliability": reliability, "confidence": confidence}
    with progress_bar() as progress:
        for name, rows in groups.items():
            data, fits = life_data(rows), {}
            found: dict[str, Result] = {}
            for each in sorted(MODELS, key=lambda each: each != relation):
                progress(f"Fitting {each}", len(results) * len(MODELS) + len(found), len(groups) * len(MODELS))
                found[each], fits[each] = _one_model(data, rows.conditions["stress"], each, asked, bound)
            counts = {"specimens": data.specimens, "failures": data.failures}
            results[name] = asked | counts | found[relation] | {"comparison": [found[each] for each in MODELS]}
    if plot:
        from daq.figures import strain_life

        strain_life.draw(plot, table, {name: fit for name, fit in fits.items() if fit}, results[name])
    if as_json:
        print_json(results.get("") or {"groups": results})
    else:
        for name, result in results.items():
            fit_strain_text.show(name, result)


def _one_model(
    data: LifeData, stress: list[float], relation: str, asked: Result, bound: Any
) -> tuple[Result, StrainLifeFit | None]:
    """What stops another model than the one asked for is only reported."""
    blank = ("parameters", "log_likelihood", "aic", "strength", "reason", "note")
    result: Result = {"relation": relation, **dict.fromkeys(blank)}
    fit, chosen = None, relation == asked["relation"]
    try:
        fit = fit_strain_life(data, stress, MODELS[relation], asked["distribution"])
        result |= {"parameters": dict(fit.parameters), "log_likelihood": fit.log_likelihood, "aic": fit.aic}
        result["note"] = fit.note or None
        if life := asked["life"]:
            method = None if bound == "calibrated" and not chosen else bound
            found = fit.strength(life, asked["reliability"], asked["confidence"], bound=method)
            result["strength"] = {"estimate": found.estimate, "lower": found.lower, "method": found.method}
            result["strength"]["extrapolated"] = fit.is_extrapolated(life=life, stress=found.estimate)
    except ValueError as cause:
        if chosen and not isinstance(cause, NoFitError):
            raise BadInput(f"--life {asked['life']:g}: {cause}" if fit else f"--relation: {cause}") from None
        result["reason"] = str(cause)
    return result, fit
