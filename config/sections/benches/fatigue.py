"""A fatigue tester, and the signs by which it finds a broken specimen."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationInfo,
    field_validator,
    model_validator,
)

from config.errors import unknown
from config.sections.base import Name, Names, source_of
from config.sections.benches.base import SpecimenBench
from config.values.quantities import Amount, Hertz, Quantity, Share
from config.values.references import ChannelRef, check_channel, check_unit

_BY_POSITION = dict[Name, ChannelRef]
MANUAL = "manual"
NEEDS_A_LIVE_COUNTER = ("inside", "target_temperature", "fault", "continuity", "resistance", "fault_bits")
"""These bar or fail a specimen at some moment, and a person's counts cannot tell which cycles came before it."""


def _counter(reference: str, info: ValidationInfo) -> str:
    return reference if reference == MANUAL else check_channel(reference, info)


def _positions(value: object, info: ValidationInfo) -> dict[str, str | None]:
    if isinstance(value, list):
        found: dict[str, str | None] = dict.fromkeys(TypeAdapter(Names).validate_python(value))
    else:
        found = dict(TypeAdapter(_BY_POSITION).validate_python(value, context=info.context, strict=True))
    if not found:
        raise ValueError("this is empty; give at least one")
    return found


class FatigueBench(SpecimenBench):
    """A tester that cycles specimens at several positions."""

    exposure_unit: ClassVar[str] = "cycles"

    kind: Literal["fatigue"]
    cycles: Annotated[str, AfterValidator(_counter)]
    """The channel that counts cycles; or "manual", where a person reads the counter."""
    positions: Annotated[dict[str, str | None], PlainValidator(_positions, json_schema_input_type=_BY_POSITION | Names)]
    """The channel with each position's load amplitude; or just the positions' names, where no load is measured."""
    control: Literal["displacement", "force"] = "displacement"
    """What the tester holds. Strain control is displacement control."""
    displacement: _BY_POSITION = Field({})
    """Under force control: by position, the peak displacement, which grows as the specimen gives way."""
    baseline: Literal["settled", "trend"] | None = None
    """Under displacement control: what a load is compared with. Unless told, the trend for a log or slow cycles."""
    target_frequency: Hertz | None = None
    frequency_tolerance: Share = Field("5 %", validate_default=True)
    amplitude: ChannelRef | None = None
    target_amplitude: Amount | None = None
    amplitude_tolerance: Share = Field("5 %", validate_default=True)
    load_drop: Share = Field("20 %", validate_default=True)
    """The fall from the baseline that means a fracture."""
    min_load: Amount | None = None
    """A position that starts below this holds no sound specimen."""
    continuity: _BY_POSITION = Field({})
    """By position, a channel that is 0 when the circuit through the specimen is open."""
    resistance: _BY_POSITION = Field({})
    """By position, the specimen's resistance."""
    resistance_rise: Share = Field("20 %", validate_default=True)
    fault_bits: _BY_POSITION = Field({})
    """By position, a channel that is not 0 when the tester itself reports a failure there."""
    fault: ChannelRef | None = None
    """A channel that is not 0 while the tester reports a fault of its own."""
    valid_cycles: _BY_POSITION = Field({})
    """By position, the tester's count of the cycles that met their conditions. Only those are credited."""

    @property
    def judged_roles(self) -> dict[str, str]:
        roles = {}
        if not self.is_manual:
            roles["cycles"] = self.cycles
        if self.amplitude:
            roles["amplitude"] = self.amplitude
        roles |= {f"load {at}": load for at, load in self.positions.items() if load}
        roles |= {f"displacement {at}": channel for at, channel in self.displacement.items()}
        roles |= {f"valid {at}": counter for at, counter in self.valid_cycles.items()}
        return roles

    @property
    def is_manual(self) -> bool:
        """Whether a person reads the counter."""
        return self.cycles == MANUAL

    @property
    def roles(self) -> dict[str, str]:
        return self.judged_roles | super().roles

    @property
    def position_names(self) -> list[str]:
        return list(self.positions)

    @field_validator("positions", "displacement", "continuity", "resistance", "fault_bits")
    @classmethod
    def _one_channel_each(cls, positions: dict[str, str | None]) -> dict[str, str | None]:
        first: dict[str, str] = {}
        for position, channel in positions.items():
            if channel and first.setdefault(channel, position) != position:
                raise ValueError(f"positions {first[channel]} and {position} both read {channel}; give each its own")
        return positions

    @field_validator("displacement", "continuity", "resistance", "fault_bits", "valid_cycles")
    @classmethod
    def _at_known_positions(cls, channels: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        strange = [at for at in channels if at not in info.data.get("positions", channels)]
        if strange:
            raise ValueError(unknown("position", strange[0], info.data["positions"]))
        return channels

    @field_validator("positions", "amplitude", "valid_cycles")
    @classmethod
    def _has_a_counter_to_go_by(cls, channels: str | dict[str, str | None], info: ValidationInfo) -> object:
        names_a_channel = isinstance(channels, str) or any(channels.values())
        if names_a_channel and info.data.get("cycles") == MANUAL:
            advice = "list just the positions' names" if info.field_name == "positions" else "remove this"
            raise ValueError(f'with cycles = "manual" nothing tells when the tester runs, to judge this by; {advice}')
        return channels

    @model_validator(mode="after")
    def _counts_can_honour_it(self) -> Self:
        given = [key for key in NEEDS_A_LIVE_COUNTER if getattr(self, key) not in (None, {})]
        if self.is_manual and given:
            raise ValueError(f'with cycles = "manual" nothing tells which cycles {given[0]} applies to; remove it')
        return self

    @field_validator("displacement")
    @classmethod
    def _is_for_force_control(cls, channels: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        if channels and info.data.get("control") == "displacement":
            raise ValueError('this is for control = "force"; under displacement control, name the stroke as amplitude')
        loads = info.data.get("positions", {})
        unloaded = [at for at in channels if at in loads and not loads[at]]
        if unloaded:
            raise ValueError(f"position {unloaded[0]} has no load to judge its displacement by; name one in positions")
        return channels

    @field_validator("baseline")
    @classmethod
    def _is_for_displacement_control(cls, baseline: str, info: ValidationInfo) -> str:
        if info.data.get("control") == "force":
            raise ValueError("under force control the tester holds the load, so it has no such baseline; remove this")
        return baseline

    @model_validator(mode="after")
    def _force_control_has_displacements(self) -> Self:
        lacking = [at for at, load in self.positions.items() if load and at not in self.displacement]
        if self.control == "force" and lacking:
            example = f'displacement = {{ {lacking[0]} = "device.channel" }}'
            raise ValueError(f"under force control a break shows in the displacement; add {example}")
        return self

    @field_validator("target_amplitude")
    @classmethod
    def _suits_the_amplitude(cls, target: Quantity, info: ValidationInfo) -> Quantity:
        if "amplitude" in info.data:
            if info.data["amplitude"] is None:
                raise ValueError('nothing measures the amplitude; add amplitude = "device.channel"')
            check_unit(info.data["amplitude"], target.unit, source_of(info))
        return target

    @field_validator("min_load")
    @classmethod
    def _suits_the_loads(cls, least: Quantity, info: ValidationInfo) -> Quantity:
        for channel in filter(None, info.data.get("positions", {}).values()):
            check_unit(channel, least.unit, source_of(info))
        return least
