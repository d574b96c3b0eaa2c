"""The tester itself: its counter, and whether its amplitude and frequency are the planned ones."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from config.sections.benches import FatigueBench
from config.station import Station
from daq.monitors.base import DEFAULT_HOLD, State
from daq.monitors.exposure import Mark
from daq.monitors.fatigue.counter import NO_ADVANCE, Advance, Counter, CounterRegister
from daq.monitors.fatigue.frequency import FrequencyGauge
from daq.monitors.fatigue.logged_counter import LoggedCounter
from daq.monitors.fatigue.motion import Motion
from daq.monitors.findings import Finding
from daq.monitors.persistence import Persistence
from daq.monitors.samples import LOG_CLOCK, Sample
from daq.wording import figure

_ROWS_TO_CONFIRM = 10
"""In a log, in place of the time for which a fault of the bench must last."""
_COARSEST_LOG_CLOCK = 1.0


@dataclass
class TesterState(State):
    """What is remembered of the tester, whatever is mounted on it."""

    counter: Counter = field(default_factory=Counter)
    """For a log, it only says when the count last moved."""
    logged_counter: LoggedCounter = field(default_factory=LoggedCounter)
    log_has_stopped: bool = False
    frequency: FrequencyGauge = field(default_factory=FrequencyGauge)
    off_amplitude: Persistence = field(default_factory=Persistence)
    off_frequency: Persistence = field(default_factory=Persistence)
    is_on_frequency: bool = True
    was_on_target: bool = True


class Tester:
    """Reads a tester's motion from each sample."""

    def __init__(self, station: Station, name: str, bench: FatigueBench, state: TesterState) -> None:
        self.is_logged = station.is_logged(bench.cycles)
        self.register = CounterRegister.of(station, bench.cycles)
        self._bench = bench
        self._state = state
        self._max_gap = station.max_gap_of(name)
        self._hold = _ROWS_TO_CONFIRM if self.is_logged else bench.hold_seconds or DEFAULT_HOLD
        self._amplitude_unit = station.channel(bench.amplitude).unit if bench.amplitude else ""
        self._target = bench.target_amplitude.to(self._amplitude_unit) if bench.target_amplitude else None

    def forget_counter(self) -> None:
        self._state.counter = Counter()
        self._state.logged_counter = LoggedCounter()
        self._state.frequency = FrequencyGauge()

    def read(self, sample: Sample, elapsed: float) -> Motion:
        state = self._state
        clock = sample.values.get(LOG_CLOCK) if self.is_logged else sample.steady
        before = state.counter.value
        counted = "cycles" in sample.fresh
        advance = self._count(sample, clock) if counted else NO_ADVANCE
        cycle = state.counter.value
        moved = counted and cycle != before
        step = 0.0
        if moved and cycle is not None:
            step = cycle - before if before is not None and cycle > before else 1.0
            self._gauge_frequency(advance, step, clock)
        amplitude = abs(sample.values.get("amplitude", 1.0))
        on_target = "amplitude" not in sample.values or self._is_on_target(amplitude)
        # The cycles between a reading that is off target and one that is on may have been either.
        in_condition = on_target and state.was_on_target
        state.was_on_target = on_target if counted else in_condition
        return Motion(
            time=sample.time,
            clock=clock,
            elapsed=elapsed,
            counted=counted,
            moved=moved,
            cycle=cycle,
            step=step,
            advance=advance,
            held=state.logged_counter.held if self.is_logged else state.counter.held,
            amplitude=amplitude,
            on_target=on_target,
            in_condition=in_condition and state.is_on_frequency,
        )

    def _count(self, sample: Sample, clock: float | None) -> Advance:
        counter = self._state.counter
        value = sample.values["cycles"] * self.register.cycles_a_count
        if not self.is_logged:
            return counter.read(value, sample.steady, self.register, self._max_gap)
        self._state.log_has_stopped = False
        if value != counter.value:
            counter.value = value
            counter.moved_at = sample.steady
        return self._state.logged_counter.read(value, clock)

    def _gauge_frequency(self, advance: Advance, step: float, clock: float | None) -> None:
        state = self._state
        target = self._bench.target_frequency
        if not (target or self.is_logged):
            return
        if clock is None:
            state.is_on_frequency = not target
            return
        timing_error = _COARSEST_LOG_CLOCK if self.is_logged else self.register.interval
        pause_after = 1.5 * step / target + 2 * timing_error if target else math.inf
        is_a_pause = state.frequency.add(step, clock, pause_after)
        if advance.event or (state.counter.doubted and state.counter.rate):  # That step says nothing of the pace.
            state.frequency.start_again()
        tolerance = self._bench.frequency_tolerance
        if target and is_a_pause:  # Between two rows of a sparse log, many cycles may just have been slow.
            state.is_on_frequency &= step <= 2 * target * timing_error + 1
        elif state.is_on_frequency or state.frequency.can_tell(timing_error):
            state.is_on_frequency = not (target and state.frequency.is_off(target, tolerance, timing_error))

    def _is_on_target(self, amplitude: float) -> bool:
        if self._target is None:
            return amplitude > 0
        return abs(amplitude - self._target) <= self._target * self._bench.amplitude_tolerance * (1 + 1e-6)

    def faults(self, motion: Motion) -> Iterator[Finding]:
        state = self._state
        onset = self._newly_lasting(state.off_amplitude, not motion.on_target, motion)
        if onset:
            yield self._off_amplitude(motion, onset)
        onset = self._newly_lasting(state.off_frequency, not state.is_on_frequency, motion)
        if onset:
            yield self._off_frequency(motion, onset)

    def standing_faults(self) -> set[str]:
        """The criteria of those that `faults` has found, and that go on."""
        faults = {"amplitude": self._state.off_amplitude, "frequency": self._state.off_frequency}
        return {criterion for criterion, fault in faults.items() if fault.confirmed}

    def _off_amplitude(self, motion: Motion, onset: Mark) -> Finding:
        unit = self._amplitude_unit
        message = (
            f"The amplitude is {figure(motion.amplitude)} {unit}, out of tolerance; these cycles are not credited."
        )
        return Finding(
            "bench_fault", "amplitude", message, onset.time, value=motion.amplitude, limit=self._target, unit=unit
        )

    def _off_frequency(self, motion: Motion, onset: Mark) -> Finding:
        hertz = None if motion.clock is None else self._state.frequency.hertz
        cause = f"is {figure(hertz, 3)} Hz, out of tolerance" if hertz else "cannot be told, as the log has no time"
        message = f"The frequency {cause}; these cycles are not credited."
        target = self._bench.target_frequency
        return Finding("bench_fault", "frequency", message, onset.time, value=hertz or 0.0, limit=target, unit="Hz")

    def _newly_lasting(self, fault: Persistence, is_present: bool, motion: Motion) -> Mark | None:
        """Its onset, once for each time that it has lasted while the tester ran."""
        if not motion.moved or not (is_present or fault.onset):
            return None
        seconds = motion.elapsed if motion.elapsed <= self._max_gap else 0.0
        elapsed = 1.0 if self.is_logged else max(seconds, self._state.counter.period)
        return fault.newly_lasting(is_present, elapsed, Mark(motion.time, 0.0), self._hold)

    def still_for(self, steady: float) -> float:
        """The seconds for which the counter has stood, beyond those that slow cycles explain."""
        counter = self._state.counter
        return steady - counter.moved_at - 2 * counter.period

    def is_running(self) -> bool:
        state = self._state
        if self.is_logged:
            return state.counter.value is not None and not state.log_has_stopped
        has_moved = bool(state.counter.rate or state.counter.doubted)
        return has_moved and self.still_for(state.steady or 0.0) <= self._max_gap

    def hertz(self) -> float | None:
        if not self.is_running():
            return None
        return self._state.frequency.hertz if self.is_logged else self._state.counter.rate
