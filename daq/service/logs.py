"""The service's log, on standard error."""

import logging
import time
from collections import OrderedDict

from oslayer import logs_to_journal

_BURST = 10
_WINDOW = 3600.0
_MOST_SUBJECTS = 1000
_PRIORITIES = {logging.CRITICAL: 2, logging.ERROR: 3, logging.WARNING: 4, logging.INFO: 6}


class RepeatFilter(logging.Filter):
    """At most ten lines an hour of one kind about one subject, which is the message's first argument."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: OrderedDict[str, tuple[float, int]] = OrderedDict()

    def filter(self, record: logging.LogRecord) -> bool:
        subject = f"{record.name} {record.msg} {record.args[:1] if isinstance(record.args, tuple) else ''}"
        now = time.monotonic()
        since, count = self._seen.pop(subject, (now, 0))
        note = " (more like this are left out for up to an hour)" if count + 1 == _BURST else ""
        if now - since >= _WINDOW:
            note = f" ({count - _BURST:,} like this were left out)" if count > _BURST else ""
            since = now
            count = 0
        self._seen[subject] = since, count + 1
        if len(self._seen) > _MOST_SUBJECTS:
            self._seen.popitem(last=False)
        record.msg = f"{record.msg}{note}"
        return count < _BURST


class JournalFormatter(logging.Formatter):
    """The journal stamps the time itself, and takes each line's priority from its start."""

    def format(self, record: logging.LogRecord) -> str:
        return "\n".join(
            f"<{_PRIORITIES.get(record.levelno, 7)}>{line}" for line in super().format(record).splitlines()
        )


def log_to_stderr() -> None:
    handler = logging.StreamHandler()
    plain = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%S%z")
    handler.setFormatter(JournalFormatter() if logs_to_journal() else plain)
    handler.addFilter(RepeatFilter())
    logging.basicConfig(handlers=[handler])
    logging.getLogger("runout").setLevel(logging.INFO)
