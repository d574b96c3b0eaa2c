"""From a poll of a device's measured channels to a poll of all its channels."""

from config.sections.devices.polled import PolledDevice
from drivers.derived.formulas import Formulas
from drivers.derived.per_cycle import PerCycleChannels
from drivers.poll import Poll


class DerivedChannels:
    """The formulas and per_cycle statistics of one device."""

    def __init__(self, device: PolledDevice, *, paced: bool) -> None:
        places = {name: place for place, name in enumerate(device.channels)}
        self._size = len(places)
        self._measured_places = [places[name] for name in device.measured]
        self._formulas = Formulas(device)
        self._per_cycle = PerCycleChannels(device, paced=paced) if device.by_cycle else None
        self._counter_is_a_formula = device.cycle_channel in device.formulas

    def complete(self, measured: Poll, seconds: float) -> Poll:
        """`seconds` is the time of the poll, on a steady clock."""
        poll = self._spread(measured)
        if self._per_cycle:
            if self._counter_is_a_formula:
                self._formulas.fill(poll.values, poll.qualities)
            self._per_cycle.fill(poll, seconds)
        self._formulas.fill(poll.values, poll.qualities)
        poll.problem = poll.problem or self._formulas.problem(poll.qualities)
        return poll

    def _spread(self, measured: Poll) -> Poll:
        """Each reading at its place among all the channels."""
        poll = Poll.blank(self._size)
        poll.problem = measured.problem
        for index, place in enumerate(self._measured_places):
            poll.values[place] = measured.values[index]
            poll.qualities[place] = measured.qualities[index]
            poll.raws[place] = measured.raws[index]
        return poll
