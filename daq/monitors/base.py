"""What the monitors of all benches share: mounts, rules, the time between samples, and a program's place."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

from config.sections.benches import BenchBase
from config.station import Station
from daq.monitors.bench_rules import BenchRules
from daq.monitors.exposure import Account, Condition, Exposure
from daq.monitors.findings import Event, Finding, StandingFault
from daq.monitors.rules import ChannelTest, Episode, rules_of
from daq.monitors.samples import Sample
from daq.monitors.signals import Signal, SignalWatch
from daq.monitors.slots import Slot
from daq.wording import duration_text

DEFAULT_HOLD = 10.0
QUICK_HOLD = 3.0
_LONGEST_POSSIBLE_GAP = 14 * 86400.0
"""Seconds. A longer one cannot be told from a wrong date on the PC."""

WHOLE_BENCH = ""
"""In place of a position."""

Command = Literal["start", "pause", "stop"]
RunState = Literal["idle", "running", "paused", "finished"]

_AFTER_A_COMMAND: dict[RunState, dict[Command, RunState]] = {
    "idle": {"start": "running", "pause": "idle", "stop": "idle"},
    "running": {"start": "running", "pause": "paused", "stop": "idle"},
    "paused": {"start": "running", "pause": "paused", "stop": "idle"},
    "finished": {"start": "running", "pause": "finished", "stop": "idle"},
}
"""No command leads to `finished`: a program gets there by running to its end."""


@dataclass
class ProgramRun:
    """Where a bench's program stands."""

    state: RunState = "idle"
    seconds: float = 0.0


@dataclass
class State:
    """All that a monitor remembers. It is stored, so a field that is added needs a default."""

    slots: dict[str, Any] = field(default_factory=dict)
    """By position. Each kind of monitor names its own kind of slot, so that they are read back as such."""
    steady: float | None = None
    episodes: dict[str, Episode] = field(default_factory=dict)
    run: ProgramRun = field(default_factory=ProgramRun)
    signals: dict[str, Signal] = field(default_factory=dict)
    time: int | None = None
    """UTC, of the last sample."""


StateT = TypeVar("StateT", bound=State)


def checks_of(station: Station, name: str) -> list[ChannelTest]:
    """A bench's rules, each with its delay."""
    hold = station.watched()[name].hold_seconds
    return rules_of(station, name, hold or QUICK_HOLD, hold or DEFAULT_HOLD)


class Monitor(Generic[StateT]):
    """Judges one bench. By itself it applies only rules: each kind of bench adds its own criteria in `step`."""

    def __init__(self, station: Station, name: str, bench: BenchBase, state: StateT) -> None:
        self.state = state
        self.hold = bench.hold_seconds or DEFAULT_HOLD
        self.max_gap = station.max_gap_of(name)
        self.bench_rules = BenchRules(checks_of(station, name), state.episodes, state.slots)
        witnesses = {at: [*self.witnesses(bench, at), *self.bench_rules.witnesses(at)] for at in bench.position_names}
        witnesses[WHOLE_BENCH] = self.witnesses(bench, WHOLE_BENCH)
        self.signals = SignalWatch(witnesses, state.signals)
        self.is_gap_possible = True
        """Whether the time before the last sample can really have gone by."""
        self.roles = bench.roles | {channel: channel for channel in self.bench_rules.channels}
        self.observe: Callable[[Sample], Iterator[Event]] = self.step
        """Judges one sample: by the bench's rules, if it has any, and then by its own criteria."""
        if self.bench_rules.is_needed(bench):
            self.observe = self._step_with_rules

    def witnesses(self, bench: BenchBase, position: str) -> list[str]:
        """The roles that must be alive for a specimen there to be seen sound."""
        return []

    def _step_with_rules(self, sample: Sample) -> Iterator[Event]:
        yield from self.bench_rules.step(sample)
        yield from self.step(sample)

    def step(self, sample: Sample) -> Iterator[Event]:
        return iter(())

    def end_of_log(self) -> Iterator[Finding]:
        """The log or the recording that feeds it has stopped, so what is in doubt can wait for no more readings."""
        return iter(())

    def next_log(self) -> Iterator[Finding]:
        """The rows that follow are from another file, which may be another test's."""
        return self.end_of_log()

    def view(self, values: dict[str, float]) -> dict[str, Any]:
        """What a person sees of the bench: `state`, `values`, `positions`, and `program` where it has one."""
        return {}

    def condition(self, steady: float) -> Condition:
        """Of the benches inside this one."""
        return None

    def command(self, command: Command, seconds: float = 0.0) -> None:
        run = self.state.run
        if command == "start" and run.state in ("idle", "finished"):
            run.seconds = seconds
            self.begin_run()
        run.state = _AFTER_A_COMMAND[run.state][command]

    def begin_run(self) -> None:
        """Forgets the last one."""

    def standing(self) -> Iterator[StandingFault]:
        """The faults that go on, apart from the rules that are met."""
        slots: Iterable[Slot] = self.state.slots.values()
        if any(slot.is_frozen and not slot.failed for slot in slots):
            yield StandingFault("bench_fault", "frozen")
        if self.bench_rules.is_blind() or any(slot.blind.confirmed and not slot.failed for slot in slots):
            yield StandingFault("bench_fault", "no_data")

    def new_slot(self, memory: Mapping[str, Any] | None) -> Slot:
        return Slot()

    def memory(self, position: str) -> dict[str, Any] | None:
        """What is to be known of the specimen, should it be mounted again."""
        return self.bench_rules.memory(position) or None

    def rewire(self, roles: Collection[str], time: int) -> Iterator[Finding]:
        """The channels behind these roles are not the ones that the state was learned from."""
        self.signals.forget(roles)
        return iter(())

    def mount(
        self, position: str, earlier: Exposure, memory: Mapping[str, Any] | None = None, *, failed: bool = False
    ) -> None:
        slot = self.new_slot(memory)
        self.state.slots[position] = slot
        slot.account = Account(**vars(earlier))
        slot.account.credited_at = self.state.time
        self.bench_rules.begin(position, memory or {})
        if failed:
            slot.fail()

    def unmount(self, position: str) -> Iterator[Finding]:
        """Taking a specimen off does not clear a doubt about it."""
        slot: Slot = self.state.slots.pop(position)
        onset = slot.suspicion
        if onset and not slot.failed:
            message = "The specimen was unmounted while its readings pointed to a failure."
            yield slot.conclude(onset, Finding("stop", "unmounted_in_doubt", message, onset.time, position))

    def doubts(self) -> Iterator[int]:
        """The times around which a finding may yet be dated."""
        slots: Iterable[Slot] = self.state.slots.values()
        for slot in slots:
            if slot.failed:
                continue
            if slot.account.sound_at:
                yield slot.account.sound_at
            onset = slot.suspicion
            if onset and onset.time:
                yield onset.time

    def suspects(self, position: str) -> bool:
        slot: Slot = self.state.slots[position]
        return not slot.failed and slot.suspicion is not None

    def exposure(self, position: str) -> Exposure:
        slot: Slot = self.state.slots[position]
        return slot.account.totals()

    def tick(self, sample: Sample) -> float:
        """The seconds since the last sample. Rows of a log may come late, and then no time is counted twice."""
        last = self.state.steady
        if last is not None and last > sample.steady:
            return 0.0
        elapsed = 0.0 if last is None else sample.steady - last
        was_set_back = sample.time < (self.state.time or 0)
        self.is_gap_possible = elapsed <= self.max_gap or not (was_set_back or elapsed > _LONGEST_POSSIBLE_GAP)
        self.state.steady = sample.steady
        self.state.time = sample.time
        return elapsed

    def impossible_gap(self, slots: Iterable[Slot], seconds: float, time: int) -> Finding:
        """Nobody can accept those hours, so that a wrong date cannot become life."""
        for slot in slots:
            slot.account.impossible += seconds / 3600
        cause = "is too long to be believed" if seconds > _LONGEST_POSSIBLE_GAP else "ends before it began"
        message = f"A gap of {duration_text(seconds)} {cause}, and counts for nothing. Check the PC's date."
        return Finding("warning", "time_gap", message, time)
