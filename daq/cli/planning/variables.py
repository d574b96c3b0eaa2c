"""`runout plan variables`: its options."""

import math
import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from config.errors import BadInput
from config.values.levels import NUMBER, read_levels
from config.values.multiples import split_multiple
from daq.cli.common import AsJson, Plot, reading
from daq.cli.fitting.life_input import AllFailed, Columns, Decimal, OneMeans, TimeUnit, check_claim, life_options
from daq.cli.planning.options import Positions, Rate, cycles_an_hour
from daq.cli.tables import Sheet

_MOST_PLANS = 7


class PilotRelation(StrEnum):
    """The choices of --relation."""

    INVERSE_POWER = "inverse-power"
    COFFIN_MANSON = "coffin-manson"


class Scatter(StrEnum):
    """The choices of --distribution."""

    WEIBULL = "weibull"
    LOGNORMAL = "lognormal"


def variables(
    pilot: Annotated[
        Path, typer.Argument(metavar="PILOT", help="A life table with time, status and stress or strain.")
    ],
    plan: Annotated[
        list[str],
        typer.Option(help='Specimens at each level, as in "10@1.0,10@0.75,10@0.5,10@0.25". Repeat to compare.'),
    ],
    use_stress: Annotated[
        float, typer.Option("--use-stress", "--use-strain", help="The highest level in use, in the pilot's unit.")
    ],
    life: Annotated[str, typer.Option(help="The design life in the pilot's unit, as in 600M or 6e8.")],
    relation: Annotated[
        PilotRelation, typer.Option(help="The curve fitted to pilot and trials.")
    ] = PilotRelation.INVERSE_POWER,
    distribution: Annotated[Scatter, typer.Option(help="Of the scatter about it.")] = Scatter.WEIBULL,
    reliability: Annotated[float, typer.Option(help="The share that must reach the design life.")] = 0.9,
    confidence: Annotated[float, typer.Option(help="Of the one-sided lower bound on strength.")] = 0.95,
    survivors: Annotated[
        int | None,
        typer.Option(min=0, help="At or above the use level. Unless told, as many as the lowest such level holds."),
    ] = None,
    duration: Annotated[str | None, typer.Option(help="Where survivors are stopped. Unless told, at --life.")] = None,
    rate: Rate = None,
    positions: Positions = None,
    trials: Annotated[int, typer.Option(min=1, max=100_000, help="Simulated tests of each plan.")] = 1000,
    seed: Annotated[int, typer.Option(min=0, max=2**32, help="The same seed gives the same trials.")] = 0,
    column: Columns = None,
    sheet: Sheet = None,
    time_unit: TimeUnit = None,
    all_failed: AllFailed = False,
    one_means: OneMeans = None,
    decimal: Decimal = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Compare fatigue tests at several levels, by simulating each from a fit to pilot data."""
    from config.tables.lives import read_life_table
    from daq.cli.planning.variables_results import TrialSettings, compare_plans, fit_pilot_table
    from daq.cli.planning.variables_text import report_variables
    from daq.figures.canvas import check_target

    check_claim(reliability, confidence)
    check_target(plot)
    if not 0 < use_stress < math.inf:
        raise BadInput(f"--use-stress: {use_stress:g} is not a level above 0")
    if (rate is None) != (positions is None):
        raise BadInput('the calendar time needs both, as in --rate "50 Hz" --positions 12')
    if len(plan) > _MOST_PLANS:
        raise BadInput(f"--plan: compare at most {_MOST_PLANS} at a time")
    cycles = _read_life("--life", life)
    end = cycles if duration is None else _read_life("--duration", duration)
    if end < cycles:
        raise BadInput("--duration is shorter than --life, so no specimen could be seen to reach it")
    settings = TrialSettings(
        use_stress=use_stress,
        life=cycles,
        duration=end,
        reliability=reliability,
        confidence=confidence,
        survivors=survivors,
        positions=positions,
        trials=trials,
        seed=seed,
    )
    with reading("--plan"):
        plans = [read_levels(each) for each in plan]
    hertz = None if rate is None else cycles_an_hour(rate) / 3600
    told = life_options(column, sheet, time_unit, all_failed, one_means, decimal)
    table = read_life_table(pilot, ["stress"], options=told)
    fit = fit_pilot_table(table, relation.value, distribution.value)
    result = compare_plans(fit, relation.value, plans, settings, hertz)
    report_variables(result, table, plot, as_json=as_json)


def _read_life(option: str, text: str) -> float:
    amount = text.strip()[:100].removesuffix("cycles").rstrip()
    number, factor = split_multiple(amount)
    life = float(number) * factor if re.fullmatch(NUMBER, number) else 0.0
    if not 1e-30 < life < 1e30:
        raise BadInput(f"{option}: {text[:40]!r} is not a life above 0 in the pilot's unit; write it as in 600M or 6e8")
    return life
