"""What the report says of the benches that a study was on."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from config.checks.tolerances import ChannelTolerance, instruments_of
from config.criteria.settings import BenchCriteria
from config.sections.benches.chamber import BUILT_IN
from config.station import Station
from daq.clock import iso
from daq.declared import Declared
from daq.ledger.entries.benches import ChamberCycleEnded
from daq.ledger.entries.findings import FindingMade
from daq.ledger.entries.studies import CriteriaFrozen
from daq.ledger.monitors_checkpoint import MonitorView, SavedBenches
from daq.ledger.store import Ledger
from daq.reports.instruments import InstrumentHistory, InstrumentRow
from daq.reports.period import Period, period_of
from daq.status.benches import cycle_status
from daq.status.calibrations import at_its_baseline
from daq.status_object.equipment import ChamberCycleStatus
from daq.studies.record.specimens import Mount
from daq.studies.record.state import Record


class FaultsOfAKind(Declared):
    """A bench's faults or warnings by one criterion."""

    kind: str
    criterion: str
    count: int
    first: str
    last: str


class ReportedBench(Declared):
    """A bench, for the time that the study was on it or inside it."""

    name: str
    criteria: BenchCriteria | None
    limits: dict[str, Any]
    instruments: list[InstrumentRow]
    cycles: list[ChamberCycleStatus]
    faults: list[FaultsOfAKind]


def benches(station: Station, ledger: Ledger, record: Record, study: str, now: int) -> Iterator[ReportedBench]:
    own = [mount for mount in record.mounts.values() if mount.study == study]
    history = InstrumentHistory(station, ledger)
    views = SavedBenches.load_views(ledger)
    for name in dict.fromkeys(bench for mount in own for bench in record.benches_around(mount)):
        mounts = [mount for mount in own if name in record.benches_around(mount)]
        period = period_of(record, study, mounts, now)
        entry = record.criteria.get((study, name))
        frozen = entry.body if entry else None
        needs = _needs(station, name, frozen, mounts, views.of(name).view)
        yield ReportedBench(
            name=name,
            criteria=frozen.criteria if frozen else None,
            limits=_limits(frozen.criteria) if frozen else {},
            instruments=[row for channel, need in needs.items() for row in history.rows(channel, need, period)],
            cycles=list(_chamber_cycles(ledger, name, period)),
            faults=_faults(ledger, name, {mount.number for mount in mounts}, period),
        )


def _needs(
    station: Station, bench: str, frozen: CriteriaFrozen | None, mounts: list[Mount], view: MonitorView
) -> dict[str, ChannelTolerance]:
    """By channel, without the load cells of other positions."""
    needs = frozen.instruments if frozen else {}
    if bench in station.benches and not (frozen and all(mount.closed for mount in mounts)):
        needs = instruments_of(station, bench) | needs
    used = {f"load {mount.position}" for mount in mounts}
    return {
        channel: _at_the_least_baseline(need, mounts, view)
        for channel, need in needs.items()
        if need.role in used or not need.role.startswith("load ")
    }


def _at_the_least_baseline(need: ChannelTolerance, mounts: list[Mount], view: MonitorView) -> ChannelTolerance:
    """For a load: that of the study's specimens at that position."""
    here = [mount for mount in mounts if need.role == f"load {mount.position}"]
    loads = [mount.memory.get("load") for mount in here if mount.memory]
    loads += [at_its_baseline(need, view.positions).typical for mount in here if not mount.closed]
    return replace(need, typical=min(filter(None, loads), default=need.typical))


def _limits(criteria: BenchCriteria) -> dict[str, Any]:
    """Without the defaults that nothing uses, and with a built-in profile spelled out."""
    limits = dict(criteria.limits)
    if isinstance(name := limits.get("profile"), str) and name in BUILT_IN:
        steps = (f"{each['duration']} @ {each['temperature']}" for each in BUILT_IN[name]["segments"])
        limits["profile"] = f"{name}: {', '.join(steps)}"
    used = {
        "temperature_tolerance": "target_temperature" in limits,
        "amplitude_tolerance": "target_amplitude" in limits,
        "resistance_rise": "resistance" in limits,
        "humidity_tolerance": "humidity" in str(limits.get("profile")),
        "load_drop": criteria.measures_load,
        "settle": criteria.measures_load,
    }
    return {key: value for key, value in limits.items() if used.get(key, True)}


def _chamber_cycles(ledger: Ledger, bench: str, period: Period) -> Iterator[ChamberCycleStatus]:
    for entry in ledger.of_kind(ChamberCycleEnded, period.first):
        cycle = cycle_status(entry.body)
        if isinstance(cycle, ChamberCycleStatus) and cycle.bench == bench and period.holds(entry):
            yield cycle


def _faults(ledger: Ledger, bench: str, mounts: set[int], period: Period) -> list[FaultsOfAKind]:
    times: dict[tuple[str, str], list[int]] = {}
    for entry in ledger.of_kind(FindingMade, period.first):
        finding = entry.body
        concerns_the_study = finding.bench == bench and (finding.mount is None or finding.mount in mounts)
        if finding.kind in ("bench_fault", "warning") and concerns_the_study and period.holds(entry):
            times.setdefault((finding.kind, finding.criterion), []).append(finding.time)
    return [
        FaultsOfAKind(kind=kind, criterion=criterion, count=len(each), first=iso(min(each)), last=iso(max(each)))
        for (kind, criterion), each in times.items()
    ]
