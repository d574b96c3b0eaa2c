"""Which registers to ask for in one request."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from config.sections.devices.modbus import Register


@dataclass(frozen=True)
class RegisterBlock:
    """Neighbouring registers that one request reads."""

    table: str
    start: int
    count: int
    members: tuple[int, ...]
    """By their index among the places that were planned."""


def plan_reads(
    places: Sequence[Register], most: int, skip: int = 0, only: Iterable[int] | None = None
) -> list[RegisterBlock]:
    """Joins only neighbours unless told: a read across a hole in a device's map may be refused, or silently shifted."""
    blocks: list[RegisterBlock] = []
    indices = range(len(places)) if only is None else only
    for index in sorted(indices, key=lambda each: (places[each].table, places[each].address)):
        place = places[index]
        last = blocks[-1] if blocks else None
        if last and last.table == place.table and place.address <= last.start + last.count + skip:
            count = max(last.count, place.address + place.words - last.start)
            if count <= max(most, last.count):
                blocks[-1] = RegisterBlock(last.table, last.start, count, (*last.members, index))
                continue
        blocks.append(RegisterBlock(place.table, place.address, place.words, (index,)))
    return blocks


def split(places: Sequence[Register], block: RegisterBlock) -> list[RegisterBlock]:
    """For a block that was refused: its halves, neither of which reads across a hole."""
    halves = block.members[: len(block.members) // 2], block.members[len(block.members) // 2 :]
    return [part for half in halves for part in plan_reads(places, block.count, only=half)]
