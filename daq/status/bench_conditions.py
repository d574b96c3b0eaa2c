"""What is amiss with benches, their safeguards and their calibrations. A cause covers all that follows from it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

from daq.alarms.causes import Condition, page_of
from daq.ledger.entries.alarms import AlarmSubject
from daq.ledger.entry import SERVICE
from daq.status.device_conditions import BadChannels, bad_channels, device_conditions, studies_on
from daq.status_object.equipment import BenchStatus
from daq.status_object.station import StationStatus
from daq.status_object.studies import SpecimenStatus
from daq.wording import local_text

_EARNING_NOTHING = {
    "no data": "has no good readings",
    "common drop": "has lost load along with all the others",
    "no load": "carries no load",
    "out of condition": "is out of its test conditions",
    "cannot be judged": "is outside the reference curves",
    "stopped": "is stopped",
    "paused": "is paused",
    "frozen": "has a reading that has frozen",
    "priming": "has yet to come to its curve",
    "off program": "turns while its program does not run",
    "suspect": "has readings that point to a failure",
    "needs a count": "needs its counter recorded",
    "mount again": "must be unmounted and mounted again",
}
"""By the state of a position."""
_CALIBRATION_NOTICE = timedelta(days=14)
_A_PAUSE = 6
"""In delays: how long a bench may earn nothing."""

IdlePositions = dict[str, list[str]]
"""By why they earn nothing."""


def bench_conditions(status: StationStatus) -> list[Condition]:
    bad = bad_channels(status)
    return [
        *device_conditions(status, bad),
        *_benches(status, bad),
        *_calibrations(status),
        *_checks_due(status),
        *_wear(status),
        *_interlocks(status),
        *_holds(status),
        *_pauses(status),
    ]


def _of_a_bench(status: StationStatus, key: str, name: str, message: str) -> Condition:
    page = page_of("benches", name) if name in status.benches else ""
    return Condition(f"{key}:{name}", "warning", message, page, studies_on(status, [name]), AlarmSubject(bench=name))


def _benches(status: StationStatus, bad: BadChannels) -> Iterator[Condition]:
    idle = _idle(status)
    off_profile = [name for name, bench in status.benches.items() if _is_off_profile(bench)]
    for name in dict.fromkeys([*off_profile, *idle]):
        causes = idle.get(name, {})
        sentences = [f"{name} earns nothing at position {', '.join(at)}, which {why}." for why, at in causes.items()]
        message = f"{name} is off its profile." if name in off_profile else " ".join(sentences)
        yield replace(
            _of_a_bench(status, "bench", name, message),
            extent=frozenset(position for at in causes.values() for position in at),
            patience=_A_PAUSE,
            covered=name in status.benches and _is_explained(status, status.benches[name], set(causes), bad),
        )


def _is_off_profile(bench: BenchStatus) -> bool:
    return bench.state == "off profile"


def _is_blind(bench: BenchStatus, bad: BadChannels) -> bool:
    channels = (reference.partition(".") for reference in bench.channels.values())
    return any(channel in bad.get(device, ()) for device, _, channel in channels)


def _is_explained(status: StationStatus, bench: BenchStatus, causes: set[str], bad: BadChannels) -> bool:
    """By maintenance, by a pause, by its chamber or by a device, each of which is told of by itself."""
    if bench.maintenance_until or (bench.is_paused and not _is_off_profile(bench)):
        return True
    chamber = status.benches.get(bench.inside or "")
    if chamber and (_is_blind(chamber, bad) or _is_off_profile(chamber) or chamber.is_paused):
        return causes <= {_EARNING_NOTHING["no data"], _EARNING_NOTHING["out of condition"]}
    return _is_blind(bench, bad) and causes <= {_EARNING_NOTHING["no data"]}


def _idle(status: StationStatus) -> dict[str, IdlePositions]:
    """By bench: the positions whose specimen is still needed, and earns nothing."""
    idle: dict[str, IdlePositions] = {}
    for study in status.studies.values():
        for specimen in study.specimens:
            if specimen.state == "running" and not study.finished and (cause := _why_idle(status, specimen)):
                idle.setdefault(specimen.bench, {}).setdefault(cause, []).append(specimen.position)
    return idle


def _why_idle(status: StationStatus, specimen: SpecimenStatus) -> str | None:
    bench = status.benches.get(specimen.bench)
    position = bench.positions.get(specimen.position) if bench else None
    if position is None:
        return "is no longer in the station file"
    if position.state in _EARNING_NOTHING:
        return _EARNING_NOTHING[position.state]
    return f"has had no credit since {local_text(position.idle_since)}" if position.idle_since else None


def _calibrations(status: StationStatus) -> Iterator[Condition]:
    soon = (date.fromisoformat(status.time[:10]) + _CALIBRATION_NOTICE).isoformat()
    for channel, each in status.calibrations.items():
        is_due = each.due is not None and each.due <= soon
        if not (is_due or each.coarse):
            continue
        studies = studies_on(
            status, [name for name, bench in status.benches.items() if channel in bench.channels.values()]
        )
        if each.overdue:
            message = f"The calibration of {channel} was due on {each.due}."
            yield Condition(f"overdue:{channel}", "warning", message, studies=studies)
        elif is_due:
            message = f"The calibration of {channel} is due on {each.due}."
            yield Condition(f"due:{channel}", "info", message, studies=studies)
        if each.coarse:
            message = f"The accuracy of {channel} is coarser than a third of its tolerance."
            yield Condition(f"coarse:{channel}", "info", message, studies=studies)


def _checks_due(status: StationStatus) -> Iterator[Condition]:
    for name, bench in status.benches.items():
        if due := bench.checks_due:
            message = f"{name}: {due[-1]} Record its result."
            yield replace(_of_a_bench(status, "check", name, message), extent=frozenset(due))


def _wear(status: StationStatus) -> Iterator[Condition]:
    for channel, wear in status.wear.items():
        if wear.writes > 0.8 * wear.endurance:
            message = f"{channel} has had {wear.writes:,} of the {wear.endurance:,} writes that it takes."
            yield Condition(f"wear:{channel}", "warning", message)


def _interlocks(status: StationStatus) -> Iterator[Condition]:
    """No maintenance covers these."""
    for name, interlock in status.interlocks.items():
        condition = partial(Condition, page="#interlocks", studies=studies_on(status, interlock.benches))
        if interlock.tripped:
            yield condition(f"latched:{name}", "critical", f"Interlock {name} is tripped, until it is reset.")
        if interlock.tripped and interlock.in_place is False:
            message = f"Interlock {name} has tripped, and its safe values have not read back yet."
            yield condition(f"interlock:{name}", "critical", message)
        if blind := interlock.blind:
            message = f"Interlock {name} cannot do its job: there is no good reading of {', '.join(blind[:8])}."
            yield condition(f"blind:{name}", "critical", message, extent=frozenset(blind))
        if until := interlock.bypassed_until:
            message = f"Interlock {name} is bypassed, and cannot trip until {local_text(until)}."
            yield condition(f"bypass:{name}", "warning", message)


def _holds(status: StationStatus) -> Iterator[Condition]:
    for name, bench in status.benches.items():
        if bench.control and bench.control.held:
            message = f"The set points of {name} are being held: {bench.control.held}."
            is_running = bench.program is not None and bench.program.state == "running"
            covered = bool(bench.maintenance_until) and not is_running
            yield replace(_of_a_bench(status, "held", name, message), covered=covered)


def _pauses(status: StationStatus) -> Iterator[Condition]:
    """Maintenance covers a person's pause, but not one that came by itself."""
    for name, bench in status.benches.items():
        if not bench.is_paused:
            continue
        by = bench.control.paused_by if bench.control else None
        because = bench.control.paused_because if bench.control else None
        who = f", by {by}" if by and by != SERVICE else ""
        message = f"The program of {name} is paused{who}. {because or ''}".strip()
        covered = bool(bench.maintenance_until) and by != SERVICE
        yield replace(_of_a_bench(status, "paused", name, message), patience=_A_PAUSE, covered=covered)
