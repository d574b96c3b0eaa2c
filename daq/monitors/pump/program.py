"""A pump's cycle of steps: where it stands, and the curve that each cycle measures."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple

from analysis.pump_curve import ExpectedOutput
from config.sections.benches.pump import PumpProgram, Step
from daq.monitors.base import ProgramRun
from daq.monitors.findings import CycleResult, Event, Finding
from daq.monitors.pump.blocks import Means

_REACHED_WITHIN = {"mmHg": 5.0, "L/min": 0.25}


class _StepSums(NamedTuple):
    """Over the blocks in the second half of a step."""

    blocks: float = 0.0
    flow: float = 0.0
    head: float = 0.0
    outlet: float = 0.0
    speed: float = 0.0
    current: float = 0.0
    blocks_on_the_curves: float = 0.0
    head_loss: float = 0.0


@dataclass
class CycleState:
    """What has been measured in this run of the program."""

    step: int = -1
    """Counted from the start of the run."""
    sums: list[float] = field(default_factory=lambda: list(_StepSums()))
    """A `_StepSums`, as it is stored."""
    points: list[dict[str, Any]] = field(default_factory=list)
    first: list[dict[str, Any]] | None = None
    warned: list[str] = field(default_factory=list)


class PumpCycle:
    """Keeps a pump program's time. What is written for each step is decided in `daq.control`."""

    def __init__(self, program: PumpProgram) -> None:
        self._program = program
        self._ends = list(accumulate(step.duration for step in program.steps))

    def place(self, seconds: float) -> tuple[int, int, float]:
        """The cycle and the step, from 0, and the seconds left in the step."""
        cycle, within = divmod(seconds, self._ends[-1])
        index = min(bisect_right(self._ends, within), len(self._ends) - 1)
        return int(cycle), index, self._ends[index] - within

    def step_at(self, seconds: float) -> Step:
        return self._program.steps[self.place(seconds)[1]]

    def advance(
        self, run: ProgramRun, state: CycleState, means: Means, expected: ExpectedOutput | None, time: int
    ) -> Iterator[Event]:
        run.seconds += means.seconds
        cycle, index, left = self.place(run.seconds)
        number = cycle * len(self._ends) + index
        if number != state.step:
            yield from self._close_step(state, time)
            if state.points and state.step // len(self._ends) != cycle:
                yield self._close_cycle(state, time)
            state.step = number
        if run.seconds >= self._program.duration:
            run.state = "finished"
            return
        if left <= self._program.steps[index].duration / 2:
            figures = _StepSums(
                blocks=1,
                flow=means.flow,
                head=means.head,
                outlet=means.outlet,
                speed=means.speed,
                current=means.current,
                blocks_on_the_curves=1 if expected else 0,
                head_loss=expected.head - means.head if expected else 0,
            )
            state.sums = [total + each for total, each in zip(state.sums, figures, strict=True)]

    def _close_step(self, state: CycleState, time: int) -> Iterator[Finding]:
        sums = _StepSums(*state.sums)
        state.sums = list(_StepSums())
        if not sums.blocks:
            return
        index = state.step % len(self._ends)
        flow = sums.flow / sums.blocks
        outlet = sums.outlet / sums.blocks
        point = {
            "step": index + 1,
            "flow_lpm": flow,
            "head_mmhg": sums.head / sums.blocks,
            "outlet_mmhg": outlet,
            "speed_rpm": sums.speed / sums.blocks,
            "current_a": sums.current / sums.blocks,
            "from_reference": -sums.head_loss / sums.blocks_on_the_curves if sums.blocks_on_the_curves else None,
        }
        state.points.append(point)
        step = self._program.steps[index]
        for aim, got, unit in ((step.pressure, outlet, "mmHg"), (step.flow, flow, "L/min")):
            if aim and abs(got - aim) > _REACHED_WITHIN[unit]:
                message = f"Step {index + 1} asks for {aim:g} {unit}, but the valve brought the loop only to {got:.1f}."
                yield from _once(state, Finding("warning", "step_not_reached", message, time, None, got, aim, unit))

    def _close_cycle(self, state: CycleState, time: int) -> CycleResult:
        points = state.points
        state.points = []
        state.first = state.first or points
        first = {point["step"]: point["from_reference"] for point in state.first}
        for point in points:  # Through the reference, since the flow at a step is never quite the same twice.
            now = point["from_reference"]
            then = first.get(point["step"])
            point["from_first"] = None if now is None or then is None else now - then
        return CycleResult(state.step // len(self._ends) + 1, time, {"curve": points})


def _once(state: CycleState, finding: Finding) -> Iterator[Finding]:
    if finding.criterion not in state.warned:
        state.warned.append(finding.criterion)
        yield finding
