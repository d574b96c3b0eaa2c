"""One look at a tester's newest log, for someone who is setting up its device."""

from collections import deque
from typing import Any

from config.errors import BadInput
from config.sections.benches import FatigueBench
from config.sections.devices.file import FileDevice
from config.station import Station
from drivers.files.following.folder import files_of
from drivers.files.following.readings import RowReading
from drivers.files.following.whole import WholeLog
from drivers.quality import Quality

_MOST_FILES = 20
_A_WAVEFORM = 1.5
"""Rows a cycle."""


def look_at_log(station: Station, name: str) -> dict[str, Any]:
    device = station.devices[name]
    assert isinstance(device, FileDevice)
    link = station.links[device.link]
    found: dict[str, Any] = {"ok": False, "problem": None, "file_count": 0, "files": [], "channels": {}, "doubts": []}
    try:
        files = list(files_of(link))
        if not files:
            return found | {"problem": f"no file matches {link.address}; check the address, or start the tester"}
        found |= {"file_count": len(files), "files": [str(each) for each in files[-_MOST_FILES:]]}
        log = WholeLog(files[-1], device, finished=False)
        last = deque(enumerate(log.readings(), 1), maxlen=100)
    except OSError as error:
        return found | {"problem": f"{error.filename or link.folder} cannot be read: {error.strerror}"}
    except BadInput as cause:
        return found | {"problem": str(cause)}
    if not last:
        return found | {"problem": "it has no rows yet"}
    count, reading = last[-1]
    found["channels"] = _channels(device, reading)
    found["doubts"] = _doubts(station, name, log.rows / count, [each for _, each in last])
    found["problem"] = log.damage and f"line {log.damage.line}: {log.damage.cause}"
    return found | {"ok": not (any(reading.qualities) or found["doubts"] or found["problem"])}


def _channels(device: FileDevice, reading: RowReading) -> dict[str, Any]:
    columns = zip(device.channels.items(), reading.values, reading.qualities, strict=True)
    return {
        label: {"raw": None, "value": None if bad else value, "unit": channel.unit, "quality": Quality(bad).label}
        for (label, channel), value, bad in columns
    }


def _doubts(station: Station, name: str, rows_a_reading: float, last: list[RowReading]) -> list[dict[str, Any]]:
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
                doubts.append({"channel": label, "message": message, "register": None})
    return doubts
