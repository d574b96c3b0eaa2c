"""The ledger's `alarm` entries, folded into the alarms that are open and what has yet to be told."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

from daq.alarms.causes import SEVERITIES
from daq.clock import iso
from daq.ledger.store import Entry, Ledger

FRESH_AFTER = 8 * 3600 * 10**6
"""An unacknowledged alarm that comes again after this long is news again. Sooner, it is flapping."""
_CLOSED_KEPT = 50


@dataclass(eq=False)
class Alarm:
    id: int
    raised: int
    facts: dict[str, Any]
    """As its entry has them: those of its cause, and `verdicts`."""
    present: bool = True
    changed: int = 0
    """When it last came or went."""
    count: int = 1
    acknowledgement: Entry | None = None
    shelving: Entry | None = None
    cleared: Entry | None = None
    rounds: int = 0
    """How often it has been told since it was news."""
    told: int = 0
    escalated: bool = False
    back: int = 0
    """When it first came again after it had returned."""
    return_told: str = ""
    """`last` while that is the last that people heard of it, and `once` after."""

    @property
    def key(self) -> str:
        return str(self.facts["key"])

    @property
    def latches(self) -> bool:
        return bool(self.facts.get("latches"))

    @property
    def state(self) -> str:
        if self.cleared or self.shelving:
            return "cleared" if self.cleared else "shelved"
        if self.acknowledgement:
            return "acknowledged"
        return "latched" if self.latches else "active" if self.present else "returned"

    @property
    def rank(self) -> tuple[bool, bool, int, int]:
        """What needs a person most comes first."""
        waiting = self.state in ("active", "latched", "returned")
        return not waiting, self.state in ("returned", "shelved"), SEVERITIES.index(self.facts["severity"]), -self.id

    def as_json(self) -> dict[str, Any]:
        def act(entry: Entry | None) -> dict[str, Any] | None:
            return {"by": entry.author, "time": iso(entry.time), "reason": entry.reason} if entry else None

        return {
            "alarm": self.id,
            "state": self.state,
            "raised": iso(self.raised),
            **{key: self.facts[key] for key in ("key", "severity", "message", "page", "studies", "verdicts")},
            **{key: self.facts["about"].get(key) for key in _ABOUT},
            "count": self.count,
            "escalated": self.escalated,
            "acknowledged": act(self.acknowledgement),
            "shelved": self.shelving and (act(self.shelving) or {}) | {"until": iso(self.shelving.body["until"])},
            "cleared": act(self.cleared),
        }


_ABOUT = ("bench", "position", "specimen", "study", "exposure", "unit", "finding", "kind", "criterion")


@dataclass
class AlarmRegister:
    last: int = 0
    open: dict[int, Alarm] = field(default_factory=dict)
    closed: deque[Alarm] = field(default_factory=lambda: deque(maxlen=_CLOSED_KEPT))
    news: dict[int, tuple[Alarm, str, int]] = field(default_factory=dict)
    """By alarm: the change that people have yet to be told of, and its time."""
    announcements: deque[int] = field(default_factory=lambda: deque(maxlen=32))
    digests: dict[str, str] = field(default_factory=dict)
    """By person, the date of the last."""

    def catch_up(self, ledger: Ledger) -> None:
        for entry in ledger.of_kinds(("alarm", "alert"), self.last):
            self.apply(entry)

    def by_key(self) -> dict[str, Alarm]:
        return {alarm.key: alarm for alarm in self.open.values()}

    def ranked(self) -> list[Alarm]:
        return sorted(self.open.values(), key=lambda alarm: alarm.rank)

    def apply(self, entry: Entry) -> list[Alarm]:
        """Gives those that it changes."""
        self.last, body = entry.number, entry.body
        if entry.kind == "alert":
            self.digests |= {body["to"]: body["digest"]} if "digest" in body else {}
            return []
        if body["change"] == "raised":
            alarm = self.open[entry.number] = Alarm(entry.number, entry.time, body, body["present"], entry.time)
            self._make_news(alarm, "raised", entry.time)
            return [alarm]
        if body["change"] == "announced":
            self.announcements.append(entry.time)
            for alarm, change, _ in filter(None, (self.news.pop(number, None) for number in body["alarms"])):
                _mark_told(alarm, change, entry.time)
            return []
        changed = [self.open[number] for number in body["alarms"] if number in self.open]
        for alarm in changed:
            self._change(alarm, entry)
        return changed

    def _make_news(self, alarm: Alarm, change: str, time: int) -> None:
        alarm.rounds, alarm.escalated, alarm.return_told = 0, False, ""
        self.news[alarm.id] = alarm, change, time

    def _change(self, alarm: Alarm, entry: Entry) -> None:
        match change := entry.body["change"]:
            case "returned":
                if not (alarm.latches or alarm.return_told or alarm.shelving or alarm.facts["severity"] == "info"):
                    self.news.setdefault(alarm.id, (alarm, change, entry.time))
                alarm.present, alarm.changed = False, entry.time
            case "recurred":
                alarm.facts, alarm.back = alarm.facts | entry.body.get("facts", {}), alarm.back or entry.time
                if entry.time - alarm.changed >= FRESH_AFTER and not alarm.shelving:
                    alarm.acknowledgement = None
                    self._make_news(alarm, change, entry.time)
                elif self.news.get(alarm.id, (alarm, ""))[1] == "returned":
                    del self.news[alarm.id]
                alarm.present, alarm.changed, alarm.count = entry.body.get("present", True), entry.time, alarm.count + 1
            case "widened":
                alarm.facts, alarm.acknowledgement = alarm.facts | entry.body["facts"], None
                if not alarm.shelving:
                    self._make_news(alarm, change, entry.time)
            case "narrowed":
                alarm.facts = alarm.facts | entry.body["facts"]
            case "acknowledged":
                alarm.acknowledgement = entry
            case "shelved":
                alarm.shelving = entry
            case "unshelved":
                alarm.shelving = alarm.acknowledgement = None
                self._make_news(alarm, change, entry.time)
            case "repeated" | "escalated":
                _mark_told(alarm, change, entry.time)
            case "cleared":
                alarm.cleared = entry
                self.closed.append(self.open.pop(alarm.id))
                if entry.body.get("replaced"):
                    self.news.pop(alarm.id, None)


def _mark_told(alarm: Alarm, change: str, time: int) -> None:
    if change == "returned":
        alarm.return_told, alarm.back = "last", 0
        return
    alarm.rounds, alarm.told, alarm.escalated = alarm.rounds + 1, time, alarm.escalated or change == "escalated"
    alarm.return_told = alarm.return_told and "once"
