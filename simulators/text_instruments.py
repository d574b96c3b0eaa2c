"""Four makers' instruments that speak text, each measuring one of the physical models."""

import math
import random
import re

from simulators.chamber import Chamber
from simulators.pump import PumpLoop
from simulators.text import TextInstrument

_NUMBER = r"(-?\d+(?:\.\d+)?)"


class EspecP300(TextInstrument):
    """An ESPEC P-300 controller in front of the simulated chamber."""

    terminator = "\r\n"

    def __init__(self, seed: str, address: int | None = None) -> None:
        super().__init__()
        self.chamber = Chamber(seed)
        self.humidity: int | None = 45
        """None for a chamber that has no humidity control."""
        self._prefix = f"{address}," if address else ""

    def answer(self, command: str | None, seconds: float) -> str | None:
        if command is None or not command.startswith(self._prefix):
            return None
        command = command.removeprefix(self._prefix)
        plain = command.replace(" ", "")
        temperature = f"{self.chamber.measured(seconds):.1f}"
        if plain == "MON?":
            return f"{temperature},{self.humidity or ''},CONSTANT,0"
        if plain == "TEMP?":
            return f"{temperature},{self.chamber.setpoint(seconds):.1f},105.0,-45.0"
        setting = re.fullmatch(f"TEMP,S{_NUMBER}", plain)
        if setting:
            return f"OK:{command}" if self.chamber.set(float(setting[1]), seconds) else "NA:DATA OUT OF RANGE"
        if plain.startswith("HUMI") and self.humidity is None:
            return "NA:CONT NOT READY-1"
        setting = re.fullmatch(r"HUMI,S(\d+)", plain)
        if setting:
            self.humidity = int(setting[1])
            return f"OK:{command}"
        return f"{self.humidity},{self.humidity},100,0" if plain == "HUMI?" else "NA:CMD ERR"


class Alicat(TextInstrument):
    """An Alicat meter or controller on a gas line, in psia, degC, L/min and standard L/min."""

    terminator = "\r"

    def __init__(self, seed: str, letter: str = "A", *, controller: bool = False) -> None:
        super().__init__()
        self.flags: list[str] = []
        self.setpoint = 15.0
        self._seed = seed
        self._letter = letter
        self._controller = controller

    def answer(self, command: str | None, seconds: float) -> str | None:
        if command is None or command[:1].upper() != self._letter:
            return None
        setting = re.fullmatch(f"S{_NUMBER}", command[1:])
        if self._controller and setting:
            self.setpoint = float(setting[1])
        elif command[1:]:
            return "?"
        noise = random.Random(f"{self._seed} {int(seconds * 100)}")
        pressure = noise.gauss(13.6, 0.005)
        temperature = noise.gauss(24.4, 0.02)
        mass = noise.gauss(self.setpoint, 0.01)
        volume = mass * 14.696 / pressure * (temperature + 273.15) / 298.15
        values = [pressure, temperature, volume, mass]
        if self._controller:
            values.append(self.setpoint)
        return " ".join([self._letter, *(f"{value:+07.3f}" for value in values), "Air", *self.flags])


class Keysight34970A(TextInstrument):
    """A Keysight 34970A scanner.

    Its thermocouples are in the chamber, a tenth of a kelvin apart. Channel n carries n mV, or n ohms.
    """

    def __init__(self, seed: str) -> None:
        super().__init__()
        self.chamber = Chamber(seed)
        self.open_channels: set[int] = set()
        self._function = ""
        self._scan: list[int] = []
        self._checks = False

    def answer(self, command: str | None, seconds: float) -> str | None:
        replies = [self._obey(part.strip().lstrip(":").upper(), seconds) for part in (command or "").split(";")]
        return ";".join(filter(None, replies)) or None

    def _obey(self, command: str, seconds: float) -> str | None:
        if command == "*IDN?":
            return "HEWLETT-PACKARD,34970A,0,13-2-2"
        setting = re.fullmatch(r"CONF:(VOLT|RES|TEMP).*\(@([\d,]+)\)", command)
        if setting:
            self._function = setting[1]
            self._scan = sorted(map(int, setting[2].split(",")))
            self._checks = False
        if command.startswith("SENS:TEMP:TRAN:TC:CHECK ON"):
            self._checks = True
        if command == "READ?":
            return ",".join(f"{self._measure(each, seconds):+.8E}" for each in self._scan)
        return None

    def _measure(self, channel: int, seconds: float) -> float:
        if channel in self.open_channels:  # Unless told to check, it makes a temperature of an open input's noise.
            return 23.0 if self._function == "TEMP" and not self._checks else 9.9e37
        if self._function == "TEMP":
            return self.chamber.measured(seconds) + channel % 100 / 10
        return channel / 1000 if self._function == "VOLT" else channel


class FlowTrack(TextInstrument):
    """An em-tec FlowTrack meter, clamped on the pump loop. Whatever is sent to it hangs it."""

    terminator = "\r\n"
    period = 0.1

    def __init__(self, seed: str) -> None:
        super().__init__()
        self.loop = PumpLoop(seed)
        self.coupled = True

    def answer(self, command: str | None, seconds: float) -> str | None:
        if command is not None:
            self.on = False
            return None
        if not self.coupled:
            return "00 62  32 ---- ------ ------ ------ +43"
        flow = self.loop.operating_point(seconds).flow * 1000
        noise = self.loop.noise(seconds)
        means = " ".join(f"{noise.gauss(flow, 15 / math.sqrt(samples)):6.0f}" for samples in (1, 10, 100))
        return f"00 00 100 0.99 {means} +43"
