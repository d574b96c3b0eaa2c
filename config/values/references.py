"""Field types that name something else in the station file."""

from typing import Annotated

from pydantic import AfterValidator, ValidationInfo, WithJsonSchema

from config.errors import unknown
from config.sections.base import WrittenFile, source_of
from config.values.quantities import example_size, read_difference, read_value
from config.values.units import conversion, parse_unit

NUMBER_OR_TEXT = WithJsonSchema({"type": ["number", "string"]})


def declared_unit(reference: str, source: WrittenFile) -> str | None:
    """None where the channel has an error of its own, which is reported there."""
    device, _, channel = reference.partition(".")
    unit = source.table("devices", device, "channels", channel).get("unit", "")
    if device in source.unreadable_devices or not isinstance(unit, str):
        return None
    if unit:
        try:
            parse_unit(unit)
        except ValueError:
            return None
    return unit


def check_unit(reference: str, wanted: str, source: WrittenFile) -> None:
    unit = declared_unit(reference, source)
    if unit == "":
        raise ValueError(f'channel {reference} has no unit; give it one, as in unit = "{wanted}"')
    try:
        conversion(unit or wanted, wanted)
    except ValueError as error:
        raise ValueError(f"the unit of channel {reference} does not suit: {error}") from None


def check_settable(reference: str, value: float, unit: str, source: WrittenFile) -> None:
    """A channel that is not writable at all is left to the caller."""
    device, _, channel = reference.partition(".")
    limits = source.table("devices", device, "channels", channel, "writable")
    own = declared_unit(reference, source)
    low, high = limits.get("min"), limits.get("max")
    if own is not None and isinstance(low, int | float) and isinstance(high, int | float):
        factor, offset = conversion(unit, own)
        if not low - 1e-9 <= value * factor + offset <= high + 1e-9:
            raise ValueError(f"{value:g} {unit} is outside the writable limits of {reference}, {low:g} to {high:g}")


def is_writable(reference: str, source: WrittenFile) -> bool:
    device, _, channel = reference.partition(".")
    return device in source.unreadable_devices or "writable" in source.table("devices", device, "channels", channel)


def in_channel_unit(value: object, reference: object, info: ValidationInfo, per: str | None = None) -> float:
    """With `per`, a difference over that unit, or a plain one for the empty text."""
    unit = declared_unit(reference, source_of(info)) if isinstance(reference, str) else None
    if unit is None:
        return 1.0  # The channel has an error of its own.
    is_a_number = isinstance(value, int | float) and not isinstance(value, bool)
    may_be_bare = not (unit or per)
    if not (isinstance(value, str) or (is_a_number and may_be_bare)):
        raise ValueError(f'{value!r} is not a number with its unit; write it as in "{example_size(unit, per)}"')
    return read_value(str(value), unit) if per is None else read_difference(str(value), unit, per)


def value_to_write(reference: str, value: object, info: ValidationInfo) -> float:
    """In the channel's unit. It must be one that the channel may be set to."""
    source = source_of(info)
    if not is_writable(reference, source):
        raise ValueError(f"{reference} is not declared writable")
    number = in_channel_unit(value, reference, info)
    check_settable(reference, number, declared_unit(reference, source) or "", source)
    return number


def check_channel(reference: str, info: ValidationInfo) -> str:
    source = source_of(info)
    device, _, channel = reference.partition(".")
    if device not in source.unreadable_devices and channel not in source.table("devices", device, "channels"):
        known = [f"{d}.{each}" for d in source.table("devices") for each in source.table("devices", d, "channels")]
        raise ValueError(unknown("channel", reference, known))
    return reference


def _bench(name: str, info: ValidationInfo) -> str:
    benches = source_of(info).table("benches")
    if name not in benches:
        raise ValueError(unknown("bench", name, benches))
    return name


ChannelRef = Annotated[str, AfterValidator(check_channel)]
BenchRef = Annotated[str, AfterValidator(_bench)]
