"""The private parts of aiomqtt that Runout uses. If one of these fails, mend `daq/alerts/mqtt_client.py`."""

import asyncio
import inspect

import aiomqtt

from daq.alerts.mqtt_client import Client


def test_the_method_that_is_overridden_has_the_same_parameters():
    theirs, ours = (inspect.signature(each._on_publish).parameters for each in (aiomqtt.Client, Client))
    assert list(theirs) == list(ours)


async def test_paho_is_told_to_call_it():
    client = Client("127.0.0.1")
    assert client._client.on_publish == client._on_publish


async def test_a_connection_that_is_dropped_sends_its_will(mosquitto):
    will = aiomqtt.Will("will", b"gone")
    async with aiomqtt.Client("127.0.0.1", mosquitto.port) as listener:
        await listener.subscribe("will")
        client = await Client("127.0.0.1", mosquitto.port, will=will).__aenter__()
        client.drop()
        message = await asyncio.wait_for(anext(listener.messages), 60)
    assert message.payload == b"gone"
