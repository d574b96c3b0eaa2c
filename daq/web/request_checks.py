"""What every request must pass: a known host, its own origin, and a limit on its size."""

import ipaddress
import socket
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from config.sections.web import Web
from config.values.addresses import is_loopback

_LARGEST_BODY = 256 << 10
_LONGEST_QUERY = 2000
_TOO_LARGE = f"a request may hold at most {_LARGEST_BODY >> 10} KiB"
_HEADERS = {
    # The chart library styles what it draws from within; no script but the service's own ever runs.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def host_of(headers: Headers) -> str:
    host = headers.get("host", "localhost").lower()
    return host[1 : host.find("]")] if host.startswith("[") else host.partition(":")[0].removesuffix(".")


class _Refusal(NamedTuple):
    """An HTTP status, and why."""

    status: int
    detail: str


class RequestChecks:
    """Refuses what must not reach the application, and adds the security headers to its answers."""

    def __init__(self, app: ASGIApp, settings: Web) -> None:
        self._app = app
        self._origin = settings.url
        self._is_open = not is_loopback(settings.listen.host)
        names = [*settings.hosts, urlsplit(settings.url or "").hostname]
        if self._is_open:
            names += [settings.listen.host, socket.gethostname(), f"{socket.gethostname()}.local"]
        self._names = {name.lower() for name in names if name}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def limited() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > _LARGEST_BODY:
                raise HTTPException(413, _TOO_LARGE)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, "no-cache" if value == "no-store" and "etag" in headers else value)
            await send(message)

        refusal = self._refusal(scope, Headers(scope=scope))
        answer = JSONResponse({"detail": refusal.detail}, refusal.status) if refusal else self._app
        await answer(scope, limited, with_headers)

    def _refusal(self, scope: Scope, headers: Headers) -> _Refusal | None:
        if not self._is_known_as(host_of(headers)):
            return _Refusal(421, "this station is not known by that name; add it to hosts under [web]")
        if len(scope["query_string"]) + len(scope["path"]) > _LONGEST_QUERY:
            return _Refusal(414, "that address is too long")
        length = headers.get("content-length", "0")
        if len(length) > 9 or int(length) > _LARGEST_BODY:
            return _Refusal(413, _TOO_LARGE)
        return None if scope["method"] in ("GET", "HEAD") else self._refusal_of_a_change(headers)

    def _is_known_as(self, host: str) -> bool:
        """A foreign name for this address is how another site's script would read these pages."""
        return is_loopback(host) or host in self._names or (self._is_open and _is_an_address(host))

    def _refusal_of_a_change(self, headers: Headers) -> _Refusal | None:
        origin = headers.get("origin")
        if origin is not None and origin != self._origin and origin.partition("://")[2] != headers.get("host"):
            return _Refusal(403, "a change cannot be made from another site's page")
        if headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
            return _Refusal(415, "send JSON, with Content-Type: application/json")
        return None


def _is_an_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True
