"""One list of all that is open: the alarms, conditions too young to be one, and studies that wait for a review."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from daq.alarms.causes import Condition, page_of
from daq.alarms.register import Alarm, AlarmRegister
from daq.clock import iso
from daq.ledger.entries.alarms import SEVERITIES
from daq.status_object.alarms import ConcernStatus
from daq.status_object.service import CommonStatus
from daq.verdicts.rule import Verdict

StatusT = TypeVar("StatusT", bound=CommonStatus)


def with_concerns(
    status: StatusT, register: AlarmRegister, conditions: Sequence[Condition], studies: Mapping[str, Verdict]
) -> StatusT:
    """With its `alarms`, `concerns` and `attention`."""
    alarms = register.ranked()
    concerns = [*_of_alarms(alarms, conditions), *_pending_conditions(alarms, conditions), *_reviews(alarms, studies)]
    concerns.sort(key=lambda each: (each.is_dealt_with, each.state == "returned", SEVERITIES.index(each.severity)))
    return replace(
        status,
        alarms=[alarm.status() for alarm in alarms],
        concerns=concerns,
        attention=[each.message for each in concerns if not each.is_dealt_with],
    )


def _of_alarms(alarms: Sequence[Alarm], conditions: Sequence[Condition]) -> Iterator[ConcernStatus]:
    """Each in the words that its condition has now."""
    messages = {condition.key: condition.message for condition in conditions}
    for alarm in alarms:
        yield ConcernStatus(
            alarm=alarm.id,
            state=alarm.state,
            severity=alarm.facts.severity,
            message=messages.get(alarm.key, alarm.facts.message),
            page=alarm.facts.page,
            studies=alarm.facts.studies,
            raised=iso(alarm.raised),
            finding=alarm.facts.about.finding,
        )


def _pending_conditions(alarms: Sequence[Alarm], conditions: Sequence[Condition]) -> Iterator[ConcernStatus]:
    spoken_for = {alarm.key for alarm in alarms} | {alarm.facts.explains for alarm in alarms if alarm.present}
    for each in conditions:
        if not each.covered and each.key not in spoken_for:
            yield ConcernStatus(
                state="pending", severity=each.severity, message=each.message, page=each.page, studies=each.studies
            )


def _reviews(alarms: Sequence[Alarm], studies: Mapping[str, Verdict]) -> Iterator[ConcernStatus]:
    """Of the studies whose review no alarm still calls for."""
    waiting = (alarm.facts for alarm in alarms if alarm.state not in ("acknowledged", "shelved"))
    told = {study for facts in waiting if facts.about.open or facts.about.review for study in facts.studies}
    for name, study in studies.items():
        if study.verdict == "review" and name not in told:
            message = f"Study {name}: {study.reason}"
            page = page_of("studies", name)
            yield ConcernStatus(state="pending", severity="warning", message=message, page=page, studies=(name,))
