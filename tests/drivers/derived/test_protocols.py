"""Derived channels through each protocol's own driver."""

import asyncio
import json

import pytest

from config.errors import BadInput
from daq.acquisition.probing import look_closely
from tests.drivers.test_contract import NO_VALUE, MqttRig, comes_to, connected, rig
from tests.support.waiting import PATIENCE
from tests.support.wires import opened, readings

__all__ = ["rig"]


def with_formulas(text):
    """One before the measured channels and one between them, so that no channel is where its driver counts it."""
    text = text.replace("channels.a =", 'channels.first = { formula = "a / b", unit = "1/m" }\nchannels.a =')
    return text.replace("channels.b =", 'channels.between = { formula = "a * 2" }\nchannels.b =')


async def test_formulas_on_every_protocol(rig, station):
    def load(text):
        return station(with_formulas(text))

    good = [pytest.approx(64), 25.6, 51.2, 400]
    async with connected(rig, load) as instruments:
        driver = instruments.drivers["d"]
        poll = await comes_to(driver, good)
        assert [raw and float(raw) for raw in poll.raws] == [None, 123, None, 40]

        found = await look_closely(driver, load(rig.toml()).devices["d"])
        assert (found["ok"], found["doubts"]) == (True, [])
        assert found["channels"]["between"] == {"raw": None, "value": 51.2, "unit": "", "quality": "good"}

        rig.raw = [123, NO_VALUE]
        without_b = ["invalid", 25.6, 51.2, "invalid"]
        await comes_to(driver, without_b, after=good)
        rig.raw = [123, 0]
        poll = await comes_to(driver, ["not_finite", 25.6, 51.2, 0], after=without_b)
        assert poll.problem.startswith("first: its formula divides by zero")

        with pytest.raises(BadInput, match="is computed"):
            await driver.write("between", 1)
        if rig.writable:
            written = await driver.write("b", 50)
            assert (written.outcome, written.read_back, rig.raw) == ("confirmed", 50, [123, 5])


def with_a_peak(rig):
    head = rig.toml().partition("channels.a")[0]
    return f'{head}channels.cycles = {{ {rig.place(0)} }}\nchannels.peak = {{ {rig.place(1)}, per_cycle = "max" }}\n'


def messages():
    """Ten a cycle, of which the highest is a hundred times the cycle's number."""
    return [[cycle, 100 * cycle - abs(phase - 4)] for cycle in range(1, 5) for phase in range(10)]


async def test_per_cycle_on_mqtt(mosquitto, station):
    sensor = MqttRig(mosquitto)
    await asyncio.to_thread(mosquitto.start)

    async def hear(values):
        await asyncio.to_thread(mosquitto.publish, "lab/sensor", json.dumps({"values": values}).encode())
        return readings(await driver.poll())

    async with opened(station(with_a_peak(sensor))) as instruments, asyncio.timeout(PATIENCE):
        driver = instruments.drivers["d"]
        while (await hear([1, 0]))[0] != 1:
            pass
        peaks = [(await hear(values))[1] for values in messages()]
    assert all(isinstance(peak, str) for peak in peaks[:20])
    assert peaks[20:] == [200] * 10 + [300] * 10


async def test_per_cycle_on_lines_that_come_in_one_bunch(station):
    async def send(reader, writer):
        writer.write(b"\n".join([b"0,0", *(b"%d,%d" % tuple(values) for values in messages()), b""]))
        await reader.read()
        writer.close()

    async with await asyncio.start_server(send, "127.0.0.1", 0) as server:
        address = f"127.0.0.1:{server.sockets[0].getsockname()[1]}"
        text = (
            f'[links.line]\nprotocol = "text"\naddress = "{address}"\ntimeout = "30 s"\n'
            '[devices.d]\nlink = "line"\nlisten = { fields = [2] }\n'
            'channels.cycles = { field = 1 }\nchannels.peak = { field = 2, per_cycle = "max" }\n'
        )
        async with opened(station(text)) as instruments:
            peaks = [readings(await instruments.drivers["d"].poll())[1] for _ in messages()]
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})
    assert peaks == ["stale"] * 20 + [200] * 10 + [300] * 10
