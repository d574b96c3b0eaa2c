"""The monitors' state, findings and place in the log are saved together, so none is repeated or skipped."""

import logging
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

from config.criteria.settings import is_blind
from config.station import Station
from daq.control.situation import Progress
from daq.control.trips import trip_interlocks
from daq.errors import Unavailable
from daq.ledger.entries import read_body
from daq.ledger.entries.benches import CycleEnded
from daq.ledger.entries.findings import ChannelTrace, FindingMade, TraceKept
from daq.ledger.entries.specimens import MountsWentBlind
from daq.ledger.entries.station import ClockStepped
from daq.ledger.entries.studies import CriteriaDeparted, CriteriaFrozen
from daq.ledger.entry import Entry
from daq.ledger.monitors_checkpoint import MONITORS, JudgedUpTo
from daq.monitor_runner.bench import MonitoredBench
from daq.monitor_runner.traces import trace
from daq.monitors.findings import CycleResult, Event, Finding
from daq.monitors.kinds import place_in_chambers
from daq.readings.bookmarks import copy_to_ledger
from daq.readings.frames import Frame
from daq.readings.log import ReadingLog
from daq.readings.seals import Seal
from daq.studies.criteria import CriteriaInForce, bound_studies, rewired_roles
from daq.studies.keeper import RecordKeeper
from daq.studies.record.specimens import Mount

_BATCH = 1000
_CHAIN_EVERY = 3600 * 10**6
"""Microseconds between the entries for exposure that nothing else calls for."""
_CHAIN_AT_MOST_EVERY = 60 * 10**6
"""For failures, which may come in a burst."""
_SAVE_EVERY = 0.5
"""Seconds, unless something is to be recorded. With many specimens it stretches, to take a hundredth of the time."""
_CLOCK_STEP = 2 * 10**6
_CALL_TIME_EVERY = 10**6
"""Microseconds of readings between looks at whether a plan's total time is reached."""

logger = logging.getLogger("runout")


class MonitorRunner:
    """Follows the reading log, shows each frame to the monitors, and puts what they find into the ledger."""

    def __init__(
        self,
        station: Station,
        log: ReadingLog,
        keeper: RecordKeeper,
        source: Callable[[int, int], list[Frame]] | None = None,
        on_recorded: Callable[[], None] = lambda: None,
    ) -> None:
        """`source` gives frames sooner than the log does. `on_recorded` is called when it has made an entry."""
        self._in_force = CriteriaInForce(station)
        self._frames_after = source or log.after
        self._log = log
        self._keeper = keeper
        self._on_recorded = on_recorded
        self.progress: dict[str, Progress] = {}
        """By bench, as of the last frame judged: what programs and interlocks go by."""
        self._load()
        self._frozen_before = keeper.record.last
        """Criteria frozen later may be of a station file that the service has yet to load."""

    def _load(self) -> None:
        with self._keeper.reading() as record:
            self._in_force.update(record)
            self._resume()
        self._to_log: list[str] = []
        self._wiring_checked: set[int] = set()
        self._broken = False

    def _resume(self) -> None:
        """From what was last saved, under the criteria now in force."""
        saved = self._keeper.ledger.checkpoint(MONITORS)
        self._station = self._in_force.station
        self._take_up_place(JudgedUpTo.from_json(saved))
        self._make_monitors(saved.get("benches", {}))
        self._entries_seen = -1
        self._next_change = -1.0
        """The last frame for which the specimens are where they are now."""
        self._waiting: list[Mount] = []
        """Those whose bench's log has yet to reach the time of the mount."""
        self._has_logs = any(map(self._station.is_logged, self._station.devices))
        self._unsaved = False
        self._save_at = 0.0
        self._call_time_at = 0.0

    def _take_up_place(self, judged: JudgedUpTo) -> None:
        self.frame = judged.frame
        self.time = judged.time
        self.steady = judged.steady
        self._chained_at = judged.chained_at
        self._seal = Seal.left_open(judged)
        self._sealed_at = judged.steady if judged.sealed_at is None else judged.sealed_at

    def _make_monitors(self, saved: dict[str, dict[str, Any]]) -> None:
        station = self._station
        self._saved = saved
        self._benches = {name: MonitoredBench(station, name, saved.get(name, {})) for name in station.watched()}
        places = ((name, position) for name, bench in station.benches.items() for position in bench.position_names)
        self._blind = {place for place in places if is_blind(station, *place)}
        place_in_chambers(station, {name: bench.monitor for name, bench in self._benches.items()})
        self._by_device: dict[str, list[MonitoredBench]] = {}
        for bench in self._benches.values():
            bench.forget_all_but(self._keeper.record.mounts)
            for device in bench.sampler.devices:
                self._by_device.setdefault(device, []).append(bench)

    def step(self, *, save_now: bool = False) -> bool:
        """True if there is more to do. Until it is saved, what was judged would be judged again after a kill."""
        if self._broken:
            self._load()
        self._broken = True  # Until the commit: what is in memory may be ahead of what is saved.
        with self._keeper.locked():
            frames = self._frames_after(self.frame, _BATCH)
            self._judge_and_save(frames, save_now=save_now)
        if self._has_new_entries():
            self._on_recorded()
        self._broken = False
        self._entries_seen = self._keeper.record.moved
        if frames:
            self.progress = {name: bench.progress() for name, bench in self._benches.items() if self._is_needed(name)}
        while self._to_log:
            logger.warning("%s", self._to_log.pop(0))
        return len(frames) == _BATCH or (bool(frames) and save_now)

    def _has_new_entries(self) -> bool:
        return self._keeper.record.moved != self._entries_seen

    def _judge_and_save(self, frames: Sequence[Frame], *, save_now: bool) -> None:
        if self._has_new_entries():
            self._follow_criteria()
            self._next_change = -1.0
            self._call_time_at = 0.0
        if frames or self._has_new_entries():
            self._judge(frames)
            self._unsaved = True
        if self._unsaved and (save_now or self._has_new_entries() or time.monotonic() >= self._save_at):
            self._save()

    def _is_needed(self, bench: str) -> bool:
        return bool(self._station.interlocks) or bench in self._keeper.record.programs

    def _follow_criteria(self) -> None:
        """A mount, an unmount or an amendment may have changed which are in force."""
        record = self._keeper.record
        if self._in_force.update(record):
            self._save_monitors()
            self._resume()
        for (study, bench), cause in self._in_force.unfit.items():
            self._note_departure(study, bench, cause)
        for bench, studies in bound_studies(record).items():
            if bench in self._station.benches:
                for study in studies:
                    self._check_wiring(record.criteria[study, bench])
        watched = (mount for mount in record.open_mounts() if not mount.blind)
        if blind := tuple(mount.number for mount in watched if (mount.bench, mount.position) in self._blind):
            self._keeper.enter(MountsWentBlind(mounts=blind))

    def _note_departure(self, study: str, bench: str, cause: str) -> None:
        if (study, bench) not in self._keeper.record.departures:
            self._keeper.enter(CriteriaDeparted(study=study, bench=bench), reason=cause)

    def _check_wiring(self, frozen: Entry[CriteriaFrozen]) -> None:
        """A changed scale or register changes what is judged, so the study must be amended before it can pass."""
        if frozen.number > self._frozen_before or frozen.number in self._wiring_checked:
            return
        study = frozen.body.study
        bench = frozen.body.bench
        if frozen.body.wiring is None:
            roles = sorted(self._benches[bench].rewired)
        else:
            roles = rewired_roles(self._station, self._keeper.record, study, bench)
        if roles:
            self._note_departure(study, bench, f"The channel of {', '.join(roles)} was redefined.")
        self._wiring_checked.add(frozen.number)

    def finish(self) -> None:
        while self.step(save_now=True):
            pass
        with self._keeper.writing():
            self._keeper.chain_exposure()
            if self._close_seal():
                self._save_monitors()

    def _close_seal(self) -> bool:
        """Gives whether there was anything to seal."""
        self._sealed_at = self.steady
        if not self._seal.frames:
            return False
        self._keeper.enter(self._seal.as_stored())
        self._seal = Seal.beginning_after(self._seal.last)
        return True

    def _judge(self, frames: Sequence[Frame]) -> None:
        for bench in self._benches.values():
            self._record(bench, bench.rewire(frames[0].time if frames else self.time))
        for frame in frames:
            if frame.id > self._next_change:
                self._next_change = self._arrange(frame.id)
            self._move_on_to(frame)
            self._show(frame)
            if frame.steady >= self._call_time_at:
                self._read_exposure()
                self._call_time_at = frame.steady + _CALL_TIME_EVERY if self._keeper.call_time() else float("inf")
        if self.frame + 1 > self._next_change:
            self._next_change = self._arrange(self.frame + 1)

    def _move_on_to(self, frame: Frame) -> None:
        clock_step = (frame.time - self.time) - (frame.steady - self.steady)
        if self.time and abs(clock_step) > _CLOCK_STEP:
            self._keeper.enter(ClockStepped(before=frame.time - clock_step, after=frame.time))
            self._to_log.append(f"the PC's clock stepped by {clock_step / 1e6:+,.0f} s")
        self.frame = frame.id
        self.time = frame.time
        self.steady = frame.steady
        self._seal.add(frame)

    def _show(self, frame: Frame) -> None:
        for bench in self._by_device.get(frame.layout.device, ()):
            if self._waiting and frame.layout.device in bench.logged:
                self._put_on_those_due(bench, frame.time)
            self._record(bench, bench.step(frame))

    def _put_on_those_due(self, bench: MonitoredBench, time: int) -> None:
        for mount in [each for each in self._waiting if each.bench == bench.name and each.time <= time]:
            self._waiting.remove(mount)
            self._put_on(mount)

    def _arrange(self, frame: int) -> float:
        """Puts each specimen where it was at this frame. Gives the last frame for which that holds."""
        mounts = self._keeper.record.open_mounts()
        self._take_off_those_gone(mounts, frame)
        self._put_on_those_come(mounts, frame)
        changes = [end for mount in mounts for end in (mount.after_frame, mount.until_frame) if end is not None]
        for name, commands in self._keeper.record.programs.items():
            if bench := self._benches.get(name):
                bench.obey(commands, frame)
                changes += [entry.body.after_frame for entry in commands]
        return min((change for change in changes if change >= frame), default=float("inf"))

    def _take_off_those_gone(self, mounts: list[Mount], frame: int) -> None:
        for mount in mounts:
            if mount.until_frame is not None and mount.until_frame < frame:
                self._take_off(mount)
        self._drop_strays()
        if any(mount.closed for mount in mounts):
            self._follow_criteria()

    def _put_on_those_come(self, mounts: list[Mount], frame: int) -> None:
        self._waiting = []
        for mount in mounts:
            if mount.closed or mount.after_frame >= frame:
                continue
            bench = self._benches.get(mount.bench)
            if bench and bench.waits_for_its_log(mount):
                self._waiting.append(mount)
            else:
                self._put_on(mount)

    def _put_on(self, mount: Mount) -> None:
        bench = self._benches.get(mount.bench)
        if bench and bench.takes(mount) and mount.position not in bench.mounts:
            specimen = self._keeper.record.specimens[mount.specimen]
            # What a person found can be retracted, so the specimen is watched regardless.
            failed = any(event.kind == "failure" and not event.is_a_persons for event in specimen.events)
            memory = next((each.memory for each in reversed(specimen.mounts) if each.memory), None)
            bench.monitor.mount(mount.position, mount.exposure, memory, failed=failed)
            bench.mounts[mount.position] = mount.number

    def _take_off(self, mount: Mount) -> None:
        bench = self._benches.get(mount.bench)
        memory = None
        if bench and bench.mounts.get(mount.position) == mount.number:
            memory = bench.monitor.memory(mount.position)
            self._release(bench, mount)
        self._keeper.close_mount(mount, memory)

    def _drop_strays(self) -> None:
        """Those whose position has left the station file, or that were unmounted while their bench had."""
        for bench in self._benches.values():
            for mount in [self._keeper.record.mounts[number] for number in bench.mounts.values()]:
                if mount.closed or not bench.takes(mount):
                    self._release(bench, mount)

    def _release(self, bench: MonitoredBench, mount: Mount) -> None:
        self._read_exposure()
        findings = list(bench.monitor.unmount(mount.position))
        del bench.mounts[mount.position]
        for finding in findings:
            self._record_finding(bench, finding, mount)

    def _record(self, bench: MonitoredBench, events: Iterable[Event]) -> None:
        for event in list(events):
            if isinstance(event, CycleResult):
                place = {"bench": bench.name, "cycle": event.cycle, "time": event.time}
                self._keeper.enter(read_body(CycleEnded.ENTRY_KIND, place | event.body))
            else:
                self._read_exposure()
                mount = self._keeper.record.mounts.get(bench.mounts.get(event.position or "", 0))
                self._record_finding(bench, event, mount)

    def _record_finding(self, bench: MonitoredBench, finding: Finding, mount: Mount | None) -> None:
        if finding.kind in ("failure", "stop") and self.steady - self._chained_at >= _CHAIN_AT_MOST_EVERY:
            self._keeper.chain_exposure()
            self._chained_at = self.steady
        body = FindingMade.of(
            finding,
            mount=mount.number if mount else None,
            bench=bench.name or None,
            devices=bench.sampler.devices,
            confirmed=self.time,
        )
        entry = self._keeper.enter(body)
        self._keeper.enter(TraceKept(finding=entry.number, readings=self._readings_around(bench, finding)))
        subject = f"{bench.name}, specimen {mount.specimen}" if mount else bench.name or finding.criterion
        self._to_log.append(f"{subject}: {finding.kind.replace('_', ' ')}. {finding.message}")
        for name in trip_interlocks(self._station, self._keeper, entry, self.frame):
            self._to_log.append(f"interlock {name} has tripped")
            self._next_change = -1.0

    def _readings_around(self, bench: MonitoredBench, finding: Finding) -> dict[str, ChannelTrace]:
        interval = self._station.interval_of(bench.name)
        if bench.logged and finding.last_good:  # Its rows may be hours apart.
            interval = max(interval, (finding.time - finding.last_good.time) / 1e6)
        return trace(self._log, bench.channels_at(finding.position), finding.time, self.time, interval)

    def _read_exposure(self) -> None:
        for bench in self._benches.values():
            for position, number in bench.mounts.items():
                mount = self._keeper.record.mounts[number]
                if not mount.closed:
                    mount.exposure = bench.monitor.exposure(position)
                    mount.suspect = bench.monitor.suspects(position)

    def _save_monitors(self) -> None:
        # A bench that has left the station file keeps its baselines, should it come back.
        self._saved |= {name: bench.save() for name, bench in self._benches.items()}
        place = JudgedUpTo(
            frame=self.frame,
            time=self.time,
            steady=self.steady,
            doubts=tuple(sorted({at for bench in self._benches.values() for at in bench.monitor.doubts()})),
            chained_at=self._chained_at,
            seal=self._seal.as_stored(),
            sealed_at=self._sealed_at,
        )
        self._keeper.save_monitors(place, self._saved)

    def _save(self) -> None:
        began = time.thread_time()
        self._read_exposure()
        self._keeper.record_verdicts()
        if self.steady - self._chained_at >= _CHAIN_EVERY:
            self._keeper.chain_exposure()
            self._chained_at = self.steady
        if self.steady - self._sealed_at >= _CHAIN_EVERY:
            self._close_seal()
        self._keeper.save_exposure()
        self._save_monitors()
        self._copy_bookmarks()
        self._unsaved = False
        self._save_at = time.monotonic() + min(max(_SAVE_EVERY, 100 * (time.thread_time() - began)), 10 * _SAVE_EVERY)

    def _copy_bookmarks(self) -> None:
        if self._has_logs:
            with suppress(Unavailable), self._log.session() as database:  # A finding must not wait for a damaged log.
                copy_to_ledger(database, self._keeper.ledger)
