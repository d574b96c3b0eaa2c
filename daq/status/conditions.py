"""What is amiss with the service itself, and with its studies, as the status shows it."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial

from daq.alarms.causes import Condition, page_of
from daq.ledger.entries.alarms import Severity
from daq.status.bench_conditions import bench_conditions
from daq.status_object.service import CommonStatus, ServiceStatus, TaskStatus
from daq.status_object.station import StationStatus
from daq.status_object.studies import StudyStatus
from daq.verdicts.plans import StoredVariablesPlan
from daq.wording import counted

VITAL_TASKS = ("polling", "reading log", "monitor", "alarms")
WRITER_OF_THE_FIRST_RELEASE = "steward"
"""The writer is listed under this name too where it runs programs or interlocks, since programs look for it."""
_NOTICES_STAND_FOR = {"clock_step": timedelta(hours=24)}
_PATIENT = 6
_VERY_PATIENT = 30
"""These two are for what often mends itself, and loses nothing meanwhile."""
MOST_UNJUDGED = 20_000
_MOST_UNSENT = 200_000


def conditions(status: StationStatus) -> list[Condition]:
    return [
        *service_conditions(status),
        *bench_conditions(status),
        *(condition for study in status.studies.values() for condition in _of_a_study(study)),
        *_losses(status),
        *_backlogs(status),
        *_notices(status),
    ]


def service_conditions(status: CommonStatus) -> Iterator[Condition]:
    """Those that a hub can have too."""
    service = status.service
    if service.state != "running":
        yield Condition("service", "critical", f"The service is {service.state}: nothing is being recorded.")
    yield from _failing_tasks(service)
    if error := service.reload_error:
        message = f"The station file was not reloaded, and the old settings still run: {error}"
        yield Condition("reload", "warning", message)
    for name, channel in status.alerts.items():
        if channel.error:
            waiting = f" {counted(channel.waiting, 'message')} waiting." if channel.waiting else ""
            message = f"Nothing gets through to {name}: {channel.error}.{waiting}"
            yield Condition(f"channel:{name}", "warning", message, "alarms", patience=_PATIENT)


def _failing_tasks(service: ServiceStatus) -> Iterator[Condition]:
    failing = {name: task.error for name, task in service.tasks.items() if task.error}
    writer_protects = failing.pop(WRITER_OF_THE_FIRST_RELEASE, None) is not None
    if "forwarder" in failing:  # The two share their cause.
        failing.pop("event forwarder", None)
    for name, error in failing.items():
        key = f"task:{name.removeprefix('event ')}"
        message = f"The {name} has a problem: {error}."
        if name in VITAL_TASKS or (name == "writer" and writer_protects):
            yield Condition(key, "critical", message)
        else:
            yield Condition(key, "warning", message, patience=_PATIENT)


def _losses(status: StationStatus) -> Iterator[Condition]:
    if dropped := status.service.dropped_frames:
        yield _loss("dropped", dropped, f"{counted(dropped, 'frame')} could not be stored.")
    influxdb = status.influxdb
    if influxdb and influxdb.set_aside:
        refused = f"InfluxDB refused {counted(influxdb.set_aside, 'point')} ({influxdb.set_aside_reason})"
        message = f"{refused}; once that is mended, send them again with runout backfill."
        yield _loss("set aside", influxdb.set_aside, message)
    if influxdb and influxdb.lost:
        yield _loss(
            "lost", influxdb.lost, f"{counted(influxdb.lost, 'frame')} had to be pruned before InfluxDB took them."
        )


def _loss(key: str, count: int, message: str) -> Condition:
    """It is news again at each tenfold."""
    digits = range(len(str(count)))
    return Condition(key, "warning", message, extent=frozenset(map(str, digits)))


def _backlogs(status: StationStatus) -> Iterator[Condition]:
    if status.service.state != "running":
        return
    if status.storage.unjudged_frames > MOST_UNJUDGED:
        yield _backlog("monitors", status.storage.unjudged_frames, status.service.tasks.get("monitor"))
    if status.influxdb and status.influxdb.backlog > _MOST_UNSENT:
        yield _backlog("InfluxDB", status.influxdb.backlog, status.service.tasks.get("forwarder"))


def _backlog(whose: str, frames: int, task: TaskStatus | None) -> Condition:
    message = f"The backlog for {whose} is {counted(frames, 'frame')}."
    is_failing = bool(task and task.error)
    return Condition(f"backlog:{whose}", "warning", message, patience=_VERY_PATIENT, covered=is_failing)


def _notices(status: StationStatus) -> Iterator[Condition]:
    for notice in status.storage.notices:
        age = datetime.fromisoformat(status.time) - datetime.fromisoformat(notice.time)
        if age < _NOTICES_STAND_FOR.get(notice.kind, timedelta(days=7)):
            severity: Severity = "info" if notice.kind == "clock_step" else "critical"
            yield Condition(f"notice:{notice.time}", severity, notice.message)
    for text in status.service.warnings:
        without_figures = re.sub(r"\b\d[\d.,-]*", "#", text.partition(": ")[0])  # They change while it lasts.
        yield Condition(f"health:{without_figures[:120]}", "warning", text)


def _of_a_study(study: StudyStatus) -> Iterator[Condition]:
    name = study.study
    condition = partial(Condition, page=page_of("studies", name), studies=(name,))
    changes = ["the plan", *study.criteria_differ] if study.plan_differs else study.criteria_differ
    if changes:
        message = f"Study {name}: the station file differs from what is frozen, which rules until `runout amend`"
        yield condition(f"frozen:{name}", "warning", f"{message} ({'; '.join(changes)}).", patience=_PATIENT)
    if study.held_back:
        yield condition(f"held back:{name}", "warning", f"Study {name}: {study.held_back}", patience=_PATIENT)
    if study.departures and not study.finished:
        message = f"Study {name} cannot pass until it is amended. {' '.join(study.departures)}"
        yield condition(f"departure:{name}", "warning", message)
    if study.restored:
        message = f"Study {name} is as a backup had it. Record what has happened since, and then `runout amend` it."
        yield condition(f"restored:{name}", "warning", message)
    if isinstance(study.plan, StoredVariablesPlan) and not study.finished:
        for warning in study.warnings:
            yield condition(f"{warning.kind}:{name}", "info", f"Study {name}: {warning.message}")
