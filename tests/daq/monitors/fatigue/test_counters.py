"""A simulated tester with a faulty counter, through the real driver, log and monitor. It makes 50 cycles a second."""

import asyncio

import pytest

from simulators.fatigue import FatigueTester
from simulators.instrument import words
from tests.support.lab import Lab
from tests.support.stations import fatigue
from tests.support.virtual_time import in_virtual_time
from tests.support.wires import make_port, polling

COUNTERS = {
    "wraps": ("uint32", lambda n: (2**32 - 5000 + n) % 2**32, 1, []),
    "is signed and wraps": ("int32", lambda n: (2**32 - 5000 + n) % 2**32 - 2**31, 1, []),
    "is narrow": ("uint16", lambda n: (60000 + n) % 2**16, 1, []),
    "is reset": ("uint32", lambda n: 3 * 10**9 + n if n < 5000 else n - 5000, 1, ["counter_reset"]),
    "saturates": ("uint16", lambda n: min(60535 + n, 65535), 0.5, ["counter_stuck"]),
    "is a float that sticks": ("float32", lambda n: min(2**24 - 5000 + n, 2**24), 0.5, ["counter_stuck"]),
    "is a coarse float": ("float32", lambda n: 2**30 + n // 128 * 128, 1, []),
}


async def run(station, kind, count, speed, script):
    tester = FatigueTester("x", positions=1, amplitude=1.0)
    tester.unit, tester.counter = 2, lambda cycles: words(0, kind.upper(), count(cycles * speed))
    async with make_port("rtu", [tester]) as port:
        text = fatigue(positions=1, interval="1 s").replace('"uint32"', f'"{kind}"').replace("20 s", "100 ms")
        lab = Lab(station(text.replace("modbus-tcp", "modbus-rtu").replace("127.0.0.1:1", port.address)))
        lab.mount(1)
        async with polling(lab.station) as frames:
            await script(tester)
    lab._frames = frames["rig"]
    return lab


@pytest.mark.parametrize("fault", COUNTERS)
@in_virtual_time
async def test_the_total_never_falls_or_jumps(station, fault):
    kind, count, share, warnings = COUNTERS[fault]
    lab = await run(station, kind, count, 1, lambda _: asyncio.sleep(200.5))
    assert 10_000 * share - 130 <= lab.exposure("S1")[0] <= 10_000 * share
    assert [criterion for _, criterion, _ in lab.findings()] == warnings


@in_virtual_time
async def test_a_gap_that_could_hide_a_wrap_is_flagged(station):
    async def script(tester):
        for tester.on, seconds in ((True, 20.5), (False, 150), (True, 20)):
            await asyncio.sleep(seconds)

    lab = await run(station, "uint16", lambda n: n % 2**16, 10, script)
    assert ("warning", "counter_gap", None) in lab.findings()
    assert 19_000 <= lab.exposure("S1")[0] <= 20_000
