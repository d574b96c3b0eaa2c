import io
import os
import sys
from typing import Annotated

import typer

from config.errors import BadInput
from daq.cli.control import interlocks, programs, write
from daq.cli.fitting import fit
from daq.cli.planning import plan, risk
from daq.cli.recordings import logs, logs_judge, replay
from daq.cli.service import alarms, export, hub, run, status, systemd, upkeep, users
from daq.cli.setup import demo, probe, simulate, station_file
from daq.cli.specimens import checks, counts, mounting
from daq.cli.studies import corrections, decisions, reading, reports
from daq.errors import Unavailable

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

for command in (
    demo.demo,
    station_file.init,
    station_file.check,
    station_file.schema,
    station_file.profiles,
    probe.probe,
    simulate.simulate,
    run.run,
    hub.hub,
    status.status,
    export.export,
    upkeep.backfill,
    upkeep.backup,
    upkeep.restore,
    systemd.systemd,
    mounting.mount,
    mounting.move,
    mounting.unmount,
    mounting.withdraw,
    mounting.correct,
    checks.record_check,
    counts.count,
    checks.inspect,
    checks.maintain,
    decisions.classify,
    decisions.analyse,
    decisions.accept,
    decisions.note,
    decisions.amend,
    decisions.retract,
    corrections.reinstate,
    corrections.exclude,
    corrections.discount,
    corrections.waive,
    decisions.sign_off,
    reading.verdict,
    reading.record,
    reading.finding,
    reports.report,
    reports.verify,
    alarms.ack,
    alarms.shelve,
    programs.start,
    programs.pause,
    programs.stop,
    programs.cycles,
    interlocks.reset,
    replay.replay,
    replay.curve,
    fit.fit,
    risk.risk,
):
    app.command()(command)
app.command("set")(write.set_value)
logs.app.command()(logs_judge.judge)
app.add_typer(logs.app, name="logs")
app.add_typer(plan.app, name="plan")
app.add_typer(alarms.app, name="alarms")
app.add_typer(users.app, name="user")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"runout {version('runout')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Watches durability tests, from an instrument's registers to a study's verdict. Start with: runout demo"""


def main() -> None:
    """Exits with 2 for bad input and 1 for any other failure; RUNOUT_TRACEBACK=1 shows where."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # What is recorded must not seem to fail for a letter in its name.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="runout")
    except Exception as error:
        if os.environ.get("RUNOUT_TRACEBACK"):
            raise
        print(_message(error), file=sys.stderr)
        sys.exit(2 if isinstance(error, BadInput) else 1)


def _message(error: Exception) -> str:
    import sqlite3

    if isinstance(error, BadInput | Unavailable):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename or 'runout'}: {error.strerror or error}"
    if isinstance(error, sqlite3.Error):
        return f"the data folder cannot be used ({error}); check its permissions and the free space"
    return f"a fault in Runout itself: {error!r}. Run again with RUNOUT_TRACEBACK=1, and report what it prints"
