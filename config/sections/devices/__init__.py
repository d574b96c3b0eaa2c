"""A device's keys depend on its link's protocol."""

from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from config.sections.base import WrittenFile, source_of
from config.sections.devices.base import Device
from config.sections.devices.channel import Channel
from config.sections.devices.file import FileDevice
from config.sections.devices.formula import FormulaChannel
from config.sections.devices.modbus import ModbusDevice
from config.sections.devices.mqtt import MqttDevice
from config.sections.devices.plugin import PluginDevice
from config.sections.devices.polled import PolledDevice, with_its_counter
from config.sections.devices.text import TextDevice
from config.sections.links import FAMILIES, is_file_protocol, plugins

__all__ = ["AnyDevice", "Channel", "Device", "FormulaChannel", "family_of"]

_MODELS: dict[str, type[Device]] = {
    "modbus": ModbusDevice,
    "text": TextDevice,
    "mqtt": MqttDevice,
    "file": FileDevice,
    "plugin": PluginDevice,
}


def family_of(table: dict[str, Any], source: WrittenFile) -> str | None:
    """None where the link is unknown or wrong."""
    protocol = str(source.table("links", str(table.get("link"))).get("protocol"))
    if is_file_protocol(protocol):
        return "file"
    if protocol in FAMILIES:
        return FAMILIES[protocol]
    return "plugin" if protocol in plugins() else None


def _family_by_looks(table: dict[str, Any]) -> str:
    """So that a mistake in its link does not make every key of a device a mistake too."""
    if "topic" in table:
        return "mqtt"
    if "queries" in table or "listen" in table:
        return "text"
    channels = table.get("channels")
    if isinstance(channels, dict) and any(isinstance(each, dict) and "column" in each for each in channels.values()):
        return "file"
    return "modbus"


def _device(table: object, info: ValidationInfo) -> Device:
    keys = table if isinstance(table, dict) else {}
    source = source_of(info)
    family = family_of(keys, source) or _family_by_looks(keys)
    device = _MODELS[family].model_validate(table, context=info.context)
    if isinstance(device, PolledDevice):
        name = next(name for name, each in source.table("devices").items() if each is table)
        return with_its_counter(device, name, source)
    return device


AnyDevice = Annotated[
    Device,
    PlainValidator(_device, json_schema_input_type=ModbusDevice | TextDevice | MqttDevice | FileDevice | PluginDevice),
]
