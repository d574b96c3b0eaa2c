"""What became of each specimen: all that a verdict or a fit needs to know."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from analysis import LifeData
from config.errors import BadInput
from config.tables.lives import LifeTable

_MOST_IN_A_TABLE = 200_000
AT_ONCE = 1e-6
"""A failure before any exposure lies within this much of it."""


@dataclass
class Life:
    """Never changed once it is made. It is not frozen only because that would triple the cost of making one."""

    specimen: str
    credited: float
    """For one that has failed, up to when it was last seen sound."""
    failed_by: float | None = None
    """Only for a failure that counts: unclassified, relevant or critical."""
    classification: str | None = None
    running: bool = False
    awaited: bool = False
    """Some of its readings have yet to be judged."""
    unexplained_stops: tuple[float, ...] = ()
    level: float | None = None
    unclassified: bool = False
    """It has a further failure that nobody has classified."""
    seen_to: float | None = None
    """For one that no sensor watches: its life at the last clean inspection."""
    check_due: bool = False
    closing: tuple[float, float] | None = None
    """When its study's total time was up: the life that counted, and the life beyond which an event came later."""
    left_unexplained: bool = False
    """It is off the bench, and nobody has inspected or classified it."""
    sag: tuple[float, float, float] | None = None
    """Its life when its signal began to sag, when that last went further, and at its last clean inspection."""
    missed_checks: int = 0
    was_cleared: bool = False
    """A failure or a stop of it has been set aside, or retracted."""
    awaits_proof: bool = False
    """And it has not been seen sound since."""
    excluded: bool = False
    stretch_starts: tuple[float, ...] = ()
    stretch_factors: tuple[float, ...] = ()
    """Where its level or its test conditions have changed: the start and the acceleration factor of each stretch."""

    def in_brief(self) -> dict[str, Any]:
        """For another program: without what is as usual, and without what holds only for this station's part."""
        fields = vars(self).items()
        return {k: v for k, v in fields if k != "closing" and v != self.__dataclass_fields__[k].default}

    @classmethod
    def read(cls, fields: Mapping[str, Any]) -> Self:
        """From what `vars` or `in_brief` gave, by way of JSON."""
        tuples = {key: tuple(value) for key, value in fields.items() if isinstance(value, list)}
        return cls(**{key: value for key, value in {**fields, **tuples}.items() if key in cls.__dataclass_fields__})

    def fails_within(self, exposure: float) -> bool:
        """Whether it may have failed by then."""
        return self.failed_by is not None and (self.credited < exposure or self.failed_by <= exposure)


def stopped_at(life: Life, duration: float) -> Life:
    """As it stood when it reached this exposure."""
    if life.credited < duration or life.fails_within(duration):
        return life
    return Life(life.specimen, duration, level=life.level)


def informative(lives: Sequence[Life]) -> list[Life]:
    """A sound specimen with no exposure says nothing."""
    return [life for life in lives if life.credited or life.failed_by is not None]


def life_data(lives: Sequence[Life]) -> LifeData:
    """A row for each of the informative ones."""
    rows = informative(lives)
    return LifeData(
        [life.credited if life.failed_by is None else max(life.failed_by, life.credited) or AT_ONCE for life in rows],
        [life.failed_by is not None for life in rows],
        time_from=[math.nan if life.failed_by is None else life.credited for life in rows],
    )


def lives_in(table: LifeTable) -> list[Life]:
    """Its failures are relevant unless classed as worse, and its survivors off the bench. All are numbered in order."""
    if sum(table.count) > _MOST_IN_A_TABLE:
        raise BadInput(f"{table.path}: a verdict is for at most {_MOST_IN_A_TABLE:,} specimens")
    lives: list[Life] = []
    levels: Sequence[float | None] = table.conditions.get("stress") or [None for _ in table.time]
    for time, failed, count, start, level, classed in zip(
        table.time, table.failed, table.count, table.time_from, levels, table.classes, strict=True
    ):
        sound_to = time if math.isnan(start) else start
        failed_by = time if failed else None
        classification = {"critical": "critical", "unclassified": None}.get(classed, "relevant") if failed else None
        names = [f"no. {len(lives) + n + 1}" for n in range(count)]
        lives += [Life(name, sound_to, failed_by, classification, level=level) for name in names]
    return lives
