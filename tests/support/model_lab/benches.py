"""A fatigue tester, a pump loop and a chamber, each with its physics and its mishaps."""

from collections import deque

from tests.support.model_lab.parts import Bench, Sensor

_LINK = 'links.l = { protocol = "modbus-tcp", address = "127.0.0.1:1" }\n'


def _device(interval, units):
    channels = []
    for at, (name, unit) in enumerate(units.items()):
        kind = "float32" if unit else "uint32"
        channels.append(f'channels.{name} = {{ register = {2 * at}, type = "{kind}", unit = "{unit}" }}')
    return f'{_LINK}[devices.d]\nlink = "l"\ninterval = "{interval}"\n' + "\n".join(channels)


def _study(specimens, life):
    confidence = round(1 - 0.5**specimens - 0.005, 3)
    plan = f'{{ kind = "attribute", reliability = 0.5, confidence = {confidence}, life = "{life}" }}'
    return f"[studies.s]\nplan = {plan}\n"


class Tester(Bench):
    """Under displacement control. A specimen has failed once it carries less than 80% of what it did.

    The frequency is right while it is, or while its mean over the last minute is within the tolerance and a poll.
    """

    name, poll, life, positions, lasts = "tester", 1, 3000, ("1", "2", "3"), (15, 90)
    text = f"""{_device("1 s", {"cycles": "", "amplitude": "mm", "load1": "N", "load2": "N", "load3": "N"})}
[benches.tester]
kind = "fatigue"
cycles = "d.cycles"
amplitude = "d.amplitude"
target_amplitude = "1 mm"
target_frequency = "10 Hz"
positions = {{ 1 = "d.load1", 2 = "d.load2", 3 = "d.load3" }}
{_study(3, "3000 cycles")}"""
    harmless = (
        "bad_readings",
        "a_spike",
        "a_frozen_sensor",
        "a_gateway_serves_old_values",
        "a_stop",
        "a_weak_actuator",
        "a_heater_trips",
        "a_counter_reset",
        "a_counter_preset",
        "one_count_of_0",
    )
    harmful = ("a_dead_sensor", "a_wrong_frequency")
    amplitude, hertz, is_heated, reads_0 = 1.0, 10, True, False

    def __init__(self, chance):
        super().__init__(chance)
        self.count = chance.choice([0, 500, 200_000_000, 2**32 - 1500])
        self.cold = 0.0
        self.paces = deque([10], maxlen=60)
        self.loads, self.loose_for, self.fall = {}, {}, {}
        self.cooling = {position: chance.uniform(0.15, 0.35) for position in self.positions}
        step = chance.choice([0, 0, 0.01])
        self.sensors = {
            position: Sensor(chance, chance.uniform(0.02, 0.08), offset=chance.uniform(-0.1, 0.3), step=step)
            for position in self.positions
        }
        self._amplitude_sensor = Sensor(chance, 0.002)

    def put_in(self, position, specimen, *, is_careless):
        """A grip may be left loose, and be tightened some time later."""
        super().put_in(position, specimen, is_careless=is_careless)
        load, _ = self.loads.setdefault(specimen.name, (self.chance.uniform(8, 14), 1.0))
        self.loads[specimen.name] = load, self.chance.uniform(0.98, 1.02)
        self.fall.setdefault(specimen.name, self._way_to_fail(specimen))
        self.loose_for[position] = self.chance.randint(200, 1200) if is_careless and not specimen.borne else 0
        (self.were_loose.add if self.loose_for[position] and not specimen.loose else self.were_loose.discard)(position)

    def _way_to_fail(self, specimen):
        """The cycles for which its crack grows, and the share of its load that is left.

        While a baseline settles, softening is no failure. And one that is broken from the start is in two pieces.
        """
        if specimen.life < 1200:
            return 1, self.chance.uniform(0.0, 0.5) if specimen.life > 100 else 0.0
        return self.chance.choice([1, 1, 300]), self.chance.uniform(0.0, 0.7)

    def advance(self):
        self.count += self.hertz
        self.cold = min(max(self.cold + (-1 if self.is_heated else 1) / 40, 0.0), 1.0)
        if self.hertz:
            self.paces.append(self.hertz)
        planned = 10 * len(self.paces)
        is_on_frequency = self.hertz == 10 or abs(sum(self.paces) - planned) <= 0.05 * planned + 11
        is_right = self.amplitude == 1 and is_on_frequency
        for position, specimen in self.holds.items():
            is_loose = self.loose_for[position] > 0
            specimen.bear(self.hertz, is_in_condition=is_right and not is_loose)
            if is_loose:
                specimen.loose += self.hertz
            elif position in self.were_loose and self.sensors[position].fault:
                self.were_loose.discard(position)
            elif position in self.were_loose and specimen.borne > 300:
                specimen.loose = 0

    def read(self):
        loads = [self.sensors[position].read(self._load(position)) for position in self.positions]
        for position in self.loose_for:
            self.loose_for[position] -= self.hertz
        count = 0 if self.reads_0 else self.count % 2**32
        self.reads_0 = False
        return count, abs(self._amplitude_sensor.read(self._stroke())), *loads

    def _stroke(self):
        return self.amplitude if self.hertz else 0.0

    def _load(self, position):
        specimen = self.holds.get(position)
        if specimen is None:
            return 0.0
        load, seating = self.loads[specimen.name]
        grip = 0.5 if self.loose_for[position] > 0 else seating
        return load * grip * self._soundness(specimen) * self._stroke() * (1 - self.cold * self.cooling[position])

    def _soundness(self, specimen):
        """A crack may take its last cycles to grow."""
        grows_for, left = self.fall[specimen.name]
        return left if specimen.has_failed else 1 - 0.2 * max(1 - (specimen.life - specimen.borne) / grows_for, 0)

    def a_stop(self):
        return self.change("hertz", 0)

    def a_wrong_frequency(self):
        return self.change("hertz", self.chance.choice([5, 20]))

    def a_weak_actuator(self):
        return self.change("amplitude", self.chance.uniform(0.3, 0.85))

    def a_heater_trips(self):
        return self.change("is_heated", False)

    def a_counter_reset(self):
        self.count = 0

    def a_counter_preset(self):
        self.count += self.chance.choice([10**5, 5 * 10**7])

    def one_count_of_0(self):
        self.reads_0 = True


class Loop(Bench):
    """A good pump gives 120 - 5 * flow, in mmHg. One has failed once it gives 6 mmHg less, or is seized."""

    name, poll, life, positions, lasts = "pump", 1, 5 / 60, ("1",), (15, 90)
    text = f"""{_device("1 s", {"inlet": "mmHg", "outlet": "mmHg", "flow": "L/min", "speed": "rpm", "current": "A"})}
[benches.pump]
kind = "pump"
inlet_pressure = "d.inlet"
outlet_pressure = "d.outlet"
flow = "d.flow"
speed = "d.speed"
current = "d.current"
reference_curve = "curve.csv"
{_study(1, "5 min")}"""
    harmless = ("bad_readings", "a_spike", "a_gateway_serves_old_values", "a_clamp", "another_load")
    harmful = ("a_dead_sensor", "a_frozen_sensor", "a_power_cut")
    flow, is_powered = 4.0, True

    def __init__(self, chance):
        super().__init__(chance)
        self.air_for = 0
        self.end = chance.choice(["seizes", "loses head", "wears"])
        self.sensors = {"inlet": Sensor(chance, 0.2), "outlet": Sensor(chance, 0.4), "flow": Sensor(chance, 0.02)}
        self._speed, self._current = Sensor(chance, 2), Sensor(chance, 0.004)

    def put_in(self, position, specimen, *, is_careless):
        super().put_in(position, specimen, is_careless=is_careless)
        self.air_for = self.chance.choice([0, 0, self.chance.randint(20, 120)])

    def advance(self):
        self.air_for -= 1
        if (pump := self.holds.get("1")) and self.is_powered:
            pump.bear(1 / 3600, is_in_condition=self.air_for < 0)

    def read(self):
        head, flow, speed, current = self._working_point(self.holds.get("1"))
        trues = {"inlet": 10, "outlet": 10 + head, "flow": flow}
        readings = [self.sensors[name].read(true) for name, true in trues.items()]
        return *readings, speed and self._speed.read(speed), current and self._current.read(current)

    def _working_point(self, pump):
        if pump is None or not self.is_powered:
            return 0, 0, 0, 0
        if pump.has_failed and self.end == "seizes":
            return 0, 0, 0, 2.5
        if self.air_for >= 0:
            return 50, self.flow / 2, 2000, 0.3
        wear = 6 * max(1 - (pump.life - pump.borne) * 3600 / 60, 0) if self.end == "wears" else 0
        return 120 - 5 * self.flow - (12 if pump.has_failed else wear), self.flow, 2000, 0.4 + 0.05 * self.flow

    def a_clamp(self):
        return self.change("flow", 0.1)

    def another_load(self):
        return self.change("flow", self.chance.uniform(1, 5.5))

    def a_power_cut(self):
        return self.change("is_powered", False)


class Oven(Bench):
    """At 60 degC within 2 K, and 85% humidity within 5. Only an inspection shows that a specimen has failed."""

    name, poll, life, positions, lasts = "oven", 60, 5.0, ("1", "2"), (15, 90)
    text = f"""{_device("1 min", {"t": "degC", "rh": "%RH"})}
[benches.oven]
kind = "chamber"
temperature = "d.t"
humidity = "d.rh"
tolerance = "2 K"
humidity_tolerance = "5 %"
positions = ["1", "2"]
profile.segments = [{{ duration = "24 h", temperature = "60 degC", humidity = "85 %" }}]
{_study(2, "5 h")}"""
    harmless = (
        "bad_readings",
        "a_spike",
        "a_frozen_sensor",
        "a_gateway_serves_old_values",
        "a_dead_heater",
        "no_water",
    )
    harmful = ("a_dead_sensor", "an_open_door")
    needs_inspection = True
    heads_for, is_wet, is_open = 60.0, True, False

    def __init__(self, chance):
        super().__init__(chance)
        self.temperature, self.humidity = 60.0, 85.0
        self.sensors = {"t": Sensor(chance, 0.05), "rh": Sensor(chance, 0.2)}

    def advance(self):
        self.temperature += 0.25 * ((30 if self.is_open else self.heads_for) - self.temperature)
        self.humidity += 0.4 * ((85 if self.is_wet and not self.is_open else 30) - self.humidity)
        # A reading within the tolerance may, by its noise, be of a chamber that is just beyond it.
        is_right = abs(self.temperature - 60) <= 2.2 and abs(self.humidity - 85) <= 5.8
        for specimen in self.holds.values():
            specimen.bear(1 / 60, is_in_condition=is_right)

    def read(self):
        return self.sensors["t"].read(self.temperature), self.sensors["rh"].read(self.humidity)

    def a_dead_heater(self):
        return self.change("heads_for", 22.0)

    def no_water(self):
        return self.change("is_wet", False)

    def an_open_door(self):
        return self.change("is_open", True)
