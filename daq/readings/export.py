"""The reading log as CSV."""

import fnmatch
from collections.abc import Collection, Iterable, Iterator, Sequence

from config.errors import BadInput, unknown
from daq.clock import iso
from daq.readings.log import ReadingLog


def choose_channels(log: ReadingLog, configured: Iterable[str], patterns: Sequence[str]) -> set[str]:
    """A pattern is a channel, a device, or a name with * in it. None means all, those no longer configured too."""
    known = {f"{layout.device}.{name}" for layout in log.layouts().values() for name in layout.channels}
    known.update(configured)
    chosen: set[str] = set()
    for pattern in patterns:
        matches = [name for name in known if fnmatch.fnmatchcase(name, pattern) or name.startswith(f"{pattern}.")]
        if not matches:
            raise BadInput(f"--channel: {unknown('channel', pattern, sorted(known))}")
        chosen.update(matches)
    return chosen if patterns else known


def csv_text(log: ReadingLog, channels: Collection[str], start: int, end: int) -> Iterator[str]:
    """A frame's rows at a time. No cell needs quoting, and no name can start a spreadsheet formula."""
    yield "time,channel,value,quality\n"
    for frame in log.between(start, end, {channel.partition(".")[0] for channel in channels}):
        time = iso(frame.time)
        device = frame.layout.device
        yield "".join(
            f"{time},{device}.{name},{'' if value is None else repr(value).removesuffix('.0')},{quality}\n"
            for name, value, quality in frame.readings()
            if f"{device}.{name}" in channels
        )
