"""The status, for a terminal."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from daq.cli.common import make_table
from daq.status_object.alarms import ConcernStatus
from daq.status_object.equipment import BenchStatus, ChannelStatus, DeviceStatus, InterlockStatus
from daq.status_object.findings import FindingStatus
from daq.status_object.station import StationStatus
from daq.status_object.studies import StudyStatus
from daq.status_object.texts import class_text, link_texts, program_text, settings_text
from daq.studies.history import verdict_word
from daq.wording import chance_text, counted, figure, local_text, size_text

_STYLES = {"critical": "bold red", "warning": "yellow", "info": ""}
_FINDINGS_SHOWN = 10


def overview(status: StationStatus) -> Group:
    heading = f"{status.station} at {local_text(status.time, seconds=True)}: the service is {status.service.state}."
    parts: list[RenderableType] = [Text(heading, "bold"), *map(_concern, status.concerns)]
    if not status.attention:
        parts.append(Text("Nothing needs attention.", "green"))
    for table in _tables(status):
        if table.rows:
            parts += ["", table]
    return Group(*parts, "", Text(_stores(status)))


def _concern(concern: ConcernStatus) -> Text:
    label = f" (alarm {concern.alarm}, {concern.severity}, {concern.state})" if concern.alarm else ""
    if concern.is_dealt_with:
        return Text(f"- {concern.message}{label}", "dim")
    return Text(f"! {concern.message}{label}", _STYLES[concern.severity])


def _tables(status: StationStatus) -> Iterator[Table]:
    yield make_table(
        ("Study", "Verdict", ">Done", "Expected finish", ">Chance", "Reason"), map(_study_row, status.studies.values())
    )
    yield make_table(
        ("Bench", "State", "Positions"),
        ((name, _bench_state(bench), _positions(bench)) for name, bench in status.benches.items()),
    )
    yield make_table(
        ("Interlock", "State", "Sets"),
        ((name, _interlock_state(status, each), settings_text(each.set)) for name, each in status.interlocks.items()),
    )
    yield make_table(
        ("Device", "State", "Readings"),
        ((name, device.state, _readings(device)) for name, device in status.devices.items()),
    )
    yield make_table(
        ("Link", "State", ">Requests", ">Time-outs", ">Bad frames", ">Overruns", ">Latency"),
        ((name, *link_texts(link)) for name, link in status.links.items()),
    )
    yield make_table(
        (">Finding", "When", "Kind", "Where", "What", "Class"), map(_finding_row, status.findings[:_FINDINGS_SHOWN])
    )


def _study_row(study: StudyStatus) -> tuple[str, ...]:
    finish = local_text(study.expected_finish) if study.expected_finish else ""
    chance = "" if study.finished or study.pass_probability is None else chance_text(study.pass_probability)
    return study.study, verdict_word(study), f"{int(100 * study.progress)}%", finish, chance, study.reason


def _finding_row(finding: FindingStatus) -> tuple[str, ...]:
    where = finding.specimen or finding.bench or ""
    return str(finding.number), local_text(finding.time), finding.kind, where, finding.message, class_text(finding)


def _stores(status: StationStatus) -> str:
    storage = status.storage
    parts = [f"{counted(storage.frames, 'frame')} stored, in {size_text(storage.log_bytes)}"]
    if storage.free_bytes is not None:
        parts.append(f"{size_text(storage.free_bytes)} free")
    if status.influxdb:
        parts.append(f"{status.influxdb.backlog:,} waiting for InfluxDB")
    parts += [f"{each.waiting:,} waiting for {name}" for name, each in status.alerts.items() if each.waiting]
    return "; ".join(parts) + "."


def _bench_state(bench: BenchStatus) -> str:
    parts = [bench.state]
    if bench.program:
        parts.append(program_text(bench.program))
    if bench.control:
        parts.append(f"at its end it leaves {settings_text(bench.control.at_end)}")
    if count := bench.last_count:
        parts.append(f"{count.cycles:,} at {local_text(count.time)}, by {count.by}")
    return "; ".join(parts)


def _interlock_state(status: StationStatus, interlock: InterlockStatus) -> str:
    if status.service.state != "running" and not interlock.tripped:
        return "not watched"
    return f"{interlock.state}; {interlock.obstacle}" if interlock.obstacle else interlock.state


def _positions(bench: BenchStatus) -> str:
    by_state: dict[str, list[str]] = {}
    for name, position in bench.positions.items():
        by_state.setdefault(position.state, []).append(name)
    return "; ".join(f"{state}: {', '.join(names)}" for state, names in by_state.items())


def _readings(device: DeviceStatus) -> str:
    return ", ".join(f"{name} {_reading(channel)}" for name, channel in device.channels.items())


def _reading(channel: ChannelStatus) -> str:
    return channel.quality if channel.value is None else f"{figure(channel.value)} {channel.unit}".strip()
