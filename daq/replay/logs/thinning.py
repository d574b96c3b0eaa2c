"""A log of millions of cycles is mostly steady stretches. Those are judged as if they had been logged sparsely.

A block of cycles is steady if no signal leaves the band of the block before it by more than that band's own width,
and the counter only rises. Every cycle is kept of a block that is not, and of its neighbours.
"""

import numpy as np
from numpy.typing import NDArray

from drivers.files.cycles import Floats

KEPT_IN_FULL = 100_000
BLOCK = 100
"""So a thinned stretch blurs a cycle number by a thousandth at most."""
_WIDTHS = 1.5


class Thinner:
    """Thins tables with a column a cycle, whose rows are the count, the time, and then the signals."""

    def __init__(self) -> None:
        self._kept: list[Floats] = []
        self._seen = 0
        self._waiting: Floats | None = None
        """Two blocks that have been dealt with, and then those that have not."""

    def add(self, table: Floats) -> None:
        in_full = max(KEPT_IN_FULL - self._seen, 0)
        self._seen += table.shape[1]
        self._kept.append(table[:, :in_full].copy())
        if in_full >= table.shape[1]:
            return
        if self._waiting is None:
            self._waiting = np.concatenate(self._kept, axis=1)[:, -2 * BLOCK :]
        self._waiting = self._thin(np.concatenate([self._waiting, table[:, in_full:]], axis=1))

    def _thin(self, table: Floats) -> Floats:
        """Gives what has to wait for the block after it."""
        blocks = table.shape[1] // BLOCK
        if blocks < 4:
            return table
        steady = _steady_blocks(table[:, : blocks * BLOCK].reshape(len(table), blocks, BLOCK))
        keep = np.repeat(~(steady[:-2] & steady[1:-1] & steady[2:]), BLOCK)
        keep[BLOCK - 1 :: BLOCK] = True
        self._kept.append(table[:, 2 * BLOCK : (blocks - 1) * BLOCK][:, keep])
        return table[:, (blocks - 3) * BLOCK :]

    def table(self) -> Floats:
        rest = [] if self._waiting is None else [self._waiting[:, 2 * BLOCK :]]
        return np.concatenate([*self._kept, *rest], axis=1) if self._kept else np.empty((0, 0))


def _steady_blocks(blocks: Floats) -> NDArray[np.bool_]:
    """For each but the first. A bad reading makes its block unsteady, since no comparison with NaN holds."""
    highs = blocks[2:].max(axis=2)
    lows = blocks[2:].min(axis=2)
    reach = _WIDTHS * (highs - lows)[:, :-1]
    within = (highs[:, 1:] <= highs[:, :-1] + reach) & (lows[:, 1:] >= lows[:, :-1] - reach)
    counts = blocks[0]
    rises = (np.diff(counts[1:]) > 0).all(axis=1) & (counts[1:, 0] > counts[:-1, -1])
    steady: NDArray[np.bool_] = within.all(axis=0) & rises
    return steady
