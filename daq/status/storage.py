"""The stores, as the status shows them."""

from daq.clock import iso
from daq.ledger.entries.station import ClockStepped, FramesLost, StoreSalvaged
from daq.ledger.entry import Entry
from daq.ledger.store import Ledger
from daq.readings.log import ReadingLog
from daq.readings.pruning import used_bytes
from daq.status_object.station import NoticeStatus, StorageStatus
from daq.storage.space import free_bytes
from daq.studies.record.state import Notice, Record
from daq.wording import counted

_NOTICES_SHOWN = 20
_LOSSES_NAMED = 5


def storage_status(log: ReadingLog, ledger: Ledger, record: Record, judged: int) -> StorageStatus:
    head = log.head()
    pruned_until = log.fact("pruned until")
    ledger_entries, ledger_head = ledger.head()
    return StorageStatus(
        frames=head,
        unjudged_frames=max(head - judged, 0),
        log_bytes=used_bytes(log),
        free_bytes=free_bytes(log.folder) if log.folder.exists() else None,
        pruned_frames=log.fact("pruned"),
        pruned_until=iso(pruned_until) if pruned_until else None,
        notices=[notice_status(each) for each in reversed(record.notices[-_NOTICES_SHOWN:])],
        ledger_entries=ledger_entries,
        ledger_head=ledger_head,
    )


def notice_status(entry: Entry[Notice]) -> NoticeStatus:
    return NoticeStatus(time=iso(entry.time), kind=entry.kind, message=_notice_text(entry.body))


def _notice_text(notice: Notice) -> str:
    match notice:
        case ClockStepped():
            return f"The PC's clock stepped from {iso(notice.before)[:19]}Z to {iso(notice.after)[:19]}Z."
        case FramesLost():
            return f"{counted(notice.frames, 'frame')} could not be stored before the service stopped."
        case StoreSalvaged():
            lost = list(notice.missing[:_LOSSES_NAMED])
            if len(notice.missing) > _LOSSES_NAMED:
                lost.append(f"{len(notice.missing) - _LOSSES_NAMED} more stretches")
            missing = "; ".join(lost) or "nothing"
            return f"The {notice.store} was damaged, and is kept as {notice.kept_as}. Missing: {missing}."
