"""What is remembered of the pump in a loop."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from daq.monitors.exposure import Mark
from daq.monitors.persistence import Persistence
from daq.monitors.pump.blocks import Block
from daq.monitors.pump.drift import Drift
from daq.monitors.pump.priming import Priming
from daq.monitors.pump.swings import Swings
from daq.monitors.slots import Slot

_SENSORS = ("inlet_pressure", "outlet_pressure", "flow")


@dataclass
class PumpSlot(Slot):
    """The position of a loop, with a pump in it."""

    block: Block = field(default_factory=Block)
    signs: dict[str, Persistence] = field(default_factory=dict)
    """By criterion, those that are present or were a moment ago."""
    bands: dict[int, float] = field(default_factory=dict)
    """The seconds of head loss in each band of flow, for a loss that the pump only passes through."""
    past_limits: dict[str, Persistence] = field(default_factory=dict)
    """By criterion: the plain limits that it is or was beyond, whatever explains that."""
    priming: Priming | None = None
    outside: Persistence = field(default_factory=Persistence)
    stopped: Persistence = field(default_factory=Persistence)
    locked: Persistence = field(default_factory=Persistence)
    swings: Swings = field(default_factory=Swings)
    head_drift: Drift = field(default_factory=Drift)
    current_drift: Drift = field(default_factory=Drift)
    counting: bool = False
    """False until the first sample with the pump in place."""
    turning: bool = False
    """At the last good reading of its speed."""
    was_outside: bool = False
    awaited: list[str] = field(default_factory=list)
    """Roles not read since the last sample was taken into the block."""
    last_flow: float = 0.0
    share: float = 0.0
    """Of the head's tolerance that it had lost, in the last block without a sign."""
    nearness: float = 0.0
    """To a limit, as a share of the way there."""
    jitter: float = 0.0
    first_sign: tuple[int, tuple[int, float]] | None = None
    """Of late, and how the account stood then. A fault may show for a moment, hide at another flow, and come back."""
    earlier: list[tuple[int, float]] = field(default_factory=list)
    """The time and the credit, one and two holds ago."""
    when_sound: tuple[float, float, float] | None = None
    """Its speed, head and current."""
    sensors: list[float] = field(default_factory=list)
    lively: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])
    """For each sensor, how usual it is for it to change from one block to the next."""
    still: list[int] = field(default_factory=lambda: [0, 0, 0])

    @property
    def suspicion(self) -> Mark | None:
        onsets = [each.onset for each in (*self.signs.values(), self.locked) if each.onset]
        if self.swings.count > 1 and self.swings.onset:
            onsets.append(self.swings.onset)
        if self.rule_onset:
            onsets.append(self.rule_onset)
        return min(onsets, key=lambda mark: mark.time, default=None)

    @property
    def has_a_dead_sensor(self) -> bool:
        return "sensor" in self.signs and self.signs["sensor"].confirmed

    def forget_bench_faults(self) -> None:
        """At a standstill. Whether they are still there can be told only once it runs again."""
        self.signs = {criterion: sign for criterion, sign in self.signs.items() if not sign.confirmed}
        self.past_limits = {}
        self.outside.clear()

    def note_sensors(self, values: Mapping[str, float]) -> None:
        now = [values["inlet_pressure"], values["outlet_pressure"], values["flow"]]
        before = self.sensors
        for at in range(len(before)):
            if now[at] == before[at]:
                self.still[at] += 1
            else:
                self.lively[at] += (1 / (1 + self.still[at]) - self.lively[at]) / 8
                self.still[at] = 0
        self.sensors = now

    def frozen_sensor(self) -> str | None:
        return next((role for at, role in enumerate(_SENSORS) if self.lively[at] > 0.6 and self.still[at] >= 4), None)
