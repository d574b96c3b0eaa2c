"""A reference curve from a recording of a good pump, swept through its flows at one or more speeds."""

from collections.abc import Iterable
from dataclasses import dataclass

from config.errors import BadInput
from config.sections.benches import PumpBench
from config.station import Station
from config.tables.recordings import Reading
from daq.monitors.pump.blocks import BLOCK_SECONDS, Block, Means
from daq.monitors.samples import Sampler

_FLOW_STEP = 0.25
_SPEED_STEP = 10.0
_SAME_SPEED = 0.015
_LEAST_SECONDS = 3
_STEADY_FLOW = 0.15


@dataclass
class _Cell:
    """The sums of the steady seconds at about one speed and flow."""

    count: int = 0
    speed: float = 0.0
    flow: float = 0.0
    head: float = 0.0
    current: float = 0.0

    def add(self, other: "_Cell") -> None:
        self.count += other.count
        self.speed += other.speed
        self.flow += other.flow
        self.head += other.head
        self.current += other.current

    @property
    def mean_flow(self) -> float:
        return self.flow / self.count


def curve_from(station: Station, bench: PumpBench, readings: Iterable[Reading]) -> list[tuple[float, ...]]:
    """Rows of speed, flow, head and perhaps current. Only steady seconds count: the fluid's inertia spoils the rest."""
    cells: dict[tuple[int, int], _Cell] = {}
    before: Means | None = None
    for now in _seconds(station, bench, readings):
        steady = (
            before
            and abs(now.flow - before.flow) < _STEADY_FLOW
            and abs(now.speed - before.speed) < _SAME_SPEED * now.speed
        )
        if steady and now.flow_spread < _STEADY_FLOW and now.speed > 100:
            key = round(now.speed / _SPEED_STEP), round(now.flow / _FLOW_STEP)
            cells.setdefault(key, _Cell()).add(_Cell(1, now.speed, now.flow, now.head, now.current))
        before = now
    columns = 4 if bench.current else 3
    rows = [row[:columns] for group in _by_speed(cells) for row in _curve(group)]
    if not rows:
        advice = f"hold a steady, unpulsed flow for {_LEAST_SECONDS + 1} s or more at each of several valve settings"
        raise BadInput(f"the recording has no speed with two steady flows; {advice}")
    return rows


def _seconds(station: Station, bench: PumpBench, readings: Iterable[Reading]) -> Iterable[Means]:
    roles = bench.judged_roles | ({"current": bench.current} if bench.current else {})
    sampler = Sampler(station, bench, roles, {})
    block = Block()
    began = 0
    unseen = set(roles)
    for time, columns, values, qualities in readings:
        if columns.device in sampler.devices:
            sample = sampler.sample(columns, time, time / 1e6, values, qualities)
            unseen.difference_update(sample.fresh)
            if len(sample.values) == len(roles):
                block.add(sample.values)
                if time - began >= BLOCK_SECONDS * 1e6:
                    yield block.means()
                    block = Block()
                    began = time
    if unseen:
        raise BadInput(f"the recording has no good reading of {', '.join(sorted(roles[role] for role in unseen))}")


def _by_speed(cells: dict[tuple[int, int], _Cell]) -> list[dict[int, _Cell]]:
    groups: list[dict[int, _Cell]] = []
    first = 0
    for (speed, flow), cell in sorted(cells.items(), key=lambda item: item[0]):
        if speed > first * (1 + 2 * _SAME_SPEED) + 1:
            groups.append({})
            first = speed
        groups[-1].setdefault(flow, _Cell()).add(cell)
    return groups


def _curve(group: dict[int, _Cell]) -> list[tuple[float, ...]]:
    """Each point is moved to the group's one speed by the affinity laws."""
    nominal = round(sum(cell.speed for cell in group.values()) / sum(cell.count for cell in group.values()))
    merged: list[_Cell] = []
    for _, cell in sorted(group.items()):  # One valve setting may lie on the border of two cells.
        if merged and cell.mean_flow - merged[-1].mean_flow < _FLOW_STEP / 2:
            merged[-1].add(cell)
        else:
            merged.append(cell)
    rows: list[tuple[float, ...]] = []
    for cell in (each for each in merged if each.count >= _LEAST_SECONDS):
        speed, flow, head, current = (total / cell.count for total in (cell.speed, cell.flow, cell.head, cell.current))
        ratio = nominal / speed
        rows.append((nominal, round(flow * ratio, 3), round(head * ratio**2, 2), round(current * ratio**2, 4)))
    return rows if len(rows) > 1 else []
