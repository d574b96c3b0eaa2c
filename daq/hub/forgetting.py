"""A station that is gone for good."""

import asyncio
from contextlib import closing, suppress

import aiomqtt

from config.errors import BadInput, unknown
from config.sections.outputs import Mqtt
from config.station import Station
from daq.alerts.broker import ROOT, Broker
from daq.clock import Clock
from daq.errors import Unavailable
from daq.hub.service import KNOWN
from daq.ledger.store import Ledger


def forget(hub: Station, name: str, by: str, reason: str) -> None:
    """Its part leaves every pool, but for its failures, so that goes on the hub's record."""
    with closing(Ledger(hub.data_dir)) as ledger:
        if name not in (known := ledger.checkpoint(KNOWN)) or hub.mqtt is None:
            raise BadInput(f"--forget: {unknown('station', name, known)}")
        asyncio.run(_clear(hub.mqtt, name, list(known[name]["specimens"])))
        with ledger.transaction():
            ledger.save_checkpoint(KNOWN, {key: each for key, each in ledger.checkpoint(KNOWN).items() if key != name})
            ledger.append(Clock().utc(), "station_forgotten", {"station": name} | known[name], by, reason)


async def _clear(settings: Mqtt, name: str, studies: list[str]) -> None:
    broker = Broker(settings)
    try:
        async with broker.connection() as client:
            for topic in (*(f"studies/{study}" for study in studies), "status", "online"):
                with suppress(ValueError):  # A name that is no topic has nothing under it.
                    await client.send(f"{ROOT}/{name}/{topic}", b"", retain=True)
    except aiomqtt.MqttError as error:
        raise Unavailable(broker.explain(error)) from None
