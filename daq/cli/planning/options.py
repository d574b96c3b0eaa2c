"""The options that the plan commands share, and their checks."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from config.errors import BadInput
from daq.cli.common import reading


@contextmanager
def naming_options(**options: str) -> Iterator[None]:
    """The library's errors begin with an argument's name. That is the option's too, unless given here."""
    try:
        yield
    except ValueError as error:
        name, _, rest = str(error).partition(" ")
        raise BadInput(f"--{options.get(name, name).replace('_', '-')} {rest}") from None


def _each(param: typer.CallbackParam, value: Any, check: Callable[[float], object]) -> Any:
    """Checks an option that may be left out or repeated."""
    if value is None:
        return None
    numbers = value if isinstance(value, list | tuple) else [value]
    with reading(param.opts[0]):
        for number in numbers:
            check(number)
    return value


def probability(param: typer.CallbackParam, value: Any) -> Any:
    from config.values.probabilities import read_probability

    return _each(param, value, read_probability)


def risk(param: typer.CallbackParam, value: Any) -> Any:
    from config.values.probabilities import read_risk

    return _each(param, value, read_risk)


def between(least: float, most: float) -> Callable[[typer.CallbackParam, Any], Any]:
    def check(number: float) -> None:
        if not least <= number <= most:
            raise ValueError(f"{number} is out of range; give from {least:,.10g} to {most:,.10g}")

    def callback(param: typer.CallbackParam, value: Any) -> Any:
        return _each(param, value, check)

    return callback


def cycles_an_hour(rate: str) -> float:
    seconds = {"": 1, "hz": 1, "/s": 1, "/min": 60, "bpm": 60, "rpm": 60, "/h": 3600, "/d": 86400, "/day": 86400}
    match = re.fullmatch(r"(\d+\.?\d*(?:e-?\d+)?)(?:cycles?)?(\D*)", "".join(rate.lower().split()))
    if not match or match[2] not in seconds or not 1e-9 <= float(match[1]) <= 1e9:
        raise BadInput(f'--rate: {rate!r} is not a rate of cycles; write it as in "50 Hz" or "72 /min"')
    return float(match[1]) * 3600 / seconds[match[2]]


Reliability = Annotated[float, typer.Option(callback=probability, help="The reliability to show, as in 0.90.")]
Confidence = Annotated[float, typer.Option(callback=probability, help="One-sided, as in 0.95.")]
Failures = Annotated[int, typer.Option(callback=between(0, 1000), help="How many may fail in a test that passes.")]
Samples = Annotated[int, typer.Option(callback=between(1, 1_000_000), help="The number of specimens in the test.")]
_LIFE = 'as in "400e6 cycles" or "1000 h".'
Life = Annotated[str | None, typer.Option(help=f"The design life, {_LIFE}")]
MeanLife = Annotated[str | None, typer.Option(help=f"The lowest acceptable mean life, {_LIFE}")]
Rate = Annotated[str | None, typer.Option(help='How fast the bench cycles, as in "50 Hz" or "72 /min".')]
Positions = Annotated[
    int | None,
    typer.Option(callback=between(1, 1_000_000), help="Specimens that run at once. Gives the calendar time."),
]
