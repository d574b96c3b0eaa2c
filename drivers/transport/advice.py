"""Whether each serial line can carry the polling asked of it."""

from collections.abc import Iterator

from config.loading.problems import Problem
from config.sections.links import Link
from config.station import Station
from drivers.driver import Driver
from drivers.instruments import Instruments
from drivers.modbus.driver import ModbusDriver
from drivers.modbus.framing import FRAMINGS, read_request
from drivers.text.queried import QueriedDriver

_TURNAROUND = 0.005
"""What a quick instrument takes to begin its reply."""
_FULL = 0.8


def line_loads(station: Station) -> Iterator[Problem]:
    loads = dict.fromkeys(station.links, 0.0)
    for name, driver in Instruments(station).drivers.items():
        device = station.devices[name]
        loads[device.link] += _poll_seconds(station.links[device.link], driver) / device.interval
    for name, load in loads.items():
        if load > _FULL and station.links[name].byte_seconds:
            advice = "lengthen the intervals, raise the baud rate, or move devices to another line"
            yield Problem(("links", name), f"polling needs about {load:.0%} of this line's time; {advice}")


def _poll_seconds(link: Link, driver: Driver) -> float:
    if isinstance(driver, ModbusDriver):
        framing = FRAMINGS[link.protocol]()
        blocks = [*driver.values.plan, *driver.settings.plan]
        requests = [read_request(1, block.table, block.start, block.count) for block in blocks]
        sizes = [framing.size_of(len(each.body)) + framing.size_of(each.reply_size) for each in requests]
    elif isinstance(driver, QueriedDriver):
        frame = len(driver.device.prefix + driver.device.terminator)
        sizes = [frame + len(reader.command) + reader.reply_size for reader in driver.readers]
    else:
        return 0.0
    return sum((size + 7) * link.byte_seconds + _TURNAROUND + (driver.device.pause or 0.0) for size in sizes)
