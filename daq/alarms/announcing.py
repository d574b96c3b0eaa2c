"""Who is told what, and when: news after a short wait, reminders, escalation and the digest."""

from datetime import datetime

from config.station import Station
from daq.alarms.gathering import due_together
from daq.alarms.messages import AlertItem, alert_for, digest_for
from daq.alarms.raising import Verdicts
from daq.alarms.recorder import AlarmRecorder
from daq.alarms.register import Alarm
from daq.status_object.service import CommonStatus

_HOUR = 3600.0
_DAY = 86400.0
_LONGEST_GATHERING = 6
_FREE_MESSAGES = 4
"""In an hour. After these the pause between messages doubles with each."""
_LONGEST_PAUSE_FOR_CRITICAL = 12
"""This and the longest gathering are in multiples of `gather`."""


class Announcer:
    """Writes the alerts into the ledger, from where each channel delivers them."""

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
        ages = [self._since(news.time) for news in self._recorder.register.news.values()]
        if not ages:
            return False
        gather = self._settings.gather
        has_settled = (min(ages) >= gather and not more_to_come) or max(ages) >= _LONGEST_GATHERING * gather
        return has_settled and self._has_paused_long_enough()

    def _has_paused_long_enough(self) -> bool:
        """Since the last message."""
        register = self._recorder.register
        gather = self._settings.gather
        recent = [age for age in map(self._since, register.announcements) if age < _HOUR]
        grave = (news for news in register.news.values() if news.alarm.facts.severity == "critical")
        is_critical = any(news.change != "returned" for news in grave)
        longest = _LONGEST_PAUSE_FOR_CRITICAL * gather if is_critical else self._settings.repeat / 2
        pause: float = min(gather * 2 ** (len(recent) - _FREE_MESSAGES), longest)
        return min(recent, default=pause) >= pause

    def _lateness(self, alarm: Alarm) -> float:
        """The share of the time to its next reminder that has passed."""
        if not alarm.rounds or alarm.state not in ("active", "latched") or alarm.facts.severity == "info":
            return 0.0
        repeat = self._settings.repeat
        if alarm.return_told == "last":  # People think that it is over, so they hear soon if it is not.
            return self._since(alarm.back or alarm.changed) / repeat
        since_escalation = max(alarm.rounds - self._settings.repeats - 1, 0)
        return self._since(alarm.told) / min(repeat * 4.0 ** min(since_escalation, 20), max(_DAY, repeat))

    def announce(self) -> None:
        """Within a transaction: all that is to be told goes into one message for each person."""
        items = self._take_what_is_due()
        verdicts = self._verdicts({study for item in items for study in item.alarm.facts.studies})
        for person in self._station.people:
            if own := [item for item in items if person in self._audience(item.alarm)]:
                self._recorder.enter(alert_for(person, self._station.name, own, verdicts, self._url))

    def _take_what_is_due(self) -> list[AlertItem]:
        """The news and the reminders, which are then on the record as told."""
        register = self._recorder.register
        news = [AlertItem(each.alarm, each.change) for each in register.news.values()]
        lateness = {alarm: self._lateness(alarm) for alarm in register.open.values() if alarm.id not in register.news}
        due = due_together(lateness, 0.75)
        escalating = [alarm for alarm in due if alarm.rounds > self._settings.repeats and not alarm.escalated]
        reminders = [AlertItem(alarm, "escalated" if alarm in escalating else "repeated") for alarm in due]
        self._recorder.change("announced", [item.alarm for item in news])
        self._recorder.change("repeated", [alarm for alarm in due if alarm not in escalating])
        self._recorder.change("escalated", escalating)
        return news + reminders

    def _audience(self, alarm: Alarm) -> set[str]:
        """The supervisors stand in wherever there is no owner."""
        station = self._station
        people = set() if alarm.facts.studies else set(station.supervisors)
        for name in alarm.facts.studies:
            owners = station.studies[name].owner if name in station.studies else []
            people.update(owners or station.supervisors)
        if alarm.escalated:
            people.update(station.supervisors, self._settings.escalate_to)
        return people

    def digests_due(self) -> list[str]:
        now = datetime.fromtimestamp(self._recorder.clock.utc() / 1e6).astimezone()
        sent = self._recorder.register.digests
        return [
            name
            for name, person in self._station.people.items()
            if person.digest and now.time() >= person.digest and sent.get(name) != now.date().isoformat()
        ]

    def digest(self, status: CommonStatus) -> None:
        """Within a transaction."""
        station = self._station
        today = datetime.fromtimestamp(self._recorder.clock.utc() / 1e6).astimezone().date()
        for person in self.digests_due():
            owned = [name for name, study in station.studies.items() if person in study.owner]
            studies = None if person in station.supervisors or not owned else owned
            self._recorder.enter(digest_for(person, today, status, studies, self._url))
