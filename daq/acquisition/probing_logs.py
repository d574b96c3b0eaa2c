"""One look at a tester's newest log, for someone who is setting up its device."""

from collections import deque
from dataclasses import dataclass, field, replace

from config.errors import BadInput
from config.sections.benches import FatigueBench
from config.sections.devices.file import FileDevice
from config.station import Station
from daq.acquisition.probing import ChannelDoubt, ProbedChannel
from drivers.files.following.folder import files_of
from drivers.files.following.readings import RowReading
from drivers.files.following.whole import WholeLog
from drivers.quality import Quality

_MOST_FILES = 20
_A_WAVEFORM = 1.5
"""Rows a cycle."""


@dataclass(frozen=True)
class ProbedLog:
    """What a look at a device's newest log has shown."""

    ok: bool = False
    problem: str | None = None
    file_count: int = 0
    files: list[str] = field(default_factory=list)
    """The newest few, oldest first."""
    channels: dict[str, ProbedChannel] = field(default_factory=dict)
    doubts: list[ChannelDoubt] = field(default_factory=list)


def look_at_log(station: Station, name: str) -> ProbedLog:
    device = station.devices[name]
    assert isinstance(device, FileDevice)
    link = station.links[device.link]
    found = ProbedLog()
    try:
        files = list(files_of(link))
        if not files:
            return ProbedLog(problem=f"no file matches {link.address}; check the address, or start the tester")
        found = ProbedLog(file_count=len(files), files=[str(each) for each in files[-_MOST_FILES:]])
        log = WholeLog(files[-1], device, finished=False)
        last = deque(enumerate(log.readings(), 1), maxlen=100)
    except OSError as error:
        return replace(found, problem=f"{error.filename or link.folder} cannot be read: {error.strerror}")
    except BadInput as cause:
        return replace(found, problem=str(cause))
    if not last:
        return replace(found, problem="it has no rows yet")
    count, reading = last[-1]
    doubts = _doubts(station, name, log.rows / count, [each for _, each in last])
    problem = f"line {log.damage.line}: {log.damage.cause}" if log.damage else None
    is_ok = not (any(reading.qualities) or doubts or problem)
    return replace(found, ok=is_ok, problem=problem, channels=_channels(device, reading), doubts=doubts)


def _channels(device: FileDevice, reading: RowReading) -> dict[str, ProbedChannel]:
    columns = zip(device.channels.items(), reading.values, reading.qualities, strict=True)
    return {
        label: ProbedChannel(None, None if bad else value, channel.unit, Quality(bad).label)
        for (label, channel), value, bad in columns
    }


def _doubts(station: Station, name: str, rows_a_reading: float, last: list[RowReading]) -> list[ChannelDoubt]:
    """A bench that is given one point of each cycle's wave would judge the wrong thing."""
    device = station.devices[name]
    doubts = []
    for bench in station.benches.values():
        if not (isinstance(bench, FatigueBench) and bench.cycles.startswith(f"{name}.")):
            continue
        counter = list(device.channels).index(bench.cycles.partition(".")[2])
        rows_a_cycle = rows_a_reading * len(last) / len({reading.values[counter] // 1 for reading in last})
        for reference in filter(None, (*bench.positions.values(), *bench.displacement.values())):
            label = reference.removeprefix(f"{name}.")
            if rows_a_cycle > _A_WAVEFORM and label in device.measured and not device.measured[label].per_cycle:
                advice = 'give the device a cycle_column, and this channel a per_cycle such as "max"'
                message = f"the log has about {rows_a_cycle:.0f} rows a cycle, and only one would be judged; {advice}"
                doubts.append(ChannelDoubt(label, message))
    return doubts
