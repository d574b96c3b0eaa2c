"""What a station's pages and a hub's have in common."""

import re
import sqlite3
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any, Generic, TypeVar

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
from daq.declared import fields_of, json_of
from daq.errors import Unavailable
from daq.ledger.store import Ledger
from daq.status_object.findings import FindingInFull
from daq.status_object.hub import HubStatus
from daq.status_object.service import CommonStatus, TaskStatus
from daq.web.cache import AnswerCache
from daq.web.description import described_with
from daq.web.forms import Form, Reason
from daq.web.logins import Logins, Visitor
from daq.web.request_checks import RequestChecks
from daq.web.templates import render

_PAGE_AGE = 0.45
"""In seconds: how old a status may be for a page, and a page for its next reader."""


class Acknowledgement(Form):
    """As `runout ack`."""

    alarms: list[int] = Field(min_length=1, max_length=5000)
    reason: Reason = ""


class Shelving(Acknowledgement):
    """As `runout shelve`."""

    hours: float = Field(ge=0, le=744)
    """0 takes them off the shelf."""


StatusT = TypeVar("StatusT", bound=CommonStatus)

Thing = TypeVar("Thing")

Facts = dict[str, Any]
"""A template's variables."""


@dataclass(frozen=True)
class StatusSource(Generic[StatusT]):
    """The running service, as its pages ask it."""

    status: Callable[[float], StatusT]
    """No older than so many seconds."""
    tasks: Callable[[], dict[str, TaskStatus]]


def json_response(value: object, status: int = 200, headers: Any = None) -> Response:
    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_PASSTHROUGH_DATACLASS
    return Response(orjson.dumps(value, default=json_of, option=options), status, headers, "application/json")


def one_of(things: Mapping[str, Thing], what: str, name: str) -> Thing:
    if name not in things:
        raise HTTPException(404, unknown(what, name, things))
    return things[name]


def _code_and_message(error: Exception) -> tuple[int, str]:
    if isinstance(error, HTTPException):
        return error.status_code, str(error.detail)
    if isinstance(error, RequestValidationError):  # Without the input, which may be a password.
        return 422, "; ".join(f"{each['loc'][-1]}: {each['msg']}" for each in error.errors()[:5])
    message = re.sub(r"(?<!\S)--(?=[a-z])", "", str(error))  # A field is named as the option is, without its dashes.
    return 400 if isinstance(error, BadInput) else 503, message


class Site(Generic[StatusT]):
    """The web application, with its logins, its status routes and its alarms."""

    def __init__(
        self, station: Station, clock: Clock, source: StatusSource[StatusT], status_type: type[StatusT]
    ) -> None:
        self.station = station
        self.clock = clock
        self.source = source
        self.logins = Logins(station)
        self._status_type = status_type
        self._pages = AnswerCache[str](_PAGE_AGE)
        self._register = AlarmRegister()
        # FastAPI's own documentation pages load scripts from the internet, which a lab PC may not have.
        self.app = FastAPI(title="Runout", version=version("runout"), openapi_url=None)
        self.app.add_middleware(RequestChecks, station.web)
        self.app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
        self.app.include_router(self.logins.routes())
        for kind in (BadInput, Unavailable, sqlite3.Error, HTTPException, RequestValidationError):
            self.app.add_exception_handler(kind, self._refusal)
        self._add_status()
        self._add_alarms()

    def page(self, request: Request, template: str, facts: Callable[[StatusT], Facts] = lambda _: {}) -> HTMLResponse:
        path = request.url.path
        visitor = self.logins.reader(request)
        status = self.source.status(_PAGE_AGE)

        def make() -> str:
            return render(template, fields_of(status) | self._frame(path, visitor) | facts(status), status)

        return HTMLResponse(self._pages.get((path, visitor), status.storage.ledger_entries, make))

    def _frame(self, path: str, visitor: Visitor) -> Facts:
        return {
            "path": path,
            "visitor": visitor,
            "has_users": bool(visitor.user) or self.logins.has_users(),
            "is_hub": self._status_type is HubStatus,
            "station": self.station.name,
        }

    def _refusal(self, request: Request, error: Exception) -> Response:
        code, message = _code_and_message(error)
        headers = error.headers if isinstance(error, HTTPException) else None
        if request.url.path.startswith("/api/") or "text/html" not in request.headers.get("accept", ""):
            return json_response({"detail": message.encode(errors="replace").decode()}, code, headers)
        facts = self._frame(request.url.path, Visitor()) | {"code": code, "message": message}
        return HTMLResponse(render("refusal.html", facts), code, headers)

    def _add_status(self) -> None:
        reader = Depends(self.logins.reader)

        @self.app.get("/api/status", dependencies=[reader], tags=["Reading"])
        def status() -> Response:
            """All that the overview shows."""
            return json_response(self.source.status(0.2))

        @self.app.get("/openapi.json", dependencies=[reader], include_in_schema=False)
        def description() -> Response:
            answers = {"/api/status": self._status_type, "/api/findings/{number}": FindingInFull}
            return json_response(described_with(self.app.openapi(), answers))

        @self.app.get("/healthz", responses={503: {"description": "A task is failing or stalled"}}, tags=["Reading"])
        def health(request: Request) -> Response:
            """Whether each of the service's tasks is working. Anyone may ask, but only a reader gets the tasks."""
            tasks = self.source.tasks()
            is_healthy = all(task.state == "ok" for task in tasks.values())
            details = {"tasks": tasks} if self.logins.visitor(request).may_read else {}
            return json_response({"ok": is_healthy} | details, 200 if is_healthy else 503)

    def _add_alarms(self) -> None:
        operator = Depends(self.logins.needs("operator"))

        def cleared(_: StatusT) -> Facts:
            with closing(Ledger(self.station.data_dir)) as ledger, ledger.transaction(write=False):
                self._register.catch_up(ledger)
            return {"cleared": [alarm.status() for alarm in reversed(self._register.closed)]}

        @self.app.get("/alarms", include_in_schema=False)
        def alarms(request: Request) -> Response:
            return self.page(request, "alarms.html", cleared)

        @self.app.post("/api/ack", tags=["Acting"])
        def acknowledge(form: Acknowledgement, user: Annotated[User, operator]) -> Response:
            with recording_alarms(self.station, self.clock, user.name) as (recorder, by):
                return json_response(
                    {"alarms": [a.status() for a in recorder.acknowledge(form.alarms, by, form.reason)]}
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
                return json_response({"alarms": [alarm.status() for alarm in changed]})
