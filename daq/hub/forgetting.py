"""A station that is gone for good."""

import asyncio
from contextlib import closing, suppress

import aiomqtt

from config.errors import BadInput, unknown
from config.sections.outputs import Mqtt
from config.station import Station
from daq.alerts.broker import ROOT, Broker
from daq.clock import Clock
from daq.declared import fields_of
from daq.errors import Unavailable
from daq.hub.stations import load_known, save_known
from daq.ledger.entries.station import StationForgotten
from daq.ledger.store import Ledger


def forget(hub: Station, name: str, by: str, reason: str) -> None:
    """Its part leaves every pool, but for its failures and open questions, so that goes on the hub's record."""
    with closing(Ledger(hub.data_dir)) as ledger:
        known = load_known(ledger)
        if name not in known or hub.mqtt is None:
            raise BadInput(f"--forget: {unknown('station', name, known)}")
        asyncio.run(_clear(hub.mqtt, name, list(known[name].specimens)))
        with ledger.transaction():
            save_known(ledger, {other: each for other, each in load_known(ledger).items() if other != name})
            ledger.add_entry(Clock().utc(), StationForgotten(station=name, **fields_of(known[name])), by, reason)


async def _clear(settings: Mqtt, name: str, studies: list[str]) -> None:
    broker = Broker(settings)
    try:
        async with broker.connection() as client:
            for topic in (*(f"studies/{study}" for study in studies), "status", "online"):
                with suppress(ValueError):  # A name that is no topic has nothing under it.
                    await client.send(f"{ROOT}/{name}/{topic}", b"", retain=True)
    except aiomqtt.MqttError as error:
        raise Unavailable(broker.explain(error)) from None
