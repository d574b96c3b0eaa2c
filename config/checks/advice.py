"""Settings that are allowed, but will not do what their author probably expects."""

import math
import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from itertools import pairwise

from config.checks.tolerances import error_share, instruments_of, is_coarse
from config.criteria.settings import is_blind
from config.endings import ending_of
from config.errors import BadInput
from config.loading.problems import Problem
from config.profiles import Profile
from config.sections.benches import ChamberBench, FatigueBench, PumpBench
from config.sections.benches.chamber import ChamberProfile
from config.sections.devices import Channel
from config.sections.devices.modbus import ModbusChannel, ModbusDevice
from config.station import Station
from config.values.addresses import is_loopback
from config.values.units import conversion


def advise(station: Station, profiles: Mapping[str, Profile]) -> Iterator[Problem]:
    yield from _outputs(station)
    yield from _links(station)
    yield from _devices(station, profiles)
    yield from _benches(station)
    yield from _accuracies(station)
    yield from _studies(station)
    yield from _clashing_interlocks(station)


def _outputs(station: Station) -> Iterator[Problem]:
    if not (is_loopback(station.web.listen.host) or station.web.certificate):
        yield Problem(("web", "listen"), "without certificate and key, passwords cross the network in the clear")
    if station.mqtt:
        try:
            station.mqtt.password()
        except BadInput as error:
            yield Problem(("mqtt",), f"nothing will be published while {error}")
    if station.influxdb:
        try:
            station.influxdb.secret()
        except BadInput as error:
            yield Problem(("influxdb",), f"nothing will be forwarded while {error}")


def _links(station: Station) -> Iterator[Problem]:
    for name, link in station.links.items():
        if re.fullmatch(r"/dev/tty(USB|ACM)\d+", str(link.address)):
            advice = "this name can change when an adapter is replugged; use its entry in /dev/serial/by-id"
            yield Problem(("links", name, "address"), advice)
        try:
            link.password()
        except BadInput as error:
            yield Problem(("links", name), str(error))


def _devices(station: Station, profiles: Mapping[str, Profile]) -> Iterator[Problem]:
    for name, device in station.devices.items():
        link = station.links[device.link]
        baud = profiles[name].about.baud if name in profiles else None
        if baud and link.is_serial and link.baud != baud:
            yield Problem(("links", device.link, "baud"), f"device {name} works only at {baud} baud")
        for label, channel in device.channels.items():
            if channel.calibration and channel.calibration.is_overdue(datetime.now(UTC).date()):
                yield Problem(("devices", name, "channels", label, "calibration", "due"), "this date has passed")
        if isinstance(device, ModbusDevice):
            yield from _overlaps(name, device)


def _overlaps(name: str, device: ModbusDevice) -> Iterator[Problem]:
    """Two channels may read the very same registers, but not some of each other's."""
    channels = device.measured
    owners: dict[tuple[str, int], str] = {}
    for label, channel in channels.items():
        cells = [(channel.table, channel.address + word) for word in range(channel.words)]
        other = next((owners[cell] for cell in cells if cell in owners), None)
        if other and (channels[other].address, channels[other].words) != (channel.address, channel.words):
            advice = f"this shares a register with {other!r}; a 32-bit value takes two, and a 64-bit value four"
            yield Problem(("devices", name, "channels", label), advice)
        owners |= dict.fromkeys(cells, label)


def _counter(key: tuple[str, ...], counter: Channel) -> Iterator[Problem]:
    if isinstance(counter, ModbusChannel) and counter.type == "float32":
        yield Problem(key, "a float32 counts single cycles only to 16,777,216; use an integer register if there is one")
    elif isinstance(counter, ModbusChannel) and counter.bits == 16:
        yield Problem(key, "a 16-bit counter goes round every 65,536 counts, which a gap can hide; use a wider one")


def _benches(station: Station) -> Iterator[Problem]:
    for name, bench in station.benches.items():
        key = ("benches", name)
        if station.max_gap_of(name) <= station.interval_of(name):
            yield Problem((*key, "max_gap"), "this is no longer than the poll interval, so nothing will be credited")
        if isinstance(bench, FatigueBench):
            yield from _tester(station, name, bench)
        if isinstance(bench, PumpBench):
            yield from _pump(key, bench)
        if isinstance(bench, ChamberBench):
            yield from _chamber(station, name, bench)


def _tester(station: Station, name: str, bench: FatigueBench) -> Iterator[Problem]:
    key = ("benches", name)
    if not bench.is_manual:
        yield from _counter((*key, "cycles"), station.channel(bench.cycles))
    if bench.amplitude and not bench.target_amplitude:
        yield Problem((*key, "amplitude"), "without target_amplitude, cycles are credited at any amplitude")
    blind = [position for position in bench.positions if is_blind(station, name, position)]
    if blind:
        yield Problem((*key, "positions"), f"only inspection can find a failure at {', '.join(blind)}")


def _pump(key: tuple[str, ...], bench: PumpBench) -> Iterator[Problem]:
    if bench.reference_curve is None:
        yield Problem(key, "without reference_curve the pump earns no hours; make one with runout curve")
    elif bench.current_tolerance and not bench.judges_current:
        cause = "the curve has no current_a" if bench.current else "the bench names no current"
        yield Problem((*key, "current_tolerance"), f"the current is not judged: {cause}")


def _chamber(station: Station, name: str, bench: ChamberBench) -> Iterator[Problem]:
    if bench.temperature == bench.setpoint:
        yield Problem(("benches", name, "temperature"), "this is the set point too, so the chamber always seems right")
    if not (bench.profile and bench.setpoint):
        return
    channel = station.channel(bench.setpoint)
    left = ending_of(station, name).get(bench.setpoint)
    if left is not None:
        factor, offset = conversion(channel.unit, "degC")
        if left * factor + offset > max(40, *(segment.temperature for segment in bench.profile.segments)) + 0.01:
            yield Problem(("benches", name, "at_end"), "this leaves the chamber hotter than its profile ever has it")
    yield from _setpoint(("benches", name), bench, bench.profile, channel)


def _setpoint(
    key: tuple[str, ...], bench: ChamberBench, profile: ChamberProfile, channel: Channel
) -> Iterator[Problem]:
    temperatures = [segment.temperature for segment in profile.segments]
    a_day = sum(math.ceil(abs(a - b) / bench.setpoint_step) for a, b in pairwise(temperatures + temperatures[:1]))
    writes = a_day * (bench.cycles or 365)
    if not channel.writable:
        yield Problem((*key, "setpoint"), "this channel is not writable, so the chamber is only watched")
    elif channel.write_endurance and writes > channel.write_endurance / 10:
        during = f"{bench.cycles} cycles" if bench.cycles else "a year"
        advice = f"{during} would use {writes:,} of its {channel.write_endurance:,} writes; raise setpoint_step"
        yield Problem((*key, "setpoint"), advice)


def _accuracies(station: Station) -> Iterator[Problem]:
    for name in station.benches:
        for reference, need in instruments_of(station, name).items():
            calibration = station.channel(reference).calibration
            device, _, channel = reference.partition(".")
            if is_coarse(error_share(need, calibration.accuracy if calibration else None)):
                key = ("devices", device, "channels", channel, "calibration", "accuracy")
                yield Problem(key, f"this is coarser than a third of its tolerance on {name}")


def _studies(station: Station) -> Iterator[Problem]:
    for name, study in station.studies.items():
        if study.stations and station.name not in study.stations:
            yield Problem(("studies", name, "stations"), f"this station, {station.name}, is not among them")


def _clashing_interlocks(station: Station) -> Iterator[Problem]:
    first: dict[str, tuple[str, float]] = {}
    for name, interlock in station.interlocks.items():
        for channel, value in interlock.safe_values.items():
            other, its_value = first.setdefault(channel, (name, value))
            if its_value != value:
                winner = "the wider opening" if station.is_a_valve(channel) else "the lower value"
                advice = f"interlock {other} sets {channel} to {its_value:g}; while both are tripped, {winner} holds"
                yield Problem(("interlocks", name, "set"), advice)
