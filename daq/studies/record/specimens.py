"""A specimen as the ledger has it: its mounts, its checks and what was found."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from daq.evidence import Evidence
from daq.ledger.entries.benches import MaintenanceBegun
from daq.ledger.entries.findings import FailureClass, FindingAnalysed, FindingClassified, FindingMade
from daq.ledger.entries.specimens import (
    CheckMade,
    CheckMethod,
    CreditDiscounted,
    SpecimenExcluded,
    SpecimenUnmounted,
    SpecimenWithdrawn,
)
from daq.ledger.entries.studies import ChecksWaived
from daq.ledger.entry import AnyEntry, Entry
from daq.monitors.exposure import Exposure, Mark
from daq.studies.record.counts import FailureLimit, Tally
from daq.verdicts import versions
from daq.verdicts.acceleration import StoredAcceleration

ABOUT_SOUNDNESS = ("baseline_fell", "displacement_step", "new_test", "priming")
"""Stops that doubt the specimen itself. No maintenance explains one, and no later credit counts while it is open."""


@dataclass(eq=False)
class Mount:
    """One stay of a specimen at a position. It covers the frames after `after_frame`, up to `until_frame`."""

    number: int
    time: int
    specimen: str
    study: str
    bench: str
    position: str
    unit: str
    after_frame: int
    blind: bool = False
    """No sensor could see it fail there."""
    until_frame: int | None = None
    until: int | None = None
    unmounted: Entry[SpecimenUnmounted] | None = None
    closed_by: int | None = None
    """The entry from which its exposure is final."""
    amplitude: str | None = None
    """The bench's target, as it was frozen when it was mounted."""
    closed: bool = False
    """The monitor has judged its last frame."""
    memory: dict[str, Any] | None = None
    """What the monitor then knew of the specimen."""
    chained: Exposure = field(default_factory=Exposure)
    """As the last entry gives it."""
    exposure: Exposure = field(default_factory=Exposure)
    """As the monitor has it now."""
    suspect: bool = False
    """Its readings now point to a failure that is yet to be confirmed."""
    done_at: int = 0
    """When it was put there, which may be before `time`, when that was entered."""
    tally: Tally | None = None
    """Where a person reads the counter. Its exposure then comes from the counts, and no monitor has a part in it."""


@dataclass(eq=False)
class RecordedFinding:
    """A finding, and what a person made of it."""

    entry: Entry[FindingMade]
    mount: Mount | None
    classification: Entry[FindingClassified] | None = None
    in_maintenance: Entry[MaintenanceBegun] | None = None
    """For a stop: the planned maintenance during which it began."""
    analyses: list[Entry[FindingAnalysed]] = field(default_factory=list)
    retracted: bool = False
    set_aside_by: AnyEntry | None = None
    """A reinstatement; or an unmount that was done before this began, and entered after."""

    @property
    def kind(self) -> str:
        return self.entry.body.kind

    @property
    def is_a_persons(self) -> bool:
        """Found by a check or an inspection, and not by a monitor."""
        return self.entry.body.check is not None

    @property
    def stated_time(self) -> int | None:
        """When a person found it, if that was before it was entered."""
        body = self.entry.body
        return body.time if self.is_a_persons and body.time < body.confirmed else None

    @property
    def marks(self) -> tuple[Mark, Mark]:
        """Of a specimen's finding: when it was last seen sound, and first seen bad."""
        body = self.entry.body
        if body.last_good is None or body.first_bad is None:
            raise ValueError(f"finding {self.entry.number} is not dated")
        return body.last_good, body.first_bad

    @property
    def doubts_soundness(self) -> bool:
        return self.kind == "stop" and self.entry.body.criterion in ABOUT_SOUNDNESS

    @property
    def maintenance(self) -> Entry[MaintenanceBegun] | None:
        """That which explains it."""
        return None if self.doubts_soundness else self.in_maintenance

    @property
    def classed_as(self) -> FailureClass | None:
        if self.classification:
            return self.classification.body.classed_as
        return "non-relevant" if self.maintenance else None

    @property
    def is_classed_as_real(self) -> bool:
        return self.classed_as in ("relevant", "critical")

    def is_unexplained_stop(self, rules: int) -> bool:
        is_excused = rules == versions.FIRST and self.in_maintenance is not None
        return self.kind == "stop" and not (self.classed_as or is_excused)

    @property
    def ends_life(self) -> bool:
        return self.kind == "failure" or self.is_classed_as_real

    @property
    def is_open(self) -> bool:
        """Whether it waits for a person to classify it."""
        is_dealt_with = self.classed_as or self.retracted or self.set_aside_by
        return self.mount is not None and self.kind in ("failure", "stop") and not is_dealt_with

    @property
    def came_after_its_unmount(self) -> bool:
        """A monitor then saw an empty position. What a person has found or classed as real stays."""
        unmounted = self.mount.unmounted if self.mount else None
        if unmounted is None or unmounted.stated_time is None or self.is_a_persons or self.is_classed_as_real:
            return False
        return self.entry.body.time >= unmounted.done_at


@dataclass(frozen=True)
class CleanCheck:
    """A check or an inspection that the specimen passed."""

    entry: Entry[CheckMade]
    earned: float
    survived: float
    """The uncredited exposure up to then."""

    @property
    def method(self) -> CheckMethod:
        return self.entry.body.method

    @property
    def is_before_the_test(self) -> bool:
        return self.entry.body.stage == "before"

    @property
    def time(self) -> int:
        return self.entry.done_at

    def follows(self, other: AnyEntry) -> bool:
        """Unless a time was stated, the order of the entries decides, which no clock upsets."""
        if self.entry.stated_time is None:
            return self.entry.number > other.number
        return self.time >= (other.body.time if isinstance(other.body, FindingMade) else other.done_at)


@dataclass(frozen=True)
class PastStretch:
    """The part of a specimen's life before its level or its test conditions were changed."""

    level: float | None
    acceleration: StoredAcceleration | None
    """The plan's, then."""
    until_earned: float | None = None
    until_mount: int = 0
    """Where the change came with a mount: its entry."""

    def earned(self, specimen: "Specimen") -> float:
        """At its end."""
        if self.until_earned is not None:
            return self.until_earned
        return sum(mount.exposure.credited for mount in specimen.mounts if mount.number < self.until_mount)


@dataclass(eq=False)
class Specimen:
    """One test article, over all its mounts."""

    name: str
    study: str
    lot: str = ""
    level: float | None = None
    earlier: float = 0.0
    """Exposure from before its first mount, on a person's word."""
    mounts: list[Mount] = field(default_factory=list)
    events: list[RecordedFinding] = field(default_factory=list)
    """Its failures and stops."""
    accepted: dict[str, float] = field(default_factory=lambda: {"unobserved": 0.0, "out_of_condition": 0.0})
    clean_checks: list[CleanCheck] = field(default_factory=list)
    checks_due: list[Entry[FindingMade]] = field(default_factory=list)
    """Each finding that has called for a functional check of it."""
    waivers: list[Entry[ChecksWaived]] = field(default_factory=list)
    withdrawal: Entry[SpecimenWithdrawn] | None = None
    exclusion: Entry[SpecimenExcluded] | None = None
    discounted: float = 0.0
    discounts: list[Entry[CreditDiscounted]] = field(default_factory=list)
    set_aside: list[RecordedFinding] = field(default_factory=list)
    """Failures and stops that a person has declared not to be its own."""
    has_retracted_failure: bool = False
    past: list[PastStretch] = field(default_factory=list)

    @property
    def earned(self) -> float:
        """Credited by the monitors, without what people have granted."""
        mounts = self.mounts  # Nearly all have one, and this is asked very often.
        return mounts[0].exposure.credited if len(mounts) == 1 else sum(mount.exposure.credited for mount in mounts)

    @property
    def granted(self) -> float:
        """Less what has been taken back, so it may be negative."""
        return self.earlier + sum(self.accepted.values()) - self.discounted

    @property
    def survived(self) -> float:
        return sum(_survived(mount.exposure) for mount in self.mounts)

    @property
    def uncredited(self) -> float:
        """By the monitors, whatever people have accepted."""
        return sum(mount.exposure.unobserved + mount.exposure.out_of_condition for mount in self.mounts)

    def acceptable(self, part: str) -> float:
        exposures = [mount.exposure for mount in self.mounts]
        survived = sum(
            each.survived_unobserved if part == "unobserved" else each.survived_out_of_condition for each in exposures
        )
        return max(survived - self.accepted[part], 0.0)

    def set_finding_aside(self, found: RecordedFinding, by: AnyEntry) -> None:
        found.set_aside_by = by
        self.events.remove(found)
        self.set_aside.append(found)

    @property
    def mounted(self) -> Mount | None:
        return self.mounts[-1] if self.mounts[-1].until_frame is None else None

    @property
    def has_failed(self) -> bool:
        return any(event.ends_life for event in self.events)

    @property
    def exposure(self) -> Exposure:
        parts = [mount.exposure for mount in self.mounts]
        return Exposure(
            max(self.earned + self.granted, 0.0),
            sum(part.unobserved for part in parts) - self.accepted["unobserved"],
            sum(part.out_of_condition for part in parts) - self.accepted["out_of_condition"],
        )

    def life_at(self, clean_check: CleanCheck | None) -> float:
        return (
            max(self._granted_within(clean_check.survived) + clean_check.earned - self.discounted, 0.0)
            if clean_check
            else 0.0
        )

    def _granted_within(self, survived: float) -> float:
        """Of what was accepted, only as much as can have come by then."""
        return self.earlier + min(sum(self.accepted.values()), survived)

    def last_clean(self) -> CleanCheck | None:
        return _furthest(self.clean_checks)

    def last_clean_before(self, method: str, entry: int, stated_time: int | None) -> CleanCheck | None:
        """To date a failure. Each way of looking vouches only for what it can see, and a later look for nothing."""
        alike = (each for each in self.clean_checks if each.method == method and each.entry.number < entry)
        return _furthest(each for each in alike if stated_time is None or each.time <= stated_time)

    @property
    def is_check_due(self) -> bool:
        checks = (
            each for each in self.clean_checks if each.method == "functional_check" and not each.is_before_the_test
        )
        return bool(self.checks_due) and not any(each.follows(self.checks_due[-1]) for each in checks)

    def lacking(self) -> dict[Evidence, float]:
        """How much of its exposure went by without each piece of evidence, whether or not a person has accepted it."""
        lacking: Counter[Evidence] = Counter()
        for mount in self.mounts:
            lacking.update(mount.exposure.lacking())
        credited = self.earned + self.granted
        withheld = credited - min(credited, self.sound_until())
        return {**lacking, Evidence.SOUNDNESS: withheld}

    def sound_until(self) -> float:
        """Its life at the first open stop that doubts its soundness."""
        stops = (event for event in self.events if event.doubts_soundness and event.is_open)
        return min((self.span(stop)[0] for stop in stops), default=math.inf)

    def counted_before(self, entry: AnyEntry) -> int:
        """What it has earned by the counts that were entered before that, and still stand."""
        return sum(mount.tally.earned(entry.number) for mount in self.mounts if mount.tally)

    def counted_limit(self, event: RecordedFinding) -> FailureLimit | None:
        """For a failure on a bench whose counter a person reads."""
        if not (event.mount and event.mount.tally):
            return None
        clean = self.last_clean_before(event.entry.body.criterion, event.entry.number, event.stated_time)
        return event.mount.tally.failure_limit(clean.entry if clean else None)

    def awaits_count(self, event: RecordedFinding) -> bool:
        """Whether this failure may lie beyond its span, until the counter is next read."""
        limit = self.counted_limit(event)
        return limit is not None and limit.awaits_count

    def span(self, event: RecordedFinding) -> tuple[float, float]:
        """The life between when it was last seen sound and first seen bad, earlier mounts included."""
        assert event.mount
        earlier = [each.exposure for each in self.mounts if each.number < event.mount.number]
        if event.is_a_persons:
            return self._span_by_checks(event, earlier)
        last_good, first_bad = event.marks
        granted = self._granted_within(last_good.survived + sum(map(_survived, earlier)))
        before = sum(each.credited for each in earlier) + granted - self.discounted
        # The upper end holds what it survived uncredited in this mounting, of which some may have been granted too.
        counted_twice = min(granted - self.earlier, first_bad.survived)
        return max(before + last_good.exposure, 0.0), max(before + first_bad.exposure - counted_twice, 0.0)

    def _span_by_checks(self, event: RecordedFinding, earlier: list[Exposure]) -> tuple[float, float]:
        limit = self.counted_limit(event)
        in_this_mount = limit.cycles if limit else event.marks[1].exposure
        in_all = self.earlier + sum(sum(each.parts().values()) for each in earlier) + in_this_mount
        last_clean = self.last_clean_before(event.entry.body.criterion, event.entry.number, event.stated_time)
        return min(self.life_at(last_clean), in_all), in_all


def _survived(exposure: Exposure) -> float:
    return exposure.survived_unobserved + exposure.survived_out_of_condition


def _furthest(checks: Iterable[CleanCheck]) -> CleanCheck | None:
    """Into the specimen's life."""
    return max(checks, key=lambda each: (each.earned, each.entry.number), default=None)
