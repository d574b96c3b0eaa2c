"""A study: its plan, its owner, and what its report says of the product."""

import math
from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator

from config.sections.acceleration import Acceleration, InversePower
from config.sections.base import Name, Section
from config.sections.people import People
from config.sections.plans import Plan, PlanBase

Line = Annotated[str, Field(max_length=2000)]
TERMS = {key for kind in PlanBase.__subclasses__() for key in kind.model_fields} | {"unit", "acceleration", "stations"}
"""Every key that a study's terms can have."""


class About(Section):
    """What the report says of the product and of those who test it."""

    product: Line = ""
    model: Line = ""
    manufacturer: Line = ""
    software: Line = ""
    """The version of the product's own software."""
    laboratory: Line = ""
    location: Line = ""
    protocol: Line = ""
    """The number or title of the test protocol."""
    purpose: Line = ""
    responsible: Line = ""


class Study(Section):
    """Specimens that are judged together, by one plan."""

    plan: Plan
    acceleration: Acceleration | None = None
    """With it, the plan's lives are lives in use."""
    stations: list[Name] = Field([], max_length=1000)
    """Every station that runs a part of it. Only the hub can then pass it."""
    owner: People = Field([])
    """Who gets its alarms."""
    about: About = Field({}, validate_default=True)

    @field_validator("acceleration")
    @classmethod
    def _suits_the_plan(cls, model: Acceleration, info: ValidationInfo) -> Acceleration:
        if getattr(info.data.get("plan"), "kind", None) == "variables":
            raise ValueError("a variables plan finds the effect of stress from its own levels; remove this")
        if isinstance(model, InversePower):
            ratio = (model.test_stress or model.use_stress) / model.use_stress
            if not 1e-6 < ratio < 1e6 or model.exponent * abs(math.log10(ratio)) > 12:
                raise ValueError("this gives a factor outside 1e-12 to 1e12; check the exponent and the two stresses")
        return model

    def terms(self) -> dict[str, Any]:
        """All that is frozen at the first mount, but for the benches' criteria."""
        terms = self.plan.terms()
        if self.acceleration:
            terms["acceleration"] = {key: value for key, value in self.acceleration if value is not None}
        if self.stations:
            terms["stations"] = sorted(set(self.stations))
        return terms
