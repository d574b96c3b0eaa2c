"""An environmental chamber, and its daily profile."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from config.sections.base import Names, Section, source_of
from config.sections.benches.at_end import AtEnd
from config.sections.benches.base import BenchBase, Role, built_in
from config.values.quantities import Celsius, Kelvins, KelvinsASecond, Seconds, Share
from config.values.references import check_settable

DAY = 86400.0


def _daily(*temperatures: int) -> dict[str, Any]:
    hours = zip((2.5, 19, 2.5), temperatures, strict=True)
    segments = [{"duration": f"{length} h", "temperature": f"{temperature} degC"} for length, temperature in hours]
    return {"segments": segments, "checks": ["1 h", "20.5 h", "22.5 h"]}


BUILT_IN = {
    "yyt-class-1": {"segments": [{"duration": "24 h", "temperature": "37 degC"}], "checks": ["1 h"]},
    "yyt-class-2": _daily(10, 25, 30),
    "yyt-class-3": _daily(5, 25, 40),
    "yyt-class-4": _daily(-10, 30, 50),
}


class Segment(Section):
    """A part of the day at one temperature, and perhaps one humidity."""

    duration: Seconds
    """With the ramp at its start."""
    temperature: Celsius
    humidity: Share | None = None


class ChamberProfile(Section):
    """One cycle of 24 hours."""

    segments: list[Segment] = Field(min_length=1, max_length=48)
    ramp: KelvinsASecond = Field("1 K/min", validate_default=True)
    checks: list[Seconds] = Field([])
    """When in a cycle functional checks fall due."""

    @model_validator(mode="after")
    def _fills_a_day(self) -> Self:
        total = sum(segment.duration for segment in self.segments)
        if abs(total - DAY) > 0.5:
            raise ValueError(f"the segments last {total / 3600:g} h; make them 24 h in all")
        if any(check >= DAY for check in self.checks):
            raise ValueError("a check lies beyond the cycle's 24 h")
        for before, segment in zip(self.segments[-1:] + self.segments, self.segments, strict=False):
            if abs(segment.temperature - before.temperature) / self.ramp > segment.duration:
                raise ValueError(f"the ramp to {segment.temperature:g} degC takes longer than its segment")
        return self


BuiltIn = Literal["yyt-class-1", "yyt-class-2", "yyt-class-3", "yyt-class-4"]
Profile = Annotated[
    ChamberProfile, BeforeValidator(built_in("profile", BUILT_IN), json_schema_input_type=BuiltIn | ChamberProfile)
]


class ChamberBench(BenchBase):
    """An environmental chamber."""

    kind: Literal["chamber"]
    temperature: Role
    setpoint: Role | None = None
    """Left out, or not writable, for a chamber that runs its own program."""
    humidity: Role | None = None
    humidity_setpoint: Role | None = None
    profile: Profile | None = None
    cycles: int | None = Field(None, ge=1)
    """How many the program runs. Unless told, until it is stopped."""
    check_every: int | None = Field(None, ge=1)
    """Checks fall due in the first and the last cycle, and in each that is a multiple of this."""
    tolerance: Kelvins = Field("2 K", validate_default=True)
    humidity_tolerance: Share = Field("5 %", validate_default=True)
    stabilise: Seconds = Field("30 min", validate_default=True)
    """After a ramp, the time that the chamber has to come within tolerance."""
    setpoint_step: Kelvins = Field("1 K", validate_default=True)
    """A ramp is written in steps of this, to spare the controller's memory."""
    at_end: AtEnd = Field({})
    """What its program leaves behind: a value or "keep" for each set point, or "keep" for all."""
    positions: Names = Field([])
    """For specimens that are only stored or powered in it."""

    @property
    def judged_roles(self) -> dict[str, str]:
        return {"temperature": self.temperature}

    @property
    def position_names(self) -> list[str]:
        return self.positions

    @property
    def has_program(self) -> bool:
        return self.profile is not None

    @property
    def driven_channels(self) -> list[str]:
        if self.profile is None:
            return []
        return [channel for channel in (self.setpoint, self.humidity_setpoint) if channel]

    @field_validator("profile")
    @classmethod
    def _can_be_run(cls, profile: ChamberProfile, info: ValidationInfo) -> ChamberProfile:
        for segment in profile.segments:
            if info.data.get("setpoint"):
                check_settable(info.data["setpoint"], segment.temperature, "degC", source_of(info))
            if segment.humidity and info.data.get("humidity", True) is None:
                raise ValueError('nothing measures the humidity; add humidity = "device.channel"')
            if segment.humidity and info.data.get("humidity_setpoint"):
                check_settable(info.data["humidity_setpoint"], 100 * segment.humidity, "%", source_of(info))
        return profile
