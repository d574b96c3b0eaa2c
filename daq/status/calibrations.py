"""Each calibrated channel's certificate, and its accuracy against the tolerances that it serves."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from config.checks.tolerances import ChannelTolerance, error_share, instruments_of, is_coarse
from config.station import Station
from daq.ledger.monitors_checkpoint import PositionView
from daq.status_object.equipment import BenchStatus, CalibrationStatus, PositionStatus


def calibration_status(
    station: Station, benches: Mapping[str, BenchStatus], today: date
) -> dict[str, CalibrationStatus]:
    calibrated = {reference: each for reference, channel in station.channels().items() if (each := channel.calibration)}
    if not calibrated:
        return {}
    needs = [
        (reference, at_its_baseline(need, benches[name].positions))
        for name in station.benches
        for reference, need in instruments_of(station, name).items()
    ]
    found = {}
    for reference, calibration in calibrated.items():
        shares = [error_share(need, calibration.accuracy) for channel, need in needs if channel == reference]
        worst = max((share for share in shares if share is not None), default=None)
        found[reference] = CalibrationStatus(
            certificate=calibration.certificate,
            due=calibration.due.isoformat() if calibration.due else None,
            overdue=calibration.is_overdue(today),
            error_share=worst,
            coarse=is_coarse(worst),
        )
    return found


def at_its_baseline(need: ChannelTolerance, positions: Mapping[str, PositionStatus | PositionView]) -> ChannelTolerance:
    """A load's tolerance is a share of what its specimen carries."""
    position = positions.get(need.role.removeprefix("load "))
    return replace(need, typical=need.typical or (position.baseline if position else None))
