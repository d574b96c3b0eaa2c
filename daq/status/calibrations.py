from collections.abc import Mapping
from datetime import date
from typing import Any

from config.checks.tolerances import Need, error_share, instruments_of, is_coarse
from config.station import Station


def calibration_status(station: Station, benches: Mapping[str, Any], today: date) -> dict[str, Any]:
    """`error_share` is of the tightest tolerance that the channel serves."""
    calibrated = {reference: each for reference, channel in station.channels().items() if (each := channel.calibration)}
    shares: dict[str, list[float]] = {reference: [] for reference in calibrated}
    for name in station.benches if calibrated else ():
        for reference, need in instruments_of(station, name).items():
            accuracy = calibrated[reference].accuracy if reference in calibrated else None
            if (share := error_share(at_its_baseline(need, benches[name]), accuracy)) is not None:
                shares[reference].append(share)
    return {
        reference: {
            "certificate": each.certificate,
            "due": each.due and each.due.isoformat(),
            "overdue": each.is_overdue(today),
            "error_share": (worst := max(shares[reference], default=None)),
            "coarse": is_coarse(worst),
        }
        for reference, each in calibrated.items()
    }


def at_its_baseline(need: Need, view: Mapping[str, Any]) -> Need:
    """A load's tolerance is a share of what its specimen carries."""
    position = view.get("positions", {}).get(need["role"].removeprefix("load "), {})
    return need | {"typical": need["typical"] or position.get("baseline")}
