"""One test of one channel: the station file's rules, and those that a bench's own keys stand for."""

import math
from bisect import insort
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from config.sections.benches import FatigueBench
from config.sections.benches.base import SpecimenBench
from config.sections.rules import Enabler, Kind
from config.station import Station
from config.values.overloads import OVERLOAD
from config.values.quantities import Cycles
from config.values.units import conversion
from daq.monitors.exposure import Mark
from daq.monitors.samples import Sample
from daq.wording import figure

_RESISTANCE_SETTLES_IN = 60.0
"""Seconds, on a bench whose settling is counted in cycles."""


@dataclass
class Flicker:
    """Openings of a circuit, each too short to count by itself."""

    first: Mark
    credit: tuple[int, float]
    """The time and the credit before the first."""
    last_at: float
    count: int = 0


@dataclass
class Episode:
    """What a rule remembers."""

    since: float | None = None
    onset: int = 0
    marks: dict[str, Mark] = field(default_factory=dict)
    confirmed: bool = False
    common: bool = False
    anchor: tuple[float, float, int] | None = None
    """A value and its steady and UTC time, from which a change is measured."""
    rate: float = 0.0
    baseline: list[float] = field(default_factory=list)
    blind_since: float | None = None
    blind: bool = False
    is_inherited: bool = False
    """The baseline is from an earlier mounting, and no reading has yet agreed with it."""
    flicker: Flicker | None = None


@dataclass(frozen=True)
class ChannelTest:
    key: str
    criterion: str
    channel: str
    unit: str
    kind: Kind
    delay: float
    gap: float
    position: str | None = None
    above: float = math.inf
    below: float = -math.inf
    deadband: float = 0.0
    rate: float | None = None
    over: float = 0.0
    frozen: bool = False
    bit: int | None = None
    rise: float | None = None
    """A share of the baseline, which is the median over the first `over` seconds."""
    enabled_if: Enabler | None = None
    may_be_common: bool = False
    """Whether, met at all positions at once, it is the bench's fault."""
    may_flicker: bool = False
    """Whether being met again and again is as bad as being met for the delay."""

    def is_enabled(self, sample: Sample) -> bool | None:
        """None where that cannot be told."""
        when = self.enabled_if
        if when is None or (value := sample.values.get(when.channel)) is None:
            return True if when is None else None
        if when.above is None and when.below is None and when.bit is None:
            return value != 0
        within = (when.above is None or value > when.above) and (when.below is None or value < when.below)
        return within and (when.bit is None or bool(int(value) >> when.bit & 1))

    def is_met(self, episode: Episode, value: float, sample: Sample) -> bool:
        slack, anchor = self.deadband if episode.since is not None else 0.0, episode.anchor
        if self.bit is not None:
            return bool(int(value) >> self.bit & 1)
        if not (self.frozen or self.rate or self.rise):
            return not self.below + slack <= value <= self.above - slack
        if self.rise and value >= OVERLOAD:
            return True
        if anchor is None or (self.frozen and abs(value - anchor[0]) > self.deadband):
            episode.anchor = value, sample.steady, sample.time
            return False
        if self.rate and sample.steady - anchor[1] >= self.over:
            episode.rate = abs(value - anchor[0]) / (sample.steady - anchor[1])
            episode.anchor = value, sample.steady, sample.time
        if self.rate:
            return episode.rate > self.rate - slack / self.over
        return self.frozen or value > self._limit_over_baseline(episode, value, sample.steady - anchor[1])

    def _limit_over_baseline(self, episode: Episode, value: float, seconds: float) -> float:
        readings = episode.baseline
        limit = readings[len(readings) // 2] * (1 + (self.rise or 0)) if len(readings) > 2 else math.inf
        episode.is_inherited &= value > limit
        if value <= limit and (len(readings) < 3 or (len(readings) < 15 and seconds >= len(readings) * self.over / 15)):
            insort(readings, value)
        return limit

    def describe(self, episode: Episode, value: float) -> tuple[str, float, float | None]:
        """A message, the value and the limit."""

        def shown(number: float) -> str:
            return f"{figure(number)} {self.unit}".strip()

        if self.rise and value >= OVERLOAD:
            return f"{self.channel} is beyond what can be measured: the circuit is open.", value, None
        if self.rate:
            return f"{self.channel} changes by {shown(episode.rate * 60)} a minute.", episode.rate, self.rate
        if self.frozen or self.bit is not None:
            state = f"has stood at {shown(value)}" if self.frozen else f"has bit {self.bit} set"
            return f"{self.channel} {state}.", value, None
        baseline = sorted(episode.baseline)[len(episode.baseline) // 2] if self.rise else 0.0
        above = baseline * (1 + self.rise) if self.rise else self.above
        side, limit = ("below", self.below) if value < self.below + self.deadband else ("above", above)
        return f"{self.channel} is {shown(value)}, {side} its limit of {shown(limit)}.", value, limit


def rules_of(station: Station, name: str, quick_hold: float, hold: float) -> list[ChannelTest]:
    return [*_written(station, name, hold), *_implied(station, name, quick_hold, hold)]


def _written(station: Station, name: str, hold: float) -> Iterator[ChannelTest]:
    bench = station.watched()[name]
    for label, rule in ((label, rule) for label, rule in station.rules.items() if (rule.bench or "") == name):
        position = None if rule.position is None else str(rule.position)
        yield ChannelTest(
            f"rule {label}",
            label,
            rule.channel,
            station.channel(rule.channel).unit,
            rule.kind,
            hold if rule.delay is None else rule.delay,
            bench.gap_at(station.interval_at(rule.channel)),
            position or (bench.position_names[0] if rule.kind in ("failure", "stop") else None),
            math.inf if rule.above is None else rule.above,
            -math.inf if rule.below is None else rule.below,
            rule.deadband,
            rule.rate,
            rule.over,
            rule.frozen,
            rule.bit,
            enabled_if=rule.enabled_if,
        )


def _implied(station: Station, name: str, quick_hold: float, hold: float) -> Iterator[ChannelTest]:
    bench = station.watched()[name]

    def check(criterion: str, channel: str, kind: Kind, position: str | None = None) -> ChannelTest:
        delay, gap = quick_hold if position else hold, bench.gap_at(station.interval_at(channel))
        unit = station.channel(channel).unit
        return ChannelTest(
            f"{criterion} {position}", criterion, channel, unit, kind, delay, gap, position, may_be_common=True
        )

    if isinstance(bench, SpecimenBench) and bench.temperature and bench.target_temperature is not None:
        factor, offset = conversion("degC", station.channel(bench.temperature).unit)
        middle, reach = bench.target_temperature * factor + offset, bench.temperature_tolerance * factor
        yield replace(
            check("temperature", bench.temperature, "bench_fault"), above=middle + reach, below=middle - reach
        )
    if isinstance(bench, FatigueBench):
        if bench.fault:
            yield replace(check("tester_fault", bench.fault, "bench_fault"), above=0, below=0, delay=0)
        for at, channel in bench.continuity.items():
            yield replace(check("continuity", channel, "failure", at), below=0.5, may_flicker=True)
        for at, channel in bench.resistance.items():
            settle = _RESISTANCE_SETTLES_IN if isinstance(bench.settle, Cycles) else bench.settle
            yield replace(check("resistance", channel, "failure", at), rise=bench.resistance_rise, over=settle)
        for at, channel in bench.fault_bits.items():
            yield replace(check("fault_bit", channel, "failure", at), above=0, below=0)
