"""Changes to alarms, each an entry in the ledger."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace

from config.errors import BadInput
from config.station import Station
from daq.alarms.register import Alarm, AlarmRegister
from daq.clock import Clock
from daq.ledger.entries.alarms import AlarmChange, AlarmRaised, AlarmsChanged, AlertWritten, NewFacts
from daq.ledger.entry import SERVICE
from daq.ledger.store import Ledger
from daq.studies.actions.actor import checked_author, checked_reason

_LONGEST_SHELVING = 31 * 86400 * 10**6


class AlarmRecorder:
    """Each entry that it makes goes into the ledger and into its register."""

    def __init__(self, ledger: Ledger, clock: Clock) -> None:
        self.ledger = ledger
        self.clock = clock
        self.register = AlarmRegister()
        self._batch = 0

    @contextmanager
    def writing(self) -> Iterator[AlarmRegister]:
        """The changes made inside are one batch, and so one MQTT message."""
        try:
            with self.ledger.transaction():
                self.register.catch_up(self.ledger)
                self._batch = self.ledger.head()[0] + 1
                yield self.register
        except BaseException:
            self.register = AlarmRegister()  # It may hold what was rolled back.
            raise

    def enter(self, body: AlarmRaised | AlarmsChanged | AlertWritten, by: str = SERVICE, reason: str = "") -> int:
        """Gives the entry's number."""
        entry = self.ledger.add_entry(self.clock.utc(), replace(body, batch=self._batch), by, reason)
        self.register.apply(entry)
        return entry.number

    def change(
        self,
        change: AlarmChange,
        alarms: Sequence[Alarm],
        by: str = SERVICE,
        reason: str = "",
        *,
        facts: NewFacts | None = None,
        present: bool | None = None,
        until: int | None = None,
        replaced: bool = False,
    ) -> None:
        """Nothing, without an alarm."""
        if numbers := tuple(alarm.id for alarm in alarms):
            body = AlarmsChanged(
                change=change, alarms=numbers, facts=facts, present=present, until=until, replaced=replaced
            )
            self.enter(body, by, reason)

    def clear_for_a_new_one(self, key: str) -> None:
        if old := self.register.by_key().get(key):
            self.change("cleared", [old], replaced=True)

    def acknowledge(self, numbers: Sequence[int] | None, by: str, reason: str = "") -> list[Alarm]:
        """With None, all that wait for it. One whose cause is gone is then cleared."""
        chosen = self._chosen(numbers) if numbers else [a for a in self.register.open.values() if not a.shelving]
        waiting = [alarm for alarm in chosen if not alarm.acknowledgement]
        self.change("acknowledged", waiting, by, checked_reason(reason))
        self.change("cleared", [alarm for alarm in waiting if not (alarm.present or alarm.shelving)], by)
        return chosen if numbers else waiting

    def shelve(self, numbers: Sequence[int], until: int, by: str, reason: str) -> list[Alarm]:
        if not 0 < until - self.clock.utc() <= _LONGEST_SHELVING:
            raise BadInput("an alarm can be shelved until a time in the next 31 days")
        chosen = self._chosen(numbers)
        self.change("shelved", chosen, by, checked_reason(reason, required=True), until=until)
        return chosen

    def unshelve(self, alarms: Sequence[Alarm], by: str = SERVICE, reason: str = "") -> None:
        """One whose cause is gone is cleared, unless it latches and has not been acknowledged."""
        over = [a for a in alarms if not a.present and (a.acknowledgement or not a.latches)]
        self.change("cleared", over, by, reason)
        self.change("unshelved", [alarm for alarm in alarms if alarm not in over], by, reason)

    def end_shelving(self, numbers: Sequence[int], by: str, reason: str = "") -> list[Alarm]:
        chosen = self._chosen(numbers)
        if strange := next((alarm for alarm in chosen if not alarm.shelving), None):
            raise BadInput(f"alarm {strange.id} is not shelved")
        self.unshelve(chosen, by, checked_reason(reason))
        return chosen

    def _chosen(self, numbers: Sequence[int]) -> list[Alarm]:
        if strange := [number for number in numbers if number not in self.register.open]:
            known = ", ".join(map(str, list(self.register.open)[-20:]))
            raise BadInput(
                f"there is no open alarm {strange[0]}; " + (f"choose from {known}" if known else "none is open")
            )
        return [self.register.open[number] for number in dict.fromkeys(numbers)]


@contextmanager
def recording_alarms(station: Station, clock: Clock, by: str) -> Iterator[tuple[AlarmRecorder, str]]:
    """For a person, whether or not the service runs. Also gives the name as it is recorded."""
    by = checked_author(by)
    with closing(Ledger(station.data_dir)) as ledger, (recorder := AlarmRecorder(ledger, clock)).writing():
        yield recorder, by
