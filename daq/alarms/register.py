"""The ledger's `alarm` entries, folded into the alarms that are open and what has yet to be told."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from daq.clock import iso
from daq.declared import fields_of
from daq.ledger.entries.alarms import SEVERITIES, AlarmChange, AlarmRaised, AlarmsChanged, AlertWritten, NewFacts
from daq.ledger.entry import AnyEntry, Entry, is_a
from daq.ledger.store import Ledger
from daq.status_object.alarms import AlarmState, AlarmStatus, ShelvedUntil
from daq.status_object.findings import act_of

FRESH_AFTER = 8 * 3600 * 10**6
"""An unacknowledged alarm that comes again after this long is news again. Sooner, it is flapping."""
_CLOSED_KEPT = 50


@dataclass(eq=False)
class Alarm:
    """One cause, from when it was raised until it is cleared."""

    id: int
    raised: int
    facts: AlarmRaised
    """With the changes since."""
    present: bool = True
    changed: int = 0
    """When it last came or went."""
    count: int = 1
    acknowledgement: Entry[AlarmsChanged] | None = None
    shelving: Entry[AlarmsChanged] | None = None
    cleared: Entry[AlarmsChanged] | None = None
    rounds: int = 0
    """How often it has been told since it was news."""
    told: int = 0
    escalated: bool = False
    back: int = 0
    """When it first came again after it had returned."""
    return_told: Literal["never", "last", "once"] = "never"
    """`last` while that is the last that people heard of it, and `once` after."""

    @property
    def key(self) -> str:
        return self.facts.key

    @property
    def latches(self) -> bool:
        return self.facts.latches

    @property
    def extent(self) -> frozenset[str]:
        return frozenset(self.facts.extent or ())

    @property
    def shelved_until(self) -> int | None:
        return self.shelving.body.until if self.shelving else None

    @property
    def state(self) -> AlarmState:
        if self.cleared:
            return "cleared"
        if self.shelving:
            return "shelved"
        if self.acknowledgement:
            return "acknowledged"
        if self.latches:
            return "latched"
        return "active" if self.present else "returned"

    @property
    def rank(self) -> tuple[bool, bool, int, int]:
        """What needs a person most comes first."""
        waiting = self.state in ("active", "latched", "returned")
        return not waiting, self.state in ("returned", "shelved"), SEVERITIES.index(self.facts.severity), -self.id

    def take_facts(self, new: NewFacts | None) -> None:
        if new:
            changed = {name: value for name, value in fields_of(new).items() if value is not None}
            self.facts = replace(self.facts, **changed)

    def status(self) -> AlarmStatus:
        facts = self.facts
        shelved = None
        if self.shelving and self.shelved_until:
            shelved = ShelvedUntil(**fields_of(act_of(self.shelving)), until=iso(self.shelved_until))
        return AlarmStatus(
            alarm=self.id,
            state=self.state,
            raised=iso(self.raised),
            key=facts.key,
            severity=facts.severity,
            message=facts.message,
            page=facts.page,
            studies=facts.studies,
            verdicts=facts.verdicts,
            bench=facts.about.bench,
            position=facts.about.position,
            specimen=facts.about.specimen,
            study=facts.about.study,
            exposure=facts.about.exposure,
            unit=facts.about.unit,
            finding=facts.about.finding,
            kind=facts.about.kind,
            criterion=facts.about.criterion,
            count=self.count,
            escalated=self.escalated,
            acknowledged=act_of(self.acknowledgement) if self.acknowledgement else None,
            shelved=shelved,
            cleared=act_of(self.cleared) if self.cleared else None,
        )


class News(NamedTuple):
    """A change that people have yet to be told of."""

    alarm: Alarm
    change: str
    time: int


@dataclass
class AlarmRegister:
    """The alarms as of one entry."""

    last: int = 0
    open: dict[int, Alarm] = field(default_factory=dict)
    closed: deque[Alarm] = field(default_factory=lambda: deque(maxlen=_CLOSED_KEPT))
    news: dict[int, News] = field(default_factory=dict)
    """By alarm."""
    announcements: deque[int] = field(default_factory=lambda: deque(maxlen=32))
    digests: dict[str, str] = field(default_factory=dict)
    """By person, the date of the last."""

    def catch_up(self, ledger: Ledger) -> None:
        for entry in ledger.of_kinds((AlarmRaised, AlarmsChanged, AlertWritten), self.last):
            self.apply(entry)

    def by_key(self) -> dict[str, Alarm]:
        return {alarm.key: alarm for alarm in self.open.values()}

    def ranked(self) -> list[Alarm]:
        return sorted(self.open.values(), key=lambda alarm: alarm.rank)

    def apply(self, entry: AnyEntry) -> list[Alarm]:
        """Gives those that it changes."""
        self.last = entry.number
        if is_a(entry, AlarmRaised):
            return [self._raise(entry)]
        if is_a(entry, AlarmsChanged):
            return self._change(entry)
        if is_a(entry, AlertWritten) and entry.body.digest:
            self.digests[entry.body.to] = entry.body.digest
        return []

    def _raise(self, entry: Entry[AlarmRaised]) -> Alarm:
        alarm = Alarm(entry.number, entry.time, entry.body, present=entry.body.present, changed=entry.time)
        self.open[alarm.id] = alarm
        _make_news(self, alarm, "raised", entry.time)
        return alarm

    def _change(self, entry: Entry[AlarmsChanged]) -> list[Alarm]:
        if entry.body.change == "announced":
            self._announce(entry)
            return []
        changed = [self.open[number] for number in entry.body.alarms if number in self.open]
        for alarm in changed:
            _CHANGES[entry.body.change](self, alarm, entry)
        return changed

    def _announce(self, entry: Entry[AlarmsChanged]) -> None:
        self.announcements.append(entry.time)
        for number in entry.body.alarms:
            if news := self.news.pop(number, None):
                _mark_told(news.alarm, news.change, entry.time)


def _make_news(register: AlarmRegister, alarm: Alarm, change: str, time: int) -> None:
    alarm.rounds = 0
    alarm.escalated = False
    alarm.return_told = "never"
    register.news[alarm.id] = News(alarm, change, time)


def _mark_told(alarm: Alarm, change: str, time: int) -> None:
    if change == "returned":
        alarm.return_told = "last"
        alarm.back = 0
        return
    alarm.rounds += 1
    alarm.told = time
    if change == "escalated":
        alarm.escalated = True
    if alarm.return_told == "last":
        alarm.return_told = "once"


def _return(register: AlarmRegister, alarm: Alarm, entry: Entry[AlarmsChanged]) -> None:
    is_quiet = alarm.latches or alarm.shelving or alarm.facts.severity == "info"
    if not is_quiet and alarm.return_told == "never":
        register.news.setdefault(alarm.id, News(alarm, "returned", entry.time))
    alarm.present = False
    alarm.changed = entry.time


def _recur(register: AlarmRegister, alarm: Alarm, entry: Entry[AlarmsChanged]) -> None:
    alarm.take_facts(entry.body.facts)
    alarm.back = alarm.back or entry.time
    untold = register.news.get(alarm.id)
    if entry.time - alarm.changed >= FRESH_AFTER and not alarm.shelving:
        alarm.acknowledgement = None
        _make_news(register, alarm, "recurred", entry.time)
    elif untold and untold.change == "returned":
        del register.news[alarm.id]
    alarm.present = entry.body.present is not False
    alarm.changed = entry.time
    alarm.count += 1


def _widen(register: AlarmRegister, alarm: Alarm, entry: Entry[AlarmsChanged]) -> None:
    alarm.take_facts(entry.body.facts)
    alarm.acknowledgement = None
    if not alarm.shelving:
        _make_news(register, alarm, "widened", entry.time)


def _narrow(register: AlarmRegister, alarm: Alarm, entry: Entry[AlarmsChanged]) -> None:
    alarm.take_facts(entry.body.facts)


def _acknowledge(register: AlarmRegister, alarm: Alarm, entry: Entry[AlarmsChanged]) -> None:
    alarm.acknowledgement = entry


def _shelve(register: AlarmRegister, alarm: Alarm, entry: Entry[AlarmsChanged]) -> None:
    alarm.shelving = entry


def _unshelve(register: AlarmRegister, alarm: Alarm, entry: Entry[AlarmsChanged]) -> None:
    alarm.shelving = None
    alarm.acknowledgement = None
    _make_news(register, alarm, "unshelved", entry.time)


def _remind(register: AlarmRegister, alarm: Alarm, entry: Entry[AlarmsChanged]) -> None:
    _mark_told(alarm, entry.body.change, entry.time)


def _clear(register: AlarmRegister, alarm: Alarm, entry: Entry[AlarmsChanged]) -> None:
    alarm.cleared = entry
    register.closed.append(register.open.pop(alarm.id))
    if entry.body.replaced:
        register.news.pop(alarm.id, None)


_CHANGES: dict[AlarmChange, Callable[[AlarmRegister, Alarm, Entry[AlarmsChanged]], None]] = {
    "returned": _return,
    "recurred": _recur,
    "widened": _widen,
    "narrowed": _narrow,
    "acknowledged": _acknowledge,
    "shelved": _shelve,
    "unshelved": _unshelve,
    "repeated": _remind,
    "escalated": _remind,
    "cleared": _clear,
}
