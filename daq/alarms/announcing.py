"""Who is told what, and when: news after a short wait, reminders, escalation and the digest."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from config.station import Station
from daq.alarms.gathering import due_together
from daq.alarms.messages import Item, alert_text, digest_text
from daq.alarms.raising import Verdicts
from daq.alarms.recorder import AlarmRecorder
from daq.alarms.register import Alarm

_HOUR, _DAY = 3600.0, 86400.0
_LONGEST_GATHERING = 6
_FREE_MESSAGES = 4
"""In an hour. After these the pause between messages doubles with each."""
_LONGEST_PAUSE_FOR_CRITICAL = 12
"""This and the longest gathering are in multiples of `gather`."""


class Announcer:
    def __init__(self, station: Station, recorder: AlarmRecorder, verdicts: Verdicts, url: str) -> None:
        self._station = station
        self._settings = station.alarms
        self._recorder = recorder
        self._verdicts = verdicts
        self._url = url

    def _since(self, time: int) -> float:
        """A clock that is set back must not put anything off."""
        return abs(self._recorder.clock.utc() - time) / 1e6

    def is_due(self, *, more_to_come: bool = False) -> bool:
        return self._news_is_ripe(more_to_come) or any(
            self._lateness(alarm) >= 1 for alarm in self._recorder.register.open.values()
        )

    def _news_is_ripe(self, more_to_come: bool) -> bool:
        register, gather = self._recorder.register, self._settings.gather
        if not (ages := [self._since(time) for *_, time in register.news.values()]):
            return False
        recent = [age for age in map(self._since, register.announcements) if age < _HOUR]
        is_critical = any(a.facts["severity"] == "critical" and c != "returned" for a, c, _ in register.news.values())
        longest = _LONGEST_PAUSE_FOR_CRITICAL * gather if is_critical else self._settings.repeat / 2
        pause = min(gather * 2 ** (len(recent) - _FREE_MESSAGES), longest)
        has_settled = (min(ages) >= gather and not more_to_come) or max(ages) >= _LONGEST_GATHERING * gather
        return has_settled and min(recent, default=pause) >= pause

    def _lateness(self, alarm: Alarm) -> float:
        """The share of the time to its next reminder that has passed."""
        if not alarm.rounds or alarm.state not in ("active", "latched") or alarm.facts["severity"] == "info":
            return 0.0
        repeat, beyond = self._settings.repeat, max(alarm.rounds - self._settings.repeats - 1, 0)
        if alarm.return_told == "last":  # People think that it is over, so they hear soon if it is not.
            return self._since(alarm.back or alarm.changed) / repeat
        return self._since(alarm.told) / min(repeat * 4.0 ** min(beyond, 20), max(_DAY, repeat))

    def announce(self) -> None:
        """Within a transaction: all that is to be told goes into one message for each person."""
        recorder, register = self._recorder, self._recorder.register
        items = [Item(alarm, change) for alarm, change, _ in register.news.values()]
        lateness = {alarm: self._lateness(alarm) for alarm in register.open.values() if alarm.id not in register.news}
        due = due_together(lateness, 0.75)
        escalating = [alarm for alarm in due if alarm.rounds > self._settings.repeats and not alarm.escalated]
        items += [Item(alarm, "escalated" if alarm in escalating else "repeated") for alarm in due]
        recorder.change("announced", [alarm for alarm, *_ in register.news.values()])
        recorder.change("repeated", [alarm for alarm in due if alarm not in escalating])
        recorder.change("escalated", escalating)
        verdicts = self._verdicts({study for item in items for study in item.alarm.facts["studies"]})
        for person in self._station.people:
            if own := [item for item in items if person in self._audience(item.alarm)]:
                body = alert_text(self._station.name, own, verdicts, self._url)
                self._write(person, body | {"alarms": [item.alarm.id for item in own]})

    def _audience(self, alarm: Alarm) -> set[str]:
        station, studies = self._station, alarm.facts["studies"]
        owners = [station.studies[name].owner if name in station.studies else [] for name in studies] or [[]]
        people = {person for each in owners for person in each or station.supervisors}
        return people | {*station.supervisors, *self._settings.escalate_to} if alarm.escalated else people

    def _write(self, person: str, body: Mapping[str, Any]) -> None:
        self._recorder.append("alert", {"to": person, **body})

    def digests_due(self) -> list[str]:
        now = datetime.fromtimestamp(self._recorder.clock.utc() / 1e6).astimezone()
        sent = self._recorder.register.digests
        return [
            name
            for name, person in self._station.people.items()
            if person.digest and now.time() >= person.digest and sent.get(name) != now.date().isoformat()
        ]

    def digest(self, status: Mapping[str, Any]) -> None:
        """Within a transaction."""
        station, today = self._station, datetime.fromtimestamp(self._recorder.clock.utc() / 1e6).astimezone().date()
        for person in self.digests_due():
            owned = [name for name, study in station.studies.items() if person in study.owner]
            studies = None if person in station.supervisors or not owned else owned
            self._write(person, digest_text(status, studies, self._url) | {"digest": today.isoformat()})
