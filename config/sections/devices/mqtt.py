"""A sensor that publishes to a broker."""

from typing import Annotated

from pydantic import AfterValidator, Field

from config.sections.devices.calibration import Limits
from config.sections.devices.channel import Channel, ChannelName
from config.sections.devices.formula import OrFormula, measured_among
from config.sections.devices.polled import PolledDevice
from config.values.quantities import Seconds


def _topic(text: str) -> str:
    if not 0 < len(text) <= 1000 or not text.isprintable() or "+" in text or "#" in text:
        raise ValueError(f"{text[:60]!r} is not one topic; give it in full, since + and # would mix sensors")
    return text


def _never(_: object) -> None:
    raise ValueError("Runout only listens to sensors on MQTT; remove writable")


class MqttChannel(Channel):
    """A number in the topic's messages: raw * scale + offset, in its unit."""

    field: str = ""
    """Its place in a JSON message, such as "probe.temperature" or "values.0". Left out, the message is the number."""
    invalid: list[float] = Field([])
    """Raw values by which the sensor says that it has no reading."""
    writable: Annotated[Limits | None, AfterValidator(_never)] = None


class MqttDevice(PolledDevice):
    """A sensor that publishes to one topic."""

    topic: Annotated[str, AfterValidator(_topic)]
    stale_after: Seconds | None = None
    """The silence after which readings are bad. Unless told, three intervals or the link's timeout."""
    channels: dict[ChannelName, OrFormula[MqttChannel]] = Field(min_length=1)

    @property
    def measured(self) -> dict[str, MqttChannel]:
        return measured_among(self.channels)
