"""Freezing a study's plan and criteria, and amending them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from config.checks.tolerances import instruments_of
from config.criteria.settings import criteria_of, differences, is_same_setting
from config.criteria.wiring import wiring_of
from config.errors import BadInput
from daq.ledger.entries.studies import CriteriaFrozen, PlanFrozen
from daq.phrases import say
from daq.studies.actions.accelerating import check_acceleration
from daq.studies.actions.actor import Actor, written_plan
from daq.studies.criteria import bound_studies, change_text, changes, frozen, rewired_roles
from daq.studies.record.specimens import Specimen
from daq.verdicts.acceleration import StoredInversePower, as_it_was_run
from daq.verdicts.plans import StoredPlan, StoredVariablesPlan
from daq.verdicts.terms import acceleration_factor, needs_levels

AT_FIRST = say("Frozen at the first mount.")


class Freezing(Actor):
    """The station file's plan and criteria become a study's only here."""

    def amend(self, study: str, reason: str, benches: Sequence[str] = ()) -> list[str]:
        """Makes the station file's plan and criteria the study's. Gives the other studies that share those criteria."""
        record = self._record
        plan = written_plan(self.station, study)
        is_plan_new = plan != record.plans.get(study)
        affirms = study in record.incomplete or study in record.restored
        self._check_new_plan(study, plan, affirms=affirms)
        sharing = self._others_on(self._changed_benches(study, benches), study)
        if not (is_plan_new or affirms or sharing):
            raise BadInput(f"the station file's plan and criteria for {study} are those in force; edit the file first")
        for bench, others in sharing.items():
            self._check_stress_at_amendment(study, bench, plan)
            for other in others:
                self._check_stress_at_amendment(other, bench, record.plans[other])
        if is_plan_new or affirms:
            self._enter(
                PlanFrozen(study=study, plan=plan, earned=self._earned_before(study, plan), affirms=affirms), reason
            )
        for bench, others in sharing.items():
            for each in (study, *others):
                self._enter_criteria(each, bench, reason)
                self._freeze_chamber(each, bench, reason)
        also = list(dict.fromkeys(chain.from_iterable(sharing.values())))
        for each in (study, *also):
            check_acceleration(record, each, self._plan(each))
        return also

    def _check_new_plan(self, study: str, plan: StoredPlan, *, affirms: bool) -> None:
        old = self._record.plans.get(study)
        if old is None and not affirms:
            raise BadInput(f"study {study} has no specimen yet, so its plan is not frozen: just edit the station file")
        if old and plan.unit != old.unit:
            raise BadInput(f"study {study} has counted life in {old.unit}; start a new study for {plan.unit}")
        if plan != old:
            for specimen in self._record.specimens_of(study):
                self._check_level(plan, specimen.name, specimen.level, planned=False)

    def _others_on(self, benches: Sequence[str], study: str) -> dict[str, list[str]]:
        """By bench: the other studies that its criteria bind."""
        bound = bound_studies(self._record)
        return {bench: [other for other in bound.get(bench, []) if other != study] for bench in benches}

    def _earned_before(self, study: str, plan: StoredPlan) -> dict[str, float]:
        """New test conditions hold from here on, so each specimen's life so far is noted."""
        old = self._record.plans.get(study)
        if old is None or as_it_was_run(plan.acceleration, old.acceleration) == plan.acceleration:
            return {}
        return {each.name: each.earned for each in self._record.specimens_of(study) if each.earned}

    def _check_stress_at_amendment(self, study: str, bench: str, plan: StoredPlan) -> None:
        """Another amplitude is another stress, which a plan that rests on stresses must be told of."""
        record = self._record
        if (study, bench) not in record.criteria or bench not in self.station.benches:
            return
        old = frozen(record, study, bench).target_amplitude
        new = criteria_of(self.station, bench).target_amplitude
        mounted = [mount for mount in record.mounted_within(bench) if mount.study == study]
        if _is_same_amplitude(old, new) or not any(mount.exposure.credited for mount in mounted):
            return
        change = f"target_amplitude {old} → {new}"
        if needs_levels(plan):
            raise BadInput(
                f"{change} changes the level of the specimens of {study}. Unmount them, amend with --bench {bench}, "
                "and mount them again with their new --level"
            )
        stress = _test_stress_of(plan)
        if stress is not None and stress == _test_stress_of(record.plans[study]):
            raise BadInput(f"{change} changes the stress of study {study}; change its test_stress too")

    def _check_stress_at_remount(self, specimen: Specimen, bench: str, *, is_level_given: bool) -> None:
        old = specimen.mounts[-1].amplitude
        new = frozen(self._record, specimen.study, bench).target_amplitude
        if needs_levels(self._plan(specimen.study)) and not is_level_given and not _is_same_amplitude(old, new):
            raise BadInput(
                f"{specimen.name} ran at {old}, and {bench} runs at {new}; give its level there with --level"
            )

    def _changed_benches(self, study: str, named: Sequence[str]) -> list[str]:
        """A bench that the study has left may have been set up for another since, so it counts only if it is named."""
        record = self._record
        bound = bound_studies(record)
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
        """Those of a bench that has left the station file are affirmed as they were."""
        if bench not in self.station.benches:
            self._enter(self._record.criteria[study, bench].body, reason)
            return
        criteria = CriteriaFrozen(
            study=study,
            bench=bench,
            criteria=criteria_of(self.station, bench),
            instruments=instruments_of(self.station, bench),
            wiring=wiring_of(self.station, bench),
        )
        self._enter(criteria, reason)

    def _freeze(self, study: str, plan: StoredPlan, bench: str) -> None:
        if study not in self._record.plans and study not in self._record.incomplete:
            self._enter(PlanFrozen(study=study, plan=plan), AT_FIRST)
        self._freeze_bench(study, bench, AT_FIRST)
        self._freeze_chamber(study, bench, AT_FIRST)

    def _freeze_chamber(self, study: str, bench: str, reason: str) -> None:
        chamber = frozen(self._record, study, bench).inside
        if chamber in self.station.benches:
            self._freeze_bench(study, chamber, reason)

    def _freeze_bench(self, study: str, bench: str, reason: str) -> None:
        """A bench has one set of criteria at a time."""
        record = self._record
        is_new = (study, bench) not in record.criteria
        own = criteria_of(self.station, bench) if is_new else frozen(record, study, bench)
        for other in {mount.study for mount in record.mounted_within(bench)} - {study}:
            theirs = frozen(record, other, bench) if (other, bench) in record.criteria else own
            shared_rules = {label: rule for label, rule in theirs.rules.items() if label in own.rules}
            if clash := next(differences(replace(theirs, rules=shared_rules), own), None):
                advice = (
                    f"amend {other} first, or put the file back" if is_new else f"amend {study} with --bench {bench}"
                )
                raise BadInput(f"study {other} is on {bench} under other criteria ({change_text(*clash)}); {advice}")
        if is_new:
            self._enter_criteria(study, bench, reason)

    def _check_level(self, plan: StoredPlan, specimen: str, level: float | None, *, planned: bool = True) -> None:
        if level is None:
            if needs_levels(plan):
                raise BadInput(f"the plan needs the level of {specimen}; give it with --level")
        elif planned and isinstance(plan, StoredVariablesPlan) and level not in dict(plan.levels):
            levels = ", ".join(f"{each:g}" for each, _ in plan.levels)
            raise BadInput(f"--level: the plan has no level {level:g}; choose from {levels}")
        try:
            acceleration_factor(plan, level)
        except ValueError as cause:
            raise BadInput(f"the level of {specimen}: {cause}") from None


def _is_same_amplitude(one: str | None, other: str | None) -> bool:
    """Where either is not stated, nothing says that they differ."""
    return one is None or other is None or is_same_setting(one, other)


def _test_stress_of(plan: StoredPlan) -> float | None:
    return plan.acceleration.test_stress if isinstance(plan.acceleration, StoredInversePower) else None
