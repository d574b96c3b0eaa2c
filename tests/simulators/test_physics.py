import math
import random
import statistics
import struct

import pytest

from simulators import chamber, fatigue, pump
from simulators.lab import instruments


def float_at(registers, address):
    return struct.unpack(">f", struct.pack(">HH", registers[address], registers[address + 1]))[0]


def test_a_seed_gives_the_same_lab_however_often_it_is_read():
    often, once, other = instruments(5), instruments(5), instruments(6)
    for unit in often:
        for seconds in range(0, 200_000, 7001):
            often[unit].registers(seconds)
        assert often[unit].registers(200_000) == once[unit].registers(200_000) != other[unit].registers(200_000)


def test_lives_follow_the_strain_life_curve():
    chance, strain = random.Random(1), 0.9 * 2e6**-0.04 + 60 * 2e6**-0.45
    lives = [fatigue.SimulatedSpecimen.draw(strain, chance).life for _ in range(1000)]
    assert statistics.median(lives) == pytest.approx(1e6, rel=0.05)
    assert statistics.median(fatigue.SimulatedSpecimen.draw(0.8 * strain, chance).life for _ in range(100)) > 1e7


def test_the_load_drops_at_the_specimens_life():
    tester = fatigue.FatigueTester("x", positions=3, amplitude=1.5)
    moment = tester.specimens[1].life / 50
    before, after = (tester.registers(moment + offset).holding for offset in (-0.1, 0.1))
    assert [float_at(after, at) / float_at(before, at) < 0.7 for at in (4, 6, 8)] == [False, True, False]


@pytest.mark.parametrize("hours", [0, 7, 13, 100])
def test_the_pump_runs_where_its_curve_meets_the_valves(hours):
    loop = pump.PumpLoop("x")
    point = loop.operating_point(hours * 3600)
    assert point.head == pytest.approx(pump.head(point.flow, 2100, loop.wear(hours * 3600)))
    assert point.head == pytest.approx((0.3 + 0.9 / point.opening**2) * point.flow**2)
    assert 1.5 < point.flow < 9
    assert pump.head(point.flow, 2100) - point.head == pytest.approx(12.8 if hours == 100 else 0, abs=1e-9)


def test_the_chamber_lags_its_set_point():
    oven = chamber.Chamber("x")
    start = 20 * 3600
    assert oven.write(2, [0x420C, 0], start)  # 35.0
    assert oven.temperature(start + 300) == pytest.approx(35 - 10 / math.e)
    assert not oven.write(2, [0x447A, 0], start)  # 1000.0
