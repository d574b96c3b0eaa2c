"""Word that the service, or its alarm task, has failed."""

import json
import os
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from config.sections.base import WrittenFile
from config.station import Station
from daq.alarms.announcing import Announcer
from daq.alarms.causes import Event
from daq.alarms.raising import AlarmRaiser
from daq.alarms.recorder import AlarmRecorder
from daq.alerts.channels import AlertChannel, channels_of
from daq.alerts.outbox import Outbox, place_cursors
from daq.alerts.trials import all_at_once
from daq.clock import Clock
from daq.errors import Unavailable
from daq.ledger.store import Ledger
from daq.status_object.service import TaskStatus

_SAVED = "alerting.json"
_WATCHDOG_AFTER = 6
"""In delays."""


def save_for_the_hook(station: Station) -> None:
    """A station file that is broken is one reason for the service to fail, and people must hear of that too."""
    path = station.data_dir / _SAVED
    with suppress(OSError):
        path.touch(0o600)
        path.write_text(json.dumps(station.for_alerting()))


def as_last_started(data_dir: Path) -> Station | None:
    with suppress(OSError, ValueError):
        saved = json.loads((data_dir / _SAVED).read_text())
        saved["settings"]["station"]["data_dir"] = str(data_dir.absolute())
        return Station.model_validate(saved["settings"], context=WrittenFile(Path(saved["folder"]), saved["settings"]))
    return None


def tell_of_failure(station: Station, how: str, url: str, patience: float) -> dict[str, str | None]:
    """As an alarm like any other, so that a service that fails again and again does not page for each time."""
    event = Event("failed", "critical", f"The service has failed ({how}), and is not recording.")
    try:
        _raise_and_announce(station, event, url)
    except Exception as error:
        if not _is_time(station):
            return {}
        cause = str(error) if isinstance(error, Unavailable | sqlite3.Error) else type(error).__name__
        return _tell_directly(station, event.message, f"Its ledger cannot be used: {cause}", patience)
    return all_at_once({each.name: partial(_empty_outbox, station, each) for each in channels_of(station)}, patience)


def _raise_and_announce(station: Station, event: Event, url: str) -> None:
    with closing(Ledger(station.data_dir, create=True)) as ledger:
        recorder = AlarmRecorder(ledger, Clock())
        with recorder.writing() as register:
            AlarmRaiser(station.alarms, recorder, lambda _: {}).take(event)
            announcer = Announcer(station, recorder, lambda _: {}, url)
            if announcer.is_due() or any(news.alarm.key == event.key for news in register.news.values()):
                announcer.announce()
            place_cursors(ledger, channels_of(station))


def _empty_outbox(station: Station, channel: AlertChannel) -> None:
    with closing(Ledger(station.data_dir)) as ledger:
        outbox = Outbox(station.name, channel, ledger, Clock())
        while outbox.step():
            pass


def _is_time(station: Station) -> bool:
    """Without a ledger, a file remembers when people were last told. Without either, too often is the lesser harm."""
    for folder in filter(None, [os.environ.get("RUNTIME_DIRECTORY"), station.data_dir]):
        stamp = Path(folder, f"{station.name}.told")
        with suppress(OSError):
            if stamp.exists() and abs(time.time() - stamp.stat().st_mtime) < station.alarms.repeat:
                return False
            stamp.touch()
            return True
    return True


def _tell_directly(station: Station, headline: str, detail: str, patience: float) -> dict[str, str | None]:
    subject = f"[{station.name}] Critical: {headline}"
    sendings = {
        channel.name: partial(channel.send, subject, f"{headline}\n{detail}", "critical")
        for channel in channels_of(station)
        if channel.person in station.supervisors
    }
    return all_at_once(sendings, patience)


class AlarmTaskWatchdog:
    """Tells the supervisors if the alarm task is not working, since that cannot then tell anyone anything."""

    def __init__(self, station: Station, task: Callable[[], TaskStatus]) -> None:
        self._station = station
        self._task = task
        self._next = 0.0

    def step(self) -> bool:
        task = self._task()
        settings = self._station.alarms
        is_stuck = task.state != "ok" and task.idle_s >= _WATCHDOG_AFTER * settings.delay
        if is_stuck and time.monotonic() >= self._next:
            detail = f"The alarm task has a problem: {task.error}."
            errors = _tell_directly(self._station, "No alarm can be raised.", detail, 30)
            has_reached_nobody = all(errors.values())
            self._next = time.monotonic() + (min(settings.repeat, 60) if has_reached_nobody else settings.repeat)
        return False
