from typing import Any

from daq.clock import iso
from daq.ledger.store import Entry
from daq.readings.log import ReadingLog
from daq.readings.pruning import used_bytes
from daq.storage.space import free_bytes
from daq.studies.record.state import Record
from daq.wording import counted


def storage_status(log: ReadingLog, record: Record, judged: int) -> dict[str, Any]:
    head, until = log.head(), log.fact("pruned until")
    return {
        "frames": head,
        "unjudged_frames": max(head - judged, 0),
        "log_bytes": used_bytes(log),
        "free_bytes": free_bytes(log.folder) if log.folder.exists() else None,
        "pruned_frames": log.fact("pruned"),
        "pruned_until": iso(until) if until else None,
        "notices": [
            {"time": iso(each.time), "kind": each.kind, "message": notice_text(each)}
            for each in record.notices[:-21:-1]
        ],
    }


def notice_text(entry: Entry) -> str:
    body = entry.body
    if entry.kind == "clock_step":
        return f"The PC's clock stepped from {iso(body['from'])[:19]}Z to {iso(body['to'])[:19]}Z."
    if entry.kind == "loss":
        return f"{counted(body['frames'], 'frame')} could not be stored before the service stopped."
    lost = body["missing"][:5] + [f"{len(body['missing']) - 5} more stretches"] * (len(body["missing"]) > 5)
    return (
        f"The {body['store']} was damaged, and is kept as {body['kept_as']}. Missing: {'; '.join(lost) or 'nothing'}."
    )
