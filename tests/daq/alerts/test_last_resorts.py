"""When the ledger, the alarm task or a channel itself is what fails."""

import sqlite3
from contextlib import closing

import pytest

from daq.alerts.channels import channels_of
from daq.alerts.failure import AlarmTaskWatchdog
from daq.alerts.outbox import Outbox, place_cursors
from daq.clock import Clock
from daq.errors import Unavailable
from daq.ledger.entries.alarms import AlertWritten
from daq.ledger.store import Ledger
from daq.recovery.salvage import make_sound
from daq.status_object.service import TaskStatus


@pytest.fixture
def people(webhook):
    webhook.start()
    url = f"json://127.0.0.1:{webhook.port}"
    tables = (f'[people.{name}]\nchannels.x = "{url}/{name}"\n' for name in ("owner", "boss"))
    return '[alarms]\nsupervisor = "boss"\n' + "".join(tables)


def write(ledger, *subjects):
    with ledger.transaction():
        for subject in subjects:
            ledger.add_entry(1, AlertWritten(to="boss", subject=subject, text="Text", severity="warning"))


def deliver(station, ledger):
    with ledger.transaction():
        place_cursors(ledger, channels_of(station))
    outbox = Outbox("pc1", channels_of(station)[-1], ledger, Clock())
    while outbox.step():
        pass


def test_a_channel_that_replaces_a_dead_one_takes_over_what_waits(station, people, webhook):
    with closing(Ledger(station(people).data_dir, create=True)) as ledger:
        write(ledger, "Old")
        deliver(station(people), ledger)
        write(ledger, "Waiting [x](y)")
        webhook.status = 500
        with pytest.raises(Unavailable, match="500"):
            deliver(station(people), ledger)
        webhook.status = 200
        deliver(station(people.replace("channels.x", "channels.new")), ledger)
    assert [message["title"] for message in webhook.messages] == ["Old", "Waiting [x] (y)"]


def test_no_cursor_is_left_beyond_the_end_of_a_salvaged_ledger(station, people, webhook):
    settings = station(people)
    with closing(Ledger(settings.data_dir, create=True)) as ledger:
        write(ledger, *"abcde")
        deliver(settings, ledger)
    with closing(sqlite3.connect(settings.data_dir / "ledger.sqlite")) as database, database:
        database.executescript("DROP TRIGGER no_edits; UPDATE entries SET body = '{' WHERE number > 1")
    make_sound(settings.data_dir, 1)
    with closing(Ledger(settings.data_dir)) as ledger:
        write(ledger, "Damaged")
        deliver(settings, ledger)
    assert [message["title"] for message in webhook.messages] == ["e (one of 5 delayed messages)", "Damaged"]


def test_the_supervisor_hears_once_that_the_alarm_task_is_not_working(station, people, webhook):
    watchdog = AlarmTaskWatchdog(station(people), lambda: task)
    for idle, told in ((59, []), (60, ["/boss"]), (61, ["/boss"])):
        task = TaskStatus(state="failing", idle_s=idle, error="database is locked", failures=1)
        assert (watchdog.step(), webhook.paths) == (False, told)
    assert "database is locked" in webhook.messages[0]["message"]


def test_without_a_ledger_the_hook_still_tells_only_the_supervisor_and_only_once(
    station, people, webhook, runout, tmp_path
):
    (folder := station(people).data_dir).mkdir()
    with closing(sqlite3.connect(folder / "ledger.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    assert [runout("alarms", "failed", tmp_path / "station.toml").code for _ in range(3)] == [0, 0, 0]
    assert (webhook.paths, "a newer Runout" in webhook.messages[0]["message"]) == (["/boss"], True)
