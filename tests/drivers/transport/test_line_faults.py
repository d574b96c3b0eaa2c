"""Faults of links and devices, each injected by a simulator. Seconds here are the virtual loop's."""

import asyncio
import fcntl
import logging
import os
import subprocess

import pytest
import serial

from oslayer import reserve_port
from simulators.faults import KINDS, Faults
from tests.support.processes import RUNOUT
from tests.support.virtual_time import in_virtual_time, now
from tests.support.wires import (
    LINKS,
    TIMEOUT,
    Bank,
    TextBank,
    link_toml,
    make_port,
    make_units,
    opened,
    polling,
    readings,
    station_toml,
    until_good,
)


@pytest.mark.parametrize("kind", LINKS)
@pytest.mark.parametrize("late_by", [1.3, 2, 3])
@pytest.mark.parametrize("script", [["late"], [None, "late"], ["late", "lost"], ["late", "late"]], ids=str)
@in_virtual_time
async def test_a_late_reply_lands_nowhere(station, kind, late_by, script):
    units = make_units(kind)
    async with make_port(kind, units) as port, opened(station(station_toml(kind, port, units))) as instruments:
        driver = instruments.drivers["d1"]
        await until_good(driver, units[0].truth)
        port.faults.late_by = late_by
        port.faults.script.extend(script)
        assert readings(await driver.poll()) == ["timeout"] * 4
        assert await until_good(driver, units[0].truth, every=0.01) < 6 * TIMEOUT * len(script)
        assert await until_good(driver, units[0].truth) < TIMEOUT
        assert instruments.health["line"].timeouts == len(list(filter(None, script)))


@pytest.mark.parametrize("kind", ["rtu", "text"])
@in_virtual_time
async def test_even_a_reply_later_than_that_is_caught_when_the_right_one_follows(station, kind):
    units = make_units(kind)
    async with make_port(kind, units) as port, opened(station(station_toml(kind, port, units))) as instruments:
        await until_good(instruments.drivers["d1"], units[0].truth)
        port.faults.late_by, port.faults.delay = 4.2, 0.5 * TIMEOUT
        port.faults.script.extend([None, "late"])
        await instruments.drivers["d1"].poll()
        await asyncio.sleep(3.4 * TIMEOUT)
        assert "answered twice" in (await instruments.drivers["d1"].poll()).problem
        await until_good(instruments.drivers["d1"], units[0].truth)


@pytest.mark.parametrize("kind", LINKS)
@pytest.mark.parametrize("fault", ["garbled", "short", "wrong-unit"])
@in_virtual_time
async def test_a_spoiled_reply_gives_no_reading_and_is_counted(station, kind, fault):
    units = make_units(kind)
    async with make_port(kind, units) as port, opened(station(station_toml(kind, port, units))) as instruments:
        driver, health = instruments.drivers["d1"], instruments.health["line"]
        for round_ in range(1, 9):
            await until_good(driver, units[0].truth)
            port.faults.script.append(fault)
            assert set(readings(await driver.poll())) in ({"bad_frame"}, {"timeout"})
            assert health.bad_frames + health.timeouts == round_
        assert health.bad_frames >= 4


@pytest.mark.parametrize("kind", LINKS)
@in_virtual_time
async def test_a_reply_in_pieces_is_put_together(station, kind):
    units, faults = make_units(kind), Faults({"split": 1}, timeout=TIMEOUT)
    async with (
        make_port(kind, units, faults=faults) as port,
        opened(station(station_toml(kind, port, units))) as opened_,
    ):
        for _ in range(20):
            assert (await opened_.drivers["d1"].poll()).values == units[0].truth()


@pytest.mark.parametrize("kind", ["rtu", "ascii", "rtu-over-tcp", "text", "text-over-tcp"])
@pytest.mark.parametrize("late_by", [1.5, 1.8, 2.5, 3])
@in_virtual_time
async def test_an_earlier_programs_reply_is_not_taken_after_opening(station, kind, late_by):
    units = make_units(kind)
    async with make_port(kind, units) as port:
        text = station(station_toml(kind, port, units))
        port.faults.late_by, port.faults.delay = late_by - 0.7, 0.7 * TIMEOUT
        async with opened(text) as earlier:
            await earlier.drivers["d1"].poll()
            port.faults.script.append("late")
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(earlier.drivers["d1"].poll(), 0.2 * TIMEOUT)
        port.faults.stale = b"7 7\n"
        async with opened(text) as instruments:
            for _ in range(3):
                assert (await instruments.drivers["d1"].poll()).values == units[0].truth()


@pytest.mark.parametrize("kind", ["rtu", "ascii", "text"])
@pytest.mark.parametrize("echo", ["whole", "pieces"])
@in_virtual_time
async def test_an_adapter_that_echoes(station, kind, echo):
    units = make_units(kind)
    async with make_port(kind, units) as port:
        port.faults.echo = echo
        async with opened(station(station_toml(kind, port, units))) as instruments:
            assert "set echo = true" in (await instruments.drivers["d1"].poll()).problem
        async with opened(station(station_toml(kind, port, units, link="echo = true"))) as instruments:
            assert (await instruments.drivers["d1"].poll()).values == units[0].truth()
            port.faults.echo = None
            assert "remove echo = true" in (await instruments.drivers["d1"].poll()).problem


@pytest.mark.parametrize("kind", ["rtu", "tcp", "text", "named text"])
@pytest.mark.parametrize("dead", [1, 2])
@in_virtual_time
async def test_dead_units_leave_the_others_their_rate_and_rejoin(station, kind, dead):
    units = [TextBank(n, named=True) for n in (1, 2, 3)] if kind == "named text" else make_units(kind, 3)
    kind = kind.split()[-1]
    async with make_port(kind, units) as port:
        text = station_toml(kind, port, units, device='interval = "100 ms"')
        async with polling(station(text)) as frames:
            await asyncio.sleep(1)
            for unit in units[:dead]:
                unit.on = False
            before = len(frames["d3"])
            await asyncio.sleep(60)
            assert sum(not any(frame.qualities) for frame in frames["d3"][before:]) >= 0.8 * 600
            assert all(frames["d1"][-1].qualities)
            units[0].on = True
            await asyncio.sleep(20)
            assert not any(frames["d1"][-1].qualities)


@in_virtual_time
async def test_a_gateway_that_takes_one_connection_gets_one(station):
    units = make_units("tcp", 3)
    async with make_port("tcp", units) as port:
        port.most_connections = 1
        async with polling(station(station_toml("tcp", port, units))) as frames:
            await asyncio.sleep(10.5)
        assert [sum(not any(each.qualities) for each in found) for found in frames.values()] == [11] * 3
        assert port.accepted == 1


@pytest.mark.parametrize("kind", ["tcp", "rtu-over-tcp", "text-over-tcp"])
@pytest.mark.parametrize("half_open", [True, False])
@in_virtual_time
async def test_it_reconnects_within_five_seconds_of_the_devices_return(station, kind, half_open):
    units = make_units(kind, 2)
    async with make_port(kind, units) as port:
        async with polling(station(station_toml(kind, port, units, device='interval = "250 ms"'))) as frames:
            await asyncio.sleep(2)
            if half_open:
                port.forget_connections()
            else:
                await port.unplug()
                await asyncio.sleep(60)
                await port.plug_in()
            await asyncio.sleep(5)
        assert any(all(frame.qualities) for frame in frames["d1"])
        assert not any(frames["d1"][-1].qualities + frames["d2"][-1].qualities)
        assert port.accepted == 2


@in_virtual_time
async def test_an_adapter_that_returns_under_another_name(station, tmp_path, caplog, monkeypatch):
    opens, real = [], serial.Serial
    monkeypatch.setattr(serial, "Serial", lambda *a, **k: opens.append(a) or real(*a, **k))
    units, name = make_units("rtu"), tmp_path / "by-id"
    async with make_port("rtu", units, link=name) as port:
        async with polling(station(station_toml("rtu", port, units, device='interval = "50 ms"'))) as frames:
            await asyncio.sleep(1)
            first_name = name.resolve()
            squatter = os.open(first_name, os.O_RDWR | os.O_NOCTTY)  # Keeps the old number from being given out again.
            await port.unplug()
            await asyncio.sleep(600)
            assert readings(frames["d1"][-1]) == ["disconnected"] * 4
            await port.plug_in()
            os.close(squatter)
            assert name.resolve() != first_name
            await asyncio.sleep(2)
        assert not any(frames["d1"][-1].qualities)
    assert len(opens) <= 605
    assert len([record for record in caplog.records if record.levelno >= logging.WARNING]) <= 2


@pytest.mark.parametrize("replugged", [True, False])
@in_virtual_time
async def test_two_swapped_adapters_are_caught_by_their_identity(station, tmp_path, replugged):
    ours, other = Bank(1), Bank(1)
    other.forced[900] = 2
    units = [ours]
    async with make_port("rtu", units, link=tmp_path / "by-id") as port:
        text = station_toml("rtu", port, units, device="identity.serial_number = { register = 900, is = [1] }")
        async with opened(station(text)) as instruments:
            driver = instruments.drivers["d1"]
            await until_good(driver, ours.truth)
            if replugged:
                await port.unplug()
                units[0] = other
                await port.plug_in()
                await asyncio.sleep(0.01)
            else:
                ours.forced[900] = 2
                await asyncio.sleep(5.1)
            poll = await driver.poll()
            assert readings(poll) == ["wrong_device"] * 4
            assert "its serial_number, holding register 900, is 2 and not 1" in poll.problem


@in_virtual_time
async def test_a_port_that_another_process_holds_is_refused_with_the_cause(station, tmp_path):
    units = make_units("rtu")
    async with make_port("rtu", units) as port, opened(station(station_toml("rtu", port, units))) as instruments:
        await instruments.drivers["d1"].poll()
        command = [RUNOUT, "probe", tmp_path / "second.toml"]
        command[-1].write_text('[station]\nname = "second"\n' + station_toml("rtu", port, units))
        second = await asyncio.to_thread(subprocess.run, command, capture_output=True, text=True)
        assert (second.returncode, "another program has the port open" in second.stdout) == (1, True)
        assert (await instruments.drivers["d1"].poll()).values == units[0].truth()


def test_a_real_port_is_also_closed_to_programs_that_ask_for_no_lock(monkeypatch):
    tiocgexcl, (ours, theirs) = 0x80045440, os.openpty()
    reserve_port(theirs)
    assert not any(fcntl.ioctl(theirs, tiocgexcl, bytes(4)))
    monkeypatch.setattr(os, "ttyname", lambda _: "/dev/ttyUSB0")
    reserve_port(theirs)
    assert any(fcntl.ioctl(theirs, tiocgexcl, bytes(4)))
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize(
    ("address", "settings", "advice"),
    [("nothing-here", "", "plug the adapter in"), ("station.toml", "", "check that it is a serial port")],
)
@in_virtual_time
async def test_a_port_that_cannot_be_opened(station, address, settings, advice):
    text = link_toml("modbus-rtu", address, settings) + f'[devices.d]\nlink = "line"\n{Bank(1).toml()}'
    async with opened(station(text)) as instruments:
        poll = await instruments.drivers["d"].poll()
    assert (readings(poll), advice in poll.problem) == (["disconnected"] * 4, True)


@pytest.mark.parametrize(("kind", "values"), [("rtu", 100_000), ("ascii", 10_000), ("text", 5_000)])
@in_virtual_time
async def test_in_a_soak_on_a_shared_line_no_value_is_wrong(station, kind, values):
    units = [TextBank(n, named=n > 1) for n in (1, 2, 3)] if kind == "text" else [Bank(n, width=5) for n in (1, 2, 3)]
    faults, good, wrong = Faults(dict.fromkeys(KINDS, 0.02), timeout=TIMEOUT, seed=1), [], []
    faults.delay = 0.005

    async def follow(driver, unit):
        while len(good) < values:
            assert now() < 20_000, "it has stopped giving good values"
            poll = await driver.poll()
            for value, quality, truth in zip(poll.values, poll.qualities, unit.truth(), strict=True):
                if not quality:
                    (good if value == truth else wrong).append(value)
            await asyncio.sleep(0.01 * unit.unit)

    async with make_port(kind, units, faults=faults) as port, opened(station(station_toml(kind, port, units))) as ours:
        await asyncio.gather(*(follow(ours.drivers[f"d{unit.unit}"], unit) for unit in units))
    assert wrong == []
    assert min(faults.injected[each] for each in KINDS) > values / 400
