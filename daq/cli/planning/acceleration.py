"""The command that shortens a test by raising its stress."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, Plot, reading
from daq.cli.planning.options import Confidence, Failures, Life, Positions, Rate, Reliability, naming_options
from daq.cli.planning.output import CalendarTime, attribute_terms, print_plan, size_row
from daq.cli.planning.results import AccelerationResult
from daq.wording import figure

Temperature = Annotated[str | None, typer.Option(help='In degC, or with a unit, as in "310 K".')]
Humidity = Annotated[float | None, typer.Option(help="Relative humidity, in percent.")]
Stress = Annotated[float | None, typer.Option(help="Load, voltage or the like; both in one unit.")]


@dataclass(frozen=True)
class _AccelerationModel:
    """A model with all its terms fixed but the level on test: the temperature, or the stress."""

    name: str
    axis_label: str
    use_level: float
    test_level: float
    factor_at: Callable[[float], float]


def acceleration(
    activation_energy: Annotated[float | None, typer.Option(help="Arrhenius: in eV, as in 0.7.")] = None,
    use_temperature: Temperature = None,
    test_temperature: Temperature = None,
    humidity_exponent: Annotated[float | None, typer.Option(help="Adds humidity to Arrhenius, as in 2.7.")] = None,
    use_humidity: Humidity = None,
    test_humidity: Humidity = None,
    exponent: Annotated[float | None, typer.Option(help="Inverse power: life falls as stress to this power.")] = None,
    use_stress: Stress = None,
    test_stress: Stress = None,
    life: Life = None,
    reliability: Reliability = 0.9,
    confidence: Confidence = 0.95,
    failures: Failures = 0,
    rate: Rate = None,
    positions: Positions = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """How much heat, humidity or stress shortens an attribute test."""
    from analysis import attribute_samples
    from daq.figures.plans import draw_acceleration

    schedule = CalendarTime.read("--life", life, "10 year", rate, positions)
    heat = _all_or_none(
        activation_energy=activation_energy,
        use_temperature=_celsius("--use-temperature", use_temperature),
        test_temperature=_celsius("--test-temperature", test_temperature),
    )
    damp = _all_or_none(humidity_exponent=humidity_exponent, use_humidity=use_humidity, test_humidity=test_humidity)
    load = _all_or_none(exponent=exponent, use_stress=use_stress, test_stress=test_stress)
    model = _choose_model(heat, damp, load)
    with naming_options():
        factor = model.factor_at(model.test_level)
        if plot:
            draw_acceleration(plot, model.axis_label, model.factor_at, model.use_level, model.test_level)
    if factor < 1:
        print("warning: the test is milder than use, so it takes longer; are the two swapped?", file=sys.stderr)
    samples = attribute_samples(reliability, confidence, failures)
    result = AccelerationResult(
        model=model.name,
        acceleration_factor=factor,
        test_life=None if life is None else schedule.life / factor,
        unit=None if life is None else schedule.unit,
        samples=samples,
        calendar_days=schedule.days_in_batches(samples, 1 / factor),
        plan_line=schedule.line(attribute_terms(reliability, confidence, failures), multiple=1 / factor),
    )
    rows = [
        ("Model", model.name),
        ("Acceleration factor", figure(factor, 5)),
        ("Time for each" if life else "Time, for example", f"{schedule.text(1 / factor)} for {schedule.text()} of use"),
        size_row(samples, failures),
    ]
    print_plan(result, "Accelerated plan", rows, as_json=as_json)


def _choose_model(heat: list[float], damp: list[float], load: list[float]) -> _AccelerationModel:
    """Each list has a constant, the level in use and the level on test; or is empty."""
    from analysis import arrhenius_factor, inverse_power_factor, temperature_humidity_factor

    if bool(heat) == bool(load) or (damp and not heat):
        raise BadInput(
            "give one model: --activation-energy, --use-temperature and --test-temperature, with or without the "
            "humidity options; or --exponent, --use-stress and --test-stress"
        )
    constant, use, test = heat or load
    if load:
        return _AccelerationModel(
            "inverse-power", "Test stress", use, test, lambda level: inverse_power_factor(constant, use, level)
        )
    label = "Test temperature (°C)"
    if damp:
        return _AccelerationModel(
            "temperature-humidity",
            label,
            use,
            test,
            lambda level: temperature_humidity_factor(constant, use, level, *damp),
        )
    return _AccelerationModel("arrhenius", label, use, test, lambda level: arrhenius_factor(constant, use, level))


def _celsius(option: str, text: str | None) -> float | None:
    from config.values.quantities import read_value

    with reading(option):
        return None if text is None else read_value(text, "degC")


def _all_or_none(**values: float | None) -> list[float]:
    given = {name: value for name, value in values.items() if value is not None}
    if given and len(given) < len(values):
        missing = " and ".join(f"--{name}" for name in values if name not in given)
        raise BadInput(f"--{next(iter(given))} needs {missing}".replace("_", "-"))
    return list(given.values())
