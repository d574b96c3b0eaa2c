"""From events and conditions to alarms: one for each cause, and none for what comes and goes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from config.sections.people import Alarms
from daq.alarms.causes import Cause, Condition, Event
from daq.alarms.gathering import due_together
from daq.alarms.recorder import AlarmRecorder
from daq.alarms.register import Alarm
from daq.ledger.entries.alarms import AlarmRaised, NewFacts, VerdictThen

Verdicts = Callable[[Iterable[str]], dict[str, VerdictThen]]
"""Gives those of some studies, as they are now."""
_LONGEST_WAIT = 3
"""In delays, for a condition that keeps spreading."""


@dataclass
class _PendingCondition:
    """One that has yet to last long enough. Its times are steady ones."""

    since: float
    grew: float
    extent: frozenset[str]


class AlarmRaiser:
    """Raises, widens and clears alarms as their causes come and go."""

    def __init__(self, settings: Alarms, recorder: AlarmRecorder, verdicts: Verdicts) -> None:
        self._settings = settings
        self._recorder = recorder
        self._verdicts = verdicts
        self._pending: dict[str, _PendingCondition] = {}
        self.expects_more = False
        """Whether some condition will be an alarm within the delay, if it lasts."""
        self._absent_since: dict[int, float] = {}
        self._well_since: dict[tuple[int, str], float] = {}

    def take(self, event: Event) -> None:
        old = self._recorder.register.by_key().get(event.key)
        lasts = bool(event.explains or event.about.open)
        if old and not event.replaces:
            self._count_on(old, event, lasts=lasts)
            return
        self._recorder.clear_for_a_new_one(event.key)
        raised = replace(self._raising(event), latches=True, present=lasts, explains=event.explains)
        alarm = self._recorder.register.open[self._recorder.enter(raised)]
        if event.passing:
            self._recorder.change("cleared", [alarm])

    def _count_on(self, old: Alarm, event: Event, *, lasts: bool) -> None:
        """A crash loop, or a rule that chatters, must not fill the ledger."""
        is_wider = not set(event.studies) <= set(old.facts.studies) or event.about.specimen != old.facts.about.specimen
        is_a_while_later = abs(self._recorder.clock.utc() - old.changed) >= self._settings.clear_after * 1e6
        if is_wider or is_a_while_later or (lasts and not old.present):
            self._recorder.change("recurred", [old], present=lasts, facts=self._new_facts(event))
        if is_wider:
            self._recorder.change("widened", [old], facts=NewFacts())

    def _raising(self, cause: Cause) -> AlarmRaised:
        return AlarmRaised(
            key=cause.key,
            severity=cause.severity,
            message=cause.message,
            page=cause.page,
            studies=cause.studies,
            about=cause.about,
            verdicts=self._verdicts(cause.studies),
            present=True,
        )

    def _new_facts(self, cause: Cause, extent: Iterable[str] | None = None) -> NewFacts:
        return NewFacts(
            severity=cause.severity,
            message=cause.message,
            page=cause.page,
            studies=cause.studies,
            about=cause.about,
            verdicts=self._verdicts(cause.studies),
            extent=None if extent is None else tuple(sorted(extent)),
        )

    def plan(self, conditions: Sequence[Condition], *, settled: bool = True) -> Callable[[], None] | None:
        """Gives what is then to be done in a transaction, if anything. Until `settled`, nothing counts as gone."""
        now = self._recorder.clock.steady()
        present = {condition.key: condition for condition in conditions}
        new = self._new_among(present)
        self.expects_more = any(each.patience <= 1 for each in new.values())
        ripe = self._ripe(new, now)
        gone = self._gone(present, now) if settled else []
        mended = self._mended(present, now) if settled else {}
        return partial(self._apply, ripe, gone, mended) if ripe or gone or mended else None

    def _new_among(self, present: Mapping[str, Condition]) -> dict[str, Condition]:
        """Those that no alarm tells of in full, and that nothing else explains."""
        alarms = self._recorder.register.by_key()
        explained = {alarm.facts.explains for alarm in alarms.values() if alarm.present}
        new = {}
        for key, condition in present.items():
            alarm = alarms.get(key)
            is_told = alarm is not None and alarm.present and condition.reach <= alarm.extent
            if not (is_told or condition.covered or key in explained):
                new[key] = condition
        return new

    def _mended(self, present: Mapping[str, Condition], now: float) -> dict[Alarm, frozenset[str]]:
        """What is left of each acknowledged alarm of which a part has long been well, so that a relapse is news."""
        well_since = {}
        left: dict[Alarm, frozenset[str]] = {}
        for alarm in self._recorder.register.open.values():
            if not alarm.acknowledgement or alarm.key not in present:
                continue
            for part in alarm.extent - present[alarm.key].reach:
                since = self._well_since.get((alarm.id, part), now)
                well_since[alarm.id, part] = since
                if now - since >= self._settings.clear_after:
                    left[alarm] = left.get(alarm, alarm.extent) - {part}
        self._well_since = well_since
        return left

    def _ripe(self, new: Mapping[str, Condition], now: float) -> list[Condition]:
        """When one has lasted long enough, those that began with it come too."""
        self._pending = {
            key: self._pending.get(key) or _PendingCondition(now, now, each.reach) for key, each in new.items()
        }
        ripeness = {}
        for key, pending in self._pending.items():
            if not new[key].reach <= pending.extent:
                pending.grew = now
                pending.extent |= new[key].reach
            delay = self._settings.delay * new[key].patience
            ripeness[key] = max((now - pending.grew) / delay, (now - pending.since) / delay / _LONGEST_WAIT)
        return [new[key] for key in due_together(ripeness, 0.5)]

    def _gone(self, present: Mapping[str, Condition], now: float) -> list[Alarm]:
        absent = [
            alarm
            for alarm in self._recorder.register.open.values()
            if alarm.present and not alarm.facts.about.open and (alarm.facts.explains or alarm.key) not in present
        ]
        self._absent_since = {alarm.id: self._absent_since.get(alarm.id, now) for alarm in absent}
        waited = {alarm: (now - self._absent_since[alarm.id]) / self._settings.clear_after for alarm in absent}
        return due_together(waited, 0.5)

    def _apply(self, ripe: Sequence[Condition], gone: Sequence[Alarm], mended: Mapping[Alarm, frozenset[str]]) -> None:
        for alarm, extent in mended.items():
            self._recorder.change("narrowed", [alarm], facts=NewFacts(extent=tuple(sorted(extent))))
        for condition in ripe:
            self._tell_of(condition)
        self._end([alarm for alarm in gone if alarm.id in self._recorder.register.open])

    def _tell_of(self, condition: Condition) -> None:
        recorder = self._recorder
        old = recorder.register.by_key().get(condition.key)
        if old is None:
            recorder.enter(replace(self._raising(condition), extent=tuple(sorted(condition.reach))))
            return
        if not old.present:
            recorder.change("recurred", [old])
        if not condition.reach <= old.extent:
            recorder.change("widened", [old], facts=self._new_facts(condition, condition.reach | old.extent))

    def _end(self, gone: Sequence[Alarm]) -> None:
        def needs_nobody(alarm: Alarm) -> bool:
            return alarm.acknowledgement is not None or (alarm.facts.severity == "info" and not alarm.latches)

        self._recorder.change("returned", gone)
        self._recorder.change("cleared", [alarm for alarm in gone if needs_nobody(alarm) and not alarm.shelving])
