"""A channel's latest readings as a small line."""

from collections.abc import Sequence
from dataclasses import dataclass

from daq.readings.frames import Frame

WIDTH = 200
HEIGHT = 40
_MARGIN = 3


@dataclass(frozen=True)
class Sparkline:
    """An SVG path, and the least and greatest reading in it."""

    path: str = ""
    low: float | None = None
    high: float | None = None


def sparkline(frames: Sequence[Frame], channel: str) -> Sparkline:
    """Every reading is drawn, and the line breaks where they are bad."""
    if not frames:
        return Sparkline()
    index = frames[-1].layout.channels.index(channel)
    good = [frame.values[index] for frame in frames if not frame.qualities[index]]
    if not good:
        return Sparkline()
    low, high = min(good), max(good)
    middle = (low + high) / 2
    # A floor on the span keeps a steady channel's noise from looking like an event.
    span = max(high - low, 0.1 * abs(high), 1e-12)
    start = frames[0].steady
    duration = max(frames[-1].steady - start, 1)
    parts = []
    pen = "M"
    for frame in frames:
        if frame.qualities[index]:
            pen = "M"
            continue
        x = (frame.steady - start) / duration * WIDTH
        y = HEIGHT / 2 - (frame.values[index] - middle) / span * (HEIGHT - 2 * _MARGIN)
        parts.append(f"{pen}{x:.1f} {y:.1f}")
        pen = "L"
    return Sparkline("".join(parts), low, high)
