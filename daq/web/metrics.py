"""The status, for Prometheus."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from functools import partial
from typing import TypeVar

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from daq.ledger.entries.alarms import SEVERITIES
from daq.status_object.station import StationStatus

_VERDICTS = ("running", "review", "pass", "fail")


def _family(name: str, meaning: str, label: str, values: Mapping[str, float | None]) -> Metric:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    family = kind(f"runout_{name}", meaning, labels=[label] if label else [])
    for key, value in values.items():
        if value is not None:
            family.add_metric([key] if label else [], float(value))
    return family


def _seconds(time: str | None) -> float | None:
    return datetime.fromisoformat(time).timestamp() if time else None


class _StatusCollector(Collector):
    """The metrics of one status."""

    def __init__(self, status: StationStatus) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        for metrics_of in (_tasks, _devices, _links, _alarms, _totals, _verdicts):
            yield from metrics_of(self._status)


def _tasks(status: StationStatus) -> Iterator[Metric]:
    each_task = partial(_by_name, "task", status.service.tasks)
    yield each_task("task_up", "1 while the task works", lambda task: task.state == "ok")
    yield each_task("task_failures_total", "Steps that failed", lambda task: task.failures)
    yield each_task("task_idle_seconds", "Since its last success", lambda task: task.idle_s)


def _devices(status: StationStatus) -> Iterator[Metric]:
    each_device = partial(_by_name, "device", status.devices)
    yield each_device("device_up", "1 while all its readings are good", lambda device: device.state == "ok")
    yield each_device(
        "device_last_good_timestamp_seconds", "Its last good reading", lambda device: _seconds(device.last_good)
    )


def _links(status: StationStatus) -> Iterator[Metric]:
    each_link = partial(_by_name, "link", status.links)
    yield each_link("link_up", "1 while it is connected", lambda link: link.connected)
    yield each_link("link_latency_seconds", "A moving mean", lambda link: link.latency_s)
    yield each_link("link_connections_total", "Connections", lambda link: link.connections)
    yield each_link("link_requests_total", "Requests", lambda link: link.requests)
    yield each_link("link_timeouts_total", "Timeouts", lambda link: link.timeouts)
    yield each_link("link_bad_frames_total", "Bad frames", lambda link: link.bad_frames)
    yield each_link("link_refusals_total", "Refusals", lambda link: link.refusals)
    yield each_link("link_overruns_total", "Overruns", lambda link: link.overruns)


Thing = TypeVar("Thing")


def _by_name(
    label: str, things: Mapping[str, Thing], name: str, meaning: str, value_of: Callable[[Thing], float | None]
) -> Metric:
    return _family(name, meaning, label, {key: value_of(thing) for key, thing in things.items()})


def _alarms(status: StationStatus) -> Iterator[Metric]:
    waiting = Counter(alarm.severity for alarm in status.alarms if alarm.state in ("active", "latched"))
    by_severity: dict[str, float] = {severity: waiting[severity] for severity in SEVERITIES}
    yield _family("alarms", "Active or latched, and not acknowledged", "severity", by_severity)
    yield _by_name("channel", status.alerts, "alerts_waiting", "Yet to be delivered", lambda channel: channel.waiting)


def _totals(status: StationStatus) -> Iterator[Metric]:
    service = status.service
    storage = status.storage
    influxdb = status.influxdb
    for name, meaning, value in (
        ("start_timestamp_seconds", "The last start or reload", _seconds(service.started)),
        ("attention", "Things that need a person", len(status.attention)),
        ("frames_total", "Polls recorded", storage.frames),
        ("frames_dropped_total", "Polls that could not be stored", service.dropped_frames),
        ("frames_pruned_total", "Polls removed by retention", storage.pruned_frames),
        ("frames_unjudged", "Polls that the monitors have yet to save", storage.unjudged_frames),
        ("log_bytes", "The reading log's size", storage.log_bytes),
        ("disk_free_bytes", "On the data folder's disk", storage.free_bytes),
        ("influxdb_backlog_frames", "Polls yet to be sent", influxdb.backlog if influxdb else None),
        ("influxdb_set_aside_frames", "Polls that were refused", influxdb.set_aside if influxdb else None),
        ("influxdb_lost_frames_total", "Polls pruned before they were sent", influxdb.lost if influxdb else None),
    ):
        yield _family(name, meaning, "", {"": value})


def _verdicts(status: StationStatus) -> Iterator[Metric]:
    verdicts = GaugeMetricFamily("runout_study_verdict", "1 for the study's verdict", labels=["study", "verdict"])
    for name, study in status.studies.items():
        for word in _VERDICTS:
            verdicts.add_metric([name, word], study.verdict == word)
    yield verdicts


def metrics_text(status: StationStatus) -> bytes:
    registry = CollectorRegistry()
    registry.register(_StatusCollector(status))
    ProcessCollector(registry=registry)
    return generate_latest(registry)
