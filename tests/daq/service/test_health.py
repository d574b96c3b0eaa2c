"""Tasks that fail or hang, and what the watchdog, /healthz, /metrics and the log make of them."""

import asyncio
import json
import logging
import threading

import pytest
from prometheus_client.parser import text_string_to_metric_families

from daq.acquisition import poller
from daq.clock import Clock
from daq.readings.log import ReadingLog
from daq.service import logs, worker
from daq.service.lifecycle import running
from tests.support.processes import fetch
from tests.support.stations import fatigue
from tests.support.waiting import eventually


def unhealthy(service):
    status, body = fetch(f"{service.url}healthz")
    found = {name: task["state"] for name, task in json.loads(body)["tasks"].items() if task["state"] != "ok"}
    assert status == (503 if found else 200)
    return found


def metrics(service):
    families = text_string_to_metric_families(fetch(f"{service.url}metrics")[1])
    return {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}


async def test_a_commit_that_fails_or_hangs_shows_and_starves_the_watchdog(station, rig, monkeypatch):
    trouble, released, append = [], threading.Event(), ReadingLog.add_frames

    def troubled(log, frames):
        if "hangs" in trouble:
            released.wait()
        elif trouble:
            raise RuntimeError("no")
        append(log, frames)

    monkeypatch.setattr(ReadingLog, "add_frames", troubled)
    monkeypatch.setattr(worker, "_STALLED_AFTER", 2.0)
    async with running(station(fatigue(rig.port)), Clock()) as service:
        try:
            await eventually(lambda: not unhealthy(service) and metrics(service)["runout_device_up", "rig"])
            await eventually(service.pipeline.advances)
            for trouble[:], state in ((["fails"], "failing"), (["hangs"], "stalled")):
                await eventually(lambda: unhealthy(service).get("reading log") == state)  # noqa: B023
                assert not service.pipeline.advances()
                found = await asyncio.to_thread(metrics, service)
                assert (found["runout_task_up", "reading log"], found["runout_task_up", "polling"]) == (0, 1)
                assert found["runout_task_failures_total", "reading log"] > 0
        finally:
            trouble.clear()
            released.set()
        await eventually(lambda: not unhealthy(service) and service.pipeline.advances())


async def test_a_poll_that_raises_or_hangs_shows(station, rig, monkeypatch):
    async def raising():
        raise KeyError("bug")

    async with running(station(fatigue(rig.port)), Clock()) as service:
        driver = service.pipeline._sources.pollers["rig"]._driver
        driver.poll = raising
        await eventually(lambda: unhealthy(service).get("polling") == "failing")
        del driver.poll
        await eventually(lambda: "polling" not in unhealthy(service))
        monkeypatch.setattr(poller, "_STALLED_AFTER", 0.5 - service.pipeline._sources.slowest_poll)
        driver.poll = asyncio.Event().wait
        await eventually(lambda: unhealthy(service).get("polling") == "stalled")
        assert not service.pipeline.advances()


async def test_a_dead_instrument_is_not_the_services_fault(station):
    async with running(station(fatigue(1)), Clock()) as service:
        await eventually(lambda: metrics(service)["runout_frames_total",] > 3)
        found = await asyncio.to_thread(metrics, service)
        assert (found["runout_device_up", "rig"], found["runout_link_up", "lan"]) == (0, 0)
        assert (await asyncio.to_thread(unhealthy, service), service.pipeline.advances()) == ({}, True)


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ("channel=rig.load1&from=2020-01-01&to=2100-01-01", 200),
        ("channel=rig.lod1&from=2020-01-01&to=2100-01-01", 400),
        ("channel=rig.load1&from=today&to=2100-01-01", 400),
        ("channel=rig.load1&from=2020-01-01&to=9999-01-01", 400),
        ("channel=rig.load1&from=2020-01-01&to=2100-01-01&points=100000", 422),
    ],
)
async def test_the_history_route(station, rig, query, status):
    async with running(station(fatigue(rig.port)), Clock()) as service:
        await eventually(lambda: metrics(service)["runout_frames_total",])
        answer = await asyncio.to_thread(fetch, f"{service.url}api/history?{query}")
    assert answer[0] == status
    assert status != 200 or json.loads(answer[1])["points"][0]["mean"] == 10.25


def test_a_fault_that_comes_and_goes_does_not_flood_the_log(monkeypatch):
    throttle, passed = logs.RepeatFilter(), []
    for second in range(7200):
        monkeypatch.setattr(logs.time, "monotonic", lambda: second)  # noqa: B023
        for name in ("forwarder", "monitor")[: 1 + (second == 100)]:
            record = logging.LogRecord("runout", logging.ERROR, "", 0, "%s: %s", (name, f"try {second}"), None)
            passed += [record.getMessage()] if throttle.filter(record) else []
    monkeypatch.undo()
    assert len(passed) == 21
    assert passed[9:12] == [
        "forwarder: try 9 (more like this are left out for up to an hour)",
        "monitor: try 100",
        "forwarder: try 3600 (3,590 like this were left out)",
    ]
