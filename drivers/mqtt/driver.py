"""The driver of a sensor that publishes to a broker."""

import asyncio
import json
import re

from config.sections.devices.mqtt import MqttDevice
from drivers.converter import Converter
from drivers.mqtt.subscriber import Subscriber
from drivers.poll import Poll
from drivers.pushed import PushedDriver
from drivers.quality import Quality, ReadError

_LARGEST_MESSAGE = 65536
_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|nan|inf)", re.IGNORECASE | re.ASCII)


class MqttDriver(PushedDriver):
    """Makes a poll of each message on a device's topic."""

    def __init__(self, subscriber: Subscriber, device: MqttDevice, timeout: float) -> None:
        super().__init__(device, subscriber.health, device.stale_after, timeout)
        self._subscriber = subscriber
        self._topic = device.topic
        self._inbox = subscriber.inbox(device.topic)
        self._fields = [(c.field, Converter(c, c.invalid, c.source_unit)) for c in device.measured.values()]

    async def _next_message(self, seconds: float) -> bytes | None:
        self._subscriber.ensure_running()
        try:
            async with asyncio.timeout(seconds):
                return await self._inbox.get()
        except TimeoutError:
            return None

    def _silence(self) -> ReadError:
        if self._subscriber.problem:
            return ReadError(Quality.DISCONNECTED, self._subscriber.problem)
        if self._topic in self._subscriber.refused_topics:
            return ReadError(Quality.REFUSED, f"the broker refuses {self._topic}; let this user read it")
        advice = "check the sensor, the topic, and that the broker lets this user read it"
        return ReadError(Quality.STALE, f"no message on {self._topic} for {self.stale_after:g} s; {advice}")

    def _parse(self, message: bytes, poll: Poll) -> None:
        document = self._document(message)
        for index, (field, converter) in enumerate(self._fields):
            found = _field_of(document, field)
            if isinstance(found, str) and _NUMBER.fullmatch(found.strip()):
                found = float(found)
            if isinstance(found, int | float):
                raw = found + 0  # True is 1.
                poll.raws[index] = raw
                poll.values[index], poll.qualities[index] = converter(raw)
            else:
                place = f"at {field!r}" if field else "by itself; give the channel's field"
                cause = f"{self._names[index]}: the message {message[:80]!r} has no number {place}"
                poll.fail([index], ReadError(Quality.INVALID, cause))

    def _document(self, message: bytes) -> object:
        try:
            if len(message) <= _LARGEST_MESSAGE:
                text = message.decode("utf-8-sig").strip(" \t\r\n\0")
                return text if _NUMBER.fullmatch(text) else json.loads(text)
        except (ValueError, RecursionError):
            pass
        raise ReadError(
            Quality.BAD_FRAME, f"{message[:80]!r} on {self._topic} is not a number, or JSON of up to 64 KiB"
        )


def _field_of(node: object, field: str) -> object:
    if isinstance(node, dict) and field in node:  # A key may itself hold dots.
        return node[field]
    if not field:
        return node
    for step in field.split("."):
        if isinstance(node, list) and step.isdecimal() and int(step) < len(node):
            node = node[int(step)]
        else:
            node = node.get(step) if isinstance(node, dict) else None
    return node
