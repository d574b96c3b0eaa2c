"""What a station publishes under `status` and `studies/<name>`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from daq.declared import Declared
from daq.ledger.entries.station import BriefLife
from daq.ledger.monitors_checkpoint import ProgramStatus
from daq.status_object.equipment import BenchStatus, DeviceStatus
from daq.status_object.station import StationStatus
from daq.status_object.studies import StudyStatus
from daq.studies.comparable import Comparable, comparable_criteria
from daq.studies.lives import doubt_about, lives_of
from daq.studies.record.state import Record
from daq.verdicts.rule import Word

_MOST_FINDINGS = 10
_MOST_LISTED = 50


class PartOfAStudy(Declared):
    """What a hub needs to pool a study, beside its status."""

    lives: list[BriefLife]
    doubt: str | None
    """About the station's record."""
    criteria: list[Comparable]


class StudyInBrief(Declared):
    """As the `status` topic lists it."""

    verdict: Word
    reason: str
    finished: bool
    progress: float
    expected_finish: str | None
    pass_probability: float | None
    failures: int
    survivors: int
    published: str
    """When its own topic last changed."""


class BenchInBrief(Declared):
    """As the `status` topic lists it."""

    kind: str
    state: str
    values: dict[str, float | None]
    program: ProgramStatus | None


class DeviceInBrief(Declared):
    """As the `status` topic lists it."""

    state: str
    problem: str | None


def parts_for_the_hub(record: Record) -> dict[str, PartOfAStudy]:
    parts = {}
    for study in record.plans:
        doubt = doubt_about(record, study)
        parts[study] = PartOfAStudy(
            lives=lives_of(record, study),
            doubt=doubt[1] if doubt else None,
            criteria=comparable_criteria(record, study),
        )
    return parts


def study_content(study: StudyStatus, part: PartOfAStudy | None, rates: Mapping[str, float]) -> dict[str, Any]:
    """Its status, with lives in place of its specimens. Rates are rounded, so that they seldom change."""
    content = replace(study, specimens=[]).as_json()
    del content["specimens"]
    earning = [each.specimen for each in study.specimens if each.specimen in rates]
    own_rates = {specimen: float(f"{rates[specimen]:.3g}") for specimen in earning}
    return content | (part.as_json() if part else {"lives": []}) | {"rates": own_rates}


def status_content(status: StationStatus, published: Mapping[str, str]) -> dict[str, Any]:
    """With the studies, the benches and the devices in brief, and only the first of each list."""
    shortened = replace(
        status,
        studies={},
        benches={},
        devices={},
        findings=status.findings[:_MOST_FINDINGS],
        alarms=status.alarms[:_MOST_LISTED],
        concerns=status.concerns[:_MOST_LISTED],
        attention=status.attention[:_MOST_LISTED],
    )
    return shortened.as_json() | {
        "studies": {name: _study(study, published[name]).as_json() for name, study in status.studies.items()},
        "benches": {name: _bench(bench).as_json() for name, bench in status.benches.items()},
        "devices": {name: _device(device).as_json() for name, device in status.devices.items()},
    }


def _study(study: StudyStatus, published: str) -> StudyInBrief:
    return StudyInBrief(
        verdict=study.verdict,
        reason=study.reason,
        finished=study.finished,
        progress=study.progress,
        expected_finish=study.expected_finish,
        pass_probability=study.pass_probability,
        failures=study.failures,
        survivors=study.survivors,
        published=published,
    )


def _bench(bench: BenchStatus) -> BenchInBrief:
    return BenchInBrief(kind=bench.kind, state=bench.state, values=bench.values, program=bench.program)


def _device(device: DeviceStatus) -> DeviceInBrief:
    return DeviceInBrief(state=device.state, problem=device.problem)
