"""A bench's view of the frames: its roles, in its units, from however many devices."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from config.sections.benches import ROLE_UNITS, BenchBase, FatigueBench
from config.sections.devices.file import LOG_TIME
from config.station import Station
from config.values.overloads import OVERLOAD, OVERLOAD_QUALITY
from config.values.units import Conversion, conversion

LOG_CLOCK = "log clock"
"""The role of a log's own time, on a bench that counts cycles by that log."""
_ROWS_MAY_BE_LATE_BY = 120.0

Held = dict[str, tuple[float, dict[str, float]]]
"""For each device, the steady time of its last frame, and the roles to which that gave a good value."""


class RoleColumns(Protocol):
    """The channels of one device's frames, whether they are stored or come from a recording."""

    @property
    def device(self) -> str: ...

    @property
    def channels(self) -> Sequence[str]: ...

    @property
    def units(self) -> Sequence[str]: ...


@dataclass(slots=True)
class Sample:
    """What a monitor judges: the latest value of each role, when one frame has come in."""

    time: int
    steady: float
    values: Mapping[str, float]
    """A role whose last reading was bad, or is older than a gap, is absent."""
    fresh: Collection[str]
    """The roles that this frame gave a good value."""


class Sampler:
    """Turns the frames of a bench's devices into its samples."""

    def __init__(self, station: Station, bench: BenchBase, roles: Mapping[str, str], held: Held) -> None:
        self.held = held
        self._places: dict[RoleColumns, list[tuple[str, int, float, float]]] = {}
        self._resistances = set(bench.resistance.values()) if isinstance(bench, FatigueBench) else set()
        self._gaps: dict[str, float] = {}
        self._roles: dict[str, list[tuple[str, str, str, Conversion]]] = {}
        for role, reference in roles.items():
            device, _, channel = reference.partition(".")
            unit = station.channel(reference).unit
            self._gaps[device] = bench.gap_at(station.devices[device].interval)
            self._roles.setdefault(device, []).append(
                (role, channel, unit, conversion(unit, ROLE_UNITS.get(role, unit)))
            )
        if isinstance(bench, FatigueBench) and not bench.is_manual and station.is_logged(bench.cycles):
            device = bench.cycles.partition(".")[0]
            self._roles[device].append((LOG_CLOCK, LOG_TIME, "s", Conversion()))
            self._gaps[device] = math.inf  # Its rows are as far apart as the tester likes, and none is missed.

    @property
    def devices(self) -> list[str]:
        return list(self._roles)

    def sample(
        self, layout: RoleColumns, time: int, steady: float, values: Sequence[float], qualities: bytes
    ) -> Sample:
        places = self._places.get(layout) or self._locate(layout)
        fresh = {role: values[at] * factor + offset for role, at, factor, offset in places if not qualities[at]}
        if self._resistances and any(qualities):
            fresh |= {role: OVERLOAD for role, at, _, _ in places if self._is_open_circuit(role, qualities[at])}
        self.held[layout.device] = steady, fresh
        if len(self._roles) == 1:
            return Sample(time, steady, fresh, fresh)
        recent = (each for device, (at, each) in self.held.items() if self._is_recent(device, steady - at))
        return Sample(time, steady, {role: value for each in recent for role, value in each.items()}, fresh)

    def _is_open_circuit(self, role: str, quality: int) -> bool:
        """A meter that finds no resistance it can measure says so as an overload."""
        return quality == OVERLOAD_QUALITY and role in self._resistances

    def _is_recent(self, device: str, age: float) -> bool:
        """A row that comes long after it was written cannot be judged by what other devices read now."""
        gap = self._gaps.get(device, 0.0)
        return -max(gap, _ROWS_MAY_BE_LATE_BY) <= age <= gap

    def _locate(self, layout: RoleColumns) -> list[tuple[str, int, float, float]]:
        """A channel in another unit than the station file now gives it is not the same channel."""
        columns = {pair: at for at, pair in enumerate(zip(layout.channels, layout.units, strict=True))}
        self._places[layout] = [
            (role, columns[channel, unit], *change)
            for role, channel, unit, change in self._roles[layout.device]
            if (channel, unit) in columns
        ]
        return self._places[layout]
