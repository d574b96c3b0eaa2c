"""What one poll of one device gives, and what the reading log stores."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from config.sections.devices import Device
from drivers.quality import Quality


@dataclass(frozen=True, eq=False)
class Layout:
    """A device's channels at the time of a frame, so that old frames outlive a change of the station file."""

    device: str
    channels: tuple[str, ...]
    units: tuple[str, ...]

    @classmethod
    def of(cls, name: str, device: Device) -> "Layout":
        return cls(name, tuple(device.channels), tuple(channel.unit for channel in device.channels.values()))


@dataclass(slots=True)
class Frame:
    """One poll of one device."""

    layout: Layout
    time: int
    """UTC, in microseconds."""
    steady: int
    """Microseconds on a clock that only goes forward, across restarts too. Only its differences mean anything."""
    values: Sequence[float]
    qualities: bytes
    id: int = 0
    """Its place in the log, once it is there."""

    def readings(self) -> Iterator[tuple[str, float | None, str]]:
        """Each channel's name, its value or None, and its quality."""
        for channel, value, quality in zip(self.layout.channels, self.values, self.qualities, strict=True):
            yield channel, None if quality else value, _LABELS[quality]


_LABELS = {int(quality): quality.label for quality in Quality}
