"""Limits on any channel, and the interlocks that findings trip."""

from typing import Annotated, Any, Literal, Self, cast

from pydantic import Field, PlainValidator, ValidationInfo, field_validator, model_validator

from config.errors import unknown
from config.sections.base import Section, source_of
from config.values.quantities import Seconds, read_difference
from config.values.references import NUMBER_OR_TEXT, BenchRef, ChannelRef, in_channel_unit, value_to_write

Kind = Literal["failure", "bench_fault", "stop", "warning"]

CRITERIA = (
    "amplitude",
    "baseline_fell",
    "baseline_reset",
    "baseline_rose",
    "ceiling",
    "check_due",
    "common_drop",
    "continuity",
    "counter_gap",
    "counter_jump",
    "counter_reset",
    "counter_stuck",
    "current_drift",
    "current_rise",
    "dead_load_cell",
    "decoupling",
    "displacement_step",
    "fault_bit",
    "frequency",
    "frozen",
    "head_drift",
    "head_loss",
    "humidity",
    "load_drop",
    "load_not_held",
    "locked_rotor",
    "min_flow",
    "min_pressure",
    "new_test",
    "no_data",
    "no_load",
    "not_turning",
    "outside_curves",
    "priming",
    "pump_stopped",
    "ramp_rate",
    "resistance",
    "runaway",
    "sensor",
    "speed_instability",
    "step_not_reached",
    "stopped_in_doubt",
    "temperature",
    "tester_fault",
    "time_gap",
    "unmounted_in_doubt",
)
"""The names of Runout's own."""


def _level(value: object, info: ValidationInfo) -> float:
    return in_channel_unit(value, info.data.get("channel"), info)


def _band(value: object, info: ValidationInfo) -> float:
    return in_channel_unit(value, info.data.get("channel"), info, per="")


def _rate(value: object, info: ValidationInfo) -> float:
    return in_channel_unit(value, info.data.get("channel"), info, per="s")


def _delay(value: object) -> float:
    return read_difference(str(value), "s", "")


Level = Annotated[float, PlainValidator(_level), NUMBER_OR_TEXT]
Band = Annotated[float, PlainValidator(_band), NUMBER_OR_TEXT]
Rate = Annotated[float, PlainValidator(_rate), NUMBER_OR_TEXT]


class Enabler(Section):
    """A condition under which a rule is judged.

    It holds when all that is given holds; with nothing given, when the channel is not 0.
    """

    channel: ChannelRef
    above: Level | None = None
    below: Level | None = None
    bit: int | None = Field(None, ge=0, le=52)


class Rule(Section):
    """One test of one channel: above and below, or rate, or frozen, or bit."""

    channel: ChannelRef
    kind: Kind = "warning"
    above: Level | None = None
    below: Level | None = None
    rate: Rate | None = None
    """The fastest change either way, such as "1 K/min"."""
    over: Seconds = Field("10 s", validate_default=True)
    """The time over which a rate is taken."""
    frozen: bool = False
    """The value does not change by more than the deadband for the whole delay."""
    bit: int | None = Field(None, ge=0, le=52)
    delay: Annotated[float, PlainValidator(_delay), NUMBER_OR_TEXT] | None = None
    """Unless told, the bench's hold, or 10 s."""
    deadband: Band = 0.0
    """How far back within its limit the value must come to end an episode."""
    enabled_if: Enabler | None = None
    bench: BenchRef | None = None
    position: str | int | None = None

    @model_validator(mode="after")
    def _makes_sense(self, info: ValidationInfo) -> Self:
        self._check_the_test()
        self._check_the_place(source_of(info).table("benches", self.bench or ""))
        return self

    def _check_the_test(self) -> None:
        has_limits = self.above is not None or self.below is not None
        tests = [has_limits, self.rate is not None, self.frozen, self.bit is not None]
        if tests.count(True) != 1:
            raise ValueError("give one test: above and/or below, or rate, or frozen = true, or bit")
        if self.above is None or self.below is None:
            return
        if self.below + self.deadband >= self.above - self.deadband:
            raise ValueError("no value would be within these limits; the rule fires above 'above' and below 'below'")

    def _check_the_place(self, bench: dict[str, Any]) -> None:
        positions = _positions_of(bench)
        if self.position is not None and str(self.position) not in positions:
            raise ValueError(unknown("position", str(self.position), positions) if self.bench else "name its bench too")
        if self.kind != "warning" and bench.get("cycles") == "manual":
            raise ValueError('with cycles = "manual" nothing tells which cycles this applies to; make it a warning')
        if self.kind in ("failure", "stop") and self.position is None and len(positions) != 1:
            raise ValueError(f"a {self.kind} is a specimen's; name the bench and the position")


def _positions_of(bench: dict[str, Any]) -> list[str]:
    """Of a bench as it is written."""
    unless_told = [1] if bench.get("kind") == "pump" else []
    given = bench.get("positions", unless_told)
    return [str(each) for each in given] if isinstance(given, dict | list) else []


class Interlock(Section):
    """A finding that matches all of bench, kind and criterion, as far as they are given, trips it."""

    bench: BenchRef | None = None
    kind: Kind | None = None
    criterion: str | None = None
    """One of Runout's, or a rule's name."""
    values: dict[ChannelRef, Annotated[object, NUMBER_OR_TEXT]] = Field(alias="set", min_length=1)
    """The safe value of each channel, in the order of writing."""

    @field_validator("criterion")
    @classmethod
    def _exists(cls, criterion: str, info: ValidationInfo) -> str:
        known = [*source_of(info).table("rules"), *CRITERIA]
        if criterion not in known:
            raise ValueError(unknown("criterion", criterion, known))
        return criterion

    @field_validator("values")
    @classmethod
    def _can_be_written(cls, values: dict[str, object], info: ValidationInfo) -> dict[str, float]:
        return {channel: value_to_write(channel, value, info) for channel, value in values.items()}

    @model_validator(mode="after")
    def _is_choosy(self) -> Self:
        if not (self.kind or self.criterion):
            raise ValueError("name the kind or the criterion of the findings that trip it")
        return self

    @property
    def safe_values(self) -> dict[str, float]:
        """By channel, in its own unit."""
        return cast("dict[str, float]", self.values)

    def is_tripped_by(self, bench: str | None, kind: str, criterion: str) -> bool:
        return self.bench in (None, bench) and self.kind in (None, kind) and self.criterion in (None, criterion)
