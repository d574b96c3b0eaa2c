"""`runout fit`: its options, and which kind of fit they ask for."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, Plot, reading
from daq.cli.fitting.life_input import OneMeans, check_share, load_table


class Distribution(StrEnum):
    WEIBULL = "weibull"
    LOGNORMAL = "lognormal"
    EXPONENTIAL = "exponential"


class Bound(StrEnum):
    CALIBRATED = "calibrated"
    LIKELIHOOD = "likelihood"
    WALD = "wald"


class Relation(StrEnum):
    ARRHENIUS = "arrhenius"
    TEMPERATURE_HUMIDITY = "temperature-humidity"
    INVERSE_POWER = "inverse-power"
    COFFIN_MANSON = "coffin-manson"
    FATIGUE_LIMIT = "fatigue-limit"


_USE_OPTIONS = {"temperature_c": "--use-temperature", "humidity": "--use-humidity", "stress": "--use-stress"}


def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A life table: time and status, as CSV or xlsx.")],
    distribution: Annotated[Distribution | None, typer.Option(help="Of lives. Unless told, Weibull.")] = None,
    reliability: Annotated[float, typer.Option(help="The share that reaches the reliable life.")] = 0.9,
    confidence: Annotated[float, typer.Option(help="Of the one-sided lower bounds.")] = 0.95,
    bound: Annotated[
        Bound | None, typer.Option(help="Unless told, calibrated for up to 50 failures, if the model allows.")
    ] = None,
    life: Annotated[
        float | None, typer.Option(help="Also give the reliability at this life, or with a stress the strength.")
    ] = None,
    shape: Annotated[float | None, typer.Option(help="Also give the bound at this assumed Weibull shape.")] = None,
    by: Annotated[str | None, typer.Option(metavar="COLUMN", help="Fit each group in this column by itself.")] = None,
    relation: Annotated[Relation | None, typer.Option(help="How life depends on temperature or stress.")] = None,
    use_temperature: Annotated[float | None, typer.Option(help="Give lives at this temperature, in degC.")] = None,
    use_humidity: Annotated[float | None, typer.Option(help="Give lives at this humidity, in percent.")] = None,
    use_stress: Annotated[float | None, typer.Option(help="Give lives at this stress, by the inverse power.")] = None,
    one_means: OneMeans = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Fit a life distribution, or a life-stress relation, to a table of failures and survivors."""
    from analysis.life.regression import CONDITIONS
    from daq.cli.fitting.results import FitOptions, show
    from daq.figures.canvas import check_target

    check_share("--reliability", reliability)
    check_share("--confidence", confidence, 0.5)
    check_target(plot)
    if life is not None and not 0 < life < math.inf:
        raise BadInput(f"--life: {life:g} is not a life above 0")
    if shape is not None and (relation or not 0.1 <= shape <= 1000):
        raise BadInput("--shape: give 0.1 to 1000, and no --relation")
    given = zip(_USE_OPTIONS, (use_temperature, use_humidity, use_stress), strict=True)
    use = {name: value for name, value in given if value is not None}
    if use and set(use) != set(needed := CONDITIONS.get(relation or "", ())):
        options = " and ".join(_USE_OPTIONS[name] for name in needed) or "no condition of use"
        raise BadInput(f"{f'--relation {relation}' if relation else 'A fit without --relation'} takes {options}")
    table = load_table(file, one_means, CONDITIONS.get(relation, ["stress"]) if relation else (), by)
    name, method = distribution and distribution.value, bound and bound.value
    if relation in (Relation.INVERSE_POWER, Relation.COFFIN_MANSON, Relation.FATIGUE_LIMIT) and not use:
        from daq.cli.fitting.strain_results import fit_strain

        fit_strain(table, relation.value, name, reliability, confidence, life, method, plot, as_json)
        return
    with reading(file):
        question = FitOptions(
            name or "weibull", relation and relation.value, reliability, confidence, method, life, shape, use
        )
        show(table, question, plot, grouped=bool(by), as_json=as_json)
