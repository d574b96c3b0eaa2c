"""What every request must pass: a known host, its own origin, and a limit on its size."""

import ipaddress
import socket
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from config.sections.web import Web
from config.values.addresses import is_loopback

_LARGEST_BODY, _LONGEST_QUERY = 256 << 10, 2000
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


class RequestChecks:
    def __init__(self, app: ASGIApp, settings: Web) -> None:
        self._app = app
        self._is_open = not is_loopback(settings.listen.host)
        own = [settings.listen.host, socket.gethostname(), f"{socket.gethostname()}.local"] * self._is_open
        self._names = {name.lower() for name in (*own, *settings.hosts, urlsplit(settings.url or "").hostname) if name}
        self._origin = settings.url

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def limited() -> Message:
            nonlocal received
            received += len((message := await receive()).get("body", b""))
            if received > _LARGEST_BODY:
                raise HTTPException(413, f"a request may hold at most {_LARGEST_BODY >> 10} KiB")
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, "no-cache" if value == "no-store" and "etag" in headers else value)
            await send(message)

        refusal = self._refusal(scope, Headers(scope=scope))
        await (JSONResponse({"detail": refusal[1]}, refusal[0]) if refusal else self._app)(scope, limited, with_headers)

    def _refusal(self, scope: Scope, headers: Headers) -> tuple[int, str] | None:
        # A foreign name for this address is how another site's script would read these pages.
        if not (
            is_loopback(host := host_of(headers)) or host in self._names or (self._is_open and _is_an_address(host))
        ):
            return 421, "this station is not known by that name; add it to hosts under [web]"
        if len(scope["query_string"]) + len(scope["path"]) > _LONGEST_QUERY:
            return 414, "that address is too long"
        if len(length := headers.get("content-length", "0")) > 9 or int(length) > _LARGEST_BODY:
            return 413, f"a request may hold at most {_LARGEST_BODY >> 10} KiB"
        if scope["method"] not in ("GET", "HEAD"):
            origin = headers.get("origin")
            if origin is not None and origin != self._origin and origin.partition("://")[2] != headers.get("host"):
                return 403, "a change cannot be made from another site's page"
            if headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
                return 415, "send JSON, with Content-Type: application/json"
        return None


def _is_an_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True
