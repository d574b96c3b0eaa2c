"""One verdict for a study that several stations run under one name."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from daq.clock import iso
from daq.hub.messages import StudyMessage
from daq.status.studies import judged_status
from daq.studies.comparable import first_difference
from daq.verdicts.judge import NONSENSE, judge, rule_for
from daq.verdicts.lives import Life
from daq.verdicts.outlook import NO_OUTLOOK, Outlook
from daq.verdicts.rule import PlanRule, Verdict
from daq.verdicts.schedule import hours_left
from daq.verdicts.terms import Plan


def _terms(plan: Plan) -> dict[str, Any]:
    """The pilot decides nothing."""
    return {key: value for key, value in plan.items() if key != "pilot_rows"}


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
    name: str
    parts: Mapping[str, StudyMessage]
    """By station; there is at least one."""
    stale: Mapping[str, str]
    """By station, why its part is old or missing."""
    untold: Mapping[str, list[Life]] = field(default_factory=dict)
    """By station: failures that it has been forgotten with, or that its record has lost."""

    @cached_property
    def plan(self) -> Plan:
        """That of most stations that have begun."""
        begun = [part for part in self.parts.values() if part.lives] or list(self.parts.values())
        terms = [_terms(part.plan) for part in begun]
        return begun[terms.index(max(terms, key=terms.count))].plan

    @property
    def is_shared(self) -> bool:
        return len({*self.parts, *self.stale}) > 1 or bool(self.untold)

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
    def doubts(self) -> list[str]:
        differ = f"the plan at {', '.join(self.differing)} differs from that at the others"
        return [
            *([differ] if self.differing else []),
            *([self.unlike_criteria] if self.unlike_criteria else []),
            *(f"the part at {station} is stale ({why})" for station, why in self.stale.items()),
            *(f"the record at {station} is in doubt" for station, part in self.parts.items() if part.doubt),
            *(f"the part at {at} has failed by itself" for at, part in self.parts.items() if part.verdict == "fail"),
        ]

    @cached_property
    def verdict(self) -> Verdict:
        doubts = "; ".join(self.doubts[:5])
        try:
            verdict = judge(
                self.plan, self.lives, hold=("review", f"The plan is met, but {doubts}.") if doubts else None
            )
        except NONSENSE as error:
            return Verdict("review", f"What the stations have published cannot be judged ({error!r}).")
        if not self.is_shared:  # Its own record knows more, such as when its total time was up.
            (part,) = self.parts.values()
            held = doubts and part.finished and part.verdict != "fail"
            reason = f"It had finished when last heard of, but {doubts}." if held else part.reason
            return replace(
                verdict, verdict="review" if held else part.verdict, reason=reason, finished=part.finished and not held
            )
        if self.differing and all(life.classification != "critical" for life in self.lives):
            return replace(verdict, verdict="review", reason=f"It cannot be pooled: {self.doubts[0]}.", finished=False)
        return verdict

    @cached_property
    def _rule(self) -> PlanRule:
        return rule_for(self.plan, self.lives)

    @cached_property
    def _hours_left(self) -> float | None:
        rates = {f"{name} ({at})": rate for at, part in self.parts.items() for name, rate in part.rates.items()}
        return None if self.verdict.finished or self.stale else hours_left(self._rule, rates)

    def status(self, outlook: Outlook | None, now: int) -> dict[str, Any]:
        parts, own = self.parts, next(iter(self.parts.values()))
        alone = NO_OUTLOOK | {"pass_probability": None if self.is_shared else own.pass_probability}
        try:
            hours, status = self._hours_left, judged_status(self.name, self._rule, self.verdict, outlook or alone)
        except NONSENSE:
            hours, status = None, vars(self.verdict) | alone | {"study": self.name, "plan": self.plan, "warnings": []}
        return status | {
            "expected_finish": iso(now + round(hours * 3.6e9)) if hours and 0 < hours < 1e6 else None,
            "doubts": self.doubts,
            "unlike_criteria": self.unlike_criteria,
            "at_two_stations": self.at_two_stations,
            "untold_failures": {station: [life.specimen for life in lives] for station, lives in self.untold.items()},
            "parts": {
                station: {
                    "stale": self.stale.get(station),
                    "plan_differs": station in self.differing,
                    "time": (part := parts.get(station)) and part.time,
                    "verdict": part and part.verdict,
                    "specimens": part and len(part.lives),
                    "failures": part and sum(life.failed_by is not None for life in part.lives),
                }
                for station in sorted({*parts, *self.stale})
            },
        }
