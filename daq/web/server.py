import asyncio
import errno
import socket
import ssl
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from fastapi import FastAPI

from config.sections.web import Web
from config.values.addresses import Endpoint
from daq.errors import Unavailable

_MOST_CONNECTIONS = 400


def bind(endpoint: Endpoint) -> socket.socket:
    family = socket.AF_INET6 if ":" in endpoint.host else socket.AF_INET
    try:
        return socket.create_server((endpoint.host, endpoint.port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            advice = "the port is already in use; stop the program that has it, or set another as [web] listen"
        elif error.errno == errno.EACCES:
            advice = "ports under 1024 need privileges; set a higher one as [web] listen"
        else:
            advice = "this is no address of this PC; correct [web] listen"
        raise Unavailable(f"cannot serve the status page on {endpoint}: {advice}") from error


class _Server(uvicorn.Server):
    """Uvicorn, as one task of the service."""

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The service handles them."""
        yield


@asynccontextmanager
async def serving(app: FastAPI, listener: socket.socket, settings: Web) -> AsyncIterator[str]:
    """Gives the page's address. The socket already listens, so no request made from here on is refused."""
    url = f"http{'s' * bool(settings.certificate)}://{Endpoint(*listener.getsockname()[:2])}/"
    config = uvicorn.Config(
        app,
        log_config=None,
        log_level="error",
        access_log=False,
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=2,
        limit_concurrency=_MOST_CONNECTIONS,
        proxy_headers=False,
        server_header=False,
        ssl_certfile=settings.certificate,
        ssl_keyfile=settings.key,
        ssl_keyfile_password="-",  # So that a key with a passphrase is refused, and not asked about.
    )
    try:
        config.load()
    except (ssl.SSLError, OSError) as error:
        advice = "they must be PEM files that belong together, and the key without a passphrase"
        raise Unavailable(f"[web] certificate and key cannot be used ({error}); {advice}") from error
    server = _Server(config)
    task = asyncio.create_task(server.serve([listener]))
    while not server.started and not task.done():
        await asyncio.wait([task], timeout=0.01)
    try:
        yield url
    finally:
        server.should_exit = True
        await task
