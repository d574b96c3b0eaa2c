"""Listing, acknowledging and shelving alarms, and trying the channels."""

import os
import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperGroup

from config.errors import BadInput, unknown
from daq.cli.common import AsJson, By, Reason, StationFile, print_json, print_table, reading, who
from daq.wording import counted, local_text

if TYPE_CHECKING:
    from daq.status_object.alarms import AlarmStatus, DeliveryStatus

Numbers = Annotated[list[int] | None, typer.Option("--alarm", "--id", help="Its number. Repeat for more.")]
_PATIENCE = 30.0
_HOOK_PATIENCE = 8.0
"""The hook holds up the restart."""


class _ListsUnlessTold(TyperGroup):
    """`runout alarms STATION` is short for `runout alarms list STATION`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, args if not args or args[0] in (*self.commands, "--help") else ["list", *args])


app = typer.Typer(
    cls=_ListsUnlessTold,
    no_args_is_help=True,
    rich_markup_mode=None,
    help="List a station's alarms, or test its channels.",
)


@app.command("list")
def list_alarms(
    path: StationFile,
    cleared: Annotated[bool, typer.Option("--all", help="Also the last 50 that were cleared.")] = False,
    as_json: AsJson = False,
) -> None:
    """List the open alarms. `runout alarms STATION` does the same."""
    from config.loader import load_station
    from daq.alarms.register import AlarmRegister
    from daq.ledger.store import Ledger
    from daq.status.live import LiveStatus

    station = load_station(path)
    register = AlarmRegister()
    with closing(Ledger(station.data_dir)) as ledger, ledger.transaction(write=False):
        register.catch_up(ledger)
    alarms = [alarm.status() for alarm in (*register.ranked(), *(reversed(register.closed) if cleared else ()))]
    live = LiveStatus.read_from(station.data_dir)
    channels = live.alerts if live else {}
    if as_json:
        print_json({"alarms": alarms, "alerts": channels, "service_running": live is not None})
        return
    _print_alarms(alarms, channels)
    remarks = [] if register.open else ["No alarm is open."]
    if live is None:
        remarks.append("The service is not running, so none is raised.")
    if remarks:
        print(*remarks)


def _print_alarms(alarms: list["AlarmStatus"], channels: dict[str, "DeliveryStatus"]) -> None:
    print_table(
        (">Alarm", "State", "Severity", "Raised", "What"),
        ((str(each.alarm), _state(each), each.severity, local_text(each.raised), each.message) for each in alarms),
    )
    print_table(
        ("Channel", ">Waiting", "Last delivery", "Problem"),
        (
            (name, str(each.waiting), local_text(each.delivered) if each.delivered else "", each.error or "")
            for name, each in channels.items()
        ),
    )


def _state(alarm: "AlarmStatus") -> str:
    if alarm.state == "shelved" and alarm.shelved:
        return f"shelved until {local_text(alarm.shelved.until)}"
    if alarm.state == "acknowledged" and alarm.acknowledged:
        return f"acknowledged by {alarm.acknowledged.by}"
    return alarm.state


@app.command("test")
def try_channels(
    path: StationFile,
    person: Annotated[str | None, typer.Option(help="Only this person's channels.")] = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Send a message through each channel, and report the result. Exits with 1 if any fails."""
    from config.loader import load_station
    from daq.alerts import trials

    station = load_station(path)
    if person is not None and person not in station.people:
        raise BadInput(f"--person: {unknown('person', person, station.people)}")
    if not (errors := trials.try_channels(station, who(by), _PATIENCE, person)):
        raise BadInput(f"{path}: there is nowhere to send to; add [people] or [mqtt]")
    _report(errors, as_json)


@app.command("failed")
def failed(
    path: StationFile,
    data_dir: Annotated[
        Path | None, typer.Option(help="Where the last settings are, should the file be broken.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Tell the supervisors that the service has failed. The systemd unit runs this."""
    from config.loader import load_station
    from daq.alerts import failure
    from daq.web.address import public_url

    if (result := os.environ.get("SERVICE_RESULT", "it has ended")) == "success":
        return
    how = ", ".join(filter(None, [result, os.environ.get("EXIT_STATUS")]))
    try:
        station = load_station(path)
    except BadInput:
        if data_dir is None or (last := failure.as_last_started(data_dir)) is None:
            raise
        station = last
        how = "its station file is not valid"
    _report(failure.tell_of_failure(station, how, public_url(station.web), _HOOK_PATIENCE), as_json)


def _report(errors: dict[str, str | None], as_json: bool) -> None:
    if as_json:
        print_json(
            {"ok": not any(errors.values()), "channels": {n: {"ok": not e, "error": e} for n, e in errors.items()}}
        )
    else:
        print_table(
            ("Channel", "Result"), ((name, f"FAILED: {error}" if error else "sent") for name, error in errors.items())
        )
    if any(errors.values()):
        sys.exit(1)


def ack(
    path: StationFile,
    alarm: Numbers = None,
    every: Annotated[bool, typer.Option("--all", help="All that are open.")] = False,
    reason: Reason = "",
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Acknowledge alarms, which stops their reminders."""
    from config.loader import load_station
    from daq.alarms.recorder import recording_alarms
    from daq.clock import Clock

    if every == bool(alarm):
        raise BadInput("give --alarm with a number that runout alarms lists, or --all")
    with recording_alarms(load_station(path), Clock(), who(by)) as (recorder, name):
        changed = [each.status() for each in recorder.acknowledge(alarm, name, reason)]
    _show(f"Acknowledged {counted(len(changed), 'alarm')}.", changed, as_json)


def shelve(
    path: StationFile,
    alarm: Numbers = None,
    length: Annotated[str | None, typer.Option("--for", help="As in '8 h'; at most 31 days.")] = None,
    until: Annotated[str | None, typer.Option(help="An ISO 8601 time; UTC unless it has an offset.")] = None,
    end: Annotated[bool, typer.Option("--end", help="Take it off the shelf now.")] = False,
    reason: Reason = "",
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Silence an alarm and its returns until a time, with a reason."""
    from config.loader import load_station
    from config.values.quantities import read_difference
    from daq.alarms.recorder import recording_alarms
    from daq.clock import Clock, iso, read_time

    if not alarm or [length is not None, until is not None, end].count(True) != 1:
        raise BadInput("give --alarm, and one of --for, --until and --end")
    with reading("--for"):
        time = (
            read_time("--until", until)
            if until
            else Clock().utc() + round(read_difference(length or "0", "s", "") * 1e6)
        )
    with recording_alarms(load_station(path), Clock(), who(by)) as (recorder, name):
        chosen = recorder.end_shelving(alarm, name, reason) if end else recorder.shelve(alarm, time, name, reason)
    done = "is off the shelf" if end else f"is shelved until {local_text(iso(time))}"
    _show("\n".join(f"Alarm {each.id} {done}." for each in chosen), [each.status() for each in chosen], as_json)


def _show(done: str, alarms: list["AlarmStatus"], as_json: bool) -> None:
    if as_json:
        print_json({"alarms": alarms})
    else:
        print(done)
