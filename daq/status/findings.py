from contextlib import suppress
from typing import Any

from config.errors import BadInput
from daq.clock import iso
from daq.ledger.store import Ledger
from daq.studies.record.findings import finding_numbered
from daq.studies.record.specimens import RecordedFinding
from daq.studies.record.state import Record


def finding_in_full(ledger: Ledger, record: Record, number: int) -> dict[str, Any]:
    if (found := finding_numbered(ledger, record, number)) is None:
        raise BadInput(f"there is no finding {number}; runout status lists the latest, with their numbers")
    readings: dict[str, Any] = {}
    with suppress(ValueError, LookupError):  # The finding stands without them, and verify names their entry.
        following = next(ledger.of_kind("trace", number), None)
        readings = following.body["readings"] if following and following.body["finding"] == number else {}
    return finding_status(record, found) | {
        "analyses": [
            {"by": each.author, "time": iso(each.time), **each.body, "conclusion": each.reason}
            for each in found.analyses
        ],
        "readings": {
            channel: {
                "unit": each["unit"],
                "points": [{"time": iso(t), "min": a, "max": b} for t, a, b in each["points"]],
            }
            for channel, each in readings.items()
        },
    }


def finding_status(record: Record, found: RecordedFinding) -> dict[str, Any]:
    body, mount, decision = found.entry.body, found.mount, found.classification or found.maintenance
    marks: dict[str, Any] = {"last_good": None, "first_bad": None}
    if mount and body["last_good"]:
        span = zip(list(marks), record.specimens[mount.specimen].span(found), strict=True)
        marks = {
            key: {"time": iso(body[key]["time"]), "exposure": exposure, "cycle": body[key].get("cycle")}
            for key, exposure in span
        }
    return {
        "number": found.entry.number,
        "time": iso(body["time"]),
        **{key: body[key] for key in ("bench", "position", "kind", "criterion", "message", "value", "limit", "unit")},
        "hours_left": body.get("hours_left"),
        "specimen": mount and mount.specimen,
        "study": mount and mount.study,
        "exposure_unit": mount and mount.unit,
        **marks,
        "open": found.is_open,
        "retracted": found.retracted,
        "set_aside_by": found.set_aside_by and found.set_aside_by.number,
        "classification": decision
        and {
            "as": found.classed_as,
            "by": decision.author,
            "time": iso(decision.time),
            "reason": decision.reason,
            "maintenance": decision.kind == "maintenance",
        },
    }
