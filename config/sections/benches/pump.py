"""A pump's flow loop, and the program that it runs."""

from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from config.errors import BadInput
from config.sections.base import Section, source_of
from config.sections.benches.at_end import AtEnd
from config.sections.benches.base import Role, SpecimenBench, built_in
from config.tables.curves import CurveTable, read_curve
from config.values.quantities import Age, LitresAMinute, MmHg, Rpm, Seconds, Share
from config.values.references import ChannelRef, check_settable, is_writable

# Nine steps of 26.46 mmHg and 500 s, placed so that the last is the ceiling.
_BUILT_IN = {
    "stepped-pressure": {
        "steps": [{"duration": "500 s", "pressure": f"{220 - 26.46 * n:.2f} mmHg"} for n in range(8, -1, -1)]
    }
}


class Step(Section):
    """One step of a pump's program: what to hold, and for how long."""

    duration: Seconds
    pressure: MmHg | None = None
    """At the outlet, held by the valve."""
    flow: LitresAMinute | None = None
    """Held by the valve."""
    speed: Rpm | None = None

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        if (self.pressure and self.flow) or not (self.pressure or self.flow or self.speed):
            raise ValueError("give a pressure or a flow, which the valve holds, or a speed, or one of each")
        return self


class PumpProgram(Section):
    """The steps through which Runout takes a pump, again and again."""

    steps: list[Step] = Field(min_length=1, max_length=200)
    """One cycle, which repeats."""
    duration: Age = Field("50 h", validate_default=True)
    """Of the run."""
    ceiling: MmHg = Field("220 mmHg", validate_default=True)
    """The outlet pressure that is never asked for, and above which the valve opens."""

    @property
    def moves_the_valve(self) -> bool:
        return any(step.pressure or step.flow for step in self.steps)

    @property
    def speeds(self) -> list[float]:
        """Those that its steps ask for."""
        return [step.speed for step in self.steps if step.speed]

    @model_validator(mode="after")
    def _under_the_ceiling(self) -> Self:
        over = [step.pressure for step in self.steps if (step.pressure or 0) > self.ceiling]
        if over:
            raise ValueError(f"a step asks for {over[0]:g} mmHg, which is over the ceiling of {self.ceiling:g}")
        return self


def _curve(text: object, info: ValidationInfo) -> CurveTable:
    if not isinstance(text, str) or not text.isprintable():
        raise ValueError(f'{text!r} is not a path; write it as in "curve.csv"')
    try:
        return read_curve(source_of(info).folder / text)
    except BadInput as error:
        raise ValueError(str(error)) from None


Program = Annotated[
    PumpProgram,
    BeforeValidator(built_in("program", _BUILT_IN), json_schema_input_type=Literal["stepped-pressure"] | PumpProgram),
]


class PumpBench(SpecimenBench):
    """A flow loop with one pump, at position "1"."""

    kind: Literal["pump"]
    inlet_pressure: Role
    outlet_pressure: Role
    flow: Role
    speed: Role
    current: Role | None = None
    reference_curve: Annotated[CurveTable, PlainValidator(_curve), WithJsonSchema({"type": "string"})] | None = None
    """A table with speed_rpm, flow_lpm, head_mmhg and optionally current_a."""
    head_tolerance: MmHg = Field("6 mmHg", validate_default=True)
    """How far the head may lie under the reference."""
    current_tolerance: Share | None = None
    """How far the current may lie over the reference."""
    speed_tolerance: Share = Field("5 %", validate_default=True)
    """How far the speed may keep swinging either way."""
    min_flow: LitresAMinute | None = None
    min_pressure: MmHg | None = None
    """At the outlet."""
    valve: ChannelRef | None = None
    """The valve's writable opening; more is more open."""
    speed_setpoint: Role | None = None
    program: Program | None = None
    at_end: AtEnd = Field({})
    """What its program leaves behind: a value or "keep" for the valve and the speed, or "keep" for both."""

    @property
    def roles(self) -> dict[str, str]:
        roles = super().roles
        if self.valve:
            roles["valve"] = self.valve
        return roles

    @property
    def judges_current(self) -> bool:
        return bool(
            self.current and self.current_tolerance and self.reference_curve and self.reference_curve.has_current
        )

    @property
    def judged_roles(self) -> dict[str, str]:
        judged = ["inlet_pressure", "outlet_pressure", "flow", "speed"]
        if self.judges_current:
            judged.append("current")
        roles = self.roles
        return {role: roles[role] for role in judged}

    @property
    def position_names(self) -> list[str]:
        return ["1"]

    @property
    def has_program(self) -> bool:
        return self.program is not None

    @property
    def driven_channels(self) -> list[str]:
        if self.program is None:
            return []
        return [channel for channel in (self.valve, self.speed_setpoint) if channel]

    @field_validator("outlet_pressure")
    @classmethod
    def _not_the_inlet(cls, channel: str, info: ValidationInfo) -> str:
        if channel == info.data.get("inlet_pressure"):
            raise ValueError(f"{channel} is the inlet pressure too, so the head would always be zero")
        return channel

    @field_validator("program")
    @classmethod
    def _can_be_run(cls, program: PumpProgram, info: ValidationInfo) -> PumpProgram:
        needs = {"valve": program.moves_the_valve, "speed_setpoint": bool(program.speeds)}
        for role, is_needed in needs.items():
            if not is_needed or role not in info.data:
                continue
            if not (info.data[role] and is_writable(info.data[role], source_of(info))):
                raise ValueError(f"the program needs a writable channel as the bench's {role}")
        setpoint = info.data.get("speed_setpoint")
        if setpoint:
            for speed in program.speeds:
                check_settable(setpoint, speed, "rpm", source_of(info))
        return program
