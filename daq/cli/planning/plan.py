"""Gathers the `runout plan` commands."""

import typer

from daq.cli.planning import acceleration as plan_acceleration
from daq.cli.planning import attribute as plan_attribute
from daq.cli.planning import cost as plan_cost
from daq.cli.planning import mean_life as plan_mean_life
from daq.cli.planning import variables as plan_variables

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Plan a test: how many, how long, at what risk.")

for command in (
    plan_attribute.attribute,
    plan_attribute.assurance,
    plan_variables.variables,
    plan_mean_life.exponential,
    plan_mean_life.weibull,
    plan_acceleration.acceleration,
    plan_cost.cost,
):
    app.command()(command)
