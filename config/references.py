"""Field types that name something else in the station file."""

from typing import Annotated

from pydantic import AfterValidator, ValidationInfo

from config.errors import unknown
from config.section import Source, source_of
from config.units import conversion, parse_unit


def declared_unit(reference: str, source: Source) -> str | None:
    """None where the channel has an error of its own, which is reported there."""
    device, _, channel = reference.partition(".")
    unit = source.table("devices", device, "channels", channel).get("unit", "")
    if device in source.unreadable_devices:
        return None
    try:
        return unit if isinstance(unit, str) and (not unit or parse_unit(unit) is not None) else None
    except ValueError:
        return None


def check_unit(reference: str, wanted: str, source: Source) -> None:
    unit = declared_unit(reference, source)
    if unit == "":
        raise ValueError(f'channel {reference} has no unit; give it one, as in unit = "{wanted}"')
    try:
        conversion(unit or wanted, wanted)
    except ValueError as error:
        raise ValueError(f"the unit of channel {reference} does not suit: {error}") from None


def check_settable(reference: str, value: float, unit: str, source: Source) -> None:
    """A channel that is not writable at all is left to the caller."""
    device, _, channel = reference.partition(".")
    limits, own = source.table("devices", device, "channels", channel, "writable"), declared_unit(reference, source)
    low, high = limits.get("min"), limits.get("max")
    if own is not None and isinstance(low, int | float) and isinstance(high, int | float):
        factor, offset = conversion(unit, own)
        if not low - 1e-9 <= value * factor + offset <= high + 1e-9:
            raise ValueError(f"{value:g} {unit} is outside the writable limits of {reference}, {low:g} to {high:g}")


def is_writable(reference: str, source: Source) -> bool:
    device, _, channel = reference.partition(".")
    return device in source.unreadable_devices or "writable" in source.table("devices", device, "channels", channel)


def check_channel(reference: str, info: ValidationInfo) -> str:
    source = source_of(info)
    device, _, channel = reference.partition(".")
    if device not in source.unreadable_devices and channel not in source.table("devices", device, "channels"):
        known = [f"{d}.{each}" for d in source.table("devices") for each in source.table("devices", d, "channels")]
        raise ValueError(unknown("channel", reference, known))
    return reference


def _bench(name: str, info: ValidationInfo) -> str:
    if name not in (benches := source_of(info).table("benches")):
        raise ValueError(unknown("bench", name, benches))
    return name


ChannelRef = Annotated[str, AfterValidator(check_channel)]
BenchRef = Annotated[str, AfterValidator(_bench)]
