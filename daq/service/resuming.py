"""What is put in order, and on the record, when the service starts and stops."""

from importlib.metadata import version

from config.station import Station
from daq.acquisition.calibrations import record_calibrations
from daq.acquisition.log_task import layouts_of
from daq.acquisition.timeline import Timeline, resume_timeline
from daq.alerts.failure import save_for_the_hook
from daq.clock import Clock, read_time
from daq.control.journal import abandon_writes, pause_orphans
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
        watched = keeper.ledger.checkpoint("monitors")
        timeline = resume_timeline(log, keeper.ledger, record, clock)
        copy_layouts(log, keeper.ledger)
        keeper.chain_exposure()
        last_seen = max([watched.get("time", 0), *(frame.time for frame in log.newest(1))])
        sign_on(keeper, station, None if reloading else last_seen)
        if record.configuration != station.for_the_ledger():
            keeper.append("configuration", station.for_the_ledger())
        record_calibrations(keeper, station)
        abandon_writes(keeper)
        pause_orphans(station, keeper, log.head())
    return timeline


def sign_on(keeper: RecordKeeper, station: Station, last_seen: int | None) -> None:
    """Says how long the service was away, unless this is its first start or, without `last_seen`, only a reload."""
    body: dict[str, object] = {"event": "start", "version": version("runout")}
    if last_seen is not None and (last := keeper.ledger.last_of_kind("service")):
        planned, note = last.body["event"] == "stop", last_note(station.data_dir)
        since = last.time if planned else max(last.time, last_seen, read_time("", note["time"]) if note else 0)
        body |= {"away_since": since, "planned": planned}
    keeper.append("service", body)
    save_for_the_hook(station)


def sign_off(keeper: RecordKeeper, frames_lost: int) -> None:
    with keeper.writing():
        if frames_lost:
            keeper.append("loss", {"frames": frames_lost})
        keeper.append("service", {"event": "stop"})
