"""What the tester held, and so which of a log's signals a bench would be given."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from daq.replay.logs.peaks import Extremes, Peaks
from drivers.files.cycles import Floats

Control = Literal["force", "displacement"]

_CLEARLY = 3
_IN_STEP = 0.8
"""A displacement that falls about as far as the load was not being held. The tester was letting go."""
_HELD = 0.02
"""A signal that wanders by less than this share of its range is being held, or has no cause to move."""


@dataclass(frozen=True)
class Trace:
    """One value a cycle, which is what a monitor judges."""

    name: str
    unit: str
    values: Floats


@dataclass(frozen=True)
class Setup:
    """A log's signals in a fatigue bench's roles."""

    control: Control
    load: Trace
    displacement: Trace | None
    """The peak under force control. Under displacement control the range, if it is seen to be held."""


def guess_control(peaks: Peaks) -> Control:
    """The tester holds one signal, and the specimen's changes show in the other."""
    if not peaks.displacements:
        return "displacement"
    load = _wander_while_running(peaks.load)
    displacement = min(map(_wander_while_running, peaks.displacements))
    if max(load, displacement) < max(_CLEARLY * min(load, displacement), _HELD):  # Only the end tells them apart.
        load = _wander_to_the_end(peaks.load)
        displacement = min(map(_wander_to_the_end, peaks.displacements))
    return "force" if displacement > _IN_STEP * load else "displacement"


def displacement_moves(peaks: Peaks) -> bool:
    """Whether the log has a displacement that is plainly not held to the end."""
    return bool(peaks.displacements) and min(map(_wander_to_the_end, peaks.displacements)) > _CLEARLY * _HELD


def set_up(peaks: Peaks, control: Control) -> Setup:
    load = peaks.load
    is_compressed = _usual(load.high) < 0.25 * -_usual(load.low)
    peak = Trace(f"{load.name}, peak", load.unit, -load.low if is_compressed else load.high)
    if control == "force":
        return Setup(control, peak, _peak_displacement(peaks.displacements[0], is_compressed=is_compressed))
    held = min(peaks.displacements, key=_wander_while_running, default=None)
    stroke = _stroke(held) if held and _spread(_middle(_stroke(held).values), held) < _HELD else None
    if load.has_range and _usual(load.high - load.low) < _usual(peak.values) / 2:  # A preload would hide a fracture.
        return Setup(control, Trace(f"{load.name}, range", load.unit, load.high - load.low), stroke)
    # A crack closes in compression, so it is the peak in tension that falls.
    return Setup(control, peak, stroke)


def _peak_displacement(signal: Extremes, *, is_compressed: bool) -> Trace:
    """From where the actuator stood when the test began, so that its zero does not matter."""
    far, near = (-signal.low, -signal.high) if is_compressed else (signal.high, signal.low)
    starts = near[~np.isnan(near)][:1]
    zero = float(starts[0]) if signal.has_range and starts.size else 0.0
    return Trace(f"{signal.name}, peak", signal.unit, far - zero)


def _stroke(signal: Extremes) -> Trace:
    if signal.has_range:
        return Trace(f"{signal.name}, range", signal.unit, signal.high - signal.low)
    return Trace(signal.name, signal.unit, np.abs(signal.high))


def _usual(values: Floats) -> float:
    good = values[~np.isnan(values)]
    return float(np.median(good)) if good.size else 0.0


def _middle(values: Floats) -> Floats:
    """Without the ramp up, and without the last few cycles."""
    return values[len(values) // 5 : max(len(values) - 5, len(values) // 5 + 1)]


def _spread(values: Floats, signal: Extremes, left_out: float = 5.0) -> float:
    """Against the signal's usual range, and without the most extreme percent at either end."""
    good = values[~np.isnan(values)]
    size = abs(_usual(_stroke(signal).values))
    if not (good.size and size):
        return float("inf")
    low, high = np.percentile(good, [left_out, 100 - left_out])
    return float(high - low) / size


def _wander_while_running(signal: Extremes) -> float:
    return max(_spread(_middle(signal.high), signal), _spread(_middle(signal.low), signal))


def _wander_to_the_end(signal: Extremes) -> float:
    start = len(signal.high) // 5
    return max(_spread(signal.high[start:], signal, 0.0), _spread(signal.low[start:], signal, 0.0))
