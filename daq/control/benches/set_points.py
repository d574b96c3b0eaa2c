"""A program's own set points, and whether the instrument still holds them."""

from daq.control.gate import Span
from daq.control.memory import Attempt, SetPoint
from daq.control.readings import Readings

_COARSEST_RESOLUTION = 0.01
"""Of a channel's range: how far an instrument may have rounded a value, where a kill left that unknown."""


class SetPoints:
    """Follows where a program has left each channel, in the channel's own unit."""

    def __init__(self, points: dict[str, SetPoint], limits: dict[str, Span], readings: Readings) -> None:
        self._points = points
        self._limits = limits
        self._readings = readings
        self._earlier_attempts: dict[str, Attempt | None] = {}

    def get(self, channel: str) -> SetPoint | None:
        return self._points.get(channel)

    def forget(self) -> None:
        self._points.clear()

    def give_up(self, channel: str) -> None:
        del self._points[channel]

    def is_at(self, channel: str, value: float) -> bool:
        """Whether the program has put it there."""
        point = self._points.get(channel)
        return point is not None and point.is_own and abs(point.value - value) < 1e-6

    def follow(self, channel: str) -> float | None:
        """Takes in the latest reading. Gives the value that somebody else has set, if that is sure."""
        reading = self._readings.since_write(channel)
        if reading is None:
            return None
        is_sure = self._readings.sure(channel) is not None
        point = self._points.get(channel)
        if point is None:
            if is_sure and self._readings.was_just_read(channel):
                self._points[channel] = SetPoint(round(reading, 4), reading, self._readings.now)
            return None
        if point.attempt and is_sure and self._was_taken(channel, point.attempt, reading):
            self._points[channel] = SetPoint(point.attempt.value, reading, point.attempt.at, is_own=True)
            return None
        return reading if is_sure and not self._is_expected(channel, point, reading) else None

    def _was_taken(self, channel: str, attempt: Attempt, reading: float) -> bool:
        if attempt.reads_as is not None:
            return self._readings.same(channel, reading, attempt.reads_as)
        limits = self._limits[channel]
        is_near = abs(reading - attempt.value) <= _COARSEST_RESOLUTION * (limits.high - limits.low)
        return is_near and abs(reading - attempt.value) <= abs(reading - self._points[channel].reads_as)

    def _is_expected(self, channel: str, point: SetPoint, reading: float) -> bool:
        """After a write that was not confirmed, it may be on its way, or have stopped at a limit of its own."""
        on_the_way = Span.around(point.reads_as, point.attempt.value if point.attempt else point.reads_as)
        return self._readings.same(channel, reading, on_the_way.nearest(reading))

    def ready(self, channel: str) -> SetPoint | None:
        """None unless it has just been read, and it is known what became of the last write."""
        point = self._points.get(channel)
        if point is None or not self._readings.was_just_read(channel):
            return None
        return None if point.attempt and self._readings.sure(channel) is None else point

    def disagreement(self, channel: str) -> str | None:
        """Why the program cannot be sure that the channel is where it left it."""
        if self.ready(channel) is None:
            return f"what {channel} is set to has yet to be read"
        return self.sign_of_change(channel)

    def sign_of_change(self, channel: str) -> str | None:
        """One reading is enough for this, though not for a pause."""
        point = self._points.get(channel)
        reading = self._readings.since_write(channel)
        if point is None or reading is None or self._is_expected(channel, point, reading):
            return None
        return f"{channel} reads {reading:g}, where the program left it at {point.reads_as:g}"

    def sending(self, channel: str, value: float) -> None:
        point = self._points.get(channel)
        if point:
            self._earlier_attempts[channel] = point.attempt
            point.attempt = Attempt(value, self._readings.now)

    def sent(self, channel: str, value: float, reads_as: float | None, *, is_confirmed: bool) -> None:
        """`reads_as` is None if nothing went out."""
        point = self._points.get(channel)
        if point is None:
            return
        if reads_as is None:
            point.attempt = self._earlier_attempts.get(channel)
        elif is_confirmed:
            self._points[channel] = SetPoint(value, reads_as, self._readings.now, is_own=True)
        else:
            point.attempt = Attempt(value, self._readings.now, reads_as)
