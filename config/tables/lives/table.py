"""What is read from a life table."""

from dataclasses import dataclass, field
from pathlib import Path

from config.tables.understanding import Understanding


@dataclass(frozen=True)
class LifeTable:
    """Specimens' lives, column by column."""

    path: Path
    time: list[float]
    failed: list[bool]
    count: list[int]
    time_from: list[float]
    """NaN for an exact failure and for a survivor."""
    conditions: dict[str, list[float]]
    """Those asked for, of stress, temperature_c and humidity."""
    group: list[str]
    classes: list[str] = field(default_factory=list)
    """How each row's failure is classed, in plain form, as Runout's exports tell."""
    understanding: Understanding | None = None
    """None for lives that are not from a file."""

    @property
    def specimens(self) -> int:
        return sum(self.count)

    @property
    def failures(self) -> int:
        return sum(count for count, failed in zip(self.count, self.failed, strict=True) if failed)

    def groups(self) -> dict[str, "LifeTable"]:
        rows: dict[str, list[int]] = {}
        for at, name in enumerate(self.group):
            rows.setdefault(name, []).append(at)
        return {name: self.only(each) for name, each in rows.items()}

    def only(self, rows: list[int]) -> "LifeTable":
        return LifeTable(
            path=self.path,
            time=[self.time[at] for at in rows],
            failed=[self.failed[at] for at in rows],
            count=[self.count[at] for at in rows],
            time_from=[self.time_from[at] for at in rows],
            conditions={name: [values[at] for at in rows] for name, values in self.conditions.items()},
            group=[self.group[at] for at in rows],
            classes=[self.classes[at] for at in rows] if self.classes else [],
            understanding=self.understanding,
        )
