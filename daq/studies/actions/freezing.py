"""Freezing a study's plan and criteria, and amending them."""

from collections.abc import Mapping, Sequence
from typing import Any

from config.checks.tolerances import instruments_of
from config.criteria.settings import Criteria, criteria_of, differences, driest, held_at, is_same_setting
from config.criteria.wiring import wiring_of
from config.errors import BadInput
from daq.phrases import say
from daq.studies.actions.actor import Actor, written_plan
from daq.studies.criteria import bound_studies, change_text, changes, frozen, rewired_roles
from daq.studies.record.specimens import Specimen
from daq.studies.record.state import Record
from daq.studies.record.stretches import conditions_of
from daq.verdicts.terms import acceleration_factor, needs_levels

AT_FIRST = say("Frozen at the first mount.")


class Freezing(Actor):
    def amend(self, study: str, reason: str, benches: Sequence[str] = ()) -> list[str]:
        """Makes the station file's plan and criteria the study's. Gives the other studies that share those criteria."""
        record, plan = self._record, written_plan(self.station, study)
        old, affirms = record.plans.get(study), study in record.incomplete or study in record.restored
        if old is None and not affirms:
            raise BadInput(f"study {study} has no specimen yet, so its plan is not frozen: just edit the station file")
        if old and plan["unit"] != old["unit"]:
            raise BadInput(f"study {study} has counted life in {old['unit']}; start a new study for {plan['unit']}")
        for specimen in record.specimens_of(study) if plan != old else ():
            self._check_level(plan, specimen.name, specimen.level, planned=False)
        bound, changed = bound_studies(record), self._changed_benches(study, benches)
        if plan == old and not (affirms or changed):
            raise BadInput(f"the station file's plan and criteria for {study} are those in force; edit the file first")
        for bench in changed:
            for each in dict.fromkeys([study, *bound.get(bench, [])]):
                self._check_stress_at_amendment(each, bench, plan if each == study else record.plans[each])
        if plan != old or affirms:
            self._enter("plan", {"study": study, "plan": plan} | self._what_it_changes(study, plan, affirms), reason)
        sharing = {bench: [each for each in bound.get(bench, []) if each != study] for bench in changed}
        for bench, others in sharing.items():
            for each in (study, *others):
                self._enter_criteria(each, bench, reason)
                self._freeze_chamber(each, bench, reason)
        also = list(dict.fromkeys(each for others in sharing.values() for each in others))
        for each in (study, *also):
            self._check_acceleration(each)
        return also

    def _what_it_changes(self, study: str, plan: Mapping[str, Any], affirms: bool) -> dict[str, Any]:
        """New test conditions hold from here on, so each specimen's life so far is noted."""
        before, after = conditions_of(self._record.plans.get(study, {})), conditions_of(plan)
        specimens = (
            self._record.specimens_of(study) if before.get("kind") == after.get("kind") and before != after else []
        )
        earned = {each.name: each.earned for each in specimens if each.earned}
        return ({"earned": earned} if earned else {}) | ({"affirms": True} if affirms else {})

    def _check_stress_at_amendment(self, study: str, bench: str, plan: Mapping[str, Any]) -> None:
        """Another amplitude is another stress, which a plan that rests on stresses must be told of."""
        record = self._record
        if (study, bench) not in record.criteria or bench not in self.station.benches:
            return
        old, new = (_amplitude_in(each) for each in (frozen(record, study, bench), criteria_of(self.station, bench)))
        mounted = [mount for mount in record.mounted_within(bench) if mount.study == study]
        if _is_same_amplitude(old, new) or not any(mount.exposure.credited for mount in mounted):
            return
        change = f"target_amplitude {old} → {new}"
        if needs_levels(plan):
            raise BadInput(
                f"{change} changes the level of the specimens of {study}. Unmount them, amend with --bench {bench}, "
                "and mount them again with their new --level"
            )
        stress = conditions_of(plan).get("test_stress")
        if stress is not None and stress == conditions_of(record.plans[study]).get("test_stress"):
            raise BadInput(f"{change} changes the stress of study {study}; change its test_stress too")

    def _check_stress_at_remount(self, specimen: Specimen, bench: str, *, is_level_given: bool) -> None:
        old, new = specimen.mounts[-1].amplitude, _amplitude_in(frozen(self._record, specimen.study, bench))
        if needs_levels(self._plan(specimen.study)) and not is_level_given and not _is_same_amplitude(old, new):
            raise BadInput(
                f"{specimen.name} ran at {old}, and {bench} runs at {new}; give its level there with --level"
            )

    def _changed_benches(self, study: str, named: Sequence[str]) -> list[str]:
        """A bench that the study has left may have been set up for another since, so it counts only if it is named."""
        record, bound = self._record, bound_studies(self._record)
        for bench in named:
            self._bench(bench)
            if (study, bench) not in record.criteria:
                raise BadInput(f"--bench: study {study} has never been on {bench}")
        in_use = [bench for bench, studies in bound.items() if study in studies and bench in self.station.benches]
        differing = [bench for bench in (*in_use, *named) if self._differs(study, bench)]
        return list(dict.fromkeys([*differing, *(bench for name, bench in record.departures if name == study)]))

    def _differs(self, study: str, bench: str) -> bool:
        return any(changes(self.station, self._record, study, bench)) or bool(
            rewired_roles(self.station, self._record, study, bench)
        )

    def _enter_criteria(self, study: str, bench: str, reason: str) -> None:
        if bench in self.station.benches:
            body = {"criteria": criteria_of(self.station, bench), "instruments": instruments_of(self.station, bench)}
            body["wiring"] = wiring_of(self.station, bench)
        else:
            body = self._record.criteria[study, bench].body
        self._enter("criteria", body | {"study": study, "bench": bench}, reason)

    def _freeze(self, study: str, plan: Mapping[str, Any], bench: str) -> None:
        if study not in self._record.plans and study not in self._record.incomplete:
            self._enter("plan", {"study": study, "plan": plan}, AT_FIRST)
        self._freeze_bench(study, bench, AT_FIRST)
        self._freeze_chamber(study, bench, AT_FIRST)

    def _freeze_chamber(self, study: str, bench: str, reason: str) -> None:
        if (chamber := frozen(self._record, study, bench)["limits"].get("inside")) in self.station.benches:
            self._freeze_bench(study, chamber, reason)

    def _freeze_bench(self, study: str, bench: str, reason: str) -> None:
        """A bench has one set of criteria at a time."""
        record, is_new = self._record, (study, bench) not in self._record.criteria
        own: Criteria = criteria_of(self.station, bench) if is_new else frozen(record, study, bench)
        for other in {mount.study for mount in record.mounted_within(bench)} - {study}:
            theirs = frozen(record, other, bench) if (other, bench) in record.criteria else own
            if clash := next(differences(theirs | {"rules": _shared(theirs, own)}, own), None):
                advice = (
                    f"amend {other} first, or put the file back" if is_new else f"amend {study} with --bench {bench}"
                )
                raise BadInput(f"study {other} is on {bench} under other criteria ({change_text(*clash)}); {advice}")
        if is_new:
            self._enter_criteria(study, bench, reason)

    def _check_level(
        self, plan: Mapping[str, Any], specimen: str, level: float | None, *, planned: bool = True
    ) -> None:
        if level is None:
            if needs_levels(plan):
                raise BadInput(f"the plan needs the level of {specimen}; give it with --level")
        elif planned and "levels" in plan and level not in dict(plan["levels"]):
            levels = ", ".join(f"{each:g}" for each, _ in plan["levels"])
            raise BadInput(f"--level: the plan has no level {level:g}; choose from {levels}")
        try:
            acceleration_factor(plan, level)
        except ValueError as cause:
            raise BadInput(f"the level of {specimen}: {cause}") from None

    def _check_acceleration(self, study: str) -> None:
        """A factor that rests on a temperature holds only if every bench has been kept at it throughout."""
        record, needed = self._record, self._plan(study).get("acceleration", {}).get("test_temperature")
        if needed is None:
            return
        entries = [entry for entry in record.history.get(study, []) if entry.kind == "criteria"]
        changes_of_conditions = (e for e in record.history.get(study, []) if e.kind == "plan" and "earned" in e.body)
        if since := max((entry.number for entry in changes_of_conditions), default=0):
            in_use = [bench for bench, studies in bound_studies(record).items() if study in studies]
            in_force = [record.criteria[study, bench].number for bench in in_use]
            entries = [entry for entry in entries if entry.number > since or entry.number in in_force]
        if not any(specimen.earned for specimen in record.specimens_of(study)):
            entries = [entry for entry in entries if entry.number == record.criteria[study, entry.body["bench"]].number]
        for entry in entries:
            criteria, bench = entry.body["criteria"], entry.body["bench"]
            inside = [
                each.body["criteria"] for each in entries if each.body["criteria"]["limits"].get("inside") == bench
            ]
            held = held_at(criteria)
            # A chamber answers only for the benches in it that keep no temperature of their own.
            if (held is None and criteria["limits"].get("inside")) or (
                inside and None not in map(held_at, inside) and not _is_on(record, study, bench)
            ):
                continue
            if held is None or held < needed - 1e-6:
                how = "has no target_temperature and no profile" if held is None else f"is or was held at {held:g} degC"
                raise BadInput(f"study {study} is accelerated by {needed:g} degC, but {bench} {how}")
            humidity, least = self._plan(study)["acceleration"].get("test_humidity"), driest(criteria)
            if humidity and least is not None and least < humidity - 1e-9:
                raise BadInput(
                    f"study {study} is accelerated by {humidity:.0%} humidity, but {bench} is held at {least:.0%}"
                )


def _amplitude_in(criteria: Criteria) -> str | None:
    amplitude: str | None = criteria["limits"].get("target_amplitude")
    return amplitude


def _is_same_amplitude(one: str | None, other: str | None) -> bool:
    """Where either is not stated, nothing says that they differ."""
    return one is None or other is None or is_same_setting(one, other)


def _is_on(record: Record, study: str, bench: str) -> bool:
    return any((mount.study, mount.bench) == (study, bench) for mount in record.mounts.values())


def _shared(one: Criteria, other: Criteria) -> dict[str, Any]:
    return {label: rule for label, rule in one["rules"].items() if label in other["rules"]}
