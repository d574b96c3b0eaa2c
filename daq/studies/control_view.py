"""What the running service has last said of interlocks and programs, for the status and for people's actions."""

from dataclasses import asdict, dataclass, field

from daq.ledger.store import Ledger

_CHECKPOINT = "control view"


@dataclass
class InterlockView:
    """What only the readings can tell of an interlock."""

    blind: list[str] = field(default_factory=list)
    """Those of its sensors that have no good readings."""
    trip: int | None = None
    """The entry of the trip of which the rest is said."""
    is_in_place: bool = False
    obstacle: str | None = None
    """Why it cannot be reset."""


@dataclass
class BenchView:
    """What only the readings can tell of a bench's program."""

    held: str | None = None
    """Why its set points have been kept from moving for some time."""
    ending: list[str] = field(default_factory=list)
    """The channels that are on their way to what the program leaves behind."""


@dataclass
class ControlView:
    """It is saved whenever it changes, so it holds no figure that wanders."""

    interlocks: dict[str, InterlockView] = field(default_factory=dict)
    benches: dict[str, BenchView] = field(default_factory=dict)

    @classmethod
    def load(cls, ledger: Ledger) -> "ControlView":
        saved = ledger.checkpoint(_CHECKPOINT)
        interlocks = {name: InterlockView(**each) for name, each in saved.get("interlocks", {}).items()}
        benches = {name: BenchView(**each) for name, each in saved.get("benches", {}).items()}
        return cls(interlocks, benches)

    def save(self, ledger: Ledger) -> None:
        ledger.save_checkpoint(_CHECKPOINT, asdict(self))
