"""The instruments that a bench was read by, and the calibrations that they had in a period."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from config.checks.tolerances import ChannelTolerance, error_share, is_coarse
from config.formulas.plan import names_in
from config.station import Station
from daq.clock import iso
from daq.declared import Declared
from daq.ledger.entries.station import CalibrationChanged, ConfigurationLoaded
from daq.ledger.store import Ledger
from daq.reports.period import Period

Settings = dict[str, Any]
"""The station file's tables, as written."""


class InstrumentRow(Declared):
    """A channel under one calibration. A formula has none to give."""

    role: str
    reference: str
    channel: str
    """The reference, with its formula if it has one."""
    calibrated: bool = True
    certificate: str = ""
    due: str = ""
    accuracy: str = ""
    error_share: float | None = None
    coarse: bool = False
    overdue: bool = False


class InstrumentHistory:
    """What the ledger says of the station's channels, over time."""

    def __init__(self, station: Station, ledger: Ledger) -> None:
        self._station = station
        self._calibrations = list(ledger.of_kind(CalibrationChanged))
        self._configurations = list(ledger.of_kind(ConfigurationLoaded))

    def rows(self, channel: str, need: ChannelTolerance, period: Period) -> Iterator[InstrumentRow]:
        """A formula is followed by the rows of the sensors behind it."""
        origins = dict.fromkeys(origin for each in self._settings_in(period) for origin in _origins(each, channel))
        # How a sensor's error carries through a formula is not worked out, so it is set against no tolerance.
        without_tolerance = replace(need, tolerance=None, share=None)
        for reference, formula in origins or [(channel, None)]:
            if formula is not None:
                yield InstrumentRow(role=need.role, reference=reference, channel=f"{reference} = {formula}")
                continue
            for calibration, until in self._calibrations_in(reference, period) or [(None, period.end)]:
                yield _row(reference, need if reference == channel else without_tolerance, calibration, until)

    def _settings_in(self, period: Period) -> list[Settings]:
        """Each time as they were in force; as they are, if none was recorded."""
        before = [entry for entry in self._configurations if entry.number < period.first]
        during = [entry for entry in self._configurations if period.holds(entry)]
        return [entry.body.settings for entry in before[-1:] + during] or [self._station.as_written()["settings"]]

    def _calibrations_in(self, channel: str, period: Period) -> list[tuple[Settings | None, int]]:
        """Each with the time until which it held. The service records them, so before it has run none is."""
        if not self._calibrations and channel in self._station.channels():
            written = _channel_tables(self._station.as_written()["settings"], channel)[channel.partition(".")[2]]
            return [(written.get("calibration"), period.end)]
        own = [entry for entry in self._calibrations if entry.body.channel == channel]
        held = []
        for entry, following in zip_longest(own, own[1:]):
            if entry.number <= period.last and (following is None or following.number > period.first):
                held.append((entry.body.calibration, min(following.time, period.end) if following else period.end))
        return held


def _channel_tables(settings: Settings, reference: str) -> dict[str, Settings]:
    """Of the channel's device."""
    tables: dict[str, Settings] = settings.get("devices", {}).get(reference.partition(".")[0], {}).get("channels", {})
    return tables


def _origins(settings: Settings, reference: str) -> list[tuple[str, str | None]]:
    """A channel and all that it is computed from, each with its formula if it has one."""
    device, _, first = reference.partition(".")
    tables = _channel_tables(settings, reference)
    if first not in tables:
        return []
    names = [first]
    for name in names:  # It grows as the formulas are followed.
        if "formula" in tables[name]:
            names += [each for each in names_in(tables[name]["formula"]) if each in tables and each not in names]
    return [(f"{device}.{name}", tables[name].get("formula")) for name in names]


def _row(reference: str, need: ChannelTolerance, calibration: Settings | None, until: int) -> InstrumentRow:
    table = calibration or {}
    share = error_share(need, table.get("accuracy"))
    due = str(table.get("due", ""))
    return InstrumentRow(
        role=need.role,
        reference=reference,
        channel=reference,
        calibrated=calibration is not None,
        certificate=str(table.get("certificate", "")),
        due=due,
        accuracy=str(table.get("accuracy", "")),
        error_share=share,
        coarse=is_coarse(share),
        overdue=bool(due) and due < iso(until)[:10],
    )
