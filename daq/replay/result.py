"""What a replay has found, with the fields of `runout replay --json`."""

from dataclasses import asdict, dataclass
from typing import Any

from config.sections.rules import Kind
from daq.clock import iso
from daq.monitors.exposure import Mark
from daq.monitors.findings import CycleResult, Finding


@dataclass(frozen=True)
class ReplayedMark:
    """One end of the interval in which a finding lies."""

    time: str
    exposure: float
    cycle: float | None

    @classmethod
    def of(cls, mark: Mark | None) -> "ReplayedMark | None":
        return None if mark is None else cls(iso(mark.time), mark.exposure, mark.cycle)


@dataclass(frozen=True)
class ReplayedFinding:
    """A finding with its bench, and its times as text."""

    bench: str | None
    kind: Kind
    criterion: str
    message: str
    time: str
    position: str | None
    value: float | None
    limit: float | None
    unit: str
    last_good: ReplayedMark | None
    first_bad: ReplayedMark | None
    hours_left: float | None

    @classmethod
    def of(cls, bench: str, finding: Finding) -> "ReplayedFinding":
        return cls(
            bench=bench or None,
            kind=finding.kind,
            criterion=finding.criterion,
            message=finding.message,
            time=iso(finding.time),
            position=finding.position,
            value=finding.value,
            limit=finding.limit,
            unit=finding.unit,
            last_good=ReplayedMark.of(finding.last_good),
            first_bad=ReplayedMark.of(finding.first_bad),
            hours_left=finding.hours_left,
        )


@dataclass(frozen=True)
class ReplayedExposure:
    """What a specimen at one position would have earned."""

    bench: str
    position: str
    unit: str
    credited: float
    unobserved: float
    out_of_condition: float


@dataclass(frozen=True)
class ReplayResult:
    """All that the monitors made of one recording."""

    findings: list[ReplayedFinding]
    """In order of their onsets."""
    findings_left_out: int
    exposure: list[ReplayedExposure]
    cycles: list[tuple[str, CycleResult]]
    """Of the benches' programs, each with its bench."""

    def as_json(self) -> dict[str, Any]:
        return {
            "findings": [asdict(each) for each in self.findings],
            "findings_left_out": self.findings_left_out,
            "exposure": [asdict(each) for each in self.exposure],
            "cycles": [
                {"bench": bench, "cycle": each.cycle, "time": iso(each.time), **each.body}
                for bench, each in self.cycles
            ],
        }
