"""Frozen criteria rule a bench for as long as their study has a specimen on it."""

from collections.abc import Iterator
from typing import Any

from config.criteria.settings import BenchCriteria, criteria_of, differences, with_criteria
from config.criteria.wiring import rewired, wiring_of
from config.station import Station
from daq.studies.record.state import Record


def bound_studies(record: Record) -> dict[str, list[str]]:
    """By bench: the studies with frozen criteria that are on it, or inside it."""
    bound: dict[str, list[str]] = {}
    one_of_each = {(mount.study, mount.bench): mount for mount in record.mounts.values() if not mount.closed}
    for mount in one_of_each.values():
        for bench in record.benches_around(mount):
            if (mount.study, bench) in record.criteria and mount.study not in bound.get(bench, ()):
                bound.setdefault(bench, []).append(mount.study)
    return bound


def frozen(record: Record, study: str, bench: str) -> BenchCriteria:
    return record.criteria[study, bench].body.criteria


class CriteriaInForce:
    """The station as its file has it, but with each bench under the criteria frozen for it."""

    def __init__(self, written: Station) -> None:
        self.station = written
        self.unfit: dict[tuple[str, str], str] = {}
        """By study and bench: why the frozen criteria cannot be applied."""
        self._written = written
        self._ruling: list[int] = []
        """The entries that are laid over the station file."""

    def update(self, record: Record) -> bool:
        """Whether the station is now another."""
        bound = bound_studies(record)
        pairs = [(study, bench) for bench in bound if bench in self._written.benches for study in bound[bench]]
        ruling = [record.criteria[pair].number for pair in pairs]
        if ruling == self._ruling:
            return False
        before = self.station
        self.station = self._written
        self.unfit = {}
        self._ruling = ruling
        # The last one laid over the others rules, and that is the study which has been on the bench longest.
        for study, bench in reversed(pairs):
            if any(changes(self._written, record, study, bench)) or self.station is not self._written:
                try:
                    self.station = with_criteria(self.station, bench, frozen(record, study, bench))
                except ValueError as cause:
                    self.unfit[study, bench] = str(cause)
        return self.station is not before


def changes(station: Station, record: Record, study: str, bench: str) -> Iterator[tuple[str, Any, Any]]:
    """From the frozen criteria to the station file's."""
    return differences(frozen(record, study, bench), criteria_of(station, bench))


def rewired_roles(station: Station, record: Record, study: str, bench: str) -> list[str]:
    """Those whose channel means something else than when the criteria were frozen."""
    return rewired(record.criteria[study, bench].body.wiring or {}, wiring_of(station, bench))


def change_text(key: str, old: object, new: object) -> str:
    def shown(value: object) -> str:
        return "none" if value is None else str(value)

    return key if isinstance(old, dict | list) or isinstance(new, dict | list) else f"{key} {shown(old)} → {shown(new)}"
