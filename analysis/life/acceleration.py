"""Acceleration factors: the life in use over the life on test."""

import math

from analysis.checks import check_positive

BOLTZMANN = 8.617333262e-5  # eV/K
ZERO_CELSIUS = 273.15


def arrhenius_factor(activation_energy: float, use_temperature: float, test_temperature: float) -> float:
    """The energy is in eV and the temperatures in °C."""
    return _factor("activation_energy", _thermal(activation_energy, use_temperature, test_temperature))


def temperature_humidity_factor(
    activation_energy: float,
    use_temperature: float,
    test_temperature: float,
    humidity_exponent: float,
    use_humidity: float,
    test_humidity: float,
) -> float:
    """Peck's model, in eV, °C and percent relative humidity."""
    check_positive(humidity_exponent=humidity_exponent)
    for name, humidity in (("use_humidity", use_humidity), ("test_humidity", test_humidity)):
        if not 1 <= humidity <= 100:
            raise ValueError(f"{name} must be a percentage from 1 to 100, such as 85, not {humidity!r}")
    thermal = _thermal(activation_energy, use_temperature, test_temperature)
    damp = humidity_exponent * math.log(test_humidity / use_humidity)
    to_blame = "activation_energy" if abs(thermal) > abs(damp) else "humidity_exponent"
    return _factor(to_blame, thermal + damp)


def inverse_power_factor(exponent: float, use_stress: float, test_stress: float) -> float:
    """The two stresses are in any one unit."""
    check_positive(exponent=exponent, use_stress=use_stress, test_stress=test_stress)
    return _factor("exponent", exponent * (math.log(test_stress) - math.log(use_stress)))


def _thermal(activation_energy: float, use_temperature: float, test_temperature: float) -> float:
    check_positive(activation_energy=activation_energy)
    for name, temperature in (("use_temperature", use_temperature), ("test_temperature", test_temperature)):
        if not -ZERO_CELSIUS < temperature < math.inf:
            raise ValueError(f"{name} must be above absolute zero, not {temperature!r} degC")
    use = use_temperature + ZERO_CELSIUS
    test = test_temperature + ZERO_CELSIUS
    return activation_energy / BOLTZMANN * (1 / use - 1 / test)


def _factor(name: str, logarithm: float) -> float:
    if not abs(logarithm) <= math.log(1e12):
        raise ValueError(f"{name} gives a factor outside 1e-12 to 1e12 at these conditions; check it and its unit")
    return math.exp(logarithm)
