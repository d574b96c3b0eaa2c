"""What every kind of bench remembers of a position with a specimen in it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from daq.monitors.exposure import Account, Mark
from daq.monitors.findings import Finding
from daq.monitors.persistence import Persistence

PositionState = Literal[
    # On any bench.
    "waiting",
    "running",
    "suspect",
    "out of condition",
    "no data",
    "stopped",
    "failed",
    # On a fatigue bench.
    "settling",
    "no load",
    "common drop",
    # On a pump bench.
    "priming",
    "cannot be judged",
    "off program",
]
"""What the last judgement made of a position. These words are stored, so none may be changed or removed."""


@dataclass
class Slot:
    """A position with a specimen in it."""

    account: Account = field(default_factory=Account)
    failed: bool = False
    state: PositionState = "waiting"
    blind: Persistence = field(default_factory=Persistence)
    is_frozen: bool = False
    """Whether a signal that it is judged by is."""
    rule_onset: Mark | None = None
    """Of a rule that would make it a failure, and whose delay is running."""

    @property
    def suspicion(self) -> Mark | None:
        """The onset of what may turn out to be a failure."""
        return self.rule_onset

    @property
    def has_a_dead_sensor(self) -> bool:
        """Whether one of its own criteria has said so already."""
        return False

    @property
    def shown_state(self) -> PositionState | Literal["frozen"]:
        """A position that is well by its own criteria may still be held up by a signal, a rule or its chamber."""
        if self.state not in ("running", "settling"):
            return self.state
        if self.is_frozen:
            return "frozen"
        if self.rule_onset:
            return "suspect"
        if self.account.barred == "unobserved":
            return "no data"
        return self.account.barred or self.state

    def fail(self) -> None:
        self.failed = True
        self.state = "failed"

    def conclude(self, onset: Mark, finding: Finding) -> Finding:
        """Adds the limits between which it happened. A failure latches."""
        if finding.kind == "failure":
            self.fail()
        return replace(finding, last_good=self.account.last_good(onset.time), first_bad=onset)

    def watch_data(self, position: str, missing: list[str], time: int, elapsed: float, gap: float) -> Iterator[Finding]:
        """Readings that stay bad are the bench's fault, and the exposure under them is unobserved."""
        if not missing:
            self.blind.clear()
            if self.state == "no data":
                self.state = "waiting"
            return
        self.state = "no data"
        onset = self.blind.newly_lasting(True, elapsed, self.account.at_most(time), gap)
        if onset:
            message = f"No good reading of {' or '.join(missing).replace('_', ' ')}; nothing is credited meanwhile."
            yield self.conclude(onset, Finding("bench_fault", "no_data", message, onset.time, position))
        if self.blind.confirmed:
            self.account.lose_sight()
