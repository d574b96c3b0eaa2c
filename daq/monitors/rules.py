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
READINGS_IN_A_BASELINE = 15
_LEAST_READINGS = 3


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
    """The steady time from which it has been met; None while it is not."""
    onset: int = 0
    """The same moment in UTC."""
    marks: dict[str, Mark] = field(default_factory=dict)
    confirmed: bool = False
    common: bool = False
    """Whether every position meets it, so that it is the bench's fault."""
    anchor: tuple[float, float, int] | None = None
    """A value and its steady and UTC time, from which a change is measured."""
    rate: float = 0.0
    baseline: list[float] = field(default_factory=list)
    blind_since: float | None = None
    blind: bool = False
    is_inherited: bool = False
    """The baseline is from an earlier mounting, and no reading has yet agreed with it."""
    flicker: Flicker | None = None

    def end(self) -> None:
        self.since = None
        self.confirmed = False
        self.common = False


@dataclass(frozen=True)
class ChannelTest:
    """One rule: what a channel must not do, for how long, and what kind of finding that is."""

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
        if when is None:
            return True
        value = sample.values.get(when.channel)
        if value is None:
            return None
        if when.above is None and when.below is None and when.bit is None:
            return value != 0
        within = (when.above is None or value > when.above) and (when.below is None or value < when.below)
        return within and (when.bit is None or _is_set(when.bit, value))

    def is_met(self, episode: Episode, value: float, sample: Sample) -> bool:
        """By this reading. Once it is met, the value must come back by the deadband to end that."""
        slack = 0.0 if episode.since is None else self.deadband
        if self.bit is not None:
            return _is_set(self.bit, value)
        if self.frozen or self.rate or self.rise:
            return self._is_met_over_time(episode, value, sample, slack)
        return not self.below + slack <= value <= self.above - slack

    def has_lasted(self, episode: Episode, steady: float) -> bool:
        """Whether it has been met for its delay."""
        return episode.since is not None and steady - episode.since >= self.delay - 1e-6

    def _is_met_over_time(self, episode: Episode, value: float, sample: Sample, slack: float) -> bool:
        if self.rise and value >= OVERLOAD:
            return True
        if episode.anchor is None or (self.frozen and abs(value - episode.anchor[0]) > self.deadband):
            episode.anchor = value, sample.steady, sample.time
            return False
        earlier_value, earlier_steady, _ = episode.anchor
        seconds = sample.steady - earlier_steady
        if self.rate:
            if seconds >= self.over:
                episode.rate = abs(value - earlier_value) / seconds
                episode.anchor = value, sample.steady, sample.time
            return episode.rate > self.rate - slack / self.over
        return self.frozen or self._has_risen(episode, value, seconds)

    def _has_risen(self, episode: Episode, value: float, seconds: float) -> bool:
        """A reading that has not may join the baseline, whose readings are spread over its first seconds."""
        count = len(episode.baseline)
        if count >= _LEAST_READINGS and value > episode.baseline[count // 2] * (1 + (self.rise or 0)):
            return True
        episode.is_inherited = False
        is_due = count < READINGS_IN_A_BASELINE and seconds >= count * self.over / READINGS_IN_A_BASELINE
        if count < _LEAST_READINGS or is_due:
            insort(episode.baseline, value)
        return False

    def describe(self, episode: Episode, value: float) -> tuple[str, float, float | None]:
        """A message, the value and the limit."""
        if self.rise and value >= OVERLOAD:
            return f"{self.channel} is beyond what can be measured: the circuit is open.", value, None
        if self.rate:
            return f"{self.channel} changes by {self._shown(episode.rate * 60)} a minute.", episode.rate, self.rate
        if self.frozen:
            return f"{self.channel} has stood at {self._shown(value)}.", value, None
        if self.bit is not None:
            return f"{self.channel} has bit {self.bit} set.", value, None
        if value < self.below + self.deadband:
            return self._describe_crossing(value, "below", self.below)
        if self.rise:
            baseline = sorted(episode.baseline)[len(episode.baseline) // 2]
            return self._describe_crossing(value, "above", baseline * (1 + self.rise))
        return self._describe_crossing(value, "above", self.above)

    def _describe_crossing(self, value: float, side: str, limit: float) -> tuple[str, float, float]:
        return f"{self.channel} is {self._shown(value)}, {side} its limit of {self._shown(limit)}.", value, limit

    def _shown(self, number: float) -> str:
        return f"{figure(number)} {self.unit}".strip()


def _is_set(bit: int, value: float) -> bool:
    return bool(int(value) >> bit & 1)


def rules_of(station: Station, name: str, quick_hold: float, hold: float) -> list[ChannelTest]:
    return [*_written(station, name, hold), *_implied(station, name, quick_hold, hold)]


def _written(station: Station, name: str, hold: float) -> Iterator[ChannelTest]:
    """Those under [rules] in the station file."""
    bench = station.watched()[name]
    for label, rule in station.rules.items():
        if (rule.bench or "") != name:
            continue
        position = None if rule.position is None else str(rule.position)
        if not position:
            position = bench.position_names[0] if rule.kind in ("failure", "stop") else None
        yield ChannelTest(
            key=f"rule {label}",
            criterion=label,
            channel=rule.channel,
            unit=station.channel(rule.channel).unit,
            kind=rule.kind,
            delay=hold if rule.delay is None else rule.delay,
            gap=bench.gap_at(station.interval_at(rule.channel)),
            position=position,
            above=math.inf if rule.above is None else rule.above,
            below=-math.inf if rule.below is None else rule.below,
            deadband=rule.deadband,
            rate=rule.rate,
            over=rule.over,
            frozen=rule.frozen,
            bit=rule.bit,
            enabled_if=rule.enabled_if,
        )


def _implied(station: Station, name: str, quick_hold: float, hold: float) -> Iterator[ChannelTest]:
    """Runout's own criteria that test one channel. A new one of that sort is one more `yield` here."""
    bench = station.watched()[name]

    def check(criterion: str, channel: str, kind: Kind, position: str | None = None) -> ChannelTest:
        return ChannelTest(
            key=f"{criterion} {position}",
            criterion=criterion,
            channel=channel,
            unit=station.channel(channel).unit,
            kind=kind,
            delay=quick_hold if position else hold,
            gap=bench.gap_at(station.interval_at(channel)),
            position=position,
            may_be_common=True,
        )

    if isinstance(bench, SpecimenBench) and bench.temperature and bench.target_temperature is not None:
        factor, offset = conversion("degC", station.channel(bench.temperature).unit)
        middle = bench.target_temperature * factor + offset
        reach = bench.temperature_tolerance * factor
        temperature = check("temperature", bench.temperature, "bench_fault")
        yield replace(temperature, above=middle + reach, below=middle - reach)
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
