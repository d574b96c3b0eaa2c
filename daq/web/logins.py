"""Who is asking, and whether they may: sessions for the page, and tokens for programs."""

import hmac
import logging
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, Field

from config.station import Station
from config.values.addresses import is_loopback
from daq.access.passwords import fingerprint
from daq.access.throttle import LoginThrottle
from daq.access.users import Role, User, Users
from daq.clock import Clock
from daq.web.request_checks import host_of

_CSRF_HEADER = "x-csrf-token"
_PASSED_ON = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")

logger = logging.getLogger("runout")


@dataclass(frozen=True)
class Visitor:
    """Whoever has sent a request."""

    user: User | None = None
    csrf: str = ""
    """What a change made through a session must carry, which another site's page cannot know."""
    may_read: bool = False


class Login(BaseModel):
    """A user's name and password."""

    name: str = Field(max_length=100)
    password: str = Field(max_length=200)


class Logins:
    """Tells who a visitor is, and has the routes to log in and out."""

    def __init__(self, station: Station) -> None:
        self._station = station
        # Cookies know no ports, and one PC may serve a station and a hub.
        self._cookie = f"runout-{fingerprint(station.name)[:8]}"
        self._throttle = LoginThrottle()

    def _users(self) -> closing[Users]:
        """Opened for each question, so that a user who is removed is out at once."""
        return closing(Users(self._station.data_dir))

    def has_users(self) -> bool:
        with self._users() as users:
            return bool(users.all())

    def visitor(self, request: Request) -> Visitor:
        web = self._station.web
        headers = request.headers
        user = None
        csrf = ""
        scheme, _, token = headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            with self._users() as users:
                if (user := users.holder_of(token.strip(), "token", Clock().utc())) is None:
                    raise _unknown("that token is not valid")
        elif secret := request.cookies.get(self._cookie):
            with self._users() as users:
                user = users.holder_of(secret, "session", Clock().utc())
            csrf = _csrf_of(secret)
        is_local = (
            is_loopback(web.listen.host) and is_loopback(host_of(headers)) and not any(h in headers for h in _PASSED_ON)
        )
        return Visitor(user, csrf if user else "", bool(user or web.public or is_local))

    def reader(self, request: Request) -> Visitor:
        if not (visitor := self.visitor(request)).may_read:
            raise _unknown("log in, or send a token, to read this")
        return visitor

    def needs(self, role: Role) -> Callable[[Request], User]:
        def actor(request: Request) -> User:
            visitor = self.visitor(request)
            if visitor.user is None:
                raise _unknown("log in, or send a token, to make a change")
            if visitor.csrf and not hmac.compare_digest(
                request.headers.get(_CSRF_HEADER, "").encode(), visitor.csrf.encode()
            ):
                raise HTTPException(403, "this page is from another session; load it again")
            check_role(visitor.user, role)
            return visitor.user

        return actor

    def routes(self) -> APIRouter:
        router = APIRouter(tags=["Access"])

        @router.post("/api/login")
        def log_in(login: Login, request: Request, response: Response) -> dict[str, str]:
            """Starts a session. Each change made through it must carry `csrf` as X-CSRF-Token."""
            address = request.client.host if request.client else ""
            name = login.name.strip()
            if wait := self._throttle.begin(name, address):
                raise HTTPException(429, f"too many wrong tries; wait {wait} s", {"Retry-After": str(wait)})
            with self._users() as users:
                if (session := users.log_in(name, login.password, Clock().utc())) is None:
                    logger.warning("a login from %s was refused", address)
                    raise _unknown("the name or the password is wrong")
            self._throttle.succeed(name, address)
            user, secret, seconds = session
            origin = request.headers.get("origin", "")
            is_secure = request.url.scheme == "https" or origin.startswith("https:")
            response.set_cookie(self._cookie, secret, seconds, httponly=True, samesite="lax", secure=is_secure)
            return {"name": user.name, "role": user.role, "csrf": _csrf_of(secret)}

        @router.post("/api/logout")
        def log_out(request: Request, response: Response) -> dict[str, str]:
            with self._users() as users:
                users.log_out(request.cookies.get(self._cookie, ""))
            response.delete_cookie(self._cookie)
            return {}

        return router


def check_role(user: User, role: Role) -> None:
    if not user.may(role):
        raise HTTPException(403, f"this needs the role of {role}, and {user.name} has that of {user.role}")


def _csrf_of(secret: str) -> str:
    return fingerprint(f"csrf {secret}")


def _unknown(message: str) -> HTTPException:
    return HTTPException(401, message, {"WWW-Authenticate": "Bearer"})
