"""Word that the service, or its alarm task, has failed."""

import json
import os
import sqlite3
import time
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from config.sections.base import WrittenFile
from config.station import Station
from daq.alarms.announcing import Announcer
from daq.alarms.causes import Event
from daq.alarms.raising import AlarmRaiser
from daq.alarms.recorder import AlarmRecorder
from daq.alerts.channels import channels_of
from daq.alerts.outbox import Outbox, place_cursors
from daq.alerts.trials import all_at_once
from daq.clock import Clock
from daq.errors import Unavailable
from daq.ledger.store import Ledger

_SAVED = "alerting.json"
_LIFELINE_AFTER = 6
"""In delays."""


def save_for_the_hook(station: Station) -> None:
    """A station file that is broken is one reason for the service to fail, and people must hear of that too."""
    with suppress(OSError):
        (path := station.data_dir / _SAVED).touch(0o600)
        path.write_text(json.dumps(station.for_alerting()))


def as_last_started(data_dir: Path) -> Station | None:
    with suppress(OSError, ValueError):
        saved = json.loads((data_dir / _SAVED).read_text())
        saved["settings"]["station"]["data_dir"] = str(data_dir.absolute())
        return Station.model_validate(saved["settings"], context=WrittenFile(Path(saved["folder"]), saved["settings"]))
    return None


def tell_of_failure(station: Station, how: str, url: str, patience: float) -> dict[str, str | None]:
    """As an alarm like any other, so that a service that fails again and again does not page for each time."""
    clock, event = Clock(), Event("failed", "critical", f"The service has failed ({how}), and is not recording.")
    try:
        with (
            closing(Ledger(station.data_dir, create=True)) as ledger,
            (recorder := AlarmRecorder(ledger, clock)).writing(),
        ):
            AlarmRaiser(station.alarms, recorder, lambda _: {}).take(event)
            announcer = Announcer(station, recorder, lambda _: {}, url)
            if announcer.is_due() or any(alarm.key == event.key for alarm, *_ in recorder.register.news.values()):
                announcer.announce()
            place_cursors(ledger, channels_of(station))
    except Exception as error:
        cause = str(error) if isinstance(error, Unavailable | sqlite3.Error) else type(error).__name__
        return (
            _tell_directly(station, event.message, f"Its ledger cannot be used: {cause}", patience)
            if _is_time(station)
            else {}
        )

    def empty(index: int) -> None:
        with closing(Ledger(station.data_dir)) as own:
            outbox = Outbox(station.name, channels_of(station)[index], own, clock)
            while outbox.step():
                pass

    return all_at_once({channel.name: partial(empty, n) for n, channel in enumerate(channels_of(station))}, patience)


def _is_time(station: Station) -> bool:
    """Without a ledger, a file remembers when people were last told. Without either, too often is the lesser harm."""
    for folder in filter(None, [os.environ.get("RUNTIME_DIRECTORY"), station.data_dir]):
        with suppress(OSError):
            if (stamp := Path(folder, f"{station.name}.told")).exists() and abs(
                time.time() - stamp.stat().st_mtime
            ) < station.alarms.repeat:
                return False
            stamp.touch()
            return True
    return True


def _tell_directly(station: Station, headline: str, detail: str, patience: float) -> dict[str, str | None]:
    subject, channels = f"[{station.name}] Critical: {headline}", channels_of(station)
    sendings = {
        c.name: partial(c.send, subject, f"{headline}\n{detail}", "critical")
        for c in channels
        if c.person in station.supervisors
    }
    return all_at_once(sendings, patience)


class AlarmTaskWatchdog:
    """Tells the supervisors if the alarm task is not working, since that cannot then tell anyone anything."""

    def __init__(self, station: Station, task: Callable[[], Mapping[str, Any]]) -> None:
        self._station = station
        self._task = task
        self._next = 0.0

    def step(self) -> bool:
        task, settings = self._task(), self._station.alarms
        if (
            task["state"] != "ok"
            and task["idle_s"] >= _LIFELINE_AFTER * settings.delay
            and time.monotonic() >= self._next
        ):
            errors = _tell_directly(
                self._station, "No alarm can be raised.", f"The alarm task has a problem: {task['error']}.", 30
            )
            self._next = time.monotonic() + (settings.repeat if not all(errors.values()) else min(settings.repeat, 60))
        return False
