"""Links, devices, benches and interlocks."""

from dataclasses import field
from typing import Literal

from daq.declared import Declared
from daq.ledger.entries.benches import MeasuredStep
from daq.ledger.monitors_checkpoint import ProgramStatus


class LinkStatus(Declared):
    """A link's health since the service started."""

    protocol: str
    address: str
    connected: bool
    connections: int
    requests: int
    timeouts: int
    bad_frames: int
    refusals: int
    overruns: int
    latency_s: float | None
    max_latency_s: float | None


class ChannelStatus(Declared):
    """The last reading. A bad one has no value."""

    value: float | None
    unit: str
    quality: str


class DeviceStatus(Declared):
    """A device's last poll."""

    state: Literal["ok", "partial", "no data", "never seen", "waiting", "not polled"]
    time: str | None = None
    problem: str | None = None
    last_good: str | None = None
    overruns: int = 0
    restarts: int = 0
    channels: dict[str, ChannelStatus] = field(default_factory=dict)
    link: str | None = None


class PositionStatus(Declared):
    """One place for a specimen."""

    specimen: str | None = None
    study: str | None = None
    state: str
    baseline: float | None = None
    share: float | None = None
    """Of the baseline."""
    idle_since: str | None = None
    """If it has earned nothing for long."""


class CountStatus(Declared):
    """A counter, as a person has read it."""

    entry: int
    cycles: int
    time: str
    by: str
    reset: bool


class ChamberCycleStatus(Declared):
    """How well a chamber kept to its profile for 24 hours."""

    bench: str
    cycle: int
    time: str
    conforms: bool
    conforming_h: float
    out_of_condition_h: float
    unobserved_h: float
    worst_k: float | None


class PumpCycleStatus(Declared):
    """The curve that one cycle of a pump's steps has measured."""

    bench: str
    cycle: int
    time: str
    curve: tuple[MeasuredStep, ...]


class Setting(Declared):
    """A channel's value, in its own unit."""

    value: float
    unit: str


class BenchControlStatus(Declared):
    """Of a bench whose program writes."""

    at_end: dict[str, Setting | None]
    ending: list[str]
    held: str | None
    paused_by: str | None
    paused_because: str | None
    barred_by: list[str]


class BenchStatus(Declared):
    """A bench and its positions."""

    kind: str
    state: str
    channels: dict[str, str]
    """By role."""
    inside: str | None
    values: dict[str, float | None]
    positions: dict[str, PositionStatus]
    program: ProgramStatus | None
    last_cycle: ChamberCycleStatus | PumpCycleStatus | None
    checks_due: list[str]
    maintenance_until: str | None
    manual: bool
    last_count: CountStatus | None
    control: BenchControlStatus | None

    @property
    def is_paused(self) -> bool:
        return self.program is not None and self.program.state == "paused"


class InterlockStatus(Declared):
    """What only a running service can tell is null or empty while it is stopped."""

    tripped: bool = False
    since: str | None = None
    cause: str | None = None
    finding: int | None = None
    in_place: bool | None = None
    obstacle: str | None = None
    blind: list[str]
    bypassed_until: str | None
    benches: list[str]
    set: dict[str, Setting]

    @property
    def state(self) -> str:
        if self.tripped:
            return "tripped"
        if self.bypassed_until:
            return "bypassed"
        return "blind" if self.blind else "armed"


class RefusalStatus(Declared):
    """A write, a start or a reset that would not have been safe."""

    entry: int
    time: str
    action: str
    source: str
    name: str
    subject: str
    value: float | None
    check: str
    reason: str


class WearStatus(Declared):
    """Of a channel whose instrument takes only so many writes."""

    writes: int
    endurance: int


class CalibrationStatus(Declared):
    """A channel's certificate, and whether its accuracy will do."""

    certificate: str
    due: str | None
    overdue: bool
    error_share: float | None
    """Of the tightest tolerance that it serves."""
    coarse: bool
