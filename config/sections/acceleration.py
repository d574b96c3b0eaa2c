"""How much faster life is used up on test than in use."""

from typing import Annotated, Literal

from pydantic import Field

from config.sections.base import Section
from config.values.quantities import Celsius, Share


class _Thermal(Section):
    """The terms of any model in which heat shortens life."""

    activation_energy: float = Field(ge=0.01, le=3)
    """In eV."""
    use_temperature: Annotated[Celsius, Field(ge=-100, le=300)]
    test_temperature: Annotated[Celsius, Field(ge=-100, le=300)]


class Arrhenius(_Thermal):
    """A higher temperature shortens life, by an activation energy."""

    kind: Literal["arrhenius"]


class TemperatureHumidity(_Thermal):
    """A higher temperature and a higher humidity both shorten life (Peck's model)."""

    kind: Literal["temperature-humidity"]
    humidity_exponent: float = Field(ge=0.01, le=10)
    use_humidity: Share
    test_humidity: Share


class InversePower(Section):
    """Life falls as a power of the stress."""

    kind: Literal["inverse-power"]
    exponent: float = Field(ge=0.01, le=50)
    use_stress: float = Field(gt=0)
    test_stress: float | None = Field(None, gt=0)
    """Unless told, each specimen's own level."""


Acceleration = Annotated[Arrhenius | TemperatureHumidity | InversePower, Field(discriminator="kind")]
