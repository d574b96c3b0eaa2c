"""A study's report, life table and figure, and the chart library's script."""

import threading
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Literal
from urllib.parse import quote

from fastapi import APIRouter, Depends, HTTPException, Response
from fastapi.responses import FileResponse

from daq.reports.render_process import in_a_process
from daq.status.builder import StatusBuilder
from daq.status_object.station import StationStatus
from daq.studies.life_export import life_csv, marked_for_spreadsheets
from daq.web.site import Site, one_of

FIGURE_LASTS = 300
"""Seconds, unless the study's record grows."""
_PATIENCE = 60


def add_downloads(site: Site[StationStatus], status_builder: StatusBuilder) -> None:
    router = APIRouter(dependencies=[Depends(site.logins.reader)], tags=["Reading"])
    one_at_a_time = threading.Lock()
    figures: dict[str, tuple[object, bytes]] = {}

    def entries_of(study: str) -> int:
        one_of(site.source.status(1.0).studies, "study", study)
        with status_builder.reading(live=False) as (_, record, _ledger):
            return len(record.history.get(study, ()))

    def made(study: str, what: str, edition: object = None) -> bytes:
        if not one_at_a_time.acquire(timeout=_PATIENCE):
            raise HTTPException(503, "another report is being made; try again soon")
        try:
            if edition is None:
                return in_a_process(site.station, study, what)
            if figures.get(study, (None,))[0] != edition:
                figures[study] = edition, in_a_process(site.station, study, what)
            return figures[study][1]
        finally:
            one_at_a_time.release()

    @router.get("/studies/{study}/report.html")
    def report(study: str, lang: Literal["en", "zh"] = "en") -> Response:
        """As `runout report`."""
        entries_of(study)
        name = f"{study}-report.html" if lang == "en" else f"{study}-report-{lang}.html"
        return _attachment(made(study, lang), "text/html", name)

    @router.get("/studies/{study}/lives.csv")
    def life_table(study: str) -> Response:
        """As `runout export --study`."""
        entries_of(study)
        with status_builder.reading() as (_, record, _ledger):
            return _attachment(
                marked_for_spreadsheets(life_csv(record, study)[0]).encode(), "text/csv", f"{study}-lives.csv"
            )

    @router.get("/studies/{study}/figure.svg", include_in_schema=False)
    def figure(study: str) -> Response:
        if not (entries := entries_of(study)):
            raise HTTPException(404, f"study {study} has no specimen yet")
        return Response(made(study, "figure", (entries, time.time() // FIGURE_LASTS)), media_type="image/svg+xml")

    @site.app.get("/plotly.js", include_in_schema=False)
    def chart_library() -> Response:
        package = find_spec("plotly")
        assert package
        assert package.origin
        path = Path(package.origin).parent / "package_data" / "plotly.min.js"
        return FileResponse(
            path, media_type="text/javascript", headers={"Cache-Control": "max-age=31536000, immutable"}
        )

    site.app.include_router(router)


def _attachment(content: bytes, kind: str, name: str) -> Response:
    return Response(
        content, media_type=kind, headers={"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
    )
