"""The station's topics: `online`, `alarms`, `status` and `studies/<name>`."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import aiomqtt
import orjson

from config.sections.outputs import Mqtt
from daq.alerts.alarm_feed import AlarmFeed
from daq.alerts.broker import ROOT, Broker, Client, end
from daq.status.equipment import earning_rates

Parts = dict[str, dict[str, Any]]

_STATE_AT_MOST_EVERY, _REST = 0.5, 50
"""In seconds, and in multiples of what the last took to make."""
_FAREWELL = 2.0
_MOST_LISTED = 50
_IN_BRIEF = (
    "verdict",
    "reason",
    "finished",
    "progress",
    "expected_finish",
    "pass_probability",
    "failures",
    "survivors",
)


class Publisher:
    name = "MQTT"

    def __init__(
        self, station: str, settings: Mqtt, feed: AlarmFeed, state: Callable[[], tuple[dict[str, Any], Parts]], url: str
    ) -> None:
        """`state` gives the status, and what a hub needs of each study. It is called on a thread."""
        self._prefix = f"{ROOT}/{station}"
        self._settings = settings
        self._feed = feed
        self._state = state
        self._url = url
        will = aiomqtt.Will(f"{self._prefix}/online", b"false", qos=1, retain=True)
        self._broker = Broker(settings, f"{ROOT}-{station}", will)
        self._loop = asyncio.get_running_loop()
        self._news, self._changed, self._ending = asyncio.Event(), asyncio.Event(), asyncio.Event()
        self._one_reader = asyncio.Lock()
        self._published: dict[str, tuple[bytes, str]] = {}
        self._delivered: str | None = None
        self._cost = 0.0
        self._task = asyncio.create_task(self._broker.keep(self._session))

    def status(self) -> dict[str, Any]:
        return {"waiting": len(self._feed.waiting), "error": self._broker.error, "delivered": self._delivered}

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
        head = 0
        while True:
            self._news.clear()
            if head != (head := await self._send_alarms(client)):
                self._changed.set()
            await _within(self._news, self._settings.heartbeat)

    async def _send_alarms(self, client: Client) -> int:
        head: int = await self._with_the_feed(self._feed.read)
        while self._feed.waiting:
            await client.send(f"{self._prefix}/alarms", orjson.dumps(self._feed.waiting[0][1]))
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
        began, (status, parts), messages = time.thread_time(), self._state(), []
        rates = {specimen: float(f"{rate:.3g}") for specimen, rate in earning_rates(status["benches"]).items()}
        stamp = {"station": status["station"], "time": status["time"], "ledger_head": status["storage"]["ledger_head"]}
        for name, study in status["studies"].items():
            own = {
                each["specimen"]: rates[each["specimen"]] for each in study["specimens"] if each["specimen"] in rates
            }
            content = {key: value for key, value in study.items() if key != "specimens"}
            content |= parts.get(name, {"lives": []}) | {"rates": own}
            if (text := orjson.dumps(content)) != self._published.get(name, (b"",))[0]:
                self._published[name] = text, status["time"]
                messages.append((f"studies/{name}", orjson.dumps(stamp | content)))
        self._delivered, self._cost = status["time"], time.thread_time() - began
        return [*messages, ("status", orjson.dumps(self._in_brief(status)))]

    def _in_brief(self, status: dict[str, Any]) -> dict[str, Any]:
        return status | {
            "url": self._url,
            "heartbeat_s": self._settings.heartbeat,
            "studies": {
                name: {key: study[key] for key in _IN_BRIEF} | {"published": self._published[name][1]}
                for name, study in status["studies"].items()
            },
            "benches": {
                name: {key: bench[key] for key in ("kind", "state", "values", "program")}
                for name, bench in status["benches"].items()
            },
            "devices": {
                name: {key: each[key] for key in ("state", "problem")} for name, each in status["devices"].items()
            },
            "findings": status["findings"][:10],
            **{key: status[key][:_MOST_LISTED] for key in ("alarms", "concerns", "attention")},
        }


async def _within(event: asyncio.Event, seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(max(seconds, 0)):
            await event.wait()


async def _until_dropped(client: Client) -> None:
    """No topic is subscribed to, so this only raises when the connection ends."""
    async for _ in client.messages:
        pass
