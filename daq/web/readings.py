"""The routes that give readings, for charts and for programs."""

import threading
from contextlib import closing
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Response

from config.errors import BadInput
from config.sections.benches import ChamberBench, PumpBench
from daq.clock import read_time
from daq.readings.history import history
from daq.readings.log import ReadingLog
from daq.status.builder import StatusBuilder
from daq.status.findings import finding_in_full
from daq.status_object.station import StationStatus
from daq.web.bench_charts import chamber_chart, pump_chart
from daq.web.cache import AnswerCache
from daq.web.metrics import metrics_text
from daq.web.site import Site, json_response, one_of
from daq.web.trends import events_of, panels_of

_LONGEST_RANGE = 36525 * 86400
_SHARED_FOR = 1.5
"""Seconds, for which all who follow one chart get the same answer."""


def _range(start: str, end: str) -> tuple[int, int]:
    first = read_time("from", start)
    last = read_time("to", end)
    if not 0 <= first < last <= first + _LONGEST_RANGE * 10**6:
        raise BadInput("from must lie after 1970 and before to, by at most 100 years")
    return first, last


def add_readings(site: Site[StationStatus], status_builder: StatusBuilder) -> None:
    router = APIRouter(dependencies=[Depends(site.logins.reader)], tags=["Reading"])
    station = site.station
    one_at_a_time = threading.Lock()
    shared = AnswerCache[bytes](_SHARED_FOR)

    def open_log() -> closing[ReadingLog]:
        return closing(ReadingLog(station.data_dir))

    @router.get("/api/history")
    def channel_history(
        channel: str,
        start: Annotated[str, Query(alias="from")],
        end: Annotated[str, Query(alias="to")],
        points: Annotated[int, Query(ge=10, le=5000)] = 1000,
    ) -> Response:
        """A channel's least, mean and greatest reading in each of about so many stretches of a time range."""
        with one_at_a_time, open_log() as log:
            return json_response(history(log, channel, *_range(start, end), points))

    @router.get("/api/findings/{number}")
    def finding(number: int) -> Response:
        """With its analyses and the readings around it."""
        with status_builder.reading(live=False) as (_, record, ledger):
            return json_response(finding_in_full(ledger, record, number))

    @router.get("/metrics")
    def metrics() -> Response:
        """In Prometheus's text format."""
        return Response(metrics_text(site.source.status(0.2)), media_type="text/plain; version=0.0.4; charset=utf-8")

    def trends(kind: str, name: str, first: int, last: int, points: int) -> dict[str, Any]:
        with status_builder.reading(live=False) as (_, record, ledger):
            events = events_of(ledger, record, name, first, last) if kind == "benches" else []
        roles = (
            station.benches[name].roles
            if kind == "benches"
            else {c: f"{name}.{c}" for c in station.devices[name].channels}
        )
        with one_at_a_time, open_log() as log:
            return {
                "from": first // 1000,
                "to": last // 1000,
                "events": events,
                "panels": panels_of(station, log, roles, first, last, points),
            }

    @router.get("/charts/{kind}/{name}/trends", include_in_schema=False)
    def trends_of(
        kind: Literal["benches", "devices"],
        name: str,
        start: Annotated[str, Query(alias="from")] = "",
        end: Annotated[str, Query(alias="to")] = "",
        last: Annotated[int, Query(ge=1, le=_LONGEST_RANGE // 4)] = 600,
        points: Annotated[int, Query(ge=10, le=2000)] = 400,
    ) -> Response:
        one_of(station.benches if kind == "benches" else station.devices, "bench or device", name)
        if start or end:
            return json_response(trends(kind, name, *_range(start, end), points))

        def up_to_now() -> bytes:
            # On whole stretches, so that the line does not change its shape as it moves along.
            width = last * 10**6 // points
            now = -(-site.clock.utc() // width) * width
            return bytes(json_response(trends(kind, name, now - points * width, now, points)).body)

        return Response(shared.get((kind, name, last, points), None, up_to_now), media_type="application/json")

    @router.get("/charts/benches/{name}/reference", include_in_schema=False)
    def against_the_reference(name: str) -> Response:
        status = site.source.status(1.0)
        with one_at_a_time, open_log() as log, status_builder.reading(live=False) as (in_force, record, ledger):
            if isinstance(bench := in_force.benches.get(name), PumpBench):
                return json_response(pump_chart(in_force, ledger, log, name, status))
            if isinstance(bench, ChamberBench) and bench.profile:
                program = status.benches[name].program
                return json_response(chamber_chart(in_force, record, log, name, program, read_time("", status.time)))
        raise HTTPException(404, f"{name!r} is no pump, and no chamber with a profile")

    site.app.include_router(router)
