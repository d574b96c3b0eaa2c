"""What is remembered of one specimen on a fatigue tester."""

from dataclasses import dataclass, field

from daq.monitors.exposure import Mark, Moment
from daq.monitors.fatigue.barred_times import BarredTimes
from daq.monitors.fatigue.baseline import Baseline, Stiffness
from daq.monitors.fatigue.counter import Counter
from daq.monitors.fatigue.creep import Creep, Peak
from daq.monitors.fatigue.logged_counter import LoggedCounter
from daq.monitors.fatigue.motion import Stretch
from daq.monitors.fatigue.noise import Noise
from daq.monitors.fatigue.trend import Trend
from daq.monitors.persistence import Persistence
from daq.monitors.slots import Slot


@dataclass
class LowLoad:
    """How the load has behaved since it dropped."""

    was_abrupt: bool
    """Whether most of the drop came in one reading."""
    was_gradual: bool
    """Whether it had been sagging for some time before."""
    last: float
    lowest: float
    readings: int = 1
    readings_without_load: int = 0
    readings_back: int = 0
    """In a row, since the last low one."""
    is_level: bool = False
    """Whether it has stopped falling, as a ramp down would not have."""
    beyond_noise: Mark | None = None
    """The first reading that was low by more than noise could make it."""
    is_told: bool = False


@dataclass
class Runaway:
    """A sudden movement of the displacement, until the specimen has shown that it goes on as before."""

    onset: Mark
    before: Peak
    """The last reading before it."""
    furthest: float
    times_the_pace: float
    calm: float = 0.0
    """The share of the hold for which it has since carried its load, and moved no further."""
    readings_back: int = 0
    is_told: bool = False
    pace: float = 0.0
    """The fastest so far, for each cycle."""
    is_a_break: bool = False
    """Whether it is too large and too fast for a whole specimen, even with the load still held."""
    has_leapt: bool = False
    """Whether a single cycle has moved it as far as a break would."""
    held_at: Moment | None = None
    """The last reading, if the load was carried in it and the displacement did not leap."""


@dataclass
class Leap:
    """A load that is followed by its trend has leapt up, and may yet come down again."""

    onset: Mark
    stiffness_before: float
    """The load for each unit of amplitude."""
    lasted: Stretch = field(default_factory=Stretch)
    readings: int = 0


@dataclass
class Course:
    """For a specimen whose load is followed through its life, and not compared with one settled value."""

    noise: Noise = field(default_factory=Noise)
    recent: list[tuple[float, float]] = field(default_factory=list)
    """Its last sound loads, each with its amplitude."""
    low: LowLoad | None = None
    judged_time: int = 0

    # Under displacement control.
    trend: Trend = field(default_factory=Trend)
    has_amplitude: bool = True
    """Whether the last reading had enough of it to be judged."""
    is_fading: bool = False
    """Whether the last reading before that had less than usual."""
    sag: Mark | None = None
    sag_from: float = 0.0
    sag_share: float = 1.0
    """Where it went under its trend, if it is still there: the moment, the specimen's cycles, and its share then."""
    is_sag_told: bool = False
    leap: Leap | None = None

    # Under force control.
    creep: Creep = field(default_factory=Creep)
    latest: Peak | None = None
    last_carried: Peak | None = None
    """The last reading at which all was well."""
    runaway: Runaway | None = None
    full_load: float = 0.0
    """What the tester held before it went on at a lower load, if it has."""
    is_acceleration_told: bool = False
    is_compressed: bool = False
    """Whether its sound loads read negative."""


@dataclass
class Rise:
    """A settled baseline has been raised."""

    settled_load: float
    cycles_before: float
    taken_back: float = 0.0
    """What had been earned before a leap."""
    untold: Stretch | None = None
    """Since a leap, until it has lasted long enough to be told of."""


@dataclass
class FatigueSlot(Slot):
    """A position with a specimen in it."""

    baseline: Baseline = field(default_factory=Baseline)
    course: Course | None = None
    earlier: Stiffness | None = None
    """From before it was remounted or its channels changed; the new baseline must bear comparison with it."""
    retained: float = 1.0
    """Its baseline, as a share of what it would be had no remount lowered it."""
    weaker: Persistence = field(default_factory=Persistence)
    """Than `load_drop` allows, over its whole life."""
    high: Persistence = field(default_factory=Persistence)
    rise: Rise | None = None
    settling_from: float | None = None
    """The lowest that its baseline has been while it settles."""
    least: float = 0.0
    """The load that shows a specimen, by what is known of the bench."""
    strongest_neighbour: float = 0.0
    last_loads: list[float] = field(default_factory=list)
    quietest: float | None = None
    """The lowest that its load has been for a few readings, running or not."""
    drop: Persistence = field(default_factory=Persistence)
    fell_alone: bool = False
    is_load_still: bool = False
    """Its reading has noise, and repeats itself. That is no new sign of anything."""
    was_out_of_sight: bool = False
    """Its load was bad or frozen until now, and so may have gone down slowly, with the others."""
    is_drop_explained: bool = False
    """By the bench, for the time being."""
    unloaded: Persistence = field(default_factory=Persistence)
    awaited: list[str] = field(default_factory=list)
    """Roles on other devices, not read since the drop began. They may yet explain it."""
    in_common_drop: bool = False
    counting: bool = False
    """False until the counter has been read with the specimen in place."""
    cycled: bool = False
    """Whether the counter has moved since the load was last judged."""
    cycles: float = 0.0
    """That it has run in this mounting, credited or not."""
    judged_cycles: float = 0.0
    judged_at: float | None = None
    pace: float = 0.0
    """The seconds between the last two judgements."""
    ran: Stretch = field(default_factory=Stretch)
    """While it was judged."""
    ramp: Stretch | None = None
    """Since the tester started again, until the load is back."""
    stop_told: bool = False
    """Whether a person has been asked about the doubt in which the tester now stands."""
    bars: BarredTimes | None = None
    valid: Counter = field(default_factory=Counter)
    logged_valid: LoggedCounter | None = None
    unconfirmed: float = 0.0
    """Cycles that the tester's valid-cycle counter has not counted yet; negative while that one is ahead."""
    only_zeros: bool = False
    """Whether the load has read exactly 0 ever since it dropped."""
    dead_cell: bool = False
    share: float = 1.0
    """Of the baseline, at the last judgement."""
    share_before: float = 1.0
    """The same at the one before that. Two readings in a row are seldom both wild."""
    smooth_share: float = 1.0
    usual_share: float = 1.0
    """The same over the last few readings, and over a long time."""
    judged_seconds: float = 0.0

    @property
    def suspicion(self) -> Mark | None:
        if self.stop_told:
            return None
        runaway = self.course and self.course.runaway
        return runaway.onset if runaway else self.drop.onset or self.weaker.onset or self.rule_onset

    @property
    def has_a_dead_sensor(self) -> bool:
        return self.dead_cell

    @property
    def is_out_of_sight(self) -> bool:
        return self.account.awaits_signals or self.blind.onset is not None or self.dead_cell

    def bench_faults(self) -> list[str]:
        """The criteria of those that have been found at this position, and go on."""
        is_low = bool(self.drop.onset and self.course and self.course.low and self.course.low.is_told)
        faults = {
            "no_load": self.state == "no load",
            "common_drop": self.in_common_drop or self.is_drop_explained,
            "dead_load_cell": self.dead_cell,
            "load_not_held": is_low,
        }
        return [criterion for criterion, stands in faults.items() if stands]

    def forget_baseline(self, earlier: Stiffness | None) -> None:
        """It settles again, and must then bear comparison with `earlier`."""
        self.earlier = earlier
        self.retained = 1.0
        self.smooth_share = 1.0
        self.rise = None
        self.settling_from = None
        self.quietest = None
        self.least = 0.0
        self.strongest_neighbour = 0.0
        self.baseline = Baseline()
        self.course = None
        self.ran = Stretch()

    def forget_drop(self) -> None:
        """It was the tester's doing, so the cycles under it earn nothing."""
        self.drop.clear()
        self.in_common_drop = self.is_drop_explained = False
        self.account.lose_condition()
        if self.course:
            self.course.low = None
