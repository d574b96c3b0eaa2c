"""Alerts from outside the service: a trial of every channel, and word that the service has failed."""

import asyncio
import json
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import aiomqtt
import orjson

from config.errors import BadInput
from config.outputs import Mqtt
from config.section import Source
from config.station import Station
from daq.alarms.announcing import Announcer
from daq.alarms.causes import Event
from daq.alarms.desk import Desk
from daq.alarms.raising import Raiser
from daq.alerts.broker import ROOT, Broker
from daq.alerts.channels import channels_of
from daq.alerts.heartbeat import Heartbeat
from daq.alerts.outbox import Outbox, message_id
from daq.clock import Clock, iso
from daq.errors import Unavailable
from daq.store.ledger import Ledger

_SAVED = "alerting.json"


def save_for_the_hook(station: Station) -> None:
    """A station file that is broken is one reason for the service to fail, and people must hear of that too."""
    with suppress(OSError):
        (path := station.data_dir / _SAVED).touch(0o600)
        path.write_text(json.dumps(station.for_alerting()))


def as_last_started(data_dir: Path) -> Station | None:
    with suppress(OSError, ValueError):
        saved = json.loads((data_dir / _SAVED).read_text())
        saved["settings"]["station"]["data_dir"] = str(data_dir.absolute())
        return Station.model_validate(saved["settings"], context=Source(Path(saved["folder"]), saved["settings"]))
    return None


def tell_of_failure(station: Station, how: str, url: str, patience: float) -> dict[str, str | None]:
    """As an alarm like any other, so that a service that fails again and again does not page for each time."""
    clock, event = Clock(), Event("failed", "critical", f"The service has failed ({how}), and is not recording.")
    try:
        with closing(Ledger(station.data_dir, create=True)) as ledger, (desk := Desk(ledger, clock)).writing():
            Raiser(station.alarms, desk, lambda _: {}).take(event)
            announcer = Announcer(station, desk, lambda _: {}, url)
            if announcer.is_due() or any(alarm.key == event.key for alarm, *_ in desk.register.news.values()):
                announcer.announce()
    except Exception:  # With no ledger to remember by, telling too often is the lesser harm.
        subject = f"[{station.name}] Critical: {event.message}"
        return _all(
            {c.name: partial(c.send, subject, event.message, "critical") for c in channels_of(station)}, patience
        )

    def empty(index: int) -> None:
        with closing(Ledger(station.data_dir)) as own:
            outbox = Outbox(station.name, channels_of(station)[index], own, clock)
            while outbox.step():
                pass

    return _all({channel.name: partial(empty, n) for n, channel in enumerate(channels_of(station))}, patience)


def try_channels(station: Station, by: str, patience: float, person: str | None = None) -> dict[str, str | None]:
    """Gives each one's error, or None."""
    subject, text = f"[{station.name}] Test message", f"{by} is testing the alerts of {station.name}. Nothing is wrong."
    trials: dict[str, Callable[[], object]] = {
        each.name: partial(each.send, subject, text, "info")
        for each in channels_of(station)
        if person in (None, each.person)
    }
    if station.mqtt and person is None:
        trials["MQTT"] = partial(_try_the_broker, station.name, station.mqtt, text)
    if station.alarms.heartbeat_url and person is None:
        trials["heartbeat"] = Heartbeat(station.alarms.heartbeat_url, Clock()).step
    return _all(trials, patience)


def _try_the_broker(station: str, settings: Mqtt, text: str) -> None:
    broker, now = Broker(settings), Clock().utc()
    message = {"id": f"{message_id(station, now)}-test", "station": station, "time": iso(now), "change": "test"}

    async def publish() -> None:
        async with broker.connection() as client:
            payload = orjson.dumps(message | {"severity": "info", "message": text, "alarms": []})
            await client.send(f"{ROOT}/{station}/alarms", payload)

    try:
        asyncio.run(publish())
    except (aiomqtt.MqttError, BadInput, OSError) as error:
        raise Unavailable(broker.explain(error)) from None


def _all(trials: Mapping[str, Callable[[], object]], patience: float) -> dict[str, str | None]:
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
