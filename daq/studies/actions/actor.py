"""Who acts, on what, and the text that they may put on the record."""

from collections.abc import Iterable, Mapping

from config.errors import BadInput, unknown
from config.sections.benches import BenchBase
from config.station import Station
from daq.clock import iso, read_time
from daq.ledger.entries.control import RefusalMade
from daq.ledger.entries.specimens import CreditDiscounted
from daq.ledger.entry import SERVICE, Body, Entry
from daq.readings.log import ReadingLog
from daq.studies.credit_in_time import CreditInTime
from daq.studies.keeper import RecordKeeper
from daq.studies.lives import verdict_on
from daq.studies.record.programs import pause_if_running
from daq.studies.record.specimens import Specimen
from daq.verdicts.plans import StoredPlan, read_plan
from daq.verdicts.rule import Verdict
from daq.verdicts.terms import acceleration_factor, terms_of
from daq.wording import local_text


class RefusedAction(BadInput):
    """It would not be safe. Nothing of the action stands, but the refusal goes on the record."""

    def __init__(self, reason: str, refusal: RefusalMade) -> None:
        super().__init__(reason)
        self.refusal = refusal


class Actor:
    """What the kinds of action share: the record under its lock, the newest frame, and who acts."""

    def __init__(
        self,
        station: Station,
        keeper: RecordKeeper,
        log: ReadingLog,
        frame: int,
        polled_at: int,
        by: str,
        unread: Mapping[str, str] | None = None,
    ) -> None:
        """`frame` is the newest, and `polled_at` its time."""
        self._keeper = keeper
        self.station = station
        self._record = keeper.record
        self._frame = frame
        self._polled_at = polled_at
        self._by = by
        self._credit = CreditInTime(station, keeper.ledger, log, self._now())
        self._unread = unread or {}
        self.may_go_without_logs = False
        self.devices_touched: set[str] = set()
        """Of the benches on which specimens have been mounted or unmounted."""
        self.programs_paused: list[str] = []
        """The benches whose program has given way to what was done."""

    def verdict(self, study: str) -> Verdict:
        return verdict_on(self._record, study, self._plan(study))

    def studies_of(self, specimens: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(self._specimen(name).study for name in specimens))

    def _enter(self, body: Body, reason: str, *, required: bool = True) -> Entry[Body]:
        return self._keeper.enter(body, self._by, checked_reason(reason, required=required))

    def _now(self) -> int:
        return max(self._polled_at, self._keeper.clock.utc())

    def _done_at(self, at: str | None, not_before: int = 0, what: str = "1970") -> int | None:
        """When a thing was done, if that is not when it is entered."""
        if at is None:
            return None
        time = read_time("--at", at)
        if time > self._now():
            raise BadInput(f"--at: {at.strip()} is in the future; a time is UTC unless it has an offset, as +08:00")
        if time <= 0 or time < not_before:
            when = f", at {local_text(iso(not_before), seconds=True)}" if not_before else ""
            raise BadInput(f"--at: {at.strip()} is before {what}{when}")
        return time

    def _take_back(self, specimen: Specimen, amount: float, window: tuple[int, int] | None, reason: str) -> None:
        self._keeper.chain_exposure()
        start, end = window or (None, None)
        self._enter(CreditDiscounted(specimen=specimen.name, amount=amount, start=start, end=end), reason)

    def _pause_program(self, bench: str, reason: str) -> None:
        """A person outranks a program. One that the instrument runs by itself goes on, and so is not paused."""
        is_driven = bench in self.station.benches and self.station.driven_by(bench)
        if is_driven and pause_if_running(self._keeper, bench, self._frame, reason, self._by):
            self.programs_paused.append(bench)

    def _bench(self, name: str) -> BenchBase:
        if name not in self.station.benches:
            raise BadInput(unknown("bench", name, self.station.benches))
        return self.station.benches[name]

    def _specimen(self, name: str) -> Specimen:
        if name.strip() not in self._record.specimens:
            raise BadInput(unknown("specimen", name, self._record.specimens))
        return self._record.specimens[name.strip()]

    def _plan(self, study: str) -> StoredPlan:
        return self._record.plans.get(study) or written_plan(self.station, study)


def written_plan(station: Station, study: str) -> StoredPlan:
    """As the station file has it."""
    if study not in station.studies:
        raise BadInput(unknown("study", study, station.studies))
    plan = read_plan(station.studies[study].terms())
    try:
        terms_of(plan)
        acceleration_factor(plan)
    except ValueError as cause:
        raise BadInput(f"studies.{study}: {cause}") from None
    return plan


def plan_differs(station: Station, study: str, plan: StoredPlan) -> bool:
    """From the station file's, if the study is still there."""
    return study in station.studies and read_plan(station.studies[study].terms()) != plan


def checked_author(by: str) -> str:
    if (by := checked_line("--by", by)) == SERVICE:
        raise BadInput(f"{by!r} is the service's name in the ledger; give your own with --by")
    return by


def checked_line(what: str, text: str) -> str:
    if not 0 < len(text.strip()) <= 100 or not text.isprintable():
        raise BadInput(f"{what} must be one line of 1 to 100 characters, not {text[:110]!r}")
    return text.strip()


def checked_reason(text: str, *, required: bool = False, what: str = "--reason") -> str:
    if required and not text.strip():
        raise BadInput(f"{what} is empty; say why, for the record")
    if len(text) > 10_000 or not " ".join(text.split()).isprintable():
        raise BadInput(f"{what} must be plain text of at most 10,000 characters")
    return text.strip()
