"""One finished test through the service's own fatigue monitor, and the outcome that its findings amount to."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from config.errors import BadInput
from config.sections.base import WrittenFile
from config.station import Station
from config.values.units import parse_unit
from daq.monitors.exposure import Exposure, Mark
from daq.monitors.findings import Finding
from daq.monitors.kinds import make_monitor
from daq.monitors.samples import LOG_CLOCK, Sample
from daq.replay.logs.control import Control, Setup, guess_control, second_looks, set_up
from daq.replay.logs.peaks import Peaks

Word = Literal["fracture", "intact", "doubt"]

_BENCH = "tester"
_POSITION = "1"
_RAMP_DOWN_CYCLES = 50
_RAMP_DOWN_SHARE = 0.002
"""So many cycles at the end of a test, or that share of them, may go by without its load."""
_MOSTLY_AT_FULL_LOAD = 0.2
"""With more than this share of its cycles under a lower load, a test is no plain runout."""
_BACK_TO = 0.9
_BACK_FOR = 10
"""A load that is back at that share of its baseline for so many readings was not a broken specimen's."""


@dataclass(frozen=True)
class Outcome:
    """What became of one specimen, in the tester's own cycle numbers."""

    word: Word
    reason: str
    last_good: float | None
    first_bad: float | None
    last_cycle: float
    cycles_before: float = 0.0
    """Those of earlier runs in the same log, where the counter began again."""


@dataclass(frozen=True)
class Judged:
    """A test, with all that its plot shows."""

    peaks: Peaks
    setup: Setup
    outcome: Outcome


def judge_test(peaks: Peaks, control: Control | None) -> Judged:
    if control == "force" and not peaks.displacements:
        raise BadInput("under force control a break shows in the displacement; name its column with --displacement")
    setup = set_up(peaks, control or guess_control(peaks))
    outcome = _outcome(peaks, setup)
    if control == "displacement" or outcome.word == "fracture":
        return Judged(peaks, setup, outcome)
    for other_setup in second_looks(peaks):
        other = _outcome(peaks, other_setup)
        is_graver = other.word == "fracture" or (other.first_bad is not None and outcome.word == "intact")
        if is_graver and (outcome.word == "intact" or setup.control == "force"):
            return Judged(peaks, other_setup, other)
    return Judged(peaks, setup, outcome)


@dataclass(frozen=True)
class _Run:
    """What the monitor made of the readings from some row on."""

    findings: list[Finding]
    last_sound: Mark


@cache
def _station(control: Control, load_unit: str, displacement_unit: str | None) -> Station:
    """As a person would write it for this log, with every setting at its default."""
    bench: dict[str, Any] = {"kind": "fatigue", "control": control, "cycles": "log.cycles"}
    bench["positions"] = {_POSITION: "log.load"}
    if control == "force":
        bench["displacement"] = {_POSITION: "log.displacement"}
    elif displacement_unit is not None:
        bench["amplitude"] = "log.displacement"
    units = {"cycles": "", "load": _known(load_unit), "displacement": _known(displacement_unit or "")}
    channels = {name: {"column": name, "per_cycle": "max", "unit": unit} for name, unit in units.items()}
    document = {
        "station": {"name": "judge"},
        "links": {"log": {"protocol": "file", "address": "log"}},
        "devices": {"log": {"link": "log", "cycle_column": "cycles", "channels": channels}},
        "benches": {_BENCH: bench},
    }
    return Station.model_validate(document, context=WrittenFile(Path(), document))


def _known(unit: str) -> str:
    """It only goes into the messages."""
    try:
        return unit if unit and parse_unit(unit) is not None else ""
    except ValueError:
        return ""


def _samples(peaks: Peaks, setup: Setup, start: int) -> Iterator[Sample]:
    """The time of each is its row, counted from 1, so that a finding says where in the log it is."""
    columns = {"cycles": peaks.cycles, f"load {_POSITION}": setup.load.values}
    if setup.displacement:
        columns[f"displacement {_POSITION}" if setup.control == "force" else "amplitude"] = setup.displacement.values
    if peaks.seconds is not None:
        columns[LOG_CLOCK] = peaks.seconds
    for first in range(start, len(peaks.cycles), 10_000):
        rows = zip(*(column[first : first + 10_000].tolist() for column in columns.values()), strict=True)
        for number, row in enumerate(rows, first + 1):
            values = {role: value for role, value in zip(columns, row, strict=True) if not math.isnan(value)}
            yield Sample(number, 0.0, values, values)


def _run(peaks: Peaks, setup: Setup, start: int) -> _Run:
    station = _station(setup.control, setup.load.unit, setup.displacement.unit if setup.displacement else None)
    monitor = make_monitor(station, _BENCH)
    monitor.mount(_POSITION, Exposure())
    slot = monitor.state.slots[_POSITION]
    findings: list[Finding] = []
    for sample in _samples(peaks, setup, start):
        findings += (each for each in monitor.observe(sample) if isinstance(each, Finding))
        if slot.failed:
            break
    findings += monitor.end_of_log()
    return _Run(findings, slot.account.last_good(0))


def _outcome(peaks: Peaks, setup: Setup) -> Outcome:
    """With the whole record at hand, a failure that the specimen went on to disprove is only a doubt."""
    run = _run(peaks, setup, 0)
    disproved = None
    failure = _first(run, "failure")
    while failure:
        back = _where_the_load_is_back(setup, failure)
        if not back:
            break
        disproved = disproved or failure
        run = _run(peaks, setup, back)
        failure = _first(run, "failure")
    if failure:
        return _of_finding("fracture", failure.message + _warning_of(disproved), failure, peaks)
    if disproved:
        reason = f"{disproved.message} But later it carries its load again: it may have been set up anew, or replaced."
        return _of_finding("doubt", reason, disproved, peaks)
    stop = _first(run, "stop")
    if stop:
        return _of_finding("doubt", stop.message, stop, peaks)
    return _without_a_finding(peaks, run)


def _warning_of(disproved: Finding | None) -> str:
    """A second specimen in the same log would otherwise pass, unremarked, for a long life of the first."""
    if disproved is None or disproved.first_bad is None:
        return ""
    return f" It had also lost its load at cycle {disproved.first_bad.cycle:,.0f}: check that this is one specimen."


def _first(run: _Run, kind: str) -> Finding | None:
    return next((each for each in run.findings if each.kind == kind), None)


def _where_the_load_is_back(setup: Setup, failure: Finding) -> int | None:
    assert failure.last_good
    assert failure.first_bad
    loads = np.abs(setup.load.values)
    sound = loads[max(failure.last_good.time - 1, 0)]
    level = _BACK_TO * sound
    if failure.criterion == "load_drop":
        # A slow fall was last sound just above its limit, which a load must be well clear of to be back.
        level = max(level, 1.15 * (failure.limit or 0))
    after = failure.first_bad.time
    if len(loads) - after < _BACK_FOR:
        return None
    lasting = np.flatnonzero(np.convolve(loads[after:] >= level, np.ones(_BACK_FOR), "valid") == _BACK_FOR)
    return after + int(lasting[0]) if lasting.size else None


def _of_finding(word: Word, reason: str, finding: Finding, peaks: Peaks) -> Outcome:
    assert finding.last_good
    assert finding.first_bad
    before = _cycles_before(peaks, finding.first_bad.time)
    return Outcome(word, reason, finding.last_good.cycle, finding.first_bad.cycle, float(peaks.cycles[-1]), before)


def _without_a_finding(peaks: Peaks, run: _Run) -> Outcome:
    last = float(peaks.cycles[-1])
    sound = run.last_sound.cycle
    before = _cycles_before(peaks, run.last_sound.time)
    doubt = None
    if not _is_sound_to_the_end(peaks, run.last_sound):
        fault = next((each.message for each in reversed(run.findings) if each.kind == "bench_fault"), None)
        unseen = "It was never seen to carry a steady load." if sound is None else "It ends without its load."
        doubt = f"{unseen} {fault}" if fault else unseen
        if len(peaks.cycles) < 10:
            doubt = "The log has too few cycles to judge."
    elif run.last_sound.survived > _MOSTLY_AT_FULL_LOAD * (run.last_sound.exposure + run.last_sound.survived):
        doubt = f"It is whole at the end, but {run.last_sound.survived:,.0f} of its cycles were not at its full load."
    elif peaks.damage:
        doubt = f"Line {peaks.damage.line} is damaged ({peaks.damage.cause}), so the record is not whole."
    elif peaks.last_unread_cycle - last > _ramp_down_cycles(last):
        doubt = (
            f"The log goes on to cycle {peaks.last_unread_cycle:,.0f} under other headings, and those rows were not "
            "judged. Give all its parts the same headings."
        )
    if doubt:
        return Outcome("doubt", doubt, sound, None, last, before)
    reason = "It carried its load to the end of the log."
    if not peaks.displacements:
        reason += " No displacement was found; under force control, a break could be missed without one."
    return Outcome("intact", reason, sound, None, last, before)


def _is_sound_to_the_end(peaks: Peaks, sound: Mark) -> bool:
    """But for a ramp down, or a last cycle that was cut short."""
    if sound.cycle is None:
        return False
    last = float(peaks.cycles[-1])
    rows_after = len(peaks.cycles) - sound.time
    return rows_after <= 1 or 0 <= last - sound.cycle <= _ramp_down_cycles(last)


def _ramp_down_cycles(last_cycle: float) -> float:
    return max(_RAMP_DOWN_CYCLES, _RAMP_DOWN_SHARE * last_cycle)


def _cycles_before(peaks: Peaks, row: int) -> float:
    """What the counter had reached each time that it began again for good, up to this row."""
    counts = peaks.cycles[: row + 1]
    falls = np.flatnonzero(np.diff(peaks.cycles[:row]) < 0).tolist()
    lasting = [at for at in falls if at + 2 >= len(counts) or counts[at + 2] < counts[at]]
    spikes = [at for at in lasting if at and counts[at + 1] > counts[at - 1]]
    return float(sum(counts[at] - max(counts[at + 1] - 1, 0) for at in lasting if at not in spikes))
