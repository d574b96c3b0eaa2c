"""Words that every kind of fit is reported in."""

from daq.wording import counted


def group_prefix(group: str) -> str:
    if not group:
        return ""
    return f"{group}: " if group.isprintable() else f"{group!r}: "


def sample_text(failures: int, specimens: int) -> str:
    return f"{counted(failures, 'failure')} among {counted(specimens, 'specimen')}"
