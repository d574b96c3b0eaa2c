"""`runout probe`: one look at each device, or a live one, for someone who is connecting it."""

import json
import sys
from collections.abc import Iterator
from dataclasses import asdict
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from config.errors import BadInput, unknown
from daq.cli.common import AsJson, StationFile, make_console, make_table, print_json
from daq.wording import figure

if TYPE_CHECKING:
    from rich.console import RenderableType

    from config.station import Station
    from daq.acquisition.probing import ProbedDevice, ProbedRegister, RegisterReadings
    from daq.acquisition.probing_logs import ProbedLog

    Probed = ProbedDevice | ProbedLog | ProbedRegister

_REDRAW_EVERY = 0.5


class RegisterTable(StrEnum):
    """The four tables of a Modbus device."""

    HOLDING = "holding"
    INPUT = "input"
    COIL = "coil"
    DISCRETE = "discrete"


def probe(
    path: StationFile,
    device: Annotated[list[str] | None, typer.Option(help="Only this device. Repeat for more.")] = None,
    register: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Show this register of one device under each type and order.")
    ] = None,
    table: Annotated[RegisterTable, typer.Option(help="The table of --register.")] = RegisterTable.HOLDING,
    watch: Annotated[bool, typer.Option("--watch", help="Keep it live, until Ctrl-C.")] = False,
    as_json: AsJson = False,
) -> None:
    """Poll each device once, and show its values or what is wrong. It never writes."""
    import asyncio

    from config.loader import load_station

    station = load_station(path)
    for name in device or []:
        if name not in station.devices:
            raise BadInput(f"--device: {unknown('device', name, station.devices)}")
    names = list(dict.fromkeys(device or station.devices))
    if not names:
        raise BadInput(f"{path}: there is no device to probe; add one under [devices]")
    if register is not None and len(names) > 1:
        raise BadInput(f"--register needs one --device: {', '.join(names)}")
    prober = _Prober(station, names, None if register is None else (table.value, register), as_json)
    if not asyncio.run(prober.run(watch)):
        raise typer.Exit(1)


class _Prober:
    """Looks at the chosen devices, and prints what it has found."""

    def __init__(self, station: "Station", names: list[str], place: tuple[str, int] | None, as_json: bool) -> None:
        from drivers.instruments import Instruments

        self._station = station
        self._names = names
        self._place = place
        self._as_json = as_json
        self._instruments: Instruments = Instruments(station)
        self._found: dict[str, Probed] = {}

    async def run(self, watch: bool) -> bool:
        import asyncio

        try:
            if watch:
                await self._watch()
                return True
            self._say_what_is_awaited()
            await asyncio.gather(*(self._look(name, closely=True) for name in self._names))
        finally:
            await self._instruments.close()
        if self._as_json:
            print_json(self._as_document())
        else:
            make_console().print(self._picture())
        return all(found.ok for found in self._found.values())

    def _say_what_is_awaited(self) -> None:
        for name in self._names:
            if self._station.is_logged(name):
                continue
            wait = self._instruments.drivers[name].stale_after
            if wait > 5:
                print(f"Waiting up to {wait:g} s for {name} to send.", file=sys.stderr)

    async def _look(self, name: str, *, closely: bool) -> None:
        import asyncio

        from daq.acquisition.probing import look, look_and_check, look_at_register
        from daq.acquisition.probing_logs import look_at_log
        from drivers.modbus.driver import ModbusDriver

        device = self._station.devices[name]
        driver = self._instruments.drivers.get(name)
        if self._place is not None:
            if not isinstance(driver, ModbusDriver):
                raise BadInput(f"--register: {name} is not a Modbus device")
            self._found[name] = await look_at_register(driver, *self._place)
        elif driver is None:
            self._found[name] = await asyncio.to_thread(look_at_log, self._station, name)
        elif closely:
            self._found[name] = await look_and_check(driver, device)
        else:
            self._found[name] = await look(driver, device)

    async def _watch(self) -> None:
        import asyncio

        from rich.live import Live

        from oslayer import on_signals

        async def follow(name: str) -> None:
            clock = asyncio.get_running_loop().time
            while True:
                began = clock()
                await self._look(name, closely=False)
                await asyncio.sleep(self._rest_after(name, clock() - began))

        stop = asyncio.Event()
        console = make_console()
        on_signals(stop.set, stop.set)
        tasks = [asyncio.create_task(work) for work in (stop.wait(), *map(follow, self._names))]
        with Live(console=console, auto_refresh=False, redirect_stdout=False) as live:
            while True:
                ended, _ = await asyncio.wait(tasks, timeout=_REDRAW_EVERY, return_when="FIRST_COMPLETED")
                if ended:
                    break
                if self._as_json:
                    print(json.dumps(self._as_document()), flush=True)
                elif console.is_terminal:
                    live.update(self._picture(), refresh=True)
                else:
                    console.print(self._picture())
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
        for task in ended:
            task.result()

    def _rest_after(self, name: str, seconds_taken: float) -> float:
        """The time until the next look at a device that is watched."""
        from daq.acquisition.probing import goes_by_cycles

        device = self._station.devices[name]
        driver = self._instruments.drivers.get(name)
        if driver is not None and not driver.paced:
            return 0.0
        if goes_by_cycles(device):
            return device.interval - seconds_taken
        return max(min(device.interval, 1.0), _REDRAW_EVERY)

    def _found_in_order(self) -> dict[str, "Probed"]:
        return {name: self._found[name] for name in self._names if name in self._found}

    def _as_document(self) -> dict[str, Any]:
        return {
            "devices": {name: asdict(found) for name, found in self._found_in_order().items()},
            "links": {name: asdict(health) for name, health in self._instruments.health.items()},
        }

    def _picture(self) -> "RenderableType":
        from rich.console import Group
        from rich.text import Text

        parts = (part for name, found in self._found_in_order().items() for part in self._show(name, found))
        return Group(*(Text(part) if isinstance(part, str) else part for part in parts))

    def _show(self, name: str, found: "Probed") -> Iterator["RenderableType"]:
        from daq.acquisition.probing import ProbedDevice
        from daq.acquisition.probing_logs import ProbedLog

        if isinstance(found, ProbedDevice):
            yield from self._show_device(name, found)
        elif isinstance(found, ProbedLog):
            yield from _show_log(name, found)
        elif found.register:
            yield from _show_register(found.register)
        else:
            yield f"{name}: {found.problem}"

    def _show_device(self, name: str, found: "ProbedDevice") -> Iterator["RenderableType"]:
        link = self._station.devices[name].link
        latency = self._instruments.health[link].latency_s
        timing = f"{found.seconds * 1000:,.0f} ms"
        if latency:
            timing += f"; replies on {link} take {latency * 1000:.1f} ms"
        yield f"{name}: {found.problem or 'answers'} ({timing})"
        rows = []
        for label, channel in found.channels.items():
            value = "" if channel.value is None else figure(channel.value, 6)
            rows.append((f"{name}.{label}", _raw_text(channel.raw), value, channel.unit, channel.quality))
        yield make_table(("Channel", ">Raw", ">Value", "Unit", "Quality"), rows)
        for doubt in found.doubts:
            yield f"\n{name}.{doubt.channel}: {doubt.message}"
            if doubt.register:
                yield from _show_register(doubt.register)
        yield ""


def _show_log(name: str, found: "ProbedLog") -> Iterator["RenderableType"]:
    if found.files:
        others = f", the newest of {found.file_count:,} files" if found.file_count > 1 else ""
        yield f"{name}: the last reading of {found.files[-1]}{others}"
    rows = [
        (label, "" if each.value is None else f"{each.value:.7g}", each.unit, each.quality)
        for label, each in found.channels.items()
    ]
    if rows:
        yield make_table(("Channel", ">Value", "Unit", "Quality"), rows)
    if found.problem:
        yield f"{name}: {found.problem}"
    yield from (f"{name}.{doubt.channel}: {doubt.message}" for doubt in found.doubts)
    yield ""


def _show_register(found: "RegisterReadings") -> Iterator["RenderableType"]:
    yield f"From {found.table} {found.register} on: {found.data}"
    if found.values:
        orders = next(iter(found.values.values()))
        rows = [(kind, *map(_raw_text, by_order.values())) for kind, by_order in found.values.items()]
        yield make_table(("Type", *(f">{order}" for order in orders)), rows)


def _raw_text(raw: float | str | None) -> str:
    if raw is None:
        return ""
    return f"{raw:.7g}" if isinstance(raw, float) else str(raw)
