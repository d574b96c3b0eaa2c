"""`runout demo`: the whole product on simulated benches, an hour each second."""

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.cli.common import Seed
from daq.cli.service.run import as_a_service
from daq.cli.setup.simulate import port_refused, write_station

if TYPE_CHECKING:
    from daq.clock import Clock

_SPEED = 3600
_USUAL_PORT = 8470
_TIMES = {
    "interval": "6 min",
    "settle": "2 h",
    "hold": "30 min",
    "max_gap": "3 h",
    "setpoint_step": "6 K",
    "stabilise": "80 min",
}
_SPECIMENS = (
    ("stent", "tester", "S"),
    ("stent-overload", "overload-tester", "X"),
    ("blood-pump", "pump", "P"),
    ("bone-plate", "force-tester", "B"),
)
_TOUR = """\
Runout is watching a simulated lab, where an hour passes each second.

    Open {url}

Overloaded stents begin to break within 20 s, and the pump drifts and wears out by about 40 s.
At about 30 s a bone plate breaks in a force-controlled tester, which Runout follows through its log file.
The oven is driven through its daily profile.
At about a minute the stents at normal strain reach 10 million cycles, and their study passes.
A failure waits for a person. To classify one on the page, log in as

    demo, with the password {password}

or try this in another terminal:

    {runout} classify {station} --specimen P01 --as relevant --reason "Impeller wear"

Ctrl-C stops the demo and removes its data."""


def demo(
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help=f"The page's port. By default {_USUAL_PORT}, or any free one.")
    ] = None,
    seed: Seed = 1,
) -> None:
    """Show the whole product on simulated benches."""
    import tempfile

    with tempfile.TemporaryDirectory(prefix="runout-demo-") as folder:
        as_a_service(_demo(Path(folder), _page_port(port), seed))


def _page_port(asked: int | None) -> int:
    import socket

    port = _USUAL_PORT if asked is None else asked
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        if asked is None:
            return 0
        raise port_refused(port, error) from error
    return port


async def _demo(folder: Path, port: int, seed: int) -> None:
    from daq.clock import FastClock
    from daq.service.lifecycle import serve
    from simulators.lab import open_lab
    from simulators.logging_tester import open_logging_tester

    clock = FastClock(_SPEED)
    switched_on = float("inf")

    def now() -> float:
        """The instruments wait for the service, so that a slow start does not cost the visitor the first fractures."""
        return max(clock.steady() - switched_on, 0.0)

    async with open_lab(seed, now) as lab, open_logging_tester(folder / "tester" / "B01.steps.trends.csv", seed, now):
        lab.chamber.set(22.0, 0.0)  # Or it would plunge into a program of its own before Runout has the set point.
        path = write_station(folder, lab, listen=f"127.0.0.1:{port}", **_TIMES)
        _add_the_logging_tester(path)
        _mount_specimens(path, clock)
        password = _add_a_user(path)

        def ready(url: str) -> None:
            nonlocal switched_on
            switched_on = min(switched_on, clock.steady())
            tour = _TOUR.format(
                url=url, password=password, runout=shlex.quote(sys.argv[0]), station=shlex.quote(str(path))
            )
            print(tour, flush=True)

        await serve(path, clock, ready, stop_on_hangup=True)


def _add_the_logging_tester(path: Path) -> None:
    from config.examples import example

    with path.open("a", encoding="utf-8") as station:
        station.write(example("logged", **_TIMES))


def _add_a_user(path: Path) -> str:
    import secrets
    from contextlib import closing

    from config.loader import load_station
    from daq.access.users import Users

    password = "-".join(secrets.token_hex(2) for _ in range(3))
    with closing(Users(load_station(path).data_dir, create=True)) as users:
        users.add("demo", "owner", password)
    return password


def _mount_specimens(path: Path, clock: "Clock") -> None:
    from config.loader import load_station
    from daq.studies.actions.all import acting

    station = load_station(path)
    with acting(station, clock, "demo") as actions:
        for study, bench, letter in _SPECIMENS:
            for position in station.benches[bench].position_names:
                actions.mount(study, bench, position, f"{letter}{position:0>2}")
        actions.command_program("oven", "start")
