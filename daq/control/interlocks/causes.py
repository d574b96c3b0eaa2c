"""Whether an interlock's cause stands. Rules are judged here on live readings, with or without a specimen."""

import math
from collections.abc import Iterator, Mapping

from config.checks.possible_findings import built_in_findings
from config.sections.rules import Interlock
from config.station import Station
from daq.control.events import Tripped
from daq.control.readings import Readings
from daq.control.situation import Progress
from daq.monitors.base import DEFAULT_HOLD, checks_of
from daq.monitors.findings import StandingFault
from daq.monitors.rules import ChannelTest, Episode
from daq.monitors.samples import Sample


def rules_behind(station: Station, interlock: Interlock) -> Iterator[tuple[str | None, ChannelTest]]:
    """Each with its bench. A position's own signs, such as continuity, mean nothing while it is empty."""
    for bench in station.watched():
        for check in checks_of(station, bench):
            needs_no_specimen = check.position is None or check.key.startswith("rule ")
            if needs_no_specimen and interlock.is_tripped_by(bench or None, check.kind, check.criterion):
                yield bench or None, check


def benches_behind(station: Station, interlock: Interlock) -> set[str]:
    """Those whose monitor can trip it by a criterion of Runout's own."""
    by_rule = {(bench, check.criterion) for bench, check in rules_behind(station, interlock)}
    matching = (each for each in built_in_findings(station) if interlock.is_tripped_by(*each))
    return {each.bench for each in matching if each.bench and (each.bench, each.criterion) not in by_rule}


def sensors_of(station: Station, interlock: Interlock) -> list[str]:
    """The channels without which it could fail to trip."""
    sensors = []
    for _, check in rules_behind(station, interlock):
        sensors += _channels_of(check)
    for name in sorted(benches_behind(station, interlock)):
        bench = station.benches[name]
        role = "outlet_pressure" if interlock.criterion == "ceiling" else interlock.criterion
        own = bench.roles.get(role or "")
        signs = [check.channel for check in checks_of(station, name) if check.criterion == interlock.criterion]
        if own:
            sensors.append(own)
        else:
            sensors += signs or bench.judged_roles.values()
    return list(dict.fromkeys(sensors))


def _channels_of(check: ChannelTest) -> list[str]:
    return [check.channel, check.enabled_if.channel] if check.enabled_if else [check.channel]


class RuleWatch:
    """Judges one rule on live readings, for one interlock."""

    def __init__(self, bench: str | None, check: ChannelTest, readings: Readings) -> None:
        self.bench = bench
        self.check = check
        self.message: str | None = None
        """What it found, once that has lasted for its delay."""
        self._readings = readings
        self._episode = Episode()
        self._first_read: float | None = None

    def observe(self, fresh: set[str], steady: float, *, is_tripped: bool) -> None:
        check = self.check
        episode = self._episode
        channels = _channels_of(check)
        if fresh.isdisjoint(channels):
            return
        latest = {each: self._readings.latest(each) for each in channels}
        values = {each: value for each, value in latest.items() if value is not None}
        sample = Sample(0, steady, values, fresh)
        is_enabled = True if is_tripped and self._outlasts_its_enabler(values) else check.is_enabled(sample)
        if is_enabled is False:
            self.clear()
        elif is_enabled and check.channel in fresh and check.channel in values:
            if self._first_read is None and is_tripped:  # Before the restart it was within its deadband, at least.
                episode.since = steady
            self._judge(values[check.channel], sample)
        else:
            return
        if self._first_read is None:
            self._first_read = steady

    def clear(self) -> None:
        self._episode = Episode()
        self.message = None

    def _outlasts_its_enabler(self, values: Mapping[str, float]) -> bool:
        """Turning off the pump does not dry the floor. But it does explain a low flow, or a value that stands."""
        value = values.get(self.check.channel)
        is_level = not (self.check.rate or self.check.frozen)
        return is_level and value is not None and value >= self.check.below + self.check.deadband

    def _judge(self, value: float, sample: Sample) -> None:
        check = self.check
        episode = self._episode
        if not check.is_met(episode, value, sample):
            episode.since = None
            self.message = None
            return
        if episode.since is None:
            episode.since = episode.anchor[1] if check.frozen and episode.anchor else sample.steady
        if self.message is None and check.has_lasted(episode, sample.steady):
            self.message = check.describe(episode, value)[0]

    @property
    def threatens(self) -> bool:
        """A reading that is too high, or a bit that is set. A low flow may be what the write is to mend."""
        check = self.check
        value = self._readings.latest(check.channel)
        if check.rate or check.frozen or (check.bit is None and check.above == math.inf):
            return False
        if value is None:
            return self._readings.is_awaited(check.channel)
        return self.is_met and value >= check.below + check.deadband

    @property
    def is_met(self) -> bool:
        """Without waiting for the delay; but every value stands still for a moment."""
        return self.message is not None if self.check.frozen else self._episode.since is not None

    @property
    def is_known(self) -> bool:
        """Whether it has been watched for long enough to tell."""
        needs = 0.0
        if self.check.rate:
            needs = self.check.over
        elif self.check.frozen:
            needs = self.check.delay
        return self._first_read is not None and self._readings.now - self._first_read >= needs


class InterlockCause:
    """Watches all that can trip one interlock: its rules, and the monitors' standing faults."""

    def __init__(self, station: Station, name: str, readings: Readings) -> None:
        self._name = name
        self._interlock = station.interlocks[name]
        self._readings = readings
        self._rules = [RuleWatch(bench, check, readings) for bench, check in rules_behind(station, self._interlock)]
        self._benches = benches_behind(station, self._interlock)
        self._holds = {name: bench.hold_seconds or DEFAULT_HOLD for name, bench in station.watched().items()}
        self._sensors = sensors_of(station, self._interlock)
        self._logged = set(filter(station.is_logged, self._sensors))
        self._standing_since: dict[tuple[str, StandingFault], float] = {}
        self._has_heard_the_monitors = False
        self.basis = [rule.check for rule in self._rules], self._benches, self._holds
        """All that it goes by."""

    def observe(self, fresh: set[str], steady: float, *, is_tripped: bool) -> None:
        for rule in self._rules:
            if rule.check.channel in self._logged and self._readings.is_bad(rule.check.channel):
                rule.clear()  # The log has stopped, and its last row must not speak for ever.
            rule.observe(fresh, steady, is_tripped=is_tripped)

    def follow_the_monitors(self, progress: Mapping[str, Progress]) -> None:
        self._has_heard_the_monitors = self._benches <= progress.keys()
        standing = [
            (bench, fault)
            for bench, each in progress.items()
            for fault in each.standing
            if self._interlock.is_tripped_by(bench or None, fault.kind, fault.criterion)
        ]
        self._standing_since = {key: self._standing_since.get(key, self._readings.now) for key in standing}

    def trip(self) -> Tripped | None:
        """A monitor's new fault trips it with its finding. This is for one that goes on after a reset."""
        for rule in self._rules:
            if rule.message:
                return Tripped(self._name, rule.bench, rule.message)
        for (bench, fault), since in self._standing_since.items():
            if fault.has_no_finding or self._readings.now - since >= self._holds[bench]:
                return Tripped(
                    self._name, bench or None, fault.message or f"After the reset, {_fault_text(bench, fault)}."
                )
        return None

    def threatens(self) -> bool:
        return any(rule.threatens for rule in self._rules if rule.check.channel not in self._logged)

    def blind(self) -> list[str]:
        """A log's rows come when its tester likes, so it is blind only once the log says so."""
        lost = [sensor for sensor in self._sensors if self._readings.is_lost(sensor)]
        return [sensor for sensor in lost if sensor not in self._logged or self._readings.is_bad(sensor)]

    def obstacle(self) -> str | None:
        """Why it cannot be reset. The words stay the same while the cause does."""
        for rule in self._rules:
            if rule.is_met:
                return f"{rule.check.channel} still meets the rule {rule.check.criterion}"
        for bench, fault in self._standing_since:
            return _fault_text(bench, fault)
        blind = [sensor for sensor in self.blind() if sensor not in self._logged]
        if blind:
            return f"there is no good reading of {' or '.join(blind)}, so its cause may still stand"
        polled = [rule for rule in self._rules if rule.check.channel not in self._logged]
        if not (self._has_heard_the_monitors and all(rule.is_known for rule in polled)):
            return "its cause has not been watched for long enough yet"
        return None


def _fault_text(bench: str, fault: StandingFault) -> str:
    return f"the criterion {fault.criterion} is still met" + (f" on {bench}" if bench else "")
