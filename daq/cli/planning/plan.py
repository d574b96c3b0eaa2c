"""Gathers the `runout plan` commands."""

import typer

from daq.cli.planning import acceleration, attribute, cost, mean_life, variables

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Plan a test: how many, how long, at what risk.")

for command in (
    attribute.attribute,
    attribute.assurance,
    variables.variables,
    mean_life.exponential,
    mean_life.weibull,
    acceleration.acceleration,
    cost.cost,
):
    app.command()(command)
