"""An environmental chamber. Its air follows the set point with a first-order lag."""

import math

from simulators.instrument import Instrument, Registers, float_in, words

LAG_SECONDS = 300.0
_DAY = 86400
_PROGRAM = ((2.5 * 3600, 5.0), (21.5 * 3600, 25.0), (_DAY, 40.0))
"""Each segment's end in the day, and its temperature."""
_RANGE = (-40.0, 100.0)


class Chamber(Instrument):
    """A chamber that runs a daily program until its set point is written.

    Holding registers, float32: 0 temperature, 2 set point, 4 humidity, 6 its set point.
    """

    def __init__(self, seed: str) -> None:
        super().__init__(seed)
        self._since = 0.0
        self._temperature = 22.0
        self._written: float | None = None
        self.humidity_setpoint = 45.0

    def _segment(self, seconds: float) -> tuple[float, float]:
        """When the set point next changes, and what it is until then."""
        if self._written is not None:
            return math.inf, self._written
        day, time_of_day = divmod(seconds, _DAY)
        return next((day * _DAY + end, setpoint) for end, setpoint in _PROGRAM if time_of_day < end)

    def temperature(self, seconds: float) -> float:
        while True:
            end, setpoint = self._segment(self._since)
            decay = math.exp((self._since - min(end, seconds)) / LAG_SECONDS)
            reached = setpoint + (self._temperature - setpoint) * decay
            if seconds < end:
                return reached
            self._since = end
            self._temperature = reached

    def measured(self, seconds: float) -> float:
        return self.noise(seconds).gauss(self.temperature(seconds), 0.05)

    def setpoint(self, seconds: float) -> float:
        return self._segment(seconds)[1]

    def registers(self, seconds: float) -> Registers:
        humidity = self.noise(seconds).gauss(self.humidity_setpoint, 0.3)
        return Registers(
            words(0, "FLOAT32", self.measured(seconds))
            | words(2, "FLOAT32", self.setpoint(seconds))
            | words(4, "FLOAT32", humidity)
            | words(6, "FLOAT32", self.humidity_setpoint)
        )

    def write(self, address: int, values: list[int], seconds: float) -> bool:
        if (address, len(values)) == (6, 2) and 0 <= float_in(values) <= 100:
            self.humidity_setpoint = float_in(values)
            return True
        return (address, len(values)) == (2, 2) and self.set(float_in(values), seconds)

    def set(self, setpoint: float, seconds: float) -> bool:
        if not _RANGE[0] <= setpoint <= _RANGE[1]:
            return False
        self._temperature = self.temperature(seconds)
        self._since = seconds
        self._written = setpoint
        return True
