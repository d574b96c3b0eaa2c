from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from daq.monitors.exposure import Account, Mark
from daq.monitors.findings import Finding
from daq.monitors.persistence import Persistence


@dataclass
class Slot:
    """A position with a specimen in it."""

    account: Account = field(default_factory=Account)
    failed: bool = False
    state: str = "waiting"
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
    def shown_state(self) -> str:
        if self.is_frozen and self.state in ("running", "settling"):
            return "frozen"
        if self.state not in ("running", "settling") or not (self.account.barred or self.rule_onset):
            return self.state
        return (
            "suspect" if self.rule_onset else "no data" if self.account.barred == "unobserved" else "out of condition"
        )

    def conclude(self, onset: Mark, finding: Finding) -> Finding:
        """Adds the limits between which it happened. A failure latches."""
        if finding.kind == "failure":
            self.failed, self.state = True, "failed"
        return replace(finding, last_good=self.account.last_good(onset.time), first_bad=onset)

    def watch_data(self, position: str, missing: list[str], time: int, elapsed: float, gap: float) -> Iterator[Finding]:
        """Readings that stay bad are the bench's fault, and the exposure under them is unobserved."""
        if not missing:
            self.blind.clear()
            self.state = "waiting" if self.state == "no data" else self.state
            return
        self.state = "no data"
        if self.blind.update(True, elapsed, self.account.at_most(time), gap) and (onset := self.blind.onset):
            message = f"No good reading of {' or '.join(missing).replace('_', ' ')}; nothing is credited meanwhile."
            yield self.conclude(onset, Finding("bench_fault", "no_data", message, onset.time, position))
        if self.blind.confirmed:
            self.account.lose_sight()
