"""`runout fit` with a strain-life relation: the model asked for, beside the other two."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import cast

from analysis import LifeData, NoFitError, StrainLifeFit, fit_strain_life
from analysis.life.model import Bound
from analysis.strain_life.fitting import Scatter
from config.errors import BadInput
from config.tables.lives import LifeTable
from daq.cli.common import progress_bar
from daq.cli.fitting.life_input import life_data, print_json_of, print_what_was_read
from daq.cli.fitting.results import FitOptions, StrainModelResult, StrainResult, Strength
from daq.cli.fitting.strain_text import print_strain_result
from daq.verdicts.strength import MODELS

_MOST_GROUPS = 20


def report_strain_fits(
    table: LifeTable, relation: str, options: FitOptions, plot: Path | None, *, as_json: bool
) -> None:
    groups = table.groups()
    _check_options(relation, options, len(groups), plot)
    results = {}
    with progress_bar() as progress:
        done = count()

        def announce(model: str) -> None:
            progress(f"Fitting {model}", next(done), len(groups) * len(MODELS))

        for name, rows in groups.items():
            results[name], fits = _fit_group(rows, relation, options, announce)
    if plot:
        _draw(plot, table, fits, results[name])
    if not as_json:
        for name, result in results.items():
            print_strain_result(name, result)
        print_what_was_read(table)
    elif "" in results:
        print_json_of(table, results[""].as_json())
    else:
        print_json_of(table, {"groups": {name: result.as_json() for name, result in results.items()}})


def strength_at(
    fit: StrainLifeFit, life: float, reliability: float, confidence: float, bound: Bound | None
) -> Strength:
    found = fit.strength(life, reliability, confidence, bound=bound)
    extrapolated = fit.is_extrapolated(life=life, stress=found.estimate)
    return Strength(found.estimate, found.lower, found.method, extrapolated)


def _check_options(relation: str, options: FitOptions, groups: int, plot: Path | None) -> None:
    if options.distribution == "exponential":
        raise BadInput("--distribution: a strain-life curve has weibull or lognormal scatter")
    if options.bound == "calibrated" and relation != "inverse-power":
        raise BadInput(f"--bound: {relation} has likelihood and wald bounds; only inverse-power can be calibrated")
    if groups > _MOST_GROUPS:
        raise BadInput(f"--by: this column makes {groups:,} groups; here the limit is {_MOST_GROUPS}")
    if plot and groups > 1:
        raise BadInput("--plot draws the curves of one group; leave out --by")


def _fit_group(
    table: LifeTable, chosen: str, options: FitOptions, announce: Callable[[str], None]
) -> tuple[StrainResult, dict[str, StrainLifeFit]]:
    """The chosen model comes first, so that bad input is refused before the others take their time."""
    data = life_data(table)
    stress = table.conditions["stress"]
    others = [relation for relation in MODELS if relation != chosen]
    models = {}
    fits = {}
    for relation in [chosen, *others]:
        announce(relation)
        models[relation], fit = _fit_model(data, stress, relation, options, is_chosen=relation == chosen)
        if fit:
            fits[relation] = fit
    result = StrainResult(
        relation=chosen,
        distribution=options.distribution,
        life=options.life,
        reliability=options.reliability,
        confidence=options.confidence,
        specimens=data.specimens,
        failures=data.failures,
        chosen=models[chosen],
        comparison=[models[relation] for relation in MODELS],
    )
    return result, fits


def _fit_model(
    data: LifeData, stress: list[float], relation: str, options: FitOptions, *, is_chosen: bool
) -> tuple[StrainModelResult, StrainLifeFit | None]:
    """What stops another model than the one asked for is only reported."""

    def reason(cause: ValueError, option: str) -> str:
        if is_chosen and not isinstance(cause, NoFitError):
            raise BadInput(f"{option}: {cause}") from None
        return str(cause)

    try:
        fit = fit_strain_life(data, stress, MODELS[relation], cast(Scatter, options.distribution))
    except ValueError as cause:
        return StrainModelResult(relation=relation, reason=reason(cause, "--relation")), None
    result = StrainModelResult(
        relation=relation,
        parameters=dict(fit.parameters),
        log_likelihood=fit.log_likelihood,
        aic=fit.aic,
        note=fit.note or None,
    )
    if not options.life:
        return result, fit
    bound = options.bound
    if bound == "calibrated" and not is_chosen:
        bound = None
    try:
        strength = strength_at(fit, options.life, options.reliability, options.confidence, bound)
    except ValueError as cause:
        return replace(result, reason=reason(cause, f"--life {options.life:g}")), fit
    return replace(result, strength=strength), fit


def _draw(path: Path, table: LifeTable, fits: dict[str, StrainLifeFit], result: StrainResult) -> None:
    from daq.figures.strain_life import StrengthMark, draw_models

    strength = result.chosen.strength
    mark = None
    if strength and strength.lower:
        mark = StrengthMark(strength.estimate, strength.lower, result.confidence)
    draw_models(
        path,
        table,
        fits,
        chosen=result.relation,
        distribution=result.distribution,
        reliability=result.reliability,
        life=result.life,
        strength=mark,
    )
