"""From events and conditions to alarms: one for each cause, and none for what comes and goes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from config.sections.people import Alarms
from daq.alarms.causes import Cause, Condition, Event
from daq.alarms.gathering import due_together
from daq.alarms.recorder import AlarmRecorder
from daq.alarms.register import Alarm

Verdicts = Callable[[Iterable[str]], dict[str, dict[str, str]]]
"""By study: its `verdict` and `reason`, now."""

_LONGEST_WAIT = 3
"""In delays, for a condition that keeps spreading."""


@dataclass
class _Pending:
    since: float
    grew: float
    extent: frozenset[str]


class AlarmRaiser:
    def __init__(self, settings: Alarms, recorder: AlarmRecorder, verdicts: Verdicts) -> None:
        self._settings = settings
        self._recorder = recorder
        self._verdicts = verdicts
        self._pending: dict[str, _Pending] = {}
        self.expects_more = False
        """Whether some condition will be an alarm within the delay, if it lasts."""
        self._absent_since: dict[int, float] = {}
        self._well_since: dict[tuple[int, str], float] = {}

    def take(self, event: Event) -> None:
        recorder = self._recorder
        old, lasts = recorder.register.by_key().get(event.key), bool(event.explains or event.about.get("open"))
        if old and not event.replaces:
            specimens = event.about.get("specimen"), old.facts["about"].get("specimen")
            is_wider = not set(event.studies) <= set(old.facts["studies"]) or specimens[0] != specimens[1]
            # A crash loop, or a rule that chatters, must not fill the ledger.
            if (
                is_wider
                or abs(recorder.clock.utc() - old.changed) >= self._settings.clear_after * 1e6
                or lasts > old.present
            ):
                recorder.change("recurred", [old], present=lasts, facts=self._facts(event))
            recorder.change("widened", [old] * is_wider, facts={})
            return
        recorder.change("cleared", [old] if old else [], replaced=True)
        alarm = self._raise(event, latches=True, present=lasts, explains=event.explains)
        recorder.change("cleared", [alarm] if event.passing else [])

    def _raise(self, cause: Cause, **more: object) -> Alarm:
        number = self._recorder.append(
            "alarm", {"change": "raised", "key": cause.key, **self._facts(cause), **more}
        ).number
        return self._recorder.register.open[number]

    def _facts(self, cause: Cause) -> dict[str, Any]:
        facts = {key: getattr(cause, key) for key in ("severity", "message", "page", "studies")}
        extent = {"extent": sorted(cause.reach)} if isinstance(cause, Condition) else {}
        return facts | extent | {"about": dict(cause.about), "verdicts": self._verdicts(cause.studies)}

    def plan(self, conditions: Sequence[Condition], *, settled: bool = True) -> Callable[[], None] | None:
        """Gives what is then to be done in a transaction, if anything. Until `settled`, nothing counts as gone."""
        now, register = self._recorder.clock.steady(), self._recorder.register
        by_key, present = register.by_key(), {condition.key: condition for condition in conditions}
        explained = {alarm.facts.get("explains") for alarm in register.open.values() if alarm.present}
        new = {
            key: each
            for key, each in present.items()
            if not (each.covered or key in explained) and _is_new(each, by_key.get(key))
        }
        ripe, self.expects_more = self._ripe(new, now), any(each.patience <= 1 for each in new.values())
        gone = self._gone(present, now) if settled else []
        mended = self._mended(present, now) if settled else {}
        return (lambda: self._apply(ripe, gone, mended)) if ripe or gone or mended else None

    def _mended(self, present: Mapping[str, Condition], now: float) -> dict[Alarm, list[str]]:
        """What is left of each acknowledged alarm of which a part has long been well, so that a relapse is news."""
        acknowledged = (a for a in self._recorder.register.open.values() if a.acknowledgement and a.key in present)
        well = [
            (a, part) for a in acknowledged for part in a.facts.get("extent", ()) if part not in present[a.key].reach
        ]
        self._well_since = {(a.id, part): self._well_since.get((a.id, part), now) for a, part in well}
        over = [(a, part) for a, part in well if now - self._well_since[a.id, part] >= self._settings.clear_after]
        return {alarm: [part for part in alarm.facts["extent"] if (alarm, part) not in over] for alarm, _ in over}

    def _ripe(self, new: Mapping[str, Condition], now: float) -> list[Condition]:
        """When one has lasted long enough, those that began with it come too."""
        self._pending = {key: self._pending.get(key) or _Pending(now, now, each.reach) for key, each in new.items()}
        ripeness = {}
        for key, pending in self._pending.items():
            if not new[key].reach <= pending.extent:
                pending.grew, pending.extent = now, pending.extent | new[key].reach
            delay = self._settings.delay * new[key].patience
            ripeness[key] = max((now - pending.grew) / delay, (now - pending.since) / delay / _LONGEST_WAIT)
        return [new[key] for key in due_together(ripeness, 0.5)]

    def _gone(self, present: Mapping[str, Condition], now: float) -> list[Alarm]:
        absent = [
            alarm
            for alarm in self._recorder.register.open.values()
            if alarm.present
            and not alarm.facts["about"].get("open")
            and (alarm.facts.get("explains") or alarm.key) not in present
        ]
        self._absent_since = {alarm.id: self._absent_since.get(alarm.id, now) for alarm in absent}
        waited = {alarm: (now - self._absent_since[alarm.id]) / self._settings.clear_after for alarm in absent}
        return due_together(waited, 0.5)

    def _apply(self, ripe: Sequence[Condition], gone: Sequence[Alarm], mended: Mapping[Alarm, list[str]]) -> None:
        recorder = self._recorder
        for alarm, extent in mended.items():
            recorder.change("narrowed", [alarm], facts={"extent": extent})
        for condition in ripe:
            if (old := recorder.register.by_key().get(condition.key)) is None:
                self._raise(condition, present=True)
                continue
            recorder.change("recurred", [] if old.present else [old])
            if not condition.reach <= set(old.facts.get("extent", ())):
                extent = sorted({*condition.reach, *old.facts.get("extent", ())})
                recorder.change("widened", [old], facts=self._facts(condition) | {"extent": extent})
        gone = [alarm for alarm in gone if alarm.id in recorder.register.open]
        recorder.change("returned", gone)
        is_over = (a for a in gone if a.acknowledgement or (a.facts["severity"] == "info" and not a.latches))
        recorder.change("cleared", [alarm for alarm in is_over if not alarm.shelving])


def _is_new(condition: Condition, alarm: Alarm | None) -> bool:
    return alarm is None or not alarm.present or not condition.reach <= set(alarm.facts.get("extent", ()))
