"""The chamber behind the register maps of three makers' controllers."""

from simulators.chamber import Chamber
from simulators.instrument import Instrument, Registers, float_in, words

_HUMIDITY = 45.0


class _Controller(Instrument):
    """A controller in front of the simulated chamber, which shows degC or degF."""

    def __init__(self, seed: str, *, fahrenheit: bool) -> None:
        super().__init__(seed)
        self.chamber = Chamber(seed)
        self.fahrenheit = fahrenheit

    def _shown(self, seconds: float) -> tuple[float, float]:
        """The temperature and the set point."""
        temperature = self.chamber.measured(seconds)
        setpoint = self.chamber.setpoint(seconds)
        return (temperature * 1.8 + 32, setpoint * 1.8 + 32) if self.fahrenheit else (temperature, setpoint)

    def _set(self, shown: float, seconds: float) -> bool:
        return self.chamber.set((shown - 32) / 1.8 if self.fahrenheit else shown, seconds)

    def _output(self, seconds: float) -> float:
        return min(max(20 + 10 * (self.chamber.setpoint(seconds) - self.chamber.temperature(seconds)), 0), 100)


class WatlowF4(_Controller):
    """A Watlow F4: 16-bit registers, with the decimal places in one of their own."""

    def __init__(self, seed: str) -> None:
        super().__init__(seed, fahrenheit=False)
        self.decimals = 1

    def registers(self, seconds: float) -> Registers:
        temperature, setpoint = (value * 10**self.decimals for value in self._shown(seconds))
        values = {0: 5270, 100: temperature, 103: 100 * self._output(seconds), 104: _HUMIDITY, 107: 0, 200: 0}
        values |= {300: setpoint, 319: _HUMIDITY, 606: self.decimals, 608: 0, 616: 0, 618: 1, 4122: 0}
        values[901] = 0 if self.fahrenheit else 1
        return Registers({address: words(0, "INT16", value)[0] for address, value in values.items()})

    def write(self, address: int, values: list[int], seconds: float) -> bool:
        signed = values[0] - 65536 if values[0] > 32767 else values[0]
        return (address, len(values)) == (300, 1) and self._set(signed / 10**self.decimals, seconds)


class WatlowF4T(_Controller):
    """A Watlow F4T: floats with the low word first.

    Its Ethernet and serial ports each have their own unit. The port in use is set to degF, the other to degC.
    """

    def __init__(self, seed: str, *, serial: bool) -> None:
        super().__init__(seed, fahrenheit=True)
        self._unit_registers = (14080, 6730) if serial else (6730, 14080)
        self.pause = 0.02 if serial else 0.0

    def registers(self, seconds: float) -> Registers:
        temperature, setpoint = self._shown(seconds)
        ours, other = self._unit_registers
        holding = words(0, "INT32", 124, "little") | words(12, "INT32", 40321, "little")
        holding |= {90: 138, 1328: 15, ours: 30 if self.fahrenheit else 15, other: 15}
        floats = {2820: temperature, 2782: setpoint, 2810: setpoint, 2808: self._output(seconds)}
        for address, value in (floats | {2980: _HUMIDITY, 2942: _HUMIDITY}).items():
            holding |= words(address, "FLOAT32", value, "little")
        return Registers(holding)

    def write(self, address: int, values: list[int], seconds: float) -> bool:
        return (address, len(values)) == (2782, 2) and self._set(float_in(values, "little"), seconds)


class Eurotherm(_Controller):
    """A Eurotherm 2400 or 3200: each parameter as a whole number, and again as a float from 0x8000."""

    def __init__(self, seed: str, series: int) -> None:
        super().__init__(seed, fahrenheit=False)
        self._series = series
        self.sensor_broken = False

    def registers(self, seconds: float) -> Registers:
        temperature, setpoint = self._shown(seconds)
        output = self._output(seconds)
        # With a broken sensor it goes on sending a number, and only the status word tells.
        parameters = {1: 0.0 if self.sensor_broken else temperature, 2: setpoint, 5: setpoint}
        holding = {75: 32 if self.sensor_broken else 0}
        if self._series == 2400:
            parameters[3] = output
            holding[516] = int(self.fahrenheit)
        else:
            parameters |= {3: 0.0, 4: output}
        for address, value in parameters.items():
            holding |= words(address, "INT16", value) | words(0x8000 + 2 * address, "FLOAT32", value)
        return Registers(holding, holding)

    def write(self, address: int, values: list[int], seconds: float) -> bool:
        return (address, len(values)) == (0x8004, 2) and self._set(float_in(values), seconds)
