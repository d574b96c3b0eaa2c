"""How a channel's readings are corrected."""

import math
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from config.sections.base import Section
from config.values.quantities import Amount


class Limits(Section):
    """A range of values, with both its ends."""

    min: float
    max: float

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}); swap them")
        return self


def _date(value: object) -> object:
    try:
        return date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError(f"{value!r} is not a date; write it as in 2027-03-01") from None


def _varies(coefficients: list[float]) -> list[float]:
    if not any(coefficients[1:]):
        raise ValueError("this would make every reading the same; give the constant first, then the higher powers")
    return coefficients


class _Calibration(Section):
    """What every kind of calibration states beside its curve."""

    range: Limits | None = None
    """The readings, before correction, for which it holds. Any other is marked bad."""
    accuracy: Amount | None = None
    """In the channel's unit, or as a percentage of the reading."""
    certificate: str = Field("", max_length=200)
    due: Annotated[date, BeforeValidator(_date)] | None = None

    @property
    def span(self) -> tuple[float, float]:
        """The least and the greatest value that it can give."""
        return -math.inf, math.inf

    def is_overdue(self, today: date) -> bool:
        return self.due is not None and self.due < today


class Linear(_Calibration):
    """slope * reading + intercept."""

    kind: Literal["linear"]
    slope: float = 1.0
    intercept: float = 0.0

    @field_validator("slope")
    @classmethod
    def _not_zero(cls, slope: float) -> float:
        if slope == 0:
            raise ValueError("a slope of 0 would make every reading the same")
        return slope

    @property
    def curve(self) -> list[Any]:
        return [self.intercept, self.slope]

    @property
    def span(self) -> tuple[float, float]:
        if self.range is None:
            return super().span
        ends = [self.slope * reading + self.intercept for reading in (self.range.min, self.range.max)]
        return min(ends), max(ends)


class Polynomial(_Calibration):
    """A polynomial in the reading."""

    kind: Literal["polynomial"]
    coefficients: Annotated[list[float], AfterValidator(_varies)] = Field(max_length=12)
    """The constant first."""
    range: Limits
    """Required, because a polynomial can turn back outside it."""

    @property
    def curve(self) -> list[Any]:
        return self.coefficients


class PointTable(_Calibration):
    """Straight lines between points, and nothing beyond them."""

    kind: Literal["table"]
    points: list[list[float]] = Field(max_length=1000)
    """Pairs of a reading and the true value."""

    @field_validator("points")
    @classmethod
    def _one_way(cls, points: list[list[float]]) -> list[list[float]]:
        if len(points) < 2 or any(len(point) != 2 for point in points):
            raise ValueError("give two or more pairs of a reading and the true value, as in [[0, 0.2], [100, 99.5]]")
        points = sorted(points)
        rising = points[-1][1] > points[0][1]
        for (x, y), (next_x, next_y) in pairwise(points):
            if x == next_x or y == next_y or (next_y > y) != rising:
                raise ValueError(f"the points at {x:g} and {next_x:g} go against the rest; check them")
        return points

    @property
    def curve(self) -> list[Any]:
        return self.points

    @property
    def span(self) -> tuple[float, float]:
        values = [value for _, value in self.points]
        return min(values), max(values)


Calibration = Annotated[Linear | Polynomial | PointTable, Field(discriminator="kind")]
