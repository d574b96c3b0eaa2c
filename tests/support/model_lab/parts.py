"""What every bench of the model lab is made of. Nothing here comes from the product."""

import math
from dataclasses import dataclass

_SHOW_ITS_NOISE = 40


@dataclass
class Specimen:
    """Exposure is in cycles or hours."""

    name: str
    life: float = math.inf
    """The exposure, under the test's conditions, at which it fails."""
    borne: float = 0.0
    """Whole, on the bench, and under the test's conditions."""
    wasted: float = 0.0
    """What it went through under other conditions."""
    loose: float = 0.0
    """The part of that in a grip that has not been tightened. No reading can tell it from a softer specimen."""
    has_failed: bool = False

    def bear(self, amount, *, is_in_condition):
        if self.has_failed:
            return
        if not is_in_condition:
            self.wasted += amount
            return
        self.has_failed = self.borne + amount > self.life
        self.borne = min(self.borne + amount, self.life)


class Sensor:
    """Its fault is None, or "frozen", "dead" (it reads 0), "bad" (the driver says so) or "spike" (once).

    It does not freeze or die in its first readings. One that has never shown noise cannot be told from a coarse one.
    """

    def __init__(self, chance, noise, *, offset=0.0, step=0.0):
        self.chance = chance
        self.noise = noise
        self.offset = offset
        self.step = step
        self.fault = None
        self.last = None
        self.readings = 0

    def read(self, true):
        if self.fault == "bad":
            return None
        if self.fault == "dead" and self.readings >= _SHOW_ITS_NOISE:
            return 0.0
        if self.fault == "spike":
            self.fault = None
            return true * self.chance.choice([0, 0.3, 4])
        if self.fault != "frozen" or self.readings < _SHOW_ITS_NOISE:
            self.readings += true != 0
            value = true + self.offset + self.chance.gauss(0, self.noise)
            self.last = round(value / self.step) * self.step if self.step else value
        return self.last


class Bench:
    """Mishaps are the methods that a bench lists. Each gives what ends it, if anything does."""

    name: str
    device: str
    text: str
    poll: float
    life: float
    """The design life."""
    positions: tuple[str, ...]
    harmless: tuple[str, ...]
    """A sound study gets through these by itself."""
    harmful: tuple[str, ...]
    lasts: tuple[int, int]
    """The polls that a mishap takes."""
    needs_inspection = False
    """Whether no sensor would see a specimen fail."""

    def __init__(self, chance):
        self.chance = chance
        self.holds = {}
        """By position: the specimen that is really there."""
        self.sensors = {}
        self.were_loose = set()
        """The positions at which the tightening of a grip will be seen, against the same baseline."""

    def put_in(self, position, specimen, *, is_careless):
        self.holds[position] = specimen

    def change(self, attribute, value, of=None):
        """Gives what puts it back; None where it has been changed already."""
        of = of or self
        usual = getattr(type(of), attribute, None)
        if getattr(of, attribute) != usual:
            return None
        setattr(of, attribute, value)
        return lambda: setattr(of, attribute, usual)

    def _any_sensor(self):
        return self.chance.choice(list(self.sensors.values()))

    def bad_readings(self):
        return self.change("fault", "bad", self._any_sensor())

    def a_spike(self):
        self.change("fault", "spike", self._any_sensor())

    def a_frozen_sensor(self):
        return self.change("fault", "frozen", self._any_sensor())

    def a_dead_sensor(self):
        return self.change("fault", "dead", self._any_sensor())

    def a_gateway_serves_old_values(self):
        ends = [self.change("fault", "frozen", sensor) for sensor in self.sensors.values()]
        return lambda: [end() for end in ends if end]
