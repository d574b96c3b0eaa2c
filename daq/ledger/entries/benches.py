"""Entries about a bench's maintenance and its program."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from daq.declared import Declared, OmittedIfEmpty
from daq.ledger.entry import Backdatable, EntryBody
from daq.monitors.base import Command


class MaintenanceBegun(Backdatable, kind="maintenance"):
    """In this time the bench's stops are explained."""

    bench: str
    start: Annotated[int, Field(alias="from")]
    until: int


class MaintenanceEnded(Backdatable, kind="maintenance_end"):
    """Sooner than was planned."""

    bench: str
    maintenance: int
    until: int


class ProgramCommanded(EntryBody, kind="program"):
    """A bench's program is started, paused or stopped."""

    bench: str
    command: Command
    after_frame: int
    seconds: float = 0.0
    """How far into the program a start is."""
    orphaned: OmittedIfEmpty[bool] = False
    """It is paused because its bench has left the station file."""


class CycleEnded(EntryBody):
    """One cycle of a bench's program is over."""

    ENTRY_KIND = "cycle"

    bench: str
    cycle: int
    time: int


class ChamberCycleEnded(CycleEnded, kind="cycle"):
    """How well a chamber kept to its profile for 24 hours."""

    conforms: bool
    conforming_h: float
    out_of_condition_h: float
    unobserved_h: float
    worst_k: float | None

    @classmethod
    def fits(cls, stored: Mapping[str, object]) -> bool:
        return "conforms" in stored


class MeasuredStep(Declared):
    """A pump's working point in one step of its program."""

    step: int
    flow_lpm: float
    head_mmhg: float
    outlet_mmhg: float
    speed_rpm: float
    current_a: float | None
    from_reference: float | None
    from_first: float | None
    """These two are of the head, in mmHg."""


class PumpCycleEnded(CycleEnded, kind="cycle"):
    """The curve that a pump's steps have measured."""

    curve: tuple[MeasuredStep, ...]
