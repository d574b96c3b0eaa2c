"""What was made of a table, for the person who brought it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from config.tables.locating import Located, listed


@dataclass(frozen=True)
class Understanding:
    """Its fields are keys of the commands' JSON."""

    sheet: str | None
    columns: dict[str, str]
    """By role: the heading."""
    units: dict[str, str]
    """By role, where it has one."""
    left_out: list[str]
    notes: list[str]

    def sentences(self, found: str) -> list[str]:
        """`found` says what the table holds, such as how many specimens."""
        where = "" if self.sheet is None else f" from sheet {self.sheet!r}"
        columns = []
        for role, heading in self.columns.items():
            unit = f", in {self.units[role]}" if self.units.get(role) else ""
            columns.append(f"{heading!r} as {role}{unit}")
        left_out = [f"Columns that were left out: {listed(self.left_out)}."] if self.left_out else []
        return [f"Read {found}{where}: {'; '.join(columns)}.", *left_out, *self.notes]


def understanding_of(
    located: Located, used: Mapping[str, int], units: Mapping[str, str], notes: Sequence[str] = ()
) -> Understanding:
    """`used` has the column of each role."""
    headings = [heading.text for heading in located.header.headings]
    return Understanding(
        sheet=located.source.sheet,
        columns={role: headings[at] for role, at in sorted(used.items(), key=lambda each: each[1])},
        units={role: unit for role, unit in units.items() if unit},
        left_out=[text for at, text in enumerate(headings) if text and at not in used.values()],
        notes=[*located.notes, *located.source.notes, *notes],
    )
