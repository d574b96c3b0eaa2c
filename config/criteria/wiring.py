"""What gives a bench's readings their size. A study freezes it with the criteria, since it changes what is judged."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from config.sections.benches import FatigueBench
from config.sections.devices.calibration import Linear
from config.station import Station
from config.values.units import conversion

_SIZE_KEYS = ("scale", "offset", "unit", "source_unit", "calibration")
_A_ROUTINE_CHANGE_OF_GAIN = 0.02


@dataclass(frozen=True)
class WiredChannel:
    """What gives one channel's readings their size. It is stored in the ledger."""

    place: dict[str, str]
    """Where the raw value is read, or how it is computed."""
    scale: float
    offset: float
    unit: str
    """That of raw * scale + offset."""
    calibration: str
    gain: float | None
    """Of a calibration that is no more than a gain."""
    certificate: str


def wiring_of(station: Station, name: str) -> dict[str, WiredChannel]:
    """By role; and by their own name, the channels of its other signs and of its rules."""
    bench = station.benches[name]
    others = [rule.channel for rule in station.rules.values() if rule.bench == name and rule.kind != "warning"]
    if isinstance(bench, FatigueBench):
        others += [*bench.continuity.values(), *bench.resistance.values(), *bench.fault_bits.values()]
        if bench.fault:
            others.append(bench.fault)
    channels = bench.roles | {channel: channel for channel in others}
    return {role: _wire(station, channel) for role, channel in channels.items()}


def _wire(station: Station, reference: str) -> WiredChannel:
    channel = station.channel(reference)
    meaning = channel.meaning()
    place = {key: repr(value) for key, value in meaning.items() if key not in _SIZE_KEYS}
    place["unit_id"] = repr(getattr(station.devices[reference.partition(".")[0]], "unit_id", None))
    calibration = channel.calibration
    gain = calibration.slope if isinstance(calibration, Linear) and not calibration.intercept else None
    source_unit = channel.source_unit if isinstance(channel.source_unit, str) else ""
    return WiredChannel(
        place=place,
        scale=channel.scale,
        offset=channel.offset,
        unit=source_unit or channel.unit,
        calibration=meaning.get("calibration", ""),
        gain=gain if calibration else 1.0,
        certificate=calibration.certificate if calibration else "",
    )


def rewired(old: Mapping[str, WiredChannel], new: Mapping[str, WiredChannel]) -> list[str]:
    """The roles whose readings no longer mean the same. One that is added can only take credit away."""
    return [role for role, wire in old.items() if role not in new or not _means_the_same(wire, new[role])]


def _means_the_same(old: WiredChannel, new: WiredChannel) -> bool:
    return old.place == new.place and _has_the_same_size(old, new) and _is_calibrated_alike(old, new)


def _has_the_same_size(old: WiredChannel, new: WiredChannel) -> bool:
    """A scale of 0.001 in kN is one of 1 in N."""
    try:
        factor, offset = conversion(new.unit, old.unit)
    except ValueError:
        return False
    is_same_scale = math.isclose(new.scale * factor, old.scale, rel_tol=1e-9)
    return is_same_scale and math.isclose(new.offset * factor + offset, old.offset, abs_tol=1e-9)


def _is_calibrated_alike(old: WiredChannel, new: WiredChannel) -> bool:
    """A calibration with a new certificate has an entry of its own, and so is no amendment."""
    if new.calibration == old.calibration or new.certificate not in ("", old.certificate):
        return True
    if old.gain is None or new.gain is None:
        return False
    return abs(new.gain / old.gain - 1) <= _A_ROUTINE_CHANGE_OF_GAIN
