"""What is put in order, and on the record, when the service starts and stops."""

from dataclasses import replace
from importlib.metadata import version

from config.station import Station
from daq.acquisition.calibrations import record_calibrations
from daq.acquisition.log_task import layouts_of
from daq.acquisition.timeline import Timeline, resume_timeline
from daq.alerts.failure import save_for_the_hook
from daq.clock import Clock, read_time
from daq.control.journal import abandon_writes, pause_orphans
from daq.ledger.entries.station import ConfigurationLoaded, FramesLost, ServiceEvent
from daq.ledger.monitors_checkpoint import JudgedUpTo
from daq.readings.frames import Layout
from daq.readings.log import ReadingLog
from daq.recovery.salvage import copy_layouts
from daq.storage.folder import last_note
from daq.studies.keeper import RecordKeeper


def resume(
    station: Station, log: ReadingLog, keeper: RecordKeeper, clock: Clock, *, reloading: bool = False
) -> Timeline:
    for name, device in station.devices.items():
        for layout in layouts_of(station, name) if station.is_logged(name) else [Layout.of(name, device)]:
            log.layout_id(layout)
    with keeper.writing() as record:
        timeline = resume_timeline(log, keeper.ledger, record, clock)
        copy_layouts(log, keeper.ledger)
        keeper.chain_exposure()
        last_seen = max([JudgedUpTo.load(keeper.ledger).time, *(frame.time for frame in log.newest(1))])
        sign_on(keeper, station, None if reloading else last_seen)
        configuration = ConfigurationLoaded.from_json(station.for_the_ledger())
        if configuration != record.configuration:
            keeper.enter(configuration)
        record_calibrations(keeper, station)
        abandon_writes(keeper)
        pause_orphans(station, keeper, log.head())
    return timeline


def sign_on(keeper: RecordKeeper, station: Station, last_seen: int | None) -> None:
    """Says how long the service was away, unless this is its first start or, without `last_seen`, only a reload."""
    start = ServiceEvent(event="start", version=version("runout"))
    last = keeper.ledger.last_of_kind(ServiceEvent)
    if last and last_seen is not None:
        was_stopped = last.body.event == "stop"
        since = last.time if was_stopped else max(last.time, last_seen, _time_of_the_last_note(station))
        start = replace(start, away_since=since, planned=was_stopped)
    keeper.enter(start)
    save_for_the_hook(station)


def _time_of_the_last_note(station: Station) -> int:
    note = last_note(station.data_dir)
    return read_time("", note["time"]) if note else 0


def sign_off(keeper: RecordKeeper, frames_lost: int) -> None:
    with keeper.writing():
        if frames_lost:
            keeper.enter(FramesLost(frames=frames_lost))
        keeper.enter(ServiceEvent(event="stop"))
