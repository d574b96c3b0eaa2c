"""A force-controlled fatigue tester with one specimen. It has no link: it writes a WaveMatrix trends log."""

import asyncio
import math
import random
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

FREQUENCY_HZ = 5.0
PEAK_LOAD_N = 500.0
VALLEY_LOAD_N = 50.0
HEADINGS = (
    "Total Time (s)",
    "Total Cycles",
    "Elapsed Cycles",
    "Step",
    "Load:Maximum (N)",
    "Load:Minimum (N)",
    "Position:Maximum (mm)",
    "Position:Minimum (mm)",
)

_MEDIAN_LIFE = 540_000
"""In cycles: 30 hours."""
_LIFE_SCATTER = 0.03
_MEAN_LOAD_N = (PEAK_LOAD_N + VALLEY_LOAD_N) / 2
_AMPLITUDE_N = (PEAK_LOAD_N - VALLEY_LOAD_N) / 2
_RAMP_SECONDS = 2.0
"""The first step, which brings the load to its mean."""
_ENVELOPE_CYCLES = 20
"""Over these the amplitude rises to its target."""
_LOAD_NOISE_N = 0.8
_POSITION_NOISE_MM = 0.001
_PRIMARY_CREEP_CYCLES = 4000
_BREAK = ((0.85, 1.4), (0.40, 2.3), (0.02, 3.6))
"""For each cycle from the break to the trip: the share of the load that is reached, and the stroke's multiple."""
_LOGGED_AT_EACH_END = 100
_LOGGED_EVERY = 1000
_LOOK_EVERY = 0.05
"""Real seconds between looks at the simulated time."""


@dataclass(frozen=True)
class CreepingSpecimen:
    """It creeps and loses stiffness: quickly at first, then steadily, and ever faster as its crack grows."""

    stiffness: float
    """In N/mm, when new."""
    breaks_at: int
    """The first cycle in which it does not carry its load."""

    @classmethod
    def draw(cls, chance: random.Random) -> "CreepingSpecimen":
        life = _MEDIAN_LIFE * chance.lognormvariate(0, _LIFE_SCATTER)
        return cls(chance.gauss(400.0, 12.0), round(life))

    def position(self, load: float, cycle: int) -> float:
        """In mm, while it is in one piece. Half of its damage is lost stiffness, and half is lasting stretch."""
        used = min(cycle / self.breaks_at, 1.0)
        primary = -0.04 * math.expm1(-cycle / _PRIMARY_CREEP_CYCLES)
        steady = 0.04 * used
        last_stage = 0.14 * (1 - math.pow(1 - used, 0.25))
        damage = primary + steady + last_stage
        return (load + damage * (load + PEAK_LOAD_N) / 2) / self.stiffness


@dataclass(frozen=True)
class CycleExtremes:
    """The extremes of one cycle, in N and mm."""

    seconds: float
    cycle: int
    step: int
    peak_load: float
    valley_load: float
    peak_position: float
    valley_position: float

    def line(self) -> str:
        counts = f"{self.seconds:.3f},{self.cycle},{self.cycle},{self.step}"
        loads = f"{self.peak_load:.3f},{self.valley_load:.3f}"
        positions = f"{self.peak_position:.5f},{self.valley_position:.5f}"
        return f"{counts},{loads},{positions},\r\n"


class LoggingTester:
    """A tester whose whole test follows from the seed. Time only decides how much of its log has been written."""

    def __init__(self, seed: int) -> None:
        self._seed = f"logging tester {seed}"
        self.specimen = CreepingSpecimen.draw(random.Random(self._seed))
        self.last_cycle = self.specimen.breaks_at + len(_BREAK) - 1
        self.trips_at = _end_of(self.last_cycle)
        """In simulated seconds."""
        first_of_the_last = self.last_cycle - _LOGGED_AT_EACH_END + 1
        chosen = [*range(1, _LOGGED_AT_EACH_END + 1), *range(_LOGGED_EVERY, first_of_the_last, _LOGGED_EVERY)]
        self._while_running = [self._ramp(), *map(self._cycle, chosen)]
        self._at_the_trip = [self._cycle(cycle) for cycle in range(first_of_the_last, self.last_cycle + 1)]

    def rows(self, seconds: float) -> list[CycleExtremes]:
        """Those written by then. The last hundred cycles are known as such, and written, only at the trip."""
        if seconds >= self.trips_at:
            return self._while_running + self._at_the_trip
        return [row for row in self._while_running if row.seconds <= seconds]

    def _ramp(self) -> CycleExtremes:
        """It counts as cycle 1 too."""
        return CycleExtremes(_RAMP_SECONDS, 1, 1, _MEAN_LOAD_N, 0.0, self.specimen.position(_MEAN_LOAD_N, 0), 0.0)

    def _cycle(self, cycle: int) -> CycleExtremes:
        noise = random.Random(f"{self._seed} {cycle}")
        amplitude = _AMPLITUDE_N * min(cycle / _ENVELOPE_CYCLES, 1.0)
        peak = _MEAN_LOAD_N + amplitude + noise.gauss(0, _LOAD_NOISE_N)
        valley = _MEAN_LOAD_N - amplitude + noise.gauss(0, _LOAD_NOISE_N)
        peak_position = self.specimen.position(peak, cycle) + noise.gauss(0, _POSITION_NOISE_MM)
        valley_position = self.specimen.position(valley, cycle) + noise.gauss(0, _POSITION_NOISE_MM)
        if cycle >= self.specimen.breaks_at:  # The actuator chases a load that the specimen no longer carries.
            share, multiple = _BREAK[cycle - self.specimen.breaks_at]
            peak *= share
            valley *= share
            valley_position += (multiple - 1) * peak_position / 2
            peak_position *= multiple
        return CycleExtremes(_end_of(cycle), cycle, 2, peak, valley, peak_position, valley_position)


def _end_of(cycle: int) -> float:
    return _RAMP_SECONDS + cycle / FREQUENCY_HZ


class _TrendsFile:
    """The log on disk, which only ever grows."""

    def __init__(self, path: Path, tester: LoggingTester) -> None:
        self._path = path
        self._tester = tester
        self._rows_written = 0
        headings = "".join(f'"{heading}",' for heading in HEADINGS)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(f"{headings}\r\n".encode())

    def write_up_to(self, seconds: float) -> None:
        new = self._tester.rows(seconds)[self._rows_written :]
        if new:
            with self._path.open("ab") as file:
                file.write("".join(row.line() for row in new).encode())
            self._rows_written += len(new)


@asynccontextmanager
async def open_logging_tester(path: Path, seed: int, now: Callable[[], float]) -> AsyncIterator[LoggingTester]:
    """Begins a new log at `path`. `now` gives the simulated seconds since the test was started."""
    tester = LoggingTester(seed)
    log = _TrendsFile(path, tester)

    async def keep_writing() -> None:
        while True:
            log.write_up_to(now())
            await asyncio.sleep(_LOOK_EVERY)

    writing = asyncio.create_task(keep_writing())
    try:
        yield tester
    finally:
        writing.cancel()
        with suppress(asyncio.CancelledError):
            await writing
    log.write_up_to(now())
