"""What is amiss with the service itself, and with its studies, as the status shows it."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any

from daq.alarms.causes import Condition, Severity, page_of
from daq.status.bench_conditions import bench_conditions
from daq.wording import counted

Status = Mapping[str, Any]

VITAL_TASKS = ("polling", "reading log", "monitor", "alarms")
_NOTICES_STAND_FOR = {"clock_step": timedelta(hours=24)}
_PATIENT, _VERY_PATIENT = 6, 30
"""For what often mends itself, and loses nothing meanwhile."""
MOST_UNJUDGED, _MOST_UNSENT = 20_000, 200_000


def conditions(status: Status) -> list[Condition]:
    return [*service_conditions(status), *bench_conditions(status), *_studies(status), *_stores(status)]


def service_conditions(status: Status) -> Iterator[Condition]:
    """Those that a hub can have too."""
    service = status["service"]
    if service["state"] != "running":
        yield Condition("service", "critical", f"The service is {service['state']}: nothing is being recorded.")
    failing = {name: task["error"] for name, task in service["tasks"].items() if task["error"]}
    for name, error in failing.items():
        if name != "steward" and (name != "event forwarder" or "forwarder" not in failing):
            guards = name == "writer" and "steward" in failing  # It runs programs or interlocks.
            is_vital, key = name in VITAL_TASKS or guards, f"task:{name.removeprefix('event ')}"
            severity: Severity = "critical" if is_vital else "warning"
            yield Condition(key, severity, f"The {name} has a problem: {error}.", patience=1 if is_vital else _PATIENT)
    if error := service["reload_error"]:
        yield Condition(
            "reload", "warning", f"The station file was not reloaded, and the old settings still run: {error}"
        )
    for name, channel in status["alerts"].items():
        if channel["error"]:
            waiting = f" {counted(channel['waiting'], 'message')} waiting." if channel["waiting"] else ""
            message = f"Nothing gets through to {name}: {channel['error']}.{waiting}"
            yield Condition(f"channel:{name}", "warning", message, "alarms", patience=_PATIENT)


def _stores(status: Status) -> Iterator[Condition]:
    service, storage, influxdb = status["service"], status["storage"], status["influxdb"] or {}

    def loss(key: str, count: int, message: str) -> Iterator[Condition]:
        if count:  # It is news again at each tenfold.
            yield Condition(key, "warning", message, extent=frozenset(map(str, range(len(str(count))))))

    yield from loss("dropped", count := service["dropped_frames"], f"{counted(count, 'frame')} could not be stored.")
    count = influxdb.get("set_aside", 0)
    refused = f"InfluxDB refused {counted(count, 'point')} ({influxdb.get('set_aside_reason')})"
    yield from loss("set aside", count, f"{refused}; once that is mended, send them again with runout backfill.")
    count = influxdb.get("lost", 0)
    yield from loss("lost", count, f"{counted(count, 'frame')} had to be pruned before InfluxDB took them.")
    for key, task, count, most in (
        ("monitors", "monitor", storage["unjudged_frames"], MOST_UNJUDGED),
        ("InfluxDB", "forwarder", influxdb.get("backlog", 0), _MOST_UNSENT),
    ):
        if count > most and service["state"] == "running":
            message, failing = (
                f"The backlog for {key} is {counted(count, 'frame')}.",
                service["tasks"].get(task, {}).get("error"),
            )
            yield Condition(f"backlog:{key}", "warning", message, patience=_VERY_PATIENT, covered=bool(failing))
    for notice in storage["notices"]:
        age = datetime.fromisoformat(status["time"]) - datetime.fromisoformat(notice["time"])
        if age < _NOTICES_STAND_FOR.get(notice["kind"], timedelta(days=7)):
            severity: Severity = "info" if notice["kind"] == "clock_step" else "critical"
            yield Condition(f"notice:{notice['time']}", severity, notice["message"])
    for text in service["warnings"]:  # Its figures change while it lasts.
        yield Condition("health:" + re.sub(r"\b\d[\d.,-]*", "#", text.partition(": ")[0])[:120], "warning", text)


def _studies(status: Status) -> Iterator[Condition]:
    for name, study in status["studies"].items():
        page, own = page_of("studies", name), (name,)
        changes = ["the plan"] * study["plan_differs"] + study["criteria_differ"]
        if changes:
            message = f"Study {name}: the station file differs from what is frozen, which rules until `runout amend`"
            yield Condition(
                f"frozen:{name}", "warning", f"{message} ({'; '.join(changes)}).", page, own, patience=_PATIENT
            )
        if study["held_back"]:
            yield Condition(
                f"held back:{name}", "warning", f"Study {name}: {study['held_back']}", page, own, patience=_PATIENT
            )
        if study["departures"] and not study["finished"]:
            message = f"Study {name} cannot pass until it is amended. {' '.join(study['departures'])}"
            yield Condition(f"departure:{name}", "warning", message, page, own)
        if study["restored"]:
            message = f"Study {name} is as a backup had it. Record what has happened since, and then `runout amend` it."
            yield Condition(f"restored:{name}", "warning", message, page, own)
        for warning in study["warnings"] if study["plan"]["kind"] == "variables" and not study["finished"] else ():
            yield Condition(f"{warning['kind']}:{name}", "info", f"Study {name}: {warning['message']}", page, own)
