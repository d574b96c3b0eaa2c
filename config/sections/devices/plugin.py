"""An instrument whose driver is in another package."""

from typing import Any

from pydantic import Field

from config.sections.devices.channel import Channel, ChannelName
from config.sections.devices.formula import OrFormula, measured_among
from config.sections.devices.polled import PolledDevice


class PluginChannel(Channel):
    """A number from another package's driver: raw * scale + offset, in its unit."""

    options: dict[str, Any] = Field({})
    """Handed to the driver."""
    invalid: list[float] = Field([])
    """Raw values by which the instrument says that it has no reading."""


class PluginDevice(PolledDevice):
    """An instrument whose driver is in another package."""

    options: dict[str, Any] = Field({})
    """Handed to the driver."""
    channels: dict[ChannelName, OrFormula[PluginChannel]] = Field(min_length=1)

    @property
    def measured(self) -> dict[str, PluginChannel]:
        return measured_among(self.channels)
