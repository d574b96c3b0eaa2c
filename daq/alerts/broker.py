"""A connection to the MQTT broker that notices what the client alone would not."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from urllib.parse import urlsplit

import aiomqtt

from config.errors import BadInput
from config.sections.outputs import Mqtt
from daq.alerts.mqtt_client import Client
from drivers.mqtt.tls import tls_context

ROOT = "runout"
_LONGEST_BACK_OFF = 8.0
_WRONG_VERSION = (1, 0x84)

logger = logging.getLogger("runout")
_client_log = logging.getLogger("runout.mqtt")
_client_log.setLevel(logging.CRITICAL)  # Its complaints repeat with each attempt.


class Broker:
    """It connects again whenever the connection ends, and keeps the last error for the status."""

    def __init__(self, settings: Mqtt, identifier: str | None = None, will: aiomqtt.Will | None = None) -> None:
        self.connected = False
        self.error: str | None = None
        self._settings = settings
        self._identifier = identifier
        self._will = will
        self._version = aiomqtt.ProtocolVersion.V5

    @asynccontextmanager
    async def connection(self) -> AsyncIterator[Client]:
        """Raises MqttError or BadInput."""
        try:
            client = await self._connect()
        except aiomqtt.MqttCodeError as error:
            if getattr(error.rc, "value", error.rc) not in _WRONG_VERSION:
                raise
            self._version = aiomqtt.ProtocolVersion.V311
            client = await self._connect()
        try:
            yield client
            with suppress(aiomqtt.MqttError):
                await client.__aexit__(None, None, None)
        finally:
            self.connected = False
            client.drop()

    async def _connect(self) -> Client:
        settings = self._settings
        url = urlsplit(settings.url)
        client = Client(
            url.hostname or "",
            url.port or (8883 if url.scheme == "mqtts" else 1883),
            username=settings.username or None,
            password=settings.password() or None,
            identifier=self._identifier,
            will=self._will,
            protocol=self._version,
            tls_context=tls_context(settings.ca_file) if url.scheme == "mqtts" else None,
            keepalive=max(round(2 * settings.timeout), 2),
            timeout=settings.timeout,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            logger=_client_log,
        )
        try:
            return await client.__aenter__()
        except BaseException:
            client.drop()
            raise

    def mark_working(self) -> None:
        if self.error:
            logger.info("%s: working again", "MQTT")
        self.connected = True
        self.error = None

    async def keep(self, session: Callable[[Client], Awaitable[None]]) -> None:
        """Runs the session on one connection after another, until it returns. It calls `mark_working`."""
        failures = 0
        while True:
            try:
                async with self.connection() as client:
                    return await session(client)
            except Exception as error:
                failures = 1 if self.error is None else failures + 1
                if (text := self.explain(error)) != self.error:
                    logger.error("%s: %s", "MQTT", text)
                self.error = text
            await asyncio.sleep(min(0.25 * 2 ** min(failures, 10), _LONGEST_BACK_OFF))

    def explain(self, error: BaseException) -> str:
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        if isinstance(error, BadInput):
            return str(error)
        cause = "it has gone silent" if "timed out" in str(error) else str(error) or repr(error)
        return f"the broker at {self._settings.url} cannot be used ({cause}); check it, the login and the TLS settings"


async def end(task: asyncio.Task[None]) -> None:
    """One that runs `Broker.keep`, cancelled until that takes."""
    while not task.done():
        task.cancel()
        await asyncio.wait([task], timeout=0.5)
