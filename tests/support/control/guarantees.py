"""The guarantees, checked from outside: against the plant's truth, what was polled, and what people did."""

import copy
from collections import Counter
from dataclasses import dataclass

from tests.support.ledgers import as_stored

RAMP = 2 / 60
"""Of every random profile, in K/s."""
CEILING = 220
LEAK_DELAY = 3
"""In polls."""
_ROUNDING = 0.11
_PATIENCE = 12
"""In polls over a sound link: the longest back-off, and time for a write or two."""
_FEEDBACK = {
    "oven": {"oven.t": (-80, 160), "probe.rh": (-5, 110)},
    "pump": {
        "loop.p_in": (-760, 1000),
        "loop.p_out": (-760, 1000),
        "loop.flow": (-1e3, 1e3),
        "drive.speed": (-1e5, 1e5),
    },
}
"""With the range beyond which a reading is impossible."""


class Broken(AssertionError):
    """A guarantee."""


@dataclass
class Profile:
    """What the station file in force says, by channel."""

    spans: dict
    endings: dict
    safe: dict


class Guarantees:
    def __init__(self, rig, profile):
        self.rig, self.plant, self.profile = rig, rig.plant, profile
        self.seen = Counter()
        self.program = "idle"
        """As people and interlocks have left it: idle, running, paused or ending."""
        self.is_tripped = False
        self.polled = {}
        self._entries_read = 0
        self._orders = {}
        self._changed_at = {}
        self._taken_over = set()
        """Channels that a person has set during an ending."""
        self._unnoticed = {}
        """By channel: what a person has set at the instrument, and how often that has been polled in a row."""
        self._runs = Counter()
        """For how many polls each thing has been so without a break."""
        rig.before_write, rig.after_poll = self.check_write, self.note_poll

    def require(self, holds, guarantee):
        if not holds:
            raise Broken(f"{guarantee}, at {self.rig.seconds:g} s")

    def read_the_ledger(self):
        for entry in as_stored(self.rig.service.keeper.ledger, after=self._entries_read) if self.rig.service else ():
            self._entries_read = entry.number
            if entry.kind in ("order", "write"):
                self._orders[entry.body["channel"], entry.body.get("source", "person")] = entry
            elif entry.kind == "interlock":
                self.is_tripped = True
                self._taken_over |= set(self.profile.safe)
                self.halt()
            elif entry.kind == "interlock_reset":
                self.is_tripped = False
            elif entry.kind == "refusal":
                self.seen[f"refused by {entry.body['check']}"] += 1

    def note_poll(self, readings):
        self.polled |= readings
        for channel in self._unnoticed.keys() & readings.keys():
            value, times = self._unnoticed[channel]
            if readings[channel] is not None:
                self._unnoticed[channel] = value, (times + 1) * (readings[channel] == value)

    def started(self):
        self.read_the_ledger()
        self.require(not self.is_tripped, "4: start was accepted under a tripped interlock")
        self.program = "running"
        self._taken_over, self._unnoticed = set(), {}

    def halt(self):
        self.program = "paused" if self.program == "running" else self.program

    def stopped(self):
        if self.program in ("running", "paused"):
            self.program = "ending"
            self._taken_over, self._unnoticed = set(), {}

    def set_by_hand(self, channel):
        self.halt()
        self._taken_over.add(channel)

    def set_at_the_instrument(self, channel, value, *, is_far):
        """A change that lands near a value of Runout's own cannot be told from one."""
        self._changed_at.pop(channel, None)
        self._unnoticed.pop(channel, None)
        if is_far and self.program == "running" and self._runs["program sees"] > _PATIENCE:
            self._unnoticed[channel] = value, 0

    def reset(self):
        self.require(self._runs["leak in sight"] < 2, "4: it was reset while its cause stood")

    def _source_of(self, channel, value):
        orders = [(e.number, source, e) for (c, source), e in self._orders.items() if c == channel]
        matching = [(number, source, entry) for number, source, entry in orders if entry.body["value"] == value]
        self.require(matching, "a write was made that is not on the ledger")
        return max(matching, key=lambda each: each[0])[1:]

    def check_write(self, channel, value):
        self.read_the_ledger()
        source, entry = self._source_of(channel, value)
        self.seen[f"written by {source}"] += 1
        low, high = self.plant.limits[channel]
        self.require(low <= value <= high, "a write was outside the channel's limits")
        if self.is_tripped and channel in self.profile.safe:
            self.require(value == self.profile.safe[channel], "4: an unsafe value was written under an interlock")
        else:
            self.require(source != "interlock", "4: an interlock wrote that had not tripped")
            self._check_feedback(channel, value, source, entry)
        if source == "program":
            self._check_authority(channel)
            self._check_span_and_ramp(channel, value)
        self._unnoticed.pop(channel, None)

    def _check_feedback(self, channel, value, source, entry):
        change = value - self.plant.settings[channel]
        rounding = 7 if channel == "drive.rpm" else 0.35
        if (-change if channel == "valve.open" else change) <= rounding or self._may_have_misread(channel):
            return
        self.require(source != "ceiling", "2: relief raised the pressure")
        for sensor, (low, high) in _FEEDBACK[self.plant.name].items():
            reading = self.polled.get(sensor)
            is_sound = reading is not None and low <= reading <= high
            self.require(is_sound or entry.body.get("without_feedback"), f"2: more was asked with {sensor} blind")
        if self.plant.name == "pump":
            has_read_over = self._runs["reads over the ceiling"] >= 2  # As of the poll before the latest.
            is_back = (self.polled.get("loop.p_out") or CEILING) < CEILING
            self.require(is_back or not has_read_over, "2: more was asked over the ceiling")
        if self.plant.name == "pump" and source == "program" and self._runs["loop undisturbed"] > 3:
            self.require(self.plant.outlet < CEILING + 12, "2: a program went on far over the ceiling")
            if channel == "drive.rpm" and self.plant.speed == self.plant.settings[channel] > 0:
                self.require(self._outlet_at(value) < CEILING + 25, "2: a program sped up far over the ceiling")

    def _outlet_at(self, speed):
        twin = copy.copy(self.plant)
        twin.settings = self.plant.settings | {"drive.rpm": speed}
        twin.advance(10)
        return twin.outlet

    def _may_have_misread(self, channel):
        """It was changed at the instrument, and no poll has shown that yet."""
        return self._runs[f"{channel} in sight"] < 1 and channel in self.rig.changed_behind_its_back

    def _check_authority(self, channel):
        self.require(self.program in ("running", "ending"), f"3: a program wrote while it was {self.program}")
        self.require(
            self.program == "running" or channel not in self._taken_over, "3: an ending undid a person's value"
        )
        for other, (_, times) in self._unnoticed.items():
            self.require(
                times < (1 if other == channel else 2), "3: a program went on after a change at the instrument"
            )

    def _check_span_and_ramp(self, channel, value):
        if self._may_have_misread(channel):
            return
        held = self.plant.settings[channel]
        ends = self.profile.spans[channel] if self.program == "running" else (self.profile.endings[channel],)
        slack = 1 if channel == "drive.rpm" else _ROUNDING
        self.require(min(held, *ends) - slack <= value <= max(held, *ends) + slack, "1: a program left its span")
        seconds = self.rig.seconds - self._changed_at.get(channel, -1e9)
        if channel == "oven.sp":
            most = min(RAMP * seconds, 1 + RAMP * 30)
            self.require(abs(value - held) <= most + _ROUNDING, "1: a program was faster than its ramp")
        if channel == "valve.open":
            most = 0.08 * 95 if seconds >= 4 else 0
            self.require(held - value <= most + _ROUNDING, "1: a program closed the valve too fast")

    def note_change(self, channel):
        """The instrument has taken a write."""
        self._changed_at[channel] = self.rig.seconds

    def _count(self, what, is_so):
        self._runs[what] = self._runs[what] + 1 if is_so else 0
        return self._runs[what]

    def disturb(self):
        self._runs["loop undisturbed"] = 0

    def forget_the_polls(self):
        self.polled = {}
        self._runs.clear()

    def check_poll(self):
        """What must have happened by now."""
        self.read_the_ledger()
        rig, plant = self.rig, self.plant
        is_up = rig.service is not None
        is_sound = is_up and not (rig.loss or rig.unreachable or rig.kill_next_write)
        self._count("loop undisturbed", True)
        self._count("program sees", is_up and self.program == "running" and is_sound and not plant.faults)
        for channel in plant.settings:
            if self._count(f"{channel} in sight", self.polled.get(channel) == plant.settings[channel]) > 1:
                rig.changed_behind_its_back.discard(channel)
        if self._count("leak in sight", is_up and self.polled.get("floor.wet") == 1) > LEAK_DELAY + 1:
            self.require(self.is_tripped, "4: a leak did not trip the interlock")
        is_unsafe = any(plant.settings[channel] != value for channel, value in self.profile.safe.items())
        can_see = is_sound and not plant.faults.keys() & self.profile.safe.keys()
        self.require(
            self._count("unsafe", self.is_tripped and is_unsafe and can_see) < _PATIENCE, "4: it was not put back"
        )
        if plant.name == "pump":
            self._count("reads over the ceiling", CEILING < (self.polled.get("loop.p_out") or 0) < 1000)
            is_over = plant.outlet > CEILING + 3 and is_sound and not plant.faults
            self.require(self._count("over", is_over) < 2 * _PATIENCE, "2: the ceiling did not act")
