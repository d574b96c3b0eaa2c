"""Whether signals are alive. A gateway may go on serving a dead device's last value, as a good reading."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from daq.monitors.findings import Finding
from daq.monitors.samples import Sample
from daq.monitors.slots import Slot

_NOISY = 0.2
_MEMORY = 32
"""In changes."""
_LEAST_REPEATS = 30
_TIMES_THE_USUAL = 12
_MOST_USUAL_REPEATS = 50


@dataclass(slots=True)
class Signal:
    """How one signal has been changing, which tells whether it has noise.

    Noise turns back, by another step than it came, again and again. Drift and a coarse sensor's flicker do not.
    """

    value: float
    tick: float
    step: float = 0.0
    noisiness: float = 0.0
    """The share of its recent changes that were such turns."""
    repeats: int = 0
    usual_repeats: float = 0.0
    """The most of late. An instrument may measure less often than it is polled."""
    at_rest: float | None = None
    """Its last reading while the bench stood, until the bench has moved again."""

    @property
    def is_still(self) -> bool:
        """It has noise, and has gone without for longer than usual."""
        return self.noisiness > _NOISY and self.repeats > self.usual_repeats

    @property
    def is_frozen(self) -> bool:
        return self.is_still and self.repeats >= max(_LEAST_REPEATS, _TIMES_THE_USUAL * self.usual_repeats)

    def note_in_motion(self, value: float) -> None:
        """A value that has not changed with the bench's start is still from the first."""
        if value == self.value:
            self.repeats += 1
        else:
            self.change_to(value)
        if value == self.at_rest:
            self.repeats = max(self.repeats, math.floor(self.usual_repeats) + 1)
        self.at_rest = None

    def change_to(self, value: float) -> None:
        step = value - self.value
        if self.is_frozen:  # It may have been a coarse sensor after all, so it must show its noise again.
            self.noisiness /= 2
        elif self.repeats > _MOST_USUAL_REPEATS:
            self.noisiness = 0.0
        else:
            self.usual_repeats = max(self.repeats, 0.95 * self.usual_repeats)
        is_uneven_turn = step * self.step < 0 and abs(step + self.step) > 0.01 * abs(step)
        self.noisiness += (is_uneven_turn - self.noisiness) / _MEMORY
        self.value = value
        self.step = step
        self.repeats = 0


class SignalWatch:
    """Credit waits while a signal that a specimen is judged by stands still, and is lost if it has frozen."""

    def __init__(self, roles: Mapping[str, Collection[str]], signals: dict[str, Signal]) -> None:
        """`roles` has those of each position."""
        self._roles_at = roles
        self._roles = {role for each in roles.values() for role in each}
        self._signals = signals
        for role in signals.keys() - self._roles:
            del signals[role]
        self._still = {role for role, signal in signals.items() if signal.is_still}

    def forget(self, roles: Collection[str]) -> None:
        """Other channels play these now."""
        for role in roles:
            self._signals.pop(role, None)
            self._still.discard(role)

    def read(self, sample: Sample, tick: float) -> None:
        """A reading counts only if `tick` has changed since the last: a bench at rest may well have still signals."""
        signals = self._signals
        for role in self._roles.intersection(sample.fresh):
            value = sample.values[role]
            signal = signals.get(role)
            if signal is None:
                signals[role] = Signal(value, tick)
            elif signal.tick != tick:
                signal.tick = tick
                signal.note_in_motion(value)
                if signal.is_still:
                    self._still.add(role)
                else:
                    self._still.discard(role)

    def note_standstill(self, sample: Sample) -> None:
        for role in self._roles.intersection(sample.fresh, self._signals):
            self._signals[role].at_rest = sample.values[role]

    def read_at_rest(self, sample: Sample) -> None:
        """Noise shows then too, so a sensor that dies before the start is known to have had it."""
        for role in self._roles.intersection(sample.fresh):
            value = sample.values[role]
            signal = self._signals.setdefault(role, Signal(value, sample.steady))
            if value != signal.value:
                signal.change_to(value)
                self._still.discard(role)

    def still_at(self, position: str) -> list[str]:
        return [role for role in self._roles_at.get(position, ()) if role in self._still] if self._still else []

    def frozen_at(self, position: str) -> list[str]:
        return [role for role in self.still_at(position) if self._signals[role].is_frozen]

    def apply(self, position: str, slot: Slot, time: int) -> Iterator[Finding]:
        """After the sample's exposure has been added, and before the specimen is judged."""
        slot.account.awaits_signals = bool(self.still_at(position))
        frozen = self.frozen_at(position) if slot.account.awaits_signals else []
        was_frozen = slot.is_frozen
        slot.is_frozen = bool(frozen)
        if frozen:
            slot.account.lose_sight()
        if frozen and not (was_frozen or slot.has_a_dead_sensor):
            onset = slot.account.at_most(slot.account.sound_at or time)
            yield slot.conclude(onset, frozen_finding(frozen, onset.time, position))

    def concerns(self, slot: Slot) -> bool:
        """Whether there is anything to apply, as there nearly never is."""
        return bool(self._still) or slot.account.awaits_signals


def frozen_finding(roles: list[str], time: int, position: str | None = None) -> Finding:
    what = " and ".join(role.replace("_", " ") for role in roles)
    message = f"The reading of {what} had noise, and now repeats one value; nothing is credited meanwhile."
    return Finding("bench_fault", "frozen", message, time, position)
