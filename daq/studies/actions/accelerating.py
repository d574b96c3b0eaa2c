"""A factor that rests on a temperature holds only if every bench has been kept at it throughout."""

from config.criteria.settings import driest, held_at
from config.errors import BadInput
from daq.ledger.entries.studies import CriteriaFrozen, PlanFrozen
from daq.studies.criteria import bound_studies
from daq.studies.record.state import Record
from daq.verdicts.acceleration import StoredInversePower, StoredTemperatureHumidity
from daq.verdicts.plans import StoredPlan


def check_acceleration(record: Record, study: str, plan: StoredPlan) -> None:
    model = plan.acceleration
    if model is None or isinstance(model, StoredInversePower):
        return
    all_frozen = _criteria_under_these_conditions(record, study)
    for each in all_frozen:
        if _answers_for_the_temperature(record, each, all_frozen):
            _check_temperature(each, model.test_temperature)
            if isinstance(model, StoredTemperatureHumidity):
                _check_humidity(each, model.test_humidity)


def _criteria_under_these_conditions(record: Record, study: str) -> list[CriteriaFrozen]:
    """All under which life may have been earned since the plan's test conditions last changed."""
    entries = record.history_of(study, CriteriaFrozen)
    changed_at = max((entry.number for entry in record.history_of(study, PlanFrozen) if entry.body.earned), default=0)
    if changed_at:
        in_use = [bench for bench, studies in bound_studies(record).items() if study in studies]
        in_force = [record.criteria[study, bench].number for bench in in_use]
        entries = [entry for entry in entries if entry.number > changed_at or entry.number in in_force]
    if not any(specimen.earned for specimen in record.specimens_of(study)):
        entries = [entry for entry in entries if entry.number == record.criteria[study, entry.body.bench].number]
    return [entry.body for entry in entries]


def _answers_for_the_temperature(record: Record, bench: CriteriaFrozen, all_frozen: list[CriteriaFrozen]) -> bool:
    """A chamber does so for its own specimens, and for the benches in it that keep no temperature of their own."""
    if held_at(bench.criteria) is None and bench.criteria.inside:
        return False
    inside = [each for each in all_frozen if each.criteria.inside == bench.bench]
    if not inside or any(held_at(each.criteria) is None for each in inside):
        return True
    return any(mount.study == bench.study and mount.bench == bench.bench for mount in record.mounts.values())


def _check_temperature(bench: CriteriaFrozen, needed: float) -> None:
    held = held_at(bench.criteria)
    if held is None or held < needed - 1e-6:
        how = "has no target_temperature and no profile" if held is None else f"is or was held at {held:g} degC"
        raise BadInput(f"study {bench.study} is accelerated by {needed:g} degC, but {bench.bench} {how}")


def _check_humidity(bench: CriteriaFrozen, needed: float) -> None:
    least = driest(bench.criteria)
    if least is not None and least < needed - 1e-9:
        raise BadInput(
            f"study {bench.study} is accelerated by {needed:.0%} humidity, but {bench.bench} is held at {least:.0%}"
        )
