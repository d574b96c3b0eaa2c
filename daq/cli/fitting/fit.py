"""`runout fit`: its options, and which kind of fit they ask for."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, Plot, reading
from daq.cli.fitting.life_input import AllFailed, Columns, Decimal, OneMeans, TimeUnit, check_claim, life_options
from daq.cli.tables import Sheet


class Distribution(StrEnum):
    """The choices of --distribution."""

    WEIBULL = "weibull"
    LOGNORMAL = "lognormal"
    EXPONENTIAL = "exponential"


class Bound(StrEnum):
    """The choices of --bound."""

    CALIBRATED = "calibrated"
    LIKELIHOOD = "likelihood"
    WALD = "wald"


class Relation(StrEnum):
    """The choices of --relation."""

    ARRHENIUS = "arrhenius"
    TEMPERATURE_HUMIDITY = "temperature-humidity"
    INVERSE_POWER = "inverse-power"
    COFFIN_MANSON = "coffin-manson"
    FATIGUE_LIMIT = "fatigue-limit"


_STRAIN_RELATIONS = (Relation.INVERSE_POWER, Relation.COFFIN_MANSON, Relation.FATIGUE_LIMIT)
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
    column: Columns = None,
    sheet: Sheet = None,
    time_unit: TimeUnit = None,
    all_failed: AllFailed = False,
    one_means: OneMeans = None,
    decimal: Decimal = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Fit a life distribution, or a life-stress relation, to a table of failures and survivors."""
    from config.tables.lives import read_life_table
    from daq.cli.fitting.life_fits import report_life_fits
    from daq.cli.fitting.results import FitOptions
    from daq.figures.canvas import check_target

    check_claim(reliability, confidence)
    check_target(plot)
    if life is not None and not 0 < life < math.inf:
        raise BadInput(f"--life: {life:g} is not a life above 0")
    if shape is not None and (relation or not 0.1 <= shape <= 1000):
        raise BadInput("--shape: give 0.1 to 1000, and no --relation")
    options = FitOptions(
        distribution=(distribution or Distribution.WEIBULL).value,
        reliability=reliability,
        confidence=confidence,
        bound=bound.value if bound else None,
        life=life,
        shape=shape,
        use=_conditions_of_use(relation, temperature_c=use_temperature, humidity=use_humidity, stress=use_stress),
    )
    told = life_options(column, sheet, time_unit, all_failed, one_means, decimal)
    table = read_life_table(file, _condition_columns(relation), by=by, options=told)
    if relation in _STRAIN_RELATIONS and not options.use:
        from daq.cli.fitting.strain_fits import report_strain_fits

        report_strain_fits(table, relation.value, options, plot, as_json=as_json)
        return
    with reading(file):
        report_life_fits(table, relation.value if relation else None, options, plot, grouped=bool(by), as_json=as_json)


def _conditions_of_use(relation: Relation | None, **options: float | None) -> dict[str, float]:
    """Those that are given, which must be none or all that the relation has."""
    from analysis.life.regression import CONDITIONS

    use = {name: value for name, value in options.items() if value is not None}
    needed = CONDITIONS.get(relation or "", ())
    if use and set(use) != set(needed):
        subject = f"--relation {relation}" if relation else "A fit without --relation"
        wanted = " and ".join(_USE_OPTIONS[name] for name in needed) or "no condition of use"
        raise BadInput(f"{subject} takes {wanted}")
    return use


def _condition_columns(relation: Relation | None) -> tuple[str, ...]:
    from analysis.life.regression import CONDITIONS

    if relation is None:
        return ()
    if relation in _STRAIN_RELATIONS:
        return ("stress",)
    return CONDITIONS[relation]
