"""Puts each channel's calibration on the record."""

from config.station import Station
from daq.ledger.entries.station import CalibrationChanged
from daq.studies.keeper import RecordKeeper


def record_calibrations(keeper: RecordKeeper, station: Station) -> None:
    """An entry for each channel whose calibration is new, changed or gone. Readings already stored stay as they are."""
    devices = station.as_written()["settings"].get("devices", {})
    current = {
        f"{name}.{label}": channel.get("calibration")
        for name, device in devices.items()
        for label, channel in device["channels"].items()
    }
    for channel in current | keeper.record.calibrations:
        if current.get(channel) != keeper.record.calibrations.get(channel):
            keeper.enter(CalibrationChanged(channel=channel, calibration=current.get(channel)))
