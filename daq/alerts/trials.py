"""Sending through several channels at once, past the outbox."""

import asyncio
import threading
import time
from collections.abc import Callable, Mapping
from functools import partial

import aiomqtt
import orjson

from config.errors import BadInput
from config.sections.outputs import Mqtt
from config.station import Station
from daq.alerts.broker import ROOT, Broker
from daq.alerts.channels import channels_of
from daq.alerts.heartbeat import Heartbeat
from daq.alerts.outbox import message_id
from daq.clock import Clock, iso
from daq.errors import Unavailable


def try_channels(station: Station, by: str, patience: float, person: str | None = None) -> dict[str, str | None]:
    """Gives each one's error, or None."""
    subject = f"[{station.name}] Test message"
    text = f"{by} is testing the alerts of {station.name}. Nothing is wrong."
    trials: dict[str, Callable[[], object]] = {
        each.name: partial(each.send, subject, text, "info")
        for each in channels_of(station)
        if person in (None, each.person)
    }
    if station.mqtt and person is None:
        trials["MQTT"] = partial(_try_the_broker, station.name, station.mqtt, text)
    if station.alarms.heartbeat_url and person is None:
        trials["heartbeat"] = Heartbeat(station.alarms.heartbeat_url, Clock()).step
    return all_at_once(trials, patience)


def _try_the_broker(station: str, settings: Mqtt, text: str) -> None:
    broker = Broker(settings)
    now = Clock().utc()
    message = {"id": f"{message_id(station, now)}-test", "station": station, "time": iso(now), "change": "test"}

    async def publish() -> None:
        async with broker.connection() as client:
            payload = orjson.dumps(message | {"severity": "info", "message": text, "alarms": []})
            await client.send(f"{ROOT}/{station}/alarms", payload)

    try:
        asyncio.run(publish())
    except (aiomqtt.MqttError, BadInput, OSError) as error:
        raise Unavailable(broker.explain(error)) from None


def all_at_once(trials: Mapping[str, Callable[[], object]], patience: float) -> dict[str, str | None]:
    """At once, so that one that hangs holds up no other."""
    errors: dict[str, str | None] = dict.fromkeys(trials, f"no answer within {patience:g} s")

    def attempt(name: str) -> None:
        try:
            trials[name]()
            errors[name] = None
        except Unavailable as error:
            errors[name] = str(error)

    threads = [threading.Thread(target=attempt, args=(name,), daemon=True) for name in trials]
    deadline = time.monotonic() + patience
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0))
    return dict(errors)
