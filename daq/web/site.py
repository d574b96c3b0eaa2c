"""What a station's pages and a hub's have in common."""

import re
import sqlite3
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import orjson
from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from pydantic import Field
from starlette.exceptions import HTTPException

from config.errors import BadInput, unknown
from config.station import Station
from daq.access.users import User
from daq.alarms.recorder import recording_alarms
from daq.alarms.register import AlarmRegister
from daq.clock import Clock
from daq.errors import Unavailable
from daq.ledger.store import Ledger
from daq.web.cache import AnswerCache
from daq.web.forms import Form, Reason
from daq.web.logins import Logins, Visitor
from daq.web.request_checks import RequestChecks
from daq.web.templates import render

Status = dict[str, Any]
_PAGE_AGE = 0.45
"""In seconds: how old a status may be for a page, and a page for its next reader."""


class Acknowledgement(Form):
    alarms: list[int] = Field(min_length=1, max_length=5000)
    reason: Reason = ""


class Shelving(Acknowledgement):
    hours: float = Field(ge=0, le=744)
    """0 takes them off the shelf."""


@dataclass(frozen=True)
class StatusSource:
    status: Callable[[float], Status]
    """No older than so many seconds."""
    tasks: Callable[[], dict[str, dict[str, Any]]]


def json_response(value: object, status: int = 200, headers: Any = None) -> Response:
    return Response(orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY), status, headers, "application/json")


def one_of(things: Mapping[str, Any], what: str, name: str) -> Any:
    if name not in things:
        raise HTTPException(404, unknown(what, name, things))
    return things[name]


class Site:
    def __init__(self, station: Station, clock: Clock, source: StatusSource, *, is_hub: bool = False) -> None:
        self.station, self.clock, self.source, self.gate = station, clock, source, Logins(station)
        self._is_hub = is_hub
        self._pages = AnswerCache[str](_PAGE_AGE)
        self._register = AlarmRegister()
        # FastAPI's own documentation pages load scripts from the internet, which a lab PC may not have.
        self.app = FastAPI(title="Runout", version=version("runout"), openapi_url=None)
        self.app.add_middleware(RequestChecks, station.web)
        self.app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
        self.app.include_router(self.gate.routes())
        for kind in (BadInput, Unavailable, sqlite3.Error, HTTPException, RequestValidationError):
            self.app.add_exception_handler(kind, self._refusal)
        self._add_status()
        self._add_alarms()

    def page(
        self, request: Request, template: str, facts: Callable[[Status], dict[str, Any]] = lambda _: {}
    ) -> HTMLResponse:
        key, status = (request.url.path, self.gate.reader(request)), self.source.status(_PAGE_AGE)
        edition = status["storage"]["ledger_entries"]
        return HTMLResponse(
            self._pages.get(key, edition, lambda: render(template, status | self._frame(*key) | facts(status)))
        )

    def _frame(self, path: str, visitor: Visitor) -> dict[str, Any]:
        has_users = bool(visitor.user) or self.gate.has_users()
        return {
            "path": path,
            "visitor": visitor,
            "has_users": has_users,
            "is_hub": self._is_hub,
            "station": self.station.name,
        }

    def _refusal(self, request: Request, error: Exception) -> Response:
        headers = None
        if isinstance(error, HTTPException):
            code, message, headers = error.status_code, str(error.detail), error.headers
        elif isinstance(error, RequestValidationError):  # Without the input, which may be a password.
            code, message = 422, "; ".join(f"{each['loc'][-1]}: {each['msg']}" for each in error.errors()[:5])
        else:  # A field is named as the option is, without its dashes.
            code, message = 400 if isinstance(error, BadInput) else 503, re.sub(r"(?<!\S)--(?=[a-z])", "", str(error))
        if request.url.path.startswith("/api/") or "text/html" not in request.headers.get("accept", ""):
            return json_response({"detail": message.encode(errors="replace").decode()}, code, headers)
        facts = self._frame(request.url.path, Visitor()) | {"code": code, "message": message}
        return HTMLResponse(render("refusal.html", facts), code, headers)

    def _add_status(self) -> None:
        @self.app.get("/api/status", dependencies=[Depends(self.gate.reader)], tags=["Reading"])
        def status() -> Response:
            """All that the overview shows."""
            return json_response(self.source.status(0.2))

        @self.app.get("/openapi.json", dependencies=[Depends(self.gate.reader)], include_in_schema=False)
        def description() -> Response:
            return json_response(self.app.openapi())

        @self.app.get("/healthz", responses={503: {"description": "A task is failing or stalled"}}, tags=["Reading"])
        def health(request: Request) -> Response:
            """Whether each of the service's tasks is working. Anyone may ask, but only a reader gets the tasks."""
            tasks = self.source.tasks()
            healthy, may_read = (
                all(task["state"] == "ok" for task in tasks.values()),
                self.gate.visitor(request).may_read,
            )
            return json_response({"ok": healthy} | ({"tasks": tasks} if may_read else {}), 200 if healthy else 503)

    def _add_alarms(self) -> None:
        operator = Depends(self.gate.needs("operator"))

        def cleared(_: Status) -> dict[str, Any]:
            with closing(Ledger(self.station.data_dir)) as ledger, ledger.transaction(write=False):
                self._register.catch_up(ledger)
            return {"cleared": [alarm.as_json() for alarm in reversed(self._register.closed)]}

        @self.app.get("/alarms", include_in_schema=False)
        def alarms(request: Request) -> Response:
            return self.page(request, "alarms.html", cleared)

        @self.app.post("/api/ack", tags=["Acting"])
        def acknowledge(form: Acknowledgement, user: Annotated[User, operator]) -> Response:
            with recording_alarms(self.station, self.clock, user.name) as (recorder, by):
                return json_response(
                    {"alarms": [a.as_json() for a in recorder.acknowledge(form.alarms, by, form.reason)]}
                )

        @self.app.post("/api/shelve", tags=["Acting"])
        def shelve(form: Shelving, user: Annotated[User, operator]) -> Response:
            with recording_alarms(self.station, self.clock, user.name) as (recorder, by):
                until = self.clock.utc() + round(form.hours * 3.6e9)
                changed = (
                    recorder.shelve(form.alarms, until, by, form.reason)
                    if form.hours
                    else recorder.end_shelving(form.alarms, by, form.reason)
                )
                return json_response({"alarms": [alarm.as_json() for alarm in changed]})
