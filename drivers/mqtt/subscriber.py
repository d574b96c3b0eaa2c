"""One connection to a broker, kept up for as long as a device listens."""

import asyncio
import logging

import aiomqtt

from config.errors import BadInput
from config.sections.links import Link
from config.values.addresses import Endpoint
from drivers.mqtt.tls import tls_context
from drivers.transport.health import LinkHealth

_RETRY_SECONDS = 1.0
_KEEPALIVE_SECONDS = 2
_MOST_WAITING = 1000

_client_log = logging.getLogger("runout.mqtt")
_client_log.setLevel(logging.CRITICAL)  # Its complaints repeat with each attempt; the device reports the cause once.


class Subscriber:
    """Subscribes to its devices' topics, and puts each message into their inboxes."""

    def __init__(self, link: Link) -> None:
        assert isinstance(link.address, Endpoint)
        self.health = LinkHealth()
        self.problem: str | None = f"still connecting to the broker at {link.address}"
        self.refused_topics: set[str] = set()
        self._link = link
        self._address = link.address
        self._inboxes: dict[str, list[asyncio.Queue[bytes]]] = {}
        self._task: asyncio.Task[None] | None = None

    def inbox(self, topic: str) -> asyncio.Queue[bytes]:
        inbox: asyncio.Queue[bytes] = asyncio.Queue(_MOST_WAITING)
        self._inboxes.setdefault(topic, []).append(inbox)
        return inbox

    def ensure_running(self) -> None:
        if self._task is None:
            self._task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        while True:
            try:
                await self._listen()
            except BadInput as error:
                self.problem = str(error)
            except Exception as error:
                advice = "check that it runs, the address, the login and the TLS settings"
                self.problem = f"no connection to the broker at {self._address} ({error}); {advice}"
            self.health.connected = False
            await asyncio.sleep(_RETRY_SECONDS)

    async def _listen(self) -> None:
        link = self._link
        client = aiomqtt.Client(
            self._address.host,
            self._address.port,
            username=link.username or None,
            password=link.password() or None,
            tls_context=tls_context(link.ca_file) if link.tls or link.ca_file else None,
            keepalive=_KEEPALIVE_SECONDS,
            timeout=max(link.timeout, 2.0),
            logger=_client_log,
        )
        async with client:
            codes = await client.subscribe([(topic, 0) for topic in self._inboxes])
            granted = [getattr(code, "value", code) for code in codes]
            self.refused_topics = {topic for topic, code in zip(self._inboxes, granted, strict=True) if code == 0x80}
            self.problem = None
            self.health.note_connection()
            async for message in client.messages:
                if not message.retain:  # One kept by the broker could be of any age.
                    self._deliver(message.topic.value, message.payload)

    def _deliver(self, topic: str, payload: bytes) -> None:
        for inbox in self._inboxes.get(topic, []):
            try:
                inbox.put_nowait(payload)
            except asyncio.QueueFull:
                self.health.overruns += 1

    async def close(self) -> None:
        task = self._task
        self._task = None
        self.health.connected = False
        while task and not task.done():  # A failing disconnect can swallow one cancellation.
            task.cancel()
            await asyncio.wait([task], timeout=0.5)
