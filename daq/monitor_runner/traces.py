"""The readings around a finding, for the ledger, so that the record stands without the reading log."""

from collections.abc import Iterable
from contextlib import suppress

from config.errors import BadInput
from daq.clock import read_time
from daq.errors import Unavailable
from daq.ledger.entries.findings import ChannelTrace
from daq.readings.history import history
from daq.readings.log import ReadingLog

_POINTS = 90


def trace(
    log: ReadingLog, channels: Iterable[str], onset: int, confirmed: int, interval: float
) -> dict[str, ChannelTrace]:
    """From well before the onset to the confirmation."""
    start = onset - max(2 * (confirmed - onset), round(max(30 * interval, 30) * 1e6))
    found = {}
    for channel in dict.fromkeys(channels):
        with suppress(BadInput, Unavailable):  # A finding must not wait for a damaged log.
            chart = history(log, channel, start, max(confirmed, onset) + 1, _POINTS)
            points = tuple((read_time("", p["time"]), _short(p["min"]), _short(p["max"])) for p in chart["points"])
            found[channel] = ChannelTrace(unit=chart["unit"], points=points)
    return found


def _short(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.10g}")
