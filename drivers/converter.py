"""A raw number to a value in the channel's unit, or to the reason why it is none.

In order: "no value" codes, decimal places, scale and offset, the change of unit, the calibration.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from config.sections.devices import Channel
from config.sections.devices.calibration import Calibration, PointTable
from config.values.overloads import OVERLOAD
from config.values.units import conversion
from drivers.quality import Quality

_LARGEST_EXACT_INTEGER = 2**53


class Converter:
    """Turns one channel's raw numbers into values. Called with one, it gives the value and its quality."""

    def __init__(self, channel: Channel, invalid: Iterable[float], source_unit: str = "", decimals: int = 0) -> None:
        # In whole numbers, so that 123 at a scale of 0.1 is 12.3 and not 12.300000000000001.
        self._slope = Fraction(str(channel.scale)) / 10**decimals
        self._intercept = Fraction(str(channel.offset))
        if source_unit:
            factor, offset = map(_simplest, conversion(source_unit, channel.unit))
            self._slope *= factor
            self._intercept = self._intercept * factor + offset
        self._divisor = math.lcm(self._slope.denominator, self._intercept.denominator)
        self._factor = int(self._slope * self._divisor)
        self._addend = int(self._intercept * self._divisor)
        self._invalid = frozenset(invalid)
        self._correct = channel.calibration and _correction(channel.calibration)

    def __call__(self, raw: float) -> tuple[float, Quality]:
        if raw in self._invalid:
            return math.nan, Quality.INVALID
        limit = _LARGEST_EXACT_INTEGER if isinstance(raw, int) else OVERLOAD
        if not -limit <= raw <= limit:
            is_finite = isinstance(raw, int) or math.isfinite(raw)
            return math.nan, Quality.OVERLOAD if is_finite else Quality.NOT_FINITE
        try:
            value = (raw * self._factor + self._addend) / self._divisor
        except OverflowError:
            value = math.inf
        if self._correct:
            value = self._correct(value)
            if math.isnan(value):
                return value, Quality.OUT_OF_RANGE
        if not math.isfinite(value):
            return math.nan, Quality.OVERLOAD
        return value, Quality.GOOD

    def raw_for(self, value: float) -> float:
        """For a channel without a calibration."""
        return float((Fraction(str(value)) - self._intercept) / self._slope)


class BatchConverter:
    """A whole poll at once, for the usual case in which nothing is the matter."""

    def __init__(self, converters: Sequence[Converter]) -> None:
        self._invalid = frozenset().union(*(each._invalid for each in converters))
        self._terms = [(each._factor, each._addend, each._divisor) for each in converters]
        self._unscaled = set(self._terms) == {(1, 0, 1)}
        is_calibrated = any(each._correct for each in converters)
        cannot_overflow = all(abs(term) < 1e30 for terms in self._terms for term in terms)
        self._possible = cannot_overflow and not is_calibrated

    def __call__(self, raws: Sequence[float]) -> list[float] | None:
        """None where some reading needs a closer look. A NaN makes the sum one."""
        if not (self._possible and sum(map(abs, raws)) < _LARGEST_EXACT_INTEGER):
            return None
        if self._invalid and not self._invalid.isdisjoint(raws):
            return None
        if self._unscaled:
            return [raw + 0.0 for raw in raws]
        return [
            (raw * factor + addend) / divisor for raw, (factor, addend, divisor) in zip(raws, self._terms, strict=True)
        ]


def _simplest(number: float) -> Fraction:
    """5/9 for 0.555555555556, so that 77 degF is 25 degC exactly."""
    simple = Fraction(number).limit_denominator(1_000_000)
    return simple if math.isclose(simple, number, rel_tol=1e-11) else Fraction(str(number))


def _correction(calibration: Calibration) -> Callable[[float], float]:
    """It gives NaN outside the valid range."""
    low, high = (calibration.range.min, calibration.range.max) if calibration.range else (-math.inf, math.inf)
    if isinstance(calibration, PointTable):
        xs, ys = zip(*calibration.points, strict=True)
        low, high = max(low, xs[0]), min(high, xs[-1])

        def curve(x: float) -> float:
            at = min(bisect_right(xs, x), len(xs) - 1)
            return float(ys[at - 1] + (ys[at] - ys[at - 1]) * (x - xs[at - 1]) / (xs[at] - xs[at - 1]))

    else:
        highest_first: list[float] = calibration.curve[::-1]

        def curve(x: float) -> float:
            total = 0.0
            for coefficient in highest_first:
                total = total * x + coefficient
            return total

    return lambda x: curve(x) if low <= x <= high else math.nan
