"""Entries about a study as a whole."""

from dataclasses import field

from config.checks.tolerances import ChannelTolerance
from config.criteria.settings import BenchCriteria
from config.criteria.wiring import WiredChannel
from daq.declared import OmittedIfEmpty, OmittedIfNone
from daq.evidence import Evidence
from daq.ledger.entry import EntryBody
from daq.verdicts import versions
from daq.verdicts.plans import StoredPlan
from daq.verdicts.rule import Word


class PlanFrozen(EntryBody, kind="plan"):
    """A study's plan, at its first mount or as amended."""

    study: str
    plan: StoredPlan
    earned: OmittedIfEmpty[dict[str, float]] = field(default_factory=dict)
    """By specimen, where the test conditions change: its life so far."""
    affirms: OmittedIfEmpty[bool] = False
    """A person has accounted for what the record lacks."""


class CriteriaFrozen(EntryBody, kind="criteria"):
    """A bench's criteria, as they bind one study from here on."""

    study: str
    bench: str
    criteria: BenchCriteria
    instruments: dict[str, ChannelTolerance]
    """By channel."""
    wiring: OmittedIfNone[dict[str, WiredChannel]] = None
    """By role. The first release froze none."""


class CriteriaDeparted(EntryBody, kind="departure"):
    """A bench could not be judged by the frozen criteria. The entry's reason says why."""

    study: str
    bench: str


class TimeUp(EntryBody, kind="time_up"):
    """A plan's total time was reached."""

    study: str
    specimens: dict[str, tuple[float, float]]
    """What each had then earned, and been granted."""


class VerdictReached(EntryBody, kind="verdict"):
    """A study's verdict has changed. The entry's reason is the verdict's."""

    study: str
    verdict: Word
    finished: bool | None = None
    rules: int = versions.FIRST
    lacks: OmittedIfNone[Evidence] = None

    @property
    def is_finished(self) -> bool:
        """The earliest entries do not say."""
        return self.verdict in ("pass", "fail") if self.finished is None else self.finished


class NoteMade(EntryBody, kind="note"):
    """A remark, which is the entry's reason. It is about a bench, or else about a study or one of its specimens."""

    study: str | None = None
    specimen: str | None = None
    bench: str | None = None


class ChecksWaived(EntryBody, kind="waiver"):
    """Functional checks that were missed no longer hold the verdict."""

    study: str
    checks: tuple[int, ...]
    """The findings that called for them."""


class StudySignedOff(EntryBody, kind="sign_off"):
    """A person stands for the verdict. The entry's reason is the meaning of the signature."""

    study: str
    role: str
    verdict: Word
    rules: int = versions.FIRST
    recommendation: str = ""


class EntryRetracted(EntryBody, kind="retraction"):
    """An earlier entry is taken back."""

    entry: int
