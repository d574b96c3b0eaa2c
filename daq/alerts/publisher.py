"""The station's topics: `online`, `alarms`, `status` and `studies/<name>`."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import aiomqtt
import orjson

from config.sections.outputs import Mqtt
from daq.alerts.alarm_feed import AlarmFeed
from daq.alerts.broker import ROOT, Broker, end
from daq.alerts.mqtt_client import Client
from daq.alerts.topics import PartOfAStudy, status_content, study_content
from daq.status.benches import earning_rates
from daq.status_object.alarms import DeliveryStatus
from daq.status_object.station import StationStatus

PublishedState = Callable[[], tuple[StationStatus, dict[str, PartOfAStudy]]]
"""Gives the status, and what a hub needs of each study. It is called on a thread."""

_STATE_AT_MOST_EVERY = 0.5
_REST = 50
"""Between two publications of the state, in multiples of what the last took to make."""
_FAREWELL = 2.0


class Publisher:
    """Keeps them up to date over one connection after another."""

    name = "MQTT"

    def __init__(self, station: str, settings: Mqtt, feed: AlarmFeed, state: PublishedState, url: str) -> None:
        self._prefix = f"{ROOT}/{station}"
        self._settings = settings
        self._feed = feed
        self._state = state
        self._url = url
        will = aiomqtt.Will(f"{self._prefix}/online", b"false", qos=1, retain=True)
        self._broker = Broker(settings, f"{ROOT}-{station}", will)
        self._loop = asyncio.get_running_loop()
        self._news = asyncio.Event()
        self._changed = asyncio.Event()
        self._ending = asyncio.Event()
        self._one_reader = asyncio.Lock()
        self._published: dict[str, bytes] = {}
        self._published_at: dict[str, str] = {}
        """Both are by study."""
        self._delivered: str | None = None
        self._cost = 0.0
        self._task = asyncio.create_task(self._broker.keep(self._session))

    def status(self) -> DeliveryStatus:
        return DeliveryStatus(waiting=len(self._feed.waiting), error=self._broker.error, delivered=self._delivered)

    def wake(self) -> None:
        """From any thread, when the ledger has grown."""
        with suppress(RuntimeError):  # The loop has closed.
            self._loop.call_soon_threadsafe(self._news.set)

    async def close(self) -> None:
        self._ending.set()
        await asyncio.wait([self._task], timeout=_FAREWELL if self._broker.connected else 0.001)
        await end(self._task)

    async def _session(self, client: Client) -> None:
        self._published = {}
        await client.send(f"{self._prefix}/online", b"true", retain=True)
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(work(client)) for work in (self._keep_alarms, self._keep_state, _until_dropped)]
            await self._ending.wait()
            for task in tasks:
                task.cancel()
        await self._send_alarms(client)
        await client.send(f"{self._prefix}/online", b"false", retain=True)  # A farewell sends no will.

    async def _keep_alarms(self, client: Client) -> None:
        last_head = 0
        while True:
            self._news.clear()
            head = await self._send_alarms(client)
            if head != last_head:
                self._changed.set()
            last_head = head
            await _within(self._news, self._settings.heartbeat)

    async def _send_alarms(self, client: Client) -> int:
        head: int = await self._with_the_feed(self._feed.read)
        while self._feed.waiting:
            await client.send(f"{self._prefix}/alarms", orjson.dumps(self._feed.waiting[0].message.as_json()))
            await self._with_the_feed(self._feed.confirm_first)
        return head

    async def _with_the_feed(self, work: Callable[[], Any]) -> Any:
        """A thread that is under way outlasts a lost connection, and the next must wait for it."""

        async def alone() -> Any:
            async with self._one_reader:
                return await asyncio.to_thread(work)

        return await asyncio.shield(asyncio.create_task(alone()))

    async def _keep_state(self, client: Client) -> None:
        while True:
            began = time.monotonic()
            self._changed.clear()
            for topic, payload in await asyncio.to_thread(self._messages):
                await client.send(f"{self._prefix}/{topic}", payload, retain=True)
            self._broker.mark_working()
            await asyncio.sleep(min(max(_STATE_AT_MOST_EVERY, _REST * self._cost), self._settings.heartbeat))
            await _within(self._changed, began + self._settings.heartbeat - time.monotonic())

    def _messages(self) -> list[tuple[str, bytes]]:
        """The studies that have changed, and then the status, which says when each was last published."""
        began = time.thread_time()
        status, parts = self._state()
        messages = list(self._changed_studies(status, parts))
        self._delivered = status.time
        self._cost = time.thread_time() - began
        about_the_station = {"url": self._url, "heartbeat_s": self._settings.heartbeat}
        return [*messages, ("status", orjson.dumps(status_content(status, self._published_at) | about_the_station))]

    def _changed_studies(self, status: StationStatus, parts: dict[str, PartOfAStudy]) -> Iterator[tuple[str, bytes]]:
        rates = earning_rates(status.benches)
        stamp = {"station": status.station, "time": status.time, "ledger_head": status.storage.ledger_head}
        for name, study in status.studies.items():
            content = study_content(study, parts.get(name), rates)
            text = orjson.dumps(content)
            if text != self._published.get(name):
                self._published[name] = text
                self._published_at[name] = status.time
                yield f"studies/{name}", orjson.dumps(stamp | content)


async def _within(event: asyncio.Event, seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(max(seconds, 0)):
            await event.wait()


async def _until_dropped(client: Client) -> None:
    """No topic is subscribed to, so this only raises when the connection ends."""
    async for _ in client.messages:
        pass
