"""What benches have in common, whatever their kind."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, ClassVar

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from config.errors import unknown
from config.sections.base import Section, source_of
from config.values.quantities import Celsius, Cycles, Kelvins, Seconds, SecondsOrCycles
from config.values.references import BenchRef, ChannelRef, check_unit

ROLE_UNITS = {
    "inlet_pressure": "mmHg",
    "outlet_pressure": "mmHg",
    "flow": "L/min",
    "speed": "rpm",
    "current": "A",
    "temperature": "degC",
    "setpoint": "degC",
    "humidity": "%",
    "humidity_setpoint": "%",
    "speed_setpoint": "rpm",
}
"""The unit in which a monitor sees each role. The other roles stay in their channel's own unit."""


def _in_its_unit(reference: str, info: ValidationInfo) -> str:
    check_unit(reference, ROLE_UNITS[info.field_name or ""], source_of(info))
    return reference


Role = Annotated[ChannelRef, AfterValidator(_in_its_unit)]


def built_in(what: str, tables: Mapping[str, object]) -> Callable[[object], object]:
    """A validator that lets a name stand for one of these tables."""

    def look_up(value: object) -> object:
        if isinstance(value, str) and value not in tables:
            raise ValueError(unknown(what, value, tables))
        return tables[value] if isinstance(value, str) else value

    return look_up


class BenchBase(Section):
    """The timing that every bench has, and what each kind must tell about itself."""

    exposure_unit: ClassVar[str] = "h"

    settle: SecondsOrCycles = Field("60 s", validate_default=True)
    """Running time before a baseline stands. On a fatigue bench, this and hold may be in cycles."""
    hold: SecondsOrCycles | None = None
    """How long a criterion must last. Unless told: 3 s for a fracture or a locked rotor, 10 s for the rest."""
    max_gap: Seconds | None = None
    """Missing data beyond this are a gap. Unless told: 10 s, or three intervals if that is longer."""

    if TYPE_CHECKING:  # Each kind declares it.

        @property
        def kind(self) -> str: ...

    @field_validator("settle", "hold")
    @classmethod
    def _can_be_counted(cls, span: float) -> float:
        if isinstance(span, Cycles) and cls.exposure_unit != "cycles":
            raise ValueError('only a fatigue bench counts cycles; give a time, as in "10 s"')
        return span

    @property
    def hold_seconds(self) -> float | None:
        """None unless it is given as a time."""
        return None if isinstance(self.hold, Cycles) else self.hold

    def gap_at(self, interval: float) -> float:
        return self.max_gap or max(10.0, 3 * interval)

    @property
    def roles(self) -> dict[str, str]:
        """The channel that plays each role."""
        channels = {role: getattr(self, role, None) for role in ROLE_UNITS}
        return {role: channel for role, channel in channels.items() if channel}

    @property
    def judged_roles(self) -> dict[str, str]:
        """Those without which the bench itself cannot be judged."""
        return self.roles

    @property
    def position_names(self) -> list[str]:
        return []

    @property
    def has_program(self) -> bool:
        return False

    @property
    def driven_channels(self) -> list[str]:
        """Those that its program writes."""
        return []


class NoBench(BenchBase):
    """Stands in for a bench, for the rules that name none."""

    kind: str = "none"


class SpecimenBench(BenchBase):
    """A bench whose specimens have conditions to be kept in."""

    inside: BenchRef | None = None
    """The chamber in which it stands."""
    temperature: Role | None = None
    target_temperature: Celsius | None = None
    temperature_tolerance: Kelvins = Field("2 K", validate_default=True)

    @field_validator("inside")
    @classmethod
    def _is_a_chamber(cls, name: str, info: ValidationInfo) -> str:
        if source_of(info).table("benches", name).get("kind") != "chamber":
            raise ValueError(f"bench {name} is not a chamber")
        return name

    @field_validator("target_temperature")
    @classmethod
    def _is_measured(cls, target: float, info: ValidationInfo) -> float:
        if info.data.get("temperature", True) is None:
            raise ValueError('nothing measures the temperature; add temperature = "device.channel"')
        return target
