"""A device that Runout asks or listens to, and the counter by which its polls are grouped into cycles."""

from typing import TypeVar

from config.errors import unknown
from config.sections.base import WrittenFile
from config.sections.devices.base import Device
from config.sections.devices.refusals import refuse

_USUAL_COUNTER = "cycles"


class PolledDevice(Device):
    """Any device but a tester's log."""

    cycle_channel: str | None = None
    """The counter for per_cycle. Unless told, the channel named cycles, or the one that a fatigue bench counts by."""

    @property
    def by_cycle(self) -> list[str]:
        """The channels that have no value until a cycle is whole: those with per_cycle, and formulas of them."""
        statistics = [name for name, channel in self.channels.items() if channel.per_cycle]
        computed = [name for name, formula in self.formulas.items() if not set(formula.sources).isdisjoint(statistics)]
        return statistics + computed


Polled = TypeVar("Polled", bound=PolledDevice)


def with_its_counter(device: Polled, name: str, source: WrittenFile) -> Polled:
    """The device with its `cycle_channel` checked, or filled in if it needs one and was not told."""
    if device.cycle_channel is not None:
        if device.cycle_channel not in device.channels:
            refuse({("cycle_channel",): unknown("channel", device.cycle_channel, device.channels)})
        if device.cycle_channel in device.by_cycle:
            refuse({("cycle_channel",): _goes_by_itself(device.cycle_channel)})
        return device
    if not device.by_cycle:
        return device
    counters = _likely_counters(device, name, source)
    fault = _fault_of(counters, device)
    if fault:
        refuse({("channels", device.by_cycle[0], "per_cycle"): fault})
    return device.model_copy(update={"cycle_channel": counters[0]})


def _likely_counters(device: Device, name: str, source: WrittenFile) -> list[str]:
    if _USUAL_COUNTER in device.channels:
        return [_USUAL_COUNTER]
    benches = [source.table("benches", bench) for bench in source.table("benches")]
    references = [bench.get("cycles") for bench in benches if bench.get("kind") == "fatigue"]
    return [channel for channel in device.channels if f"{name}.{channel}" in references]


def _fault_of(counters: list[str], device: PolledDevice) -> str | None:
    if not counters:
        advice = 'name the channel that counts cycles on this device, as in cycle_channel = "count"'
        return f"nothing says which polls make one cycle; {advice}"
    if len(counters) > 1:
        return f"benches count by {' and '.join(counters)}; name one of them as the device's cycle_channel"
    if counters[0] in device.by_cycle:
        return _goes_by_itself(counters[0])
    return None


def _goes_by_itself(counter: str) -> str:
    return f"{counter!r} tells the cycles apart, so it cannot be per_cycle, nor be computed from a channel that is"
