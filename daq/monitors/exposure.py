"""The life that a specimen is credited with, and the life that it is not."""

from dataclasses import dataclass
from typing import Literal

from daq.evidence import Evidence

Bar = Literal["unobserved", "out of condition"]
"""Where exposure goes that may not be credited."""
Condition = Bar | Literal["in doubt"] | None
"""Of a chamber, for what is inside it. None while all is well."""

_SAGS_FROM = 0.45
_RECOVERS_AT = 0.25
"""These two are shares of the way to a failure's limit."""
_STEPS_OF_A_SAG = 8


_ALWAYS_STORED = ("credited", "unobserved", "out_of_condition", "survived_unobserved", "survived_out_of_condition")


@dataclass
class Exposure:
    """What one mounting has earned, and what it has not, in cycles or hours."""

    credited: float = 0.0
    unobserved: float = 0.0
    out_of_condition: float = 0.0
    survived_unobserved: float = 0.0
    survived_out_of_condition: float = 0.0
    """The parts of those two after which it was seen sound. Only these can be accepted."""
    without_specimen: float = 0.0
    """The part of what was out of condition in which no whole specimen was seen there."""
    impossible: float = 0.0
    """What a counter or a clock has claimed, and cannot have happened. It is in no other part."""
    sag_from: float | None = None
    sag_until: float | None = None
    """If its signal has sagged, and not recovered: the credit when that began, and when it last went further."""

    def lacking(self) -> dict[Evidence, float]:
        """How much went by without each piece of evidence."""
        return {
            Evidence.SIGNALS: self.unobserved,
            Evidence.SPECIMEN: self.without_specimen,
            Evidence.POSSIBLE: self.impossible,
            Evidence.CONDITIONS: max(self.out_of_condition - self.without_specimen, 0.0),
        }

    def as_stored(self) -> dict[str, float]:
        """The later fields are left out while they say nothing, as they nearly always do."""
        return {key: value for key, value in vars(self).items() if value or key in _ALWAYS_STORED}

    def parts(self) -> dict[str, float]:
        return {"credited": self.credited, "unobserved": self.unobserved, "out_of_condition": self.out_of_condition}


@dataclass(frozen=True)
class Mark:
    """A moment in one mounting of a specimen."""

    time: int
    exposure: float
    survived: float = 0.0
    """The exposure up to here that was not credited, but could be accepted."""
    cycle: float | None = None
    """The tester's own count, where it has one."""


@dataclass(frozen=True)
class Moment:
    """A reading at which it is not yet known whether the specimen was sound."""

    time: int
    cycle: float | None
    waiting: float


@dataclass
class Account(Exposure):
    """Exposure waits, and is credited only when all the evidence for it is in.

    The monitor adds only what is possible, and was in condition. `seen_sound` is its word that a whole specimen
    is there, as sound as it was. That counts only while no signal stands still, and no rule or chamber leaves a doubt.
    """

    waiting: float = 0.0
    since_sound: float = 0.0
    """All exposure, of whatever kind, since the specimen was last seen sound."""
    sound_at: int | None = None
    firm: tuple[int, float] | None = None
    """The time and the credit at the last reading that was sound beyond its noise."""
    doubted: bool = False
    """By a rule whose delay is running."""
    awaits_signals: bool = False
    """A signal that it is judged by has yet to show that it is alive."""
    credited_at: int | None = None
    """When its credit last grew; at first, when it was first watched."""
    sag_step: int = 0
    barred: Bar | None = None
    """By a rule or by its chamber: where exposure goes in place of credit."""
    ahead: float = 0.0
    """What the tester has counted, and is in no part yet."""
    cycle: float | None = None
    sound_cycle: float | None = None
    firm_cycle: float | None = None
    """The tester's own count: now, at `sound_at`, and at `firm`."""

    def add(self, amount: float) -> None:
        if self.barred is None:
            self.waiting += amount
            self.since_sound += amount
        elif self.barred == "unobserved":
            self.add_unobserved(amount)
        else:
            self.add_out_of_condition(amount)

    def add_unobserved(self, amount: float) -> None:
        self.unobserved += amount
        self.since_sound += amount

    def add_out_of_condition(self, amount: float) -> None:
        self.out_of_condition += amount
        self.since_sound += amount

    def seen_sound(self, time: int) -> None:
        if self.doubted or self.awaits_signals:
            return
        if self.waiting:
            self.credited_at = time
        self.credited += self.waiting
        self.survived_unobserved = self.unobserved
        self.survived_out_of_condition = self.out_of_condition
        self.waiting = self.since_sound = 0.0
        self.sound_at = time
        self.sound_cycle = self.cycle

    def was_sound_at(self, moment: Moment) -> None:
        """As `seen_sound`, for an earlier reading that only a later one has cleared."""
        if self.doubted or self.awaits_signals:
            return
        earned = min(moment.waiting, self.waiting)
        if earned:
            self.credited_at = moment.time
        self.credited += earned
        self.waiting -= earned
        self.since_sound -= earned
        self.sound_at = moment.time
        self.sound_cycle = moment.cycle

    def moment(self, time: int) -> Moment:
        return Moment(time, self.cycle, self.waiting)

    def seen_clearly_sound(self) -> None:
        self.firm = self.sound_at or 0, self.credited
        self.firm_cycle = self.sound_cycle

    def fall_back(self, to: tuple[int, float] | None) -> None:
        """For a failure: noise hides the moment at which a slow fall passed its limit, and that doubt earns nothing."""
        if to and to[1] < self.credited:
            self.since_sound += self.credited - to[1]
            self.sound_at, self.credited = to
            self.sound_cycle = self.firm_cycle

    def lose_sight(self) -> None:
        self.unobserved += self.waiting
        self.waiting = 0.0

    def lose_condition(self) -> None:
        self.out_of_condition += self.waiting
        self.waiting = 0.0

    def lose_to(self, bar: Bar) -> None:
        if bar == "unobserved":
            self.lose_sight()
        else:
            self.lose_condition()

    def lose_specimen(self) -> None:
        self.without_specimen += self.waiting
        self.lose_condition()

    def take_back(self, credit: float) -> float:
        """It was not under the test's conditions after all, though the specimen survived it. Gives the amount."""
        amount = min(credit, self.credited)
        self.credited -= amount
        self.out_of_condition += amount
        self.survived_out_of_condition += amount
        self.firm = None
        return amount

    def give_back(self, amount: float) -> None:
        self.credited += amount
        self.out_of_condition -= amount
        self.survived_out_of_condition -= amount

    def note_sag(self, depth: float) -> None:
        """`depth` is the share of the way to a failure's limit that its signal has gone."""
        if depth < _RECOVERS_AT:
            self.sag_from = self.sag_until = None
            self.sag_step = 0
        elif depth >= _SAGS_FROM:
            step = int(depth * _STEPS_OF_A_SAG)
            if step <= self.sag_step:
                return
            self.sag_step = step
            self.sag_from = self.sag_from or self.credited
            self.sag_until = self.credited

    def last_good(self, otherwise: int) -> Mark:
        survived = self.survived_unobserved + self.survived_out_of_condition
        return Mark(self.sound_at or otherwise, self.credited, survived, self.sound_cycle)

    def at_most(self, time: int) -> Mark:
        """All that the specimen can have run by now, credited or not."""
        survived = self.survived_unobserved + self.survived_out_of_condition
        return Mark(time, self.credited + survived + self.since_sound + self.ahead, survived, self.cycle)

    def totals(self) -> Exposure:
        return Exposure(
            self.credited,
            self.unobserved,
            self.out_of_condition,
            self.survived_unobserved,
            self.survived_out_of_condition,
            self.without_specimen,
            self.impossible,
            self.sag_from or None,
            self.sag_until or None,
        )
