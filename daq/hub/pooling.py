"""One verdict for a study that several stations run under one name."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from daq.clock import iso
from daq.declared import fields_of
from daq.hub.messages import StudyMessage
from daq.hub.questions import Questions, holds_back
from daq.status.studies import judged_status
from daq.status_object.hub import PartStatus, PoolStatus
from daq.status_object.studies import JudgedStudy
from daq.studies.comparable import first_difference
from daq.verdicts import versions
from daq.verdicts.judge import NONSENSE, apply_rule, rule_for
from daq.verdicts.lives import Life
from daq.verdicts.outlook import Outlook
from daq.verdicts.plans import StoredPlan, StoredVariablesPlan
from daq.verdicts.rule import Decision, PlanRule, Verdict
from daq.verdicts.schedule import expected_finish, hours_left
from daq.verdicts.terms import in_use, terms_of


def _terms(plan: StoredPlan) -> StoredPlan:
    """The pilot decides nothing."""
    return replace(plan, pilot_rows=None) if isinstance(plan, StoredVariablesPlan) else plan


def _once(stays: list[tuple[str, Life]]) -> list[Life]:
    """One name is one specimen. Its second station may have its earlier exposure too, so the two are not added up.

    Each failure counts, should they be two specimens after all, and so does each open question.
    """
    lives = [replace(life, specimen=f"{life.specimen} ({station})", closing=None) for station, life in stays]
    if len(lives) == 1:
        return lives
    if failed := [life for life in lives if life.failed_by is not None]:
        return failed
    longest = max(lives, key=lambda life: life.credited)
    return [
        replace(
            longest,
            running=any(life.running for life in lives),
            awaited=any(life.awaited for life in lives),
            unexplained_stops=tuple(at for life in lives for at in life.unexplained_stops),
            left_unexplained=any(life.left_unexplained for life in lives),
            awaits_proof=any(life.awaits_proof for life in lives),
        )
    ]


@dataclass(frozen=True)
class Pool:
    """The parts of one study, and what they give together. It never changes, so each result is worked out once."""

    name: str
    parts: Mapping[str, StudyMessage]
    """By station; there is at least one."""
    stale: Mapping[str, str]
    """By station, why its part is old or missing."""
    untold: Mapping[str, list[Life]] = field(default_factory=dict)
    """By station: failures that it has been forgotten with, or that its record has lost."""
    questions: Questions = field(default_factory=dict)
    """By station: those that it has been forgotten with."""

    @cached_property
    def plan(self) -> StoredPlan:
        """That of most stations that have begun."""
        begun = [part for part in self.parts.values() if part.lives] or list(self.parts.values())
        terms = [_terms(part.plan) for part in begun]
        return begun[terms.index(max(terms, key=terms.count))].plan

    @property
    def is_shared(self) -> bool:
        return len({*self.parts, *self.stale}) > 1 or bool(self.untold or self.open_questions)

    @cached_property
    def differing(self) -> list[str]:
        return [station for station, part in self.parts.items() if _terms(part.plan) != _terms(self.plan)]

    @cached_property
    def _by_specimen(self) -> dict[str, list[tuple[str, Life]]]:
        """Each with its station. Without those under another plan."""
        told = ((station, life) for station, part in self.parts.items() for life in part.lives)
        pooled = [(at, life) for at, life in told if at not in self.differing or life.classification == "critical"]
        by_specimen: dict[str, list[tuple[str, Life]]] = {}
        for station, life in (*pooled, *((at, life) for at, lives in self.untold.items() for life in lives)):
            if not life.excluded:
                by_specimen.setdefault(life.specimen, []).append((station, life))
        return by_specimen

    @cached_property
    def lives(self) -> list[Life]:
        return [life for stays in self._by_specimen.values() for life in _once(stays)]

    @cached_property
    def at_two_stations(self) -> list[str]:
        return [name for name, stays in self._by_specimen.items() if len({station for station, _ in stays}) > 1]

    @cached_property
    def unlike_criteria(self) -> str | None:
        told = [(station, part.criteria) for station, part in self.parts.items() if part.criteria]
        if not told:
            return None
        (first, its_own), *others = told
        for station, criteria in others:
            if key := first_difference(its_own, criteria):
                return f"the criteria at {station} differ from those at {first}, in {key}"
        return None

    @cached_property
    def revision(self) -> int:
        """Changes with anything but exposure."""
        return hash(
            (
                str(self.plan),
                *((life.specimen, life.failed_by, life.classification, life.running) for life in self.lives),
            )
        )

    @cached_property
    def open_questions(self) -> list[str]:
        """About specimens that no station's own rules can hold the study for."""
        questions = []
        for station, lives in self.questions.items():
            for life in filter(self._holds_back, lives):
                questions.append(f"{life.specimen} may be broken, and its station {station} is forgotten")
        for name in self.at_two_stations:
            for station, life in self._by_specimen[name]:
                if life.left_unexplained and self._holds_back(life):
                    questions.append(f"{name} has left {station} without an inspection")
        return questions

    def _holds_back(self, life: Life) -> bool:
        try:
            (as_in_use,) = in_use(self.plan, [life])
            return holds_back(as_in_use, terms_of(self.plan).each)
        except NONSENSE:
            return True

    @cached_property
    def doubts(self) -> list[str]:
        """Each holds back a pass."""
        doubts = []
        if self.differing:
            doubts.append(f"the plan at {', '.join(self.differing)} differs from that at the others")
        if self.unlike_criteria:
            doubts.append(self.unlike_criteria)
        doubts += [f"the part at {station} is stale ({why})" for station, why in self.stale.items()]
        doubts += [f"the record at {station} is in doubt" for station, part in self.parts.items() if part.doubt]
        doubts += [
            f"the part at {at} has failed by itself" for at, part in self.parts.items() if part.verdict == "fail"
        ]
        return doubts + self.open_questions

    @cached_property
    def verdict(self) -> Verdict:
        doubts = "; ".join(self.doubts[:5])
        hold: Decision | None = ("review", f"The plan is met, but {doubts}.") if doubts else None
        try:
            verdict = apply_rule(self._rule, hold, versions.CURRENT)
        except NONSENSE as error:
            return Verdict(verdict="review", reason=f"What the stations have published cannot be judged ({error!r}).")
        if not self.is_shared:
            return self._as_its_station_has_it(verdict, doubts)
        if self.differing and all(life.classification != "critical" for life in self.lives):
            return replace(verdict, verdict="review", reason=f"It cannot be pooled: {self.doubts[0]}.", finished=False)
        return verdict

    def _as_its_station_has_it(self, verdict: Verdict, doubts: str) -> Verdict:
        """Its own record knows more, such as when its total time was up."""
        (part,) = self.parts.values()
        if doubts and part.finished and part.verdict != "fail":
            reason = f"It had finished when last heard of, but {doubts}."
            return replace(verdict, verdict="review", reason=reason, finished=False)
        return replace(verdict, verdict=part.verdict, reason=part.reason, finished=part.finished)

    @cached_property
    def _rule(self) -> PlanRule:
        return rule_for(self.plan, self.lives)

    @cached_property
    def _hours_left(self) -> float | None:
        rates = {f"{name} ({at})": rate for at, part in self.parts.items() for name, rate in part.rates.items()}
        return None if self.verdict.finished or self.stale else hours_left(self._rule, rates)

    def status(self, outlook: Outlook | None, now: int) -> PoolStatus:
        """Without an outlook made here, a study at one station has that station's chance of passing."""
        own_chance = None if self.is_shared else next(iter(self.parts.values())).pass_probability
        try:
            judged = judged_status(self.name, self._rule, self.verdict, outlook or Outlook(pass_probability=own_chance))
            finish = expected_finish(self._hours_left, now)
        except NONSENSE:
            judged = JudgedStudy(
                **fields_of(self.verdict), study=self.name, plan=self.plan, unit=self.plan.unit, warnings=[]
            )
            finish = None
        return PoolStatus(
            **fields_of(judged),
            expected_finish=iso(finish) if finish else None,
            doubts=self.doubts,
            open_questions=self.open_questions,
            unlike_criteria=self.unlike_criteria,
            at_two_stations=self.at_two_stations,
            untold_failures={station: [life.specimen for life in lives] for station, lives in self.untold.items()},
            parts={station: self._part_status(station) for station in sorted({*self.parts, *self.stale})},
        )

    def _part_status(self, station: str) -> PartStatus:
        unheard = PartStatus(stale=self.stale.get(station), plan_differs=station in self.differing)
        part = self.parts.get(station)
        if part is None:
            return unheard
        failures = sum(life.failed_by is not None for life in part.lives)
        return replace(unheard, time=part.time, verdict=part.verdict, specimens=len(part.lives), failures=failures)
