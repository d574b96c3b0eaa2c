"""Makes a station's drivers, each over its link."""

from typing import Protocol

from config.sections.devices import Device
from config.sections.devices.modbus import ModbusDevice
from config.sections.devices.mqtt import MqttDevice
from config.sections.devices.plugin import PluginDevice
from config.sections.devices.text import TextDevice
from config.sections.links import Link
from config.station import Station
from drivers.driver import Driver
from drivers.modbus.driver import ModbusDriver
from drivers.modbus.framing import FRAMINGS
from drivers.plugin import PluginDriver, PluginLink
from drivers.text.queried import QueriedDriver
from drivers.text.streamed import StreamedDriver
from drivers.transport.health import LinkHealth
from drivers.transport.line import Line
from drivers.transport.wire import Wire


class _LinkHandle(Protocol):
    """What every kind of link offers, whatever carries its bytes."""

    health: LinkHealth

    async def close(self) -> None: ...


class Instruments:
    """A station's drivers. Each link opens when it is first used. Logs are not polled, so they have none."""

    def __init__(self, station: Station) -> None:
        self._links: dict[str, _LinkHandle] = {}
        drivers: dict[str, Driver] = {}
        for name, link in station.links.items():
            devices = {label: device for label, device in station.devices.items() if device.link == name}
            if devices and not link.is_file:
                self._links[name], made = _connect(link, list(devices.values()))
                drivers |= zip(devices, made, strict=True)
        self.drivers = {name: drivers[name] for name in station.devices if name in drivers}
        self.health = {name: handle.health for name, handle in self._links.items()}

    async def close(self) -> None:
        for handle in self._links.values():
            await handle.close()


def _connect(link: Link, devices: list[Device]) -> tuple[_LinkHandle, list[Driver]]:
    first = devices[0]
    if isinstance(first, ModbusDevice):
        line = Line(link)
        framing = FRAMINGS[link.protocol]()
        return line, [ModbusDriver(line, framing, each) for each in devices if isinstance(each, ModbusDevice)]
    if isinstance(first, TextDevice) and first.listen:
        wire = Wire(link)
        return wire, [StreamedDriver(wire, link, first, first.listen)]
    if isinstance(first, TextDevice):
        line = Line(link)
        return line, [QueriedDriver(line, each) for each in devices if isinstance(each, TextDevice)]
    if isinstance(first, MqttDevice):
        from drivers.mqtt.driver import MqttDriver
        from drivers.mqtt.subscriber import Subscriber

        subscriber = Subscriber(link)
        sensors = [each for each in devices if isinstance(each, MqttDevice)]
        return subscriber, [MqttDriver(subscriber, each, link.timeout) for each in sensors]
    plugin = PluginLink(link)
    return plugin, [PluginDriver(plugin, each) for each in devices if isinstance(each, PluginDevice)]
