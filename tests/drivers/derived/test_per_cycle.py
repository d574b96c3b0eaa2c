"""Statistics of a cycle, from a Modbus tester whose every poll the test sets."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from daq.acquisition.probing import look_closely
from simulators.instrument import Instrument, Registers, words
from tests.support.virtual_time import in_virtual_time, now
from tests.support.wires import link_toml, make_port, opened, readings

NO_VALUE = 9999
WAVE = [10, 30, 50, 70, 50, 30, 10, 0, -10, -30, -10, 0]
OF_WAVE = [70, -30, pytest.approx(200 / 12), 100, 50, 20]
"""Its max, min, mean, range and amplitude, and the middle between max and min."""
DOUBLED = [2 * each for each in WAVE]
OF_DOUBLED = [140, -60, pytest.approx(400 / 12), 200, 100, 40]
STALE = ["stale"] * 6
INVALID = ["invalid"] * 6

LOAD = f'register = 1, type = "int16", unit = "N", invalid = [{NO_VALUE}]'
STATISTICS = f"""
channels.top = {{ {LOAD}, per_cycle = "max" }}
channels.bottom = {{ {LOAD}, per_cycle = "min" }}
channels.mean = {{ {LOAD}, per_cycle = "mean" }}
channels.range = {{ {LOAD}, per_cycle = "range" }}
channels.amplitude = {{ {LOAD}, per_cycle = "amplitude" }}
channels.middle = {{ formula = "(top + bottom) / 2", unit = "N" }}
"""
COUNTER = f'channels.cycles = {{ register = 0, type = "uint16", invalid = [{NO_VALUE}] }}'


class Frame(Instrument):
    """A tester with a counter and a load."""

    unit = 1

    def __init__(self):
        super().__init__("")
        self.count = 0
        self.load = 0

    def registers(self, seconds):
        return Registers({0: self.count} | words(1, "INT16", self.load))


class RunningFrame(Frame):
    """It goes through the wave by itself, in 1.2 s."""

    def registers(self, seconds):
        self.count, phase = divmod(int(seconds * 10), len(WAVE))
        self.count %= 1000
        self.load = WAVE[phase]
        return super().registers(seconds)


class Rig:
    """Sets what the tester shows, and polls it."""

    def __init__(self, frame, driver, device):
        self.frame = frame
        self.driver = driver
        self.device = device
        self.problem = None

    async def poll(self, count, load=0):
        self.frame.count = count
        self.frame.load = load
        await asyncio.sleep(0.1)
        poll = await self.driver.poll()
        self.problem = poll.problem
        return readings(poll)[:6]

    async def cycle(self, count, loads=WAVE):
        """What the statistics read throughout these polls."""
        first, *others = [await self.poll(count, load) for load in loads]
        assert others == [first] * len(others)
        return first

    async def warm_up(self):
        """Through cycles 1 to 3."""
        assert [await self.cycle(count) for count in (1, 2, 3)] == [STALE, STALE, OF_WAVE]


@asynccontextmanager
async def rigged(station, counter=COUNTER, frame=None):
    frame = frame or Frame()
    async with make_port("tcp", [frame]) as port:
        device = f'[devices.d]\nlink = "line"\ninterval = "100 ms"\n{STATISTICS}{counter}'
        loaded = station(link_toml("modbus-tcp", port.address) + device)
        async with opened(loaded) as instruments:
            yield Rig(frame, instruments.drivers["d"], loaded.devices["d"])


@in_virtual_time
async def test_each_poll_gives_the_last_whole_cycle(station):
    async with rigged(station) as rig:
        assert await rig.cycle(7, [500] * 11) == STALE
        assert await rig.cycle(8) == STALE
        assert rig.problem == "top: no whole cycle has been seen yet"
        assert await rig.cycle(9, DOUBLED) == OF_WAVE
        assert await rig.cycle(10) == OF_DOUBLED
        assert rig.problem is None


@pytest.mark.parametrize(
    "counter",
    [
        'channels.cycles = { register = 0, type = "uint16", unit = "segments" }',
        'channels.cycles = { register = 0, type = "uint16", source_unit = "half_cycles", unit = "cycles" }',
        'channels.halves = { register = 0, type = "uint16" }\nchannels.cycles = { formula = "halves / 2" }',
    ],
)
@in_virtual_time
async def test_half_cycles_are_taken_in_pairs(station, counter):
    async with rigged(station, counter) as rig:
        halves = [(5, WAVE[6:]), (6, WAVE[:6]), (7, WAVE[6:]), (8, DOUBLED[:6]), (9, DOUBLED[6:]), (10, WAVE[:6])]
        assert [await rig.cycle(*half) for half in halves] == [STALE, STALE, STALE, OF_WAVE, OF_WAVE, OF_DOUBLED]


@in_virtual_time
async def test_a_counter_that_goes_round_loses_nothing_and_one_that_is_reset_starts_afresh(station):
    async with rigged(station) as rig:
        assert [await rig.cycle(count) for count in (65534, 65535, 0, 1, 2)] == [STALE] * 2 + [OF_WAVE] * 3
        assert await rig.cycle(0, [500] * 12) == STALE
        assert "went back" in rig.problem
        assert [await rig.cycle(count) for count in (1, 2)] == [STALE, OF_WAVE]


@in_virtual_time
async def test_a_skipped_cycle(station):
    async with rigged(station) as rig:
        await rig.warm_up()
        assert await rig.cycle(5, [500] * 12) == INVALID
        assert "skipped cycles" in rig.problem
        assert [await rig.cycle(count) for count in (6, 7)] == [INVALID, OF_WAVE]


@in_virtual_time
async def test_too_few_polls(station):
    async with rigged(station) as rig:
        await rig.warm_up()
        assert await rig.cycle(4, WAVE[:9]) == OF_WAVE
        assert await rig.cycle(5, WAVE[:10]) == INVALID
        assert "too few polls" in rig.problem
        assert await rig.cycle(6) == [70, -30, 21, 100, 50, 20]


@in_virtual_time
async def test_polls_left_out_may_have_hidden_the_peak(station):
    async with rigged(station) as rig:
        await rig.warm_up()
        await rig.cycle(4, WAVE[:3])
        await asyncio.sleep(0.2)
        await rig.cycle(4, WAVE[5:])
        assert await rig.cycle(5) == INVALID
        assert "left out" in rig.problem
        assert await rig.cycle(6) == OF_WAVE


@in_virtual_time
async def test_a_bad_reading_spoils_its_cycle(station):
    async with rigged(station) as rig:
        await rig.warm_up()
        assert await rig.cycle(4, WAVE[:3]) == OF_WAVE
        assert await rig.cycle(4, [NO_VALUE, *WAVE[4:]]) == INVALID
        assert await rig.cycle(5) == INVALID
        assert "one of its readings was bad" in rig.problem
        assert await rig.cycle(6) == OF_WAVE


@in_virtual_time
async def test_a_bad_counter_spoils_its_cycle(station):
    async with rigged(station) as rig:
        await rig.warm_up()
        assert await rig.poll(NO_VALUE) == INVALID
        assert [await rig.cycle(count) for count in (4, 5, 6)] == [INVALID, INVALID, OF_WAVE]


@in_virtual_time
async def test_a_silent_tester_gives_no_old_value_then_or_afterwards(station):
    async with rigged(station) as rig:
        await rig.warm_up()
        rig.frame.on = False
        assert await rig.poll(3) == ["timeout"] * 6
        rig.frame.on = True
        await asyncio.sleep(10)
        assert await rig.cycle(3) == ["timeout"] * 6
        assert [await rig.cycle(count, DOUBLED) for count in (4, 5)] == [["timeout"] * 6, OF_DOUBLED]


@in_virtual_time
async def test_a_tester_that_pauses_and_unloads_in_mid_cycle(station):
    async with rigged(station) as rig:
        await rig.warm_up()
        assert await rig.cycle(4, WAVE[:6] + [-200] * 12) == OF_WAVE
        assert await rig.cycle(4, [-200] * 50 + WAVE[6:]) == STALE
        assert "stands still" in rig.problem
        assert await rig.cycle(5) == STALE
        assert "may have paused" in rig.problem
        assert await rig.cycle(6) == OF_WAVE


@in_virtual_time
async def test_a_lower_frequency_is_learned(station):
    async with rigged(station) as rig:
        await rig.warm_up()
        for count in (4, 5, 6):
            for load in DOUBLED * 3:
                await rig.poll(count, load)
        assert await rig.cycle(7, DOUBLED * 3) == OF_DOUBLED


@in_virtual_time
async def test_a_probe_waits_for_a_whole_cycle(station):
    async with rigged(station, frame=RunningFrame()) as rig:
        await asyncio.sleep(0.15 - now() % 0.1)
        found = await look_closely(rig.driver, rig.device)
    assert (found["ok"], found["problem"]) == (True, None)
    assert [each["value"] for each in found["channels"].values()][:6] == OF_WAVE


@in_virtual_time
async def test_a_probe_passes_a_tester_that_stands_still_but_not_a_bad_sensor(station):
    async with rigged(station) as rig:
        rig.frame.load = 12
        found = await look_closely(rig.driver, rig.device)
        assert (found["ok"], found["problem"]) == (True, "top: no whole cycle has been seen yet")
        assert found["channels"]["top"] == {"raw": 12, "value": None, "unit": "N", "quality": "stale"}
        rig.frame.load = NO_VALUE
        assert not (await look_closely(rig.driver, rig.device))["ok"]
