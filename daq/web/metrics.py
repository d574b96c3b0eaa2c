"""The status, for Prometheus."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from daq.alarms.causes import SEVERITIES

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
    def __init__(self, status: dict[str, Any]) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        status = self._status
        service, storage, influxdb = status["service"], status["storage"], status["influxdb"] or {}
        tasks, devices, links = service["tasks"].items(), status["devices"].items(), status["links"].items()
        yield _family("task_up", "1 while the task works", "task", {n: t["state"] == "ok" for n, t in tasks})
        yield _family("task_failures_total", "Steps that failed", "task", {n: t["failures"] for n, t in tasks})
        yield _family("task_idle_seconds", "Since its last success", "task", {n: t["idle_s"] for n, t in tasks})
        yield _family(
            "device_up", "1 while all its readings are good", "device", {n: d["state"] == "ok" for n, d in devices}
        )
        last_good = {name: _seconds(device["last_good"]) for name, device in devices}
        yield _family("device_last_good_timestamp_seconds", "Its last good reading", "device", last_good)
        yield _family("link_up", "1 while it is connected", "link", {n: each["connected"] for n, each in links})
        yield _family("link_latency_seconds", "A moving mean", "link", {n: each["latency_s"] for n, each in links})
        for key in ("connections", "requests", "timeouts", "bad_frames", "refusals", "overruns"):
            yield _family(
                f"link_{key}_total", key.replace("_", " ").capitalize(), "link", {n: each[key] for n, each in links}
            )
        waiting = Counter(alarm["severity"] for alarm in status["alarms"] if alarm["state"] in ("active", "latched"))
        by_severity = {severity: waiting[severity] for severity in SEVERITIES}
        yield _family("alarms", "Active or latched, and not acknowledged", "severity", by_severity)
        yield _family(
            "alerts_waiting", "Yet to be delivered", "channel", {n: c["waiting"] for n, c in status["alerts"].items()}
        )
        for name, meaning, value in (
            ("start_timestamp_seconds", "The last start or reload", _seconds(service["started"])),
            ("attention", "Things that need a person", len(status["attention"])),
            ("frames_total", "Polls recorded", storage["frames"]),
            ("frames_dropped_total", "Polls that could not be stored", service["dropped_frames"]),
            ("frames_pruned_total", "Polls removed by retention", storage["pruned_frames"]),
            ("frames_unjudged", "Polls that the monitors have yet to save", storage["unjudged_frames"]),
            ("log_bytes", "The reading log's size", storage["log_bytes"]),
            ("disk_free_bytes", "On the data folder's disk", storage["free_bytes"]),
            ("influxdb_backlog_frames", "Polls yet to be sent", influxdb.get("backlog")),
            ("influxdb_set_aside_frames", "Polls that were refused", influxdb.get("set_aside")),
            ("influxdb_lost_frames_total", "Polls pruned before they were sent", influxdb.get("lost")),
        ):
            yield _family(name, meaning, "", {"": value})
        verdicts = GaugeMetricFamily("runout_study_verdict", "1 for the study's verdict", labels=["study", "verdict"])
        for name, study in status["studies"].items():
            for word in _VERDICTS:
                verdicts.add_metric([name, word], study["verdict"] == word)
        yield verdicts


def metrics_text(status: dict[str, Any]) -> bytes:
    registry = CollectorRegistry()
    registry.register(_StatusCollector(status))
    ProcessCollector(registry=registry)
    return generate_latest(registry)
