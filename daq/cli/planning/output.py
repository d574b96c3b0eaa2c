"""What every plan ends with: its calendar time, and its line for a station file."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Self

from config.errors import BadInput
from daq.cli.common import print_json, print_table, reading
from daq.cli.planning.options import cycles_an_hour
from daq.cli.planning.results import PlanResult
from daq.wording import counted, figure


@dataclass(frozen=True)
class CalendarTime:
    """A life, and how fast the bench uses it up: from these follows how long a plan takes."""

    life: float
    unit: str
    note: str
    """Set where the life is only an example."""
    per_hour: float
    positions: int | None

    @classmethod
    def read(cls, option: str, life: str | None, example: str, rate: str | None, positions: int | None) -> Self:
        from config.values.quantities import read_life

        if life is None and (rate is not None or positions):
            raise BadInput(f'the calendar time needs {option}, as in {option} "{example}"')
        with reading(option):
            value = read_life(example if life is None else life)
            if not 1e-6 <= value.value <= 1e15:
                raise ValueError(f"{life!r} is out of range; give from 1e-6 to 1e15 cycles or hours")
        if value.unit == "h" and rate is not None:
            raise BadInput(f"--rate: {option} is a time already; leave the rate out, or give the life in cycles")
        if value.unit == "cycles" and (rate is None) != (positions is None):
            raise BadInput('for a life in cycles, the calendar time needs both, as in --rate "50 Hz" --positions 12')
        note = f"{example} is an example: give {option}" if life is None else ""
        per_hour = 1 if rate is None else cycles_an_hour(rate)
        return cls(value.value, value.unit, note, per_hour, positions)

    def text(self, multiple: float = 1) -> str:
        """Rounded up, so that a test run to the printed figure is long enough."""
        amount = self.life * multiple
        step = 10.0 ** (math.floor(math.log10(amount)) - 5)
        return f"{math.ceil(amount / step - 1e-7) * step:,.12g} {self.unit}"

    def days(self, multiple: float) -> float | None:
        return self.life * multiple / self.per_hour / 24 if self.positions else None

    def days_in_batches(self, samples: int, multiple: float = 1) -> float | None:
        return self.days(math.ceil(samples / (self.positions or 1)) * multiple)

    def line(self, terms: Mapping[str, object], key: str = "life", multiple: float = 1) -> str:
        life = f"{self.life:.12g} {self.unit}" if multiple == 1 else self.text(multiple).replace(",", "")
        line = plan_line({**terms, key: life})
        return f"{line}  # {self.note}" if self.note else line


@dataclass(frozen=True)
class ChanceTable:
    """An operating characteristic, as text."""

    heading: str
    rows: list[tuple[str, str]]


def plan_line(terms: Mapping[str, object]) -> str:
    return "plan = { " + ", ".join(f"{key} = {json.dumps(value)}" for key, value in terms.items()) + " }"


def attribute_terms(reliability: float, confidence: float, failures: int) -> dict[str, object]:
    return {"kind": "attribute", "reliability": reliability, "confidence": confidence, "allowed_failures": failures}


def print_line(line: str | None) -> None:
    print(f"For the station file, under [studies.NAME]:\n{line}" if line else "No station-file plan has these terms.")


def print_plan(
    result: PlanResult,
    title: str,
    rows: Sequence[tuple[str, str]],
    chances: ChanceTable | None = None,
    *,
    as_json: bool,
) -> None:
    if as_json:
        print_json(asdict(result))
        return
    if result.calendar_days is not None:
        rows = [*rows, ("Calendar time", _days_text(result.calendar_days))]
    print_table((title, ""), rows)
    if chances:
        print_table((f">{chances.heading}", ">Chance of passing"), chances.rows)
    print_line(result.plan_line)


def _days_text(days: float) -> str:
    return f"{figure(days)} days" if days >= 2 else f"{figure(days * 24)} h"


def size_row(samples: int, failures: int) -> tuple[str, str]:
    allowed = counted(failures, "failure") if failures else "no failure"
    return "Specimens", f"{samples:,}, with {allowed} allowed"
