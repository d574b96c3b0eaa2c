"""A study's acceleration, as the ledger keeps it: how life on test turns into life in use."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from analysis import arrhenius_factor, inverse_power_factor, temperature_humidity_factor
from daq.declared import Declared, OmittedIfNone


class StoredArrhenius(Declared):
    """By temperature, in degC."""

    kind: Literal["arrhenius"]
    activation_energy: float
    use_temperature: float
    test_temperature: float

    def factor(self, level: float | None) -> float:
        return arrhenius_factor(self.activation_energy, self.use_temperature, self.test_temperature)


class StoredTemperatureHumidity(Declared):
    """By temperature, and by humidity as a share."""

    kind: Literal["temperature-humidity"]
    activation_energy: float
    use_temperature: float
    test_temperature: float
    humidity_exponent: float
    use_humidity: float
    test_humidity: float

    def factor(self, level: float | None) -> float:
        return temperature_humidity_factor(
            activation_energy=self.activation_energy,
            use_temperature=self.use_temperature,
            test_temperature=self.test_temperature,
            humidity_exponent=self.humidity_exponent,
            use_humidity=100 * self.use_humidity,
            test_humidity=100 * self.test_humidity,
        )


class StoredInversePower(Declared):
    """By stress. Without a `test_stress`, each specimen's level stands for that."""

    kind: Literal["inverse-power"]
    exponent: float
    use_stress: float
    test_stress: OmittedIfNone[float] = None

    def factor(self, level: float | None) -> float:
        test_stress = self.test_stress or level or self.use_stress
        factor = inverse_power_factor(exponent=self.exponent, use_stress=self.use_stress, test_stress=test_stress)
        return float(f"{factor:.13g}")  # So that twice the stress, cubed, is 8 and no less.


StoredAcceleration = Annotated[
    StoredArrhenius | StoredTemperatureHumidity | StoredInversePower, Field(discriminator="kind")
]


def factor_of(model: StoredAcceleration | None, level: float | None) -> float:
    """Life in use over life on test. Raises ValueError where that is beyond belief."""
    return model.factor(level) if model else 1.0


def as_it_was_run(model: StoredAcceleration | None, earlier: StoredAcceleration | None) -> StoredAcceleration | None:
    """With the test conditions of an earlier time. An amendment of the rest, which is assumed, reaches back."""
    match model, earlier:
        case StoredArrhenius() as now, StoredArrhenius() as then:
            return replace(now, test_temperature=then.test_temperature)
        case StoredTemperatureHumidity() as now, StoredTemperatureHumidity() as then:
            return replace(now, test_temperature=then.test_temperature, test_humidity=then.test_humidity)
        case StoredInversePower() as now, StoredInversePower() as then:
            return replace(now, test_stress=then.test_stress)
    return model
