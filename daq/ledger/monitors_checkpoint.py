"""What other parts read of the monitors' saved state. It is outside the chain, and may be missing."""

from dataclasses import field
from typing import Self

from daq.declared import Declared
from daq.ledger.entries.station import ReadingsSealed
from daq.ledger.store import Ledger

MONITORS = "monitors"
VIEWS = "views"
"""What people see of it is also saved apart, since it is read far more often than the rest."""


class JudgedUpTo(Declared):
    """The last frame that the monitors have judged."""

    frame: int = 0
    time: int = 0
    steady: int = 0
    doubts: tuple[int, ...] = ()
    """The times at which findings began that are yet to be confirmed."""
    chained_at: int = 0
    """The steady time of the last hourly entry of exposure."""
    seal: ReadingsSealed | None = None
    """The one that is still open."""
    sealed_at: int | None = None

    @classmethod
    def load(cls, ledger: Ledger) -> Self:
        return cls.from_json(ledger.checkpoint(MONITORS, without="benches"))


class ProgramStatus(Declared):
    """Where a bench's program stands."""

    state: str
    hours: float
    cycle: int
    step: int


class PositionView(Declared):
    """A mounted specimen, as its monitor last saw it."""

    state: str = "waiting"
    baseline: float | None = None
    share: float | None = None
    credited_at: int | None = None


class MonitorView(Declared):
    """A bench, as its monitor last saw it."""

    state: str = "waiting"
    values: dict[str, float | None] = field(default_factory=dict)
    positions: dict[str, PositionView] = field(default_factory=dict)
    program: ProgramStatus | None = None


class SavedBench(Declared):
    """One bench's part."""

    view: MonitorView = MonitorView()
    command: int = 0
    """The entry of the last command to its program that it has obeyed. The views do not have this."""


class SavedBenches(Declared):
    """Every bench's part, as of one frame."""

    frame: int = 0
    benches: dict[str, SavedBench] = field(default_factory=dict)

    @classmethod
    def load_views(cls, ledger: Ledger) -> Self:
        return cls.from_json(ledger.checkpoint(VIEWS) or ledger.checkpoint(MONITORS))

    @classmethod
    def load(cls, ledger: Ledger) -> Self:
        return cls.from_json(ledger.checkpoint(MONITORS))

    def of(self, bench: str) -> SavedBench:
        return self.benches.get(bench, _NEVER_WATCHED)


_NEVER_WATCHED = SavedBench()
