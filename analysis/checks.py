"""Checks of arguments. Each message begins with the argument's name."""

import math


def check_probability(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < 1:
            raise ValueError(f"{name} must lie between 0 and 1, not {value!r}")


def check_confidence(confidence: float) -> None:
    """For a one-sided bound, which at 0.5 or less would lie on the wrong side of its estimate."""
    check_probability(confidence=confidence)
    if confidence <= 0.5:
        raise ValueError(f"confidence must be above 0.5, not {confidence!r}")


def check_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise ValueError(f"{name} must be a finite number above 0, not {value!r}")


def check_not_negative(**values: float) -> None:
    for name, value in values.items():
        if not 0 <= value < math.inf:
            raise ValueError(f"{name} must be a finite number from 0 up, not {value!r}")


def check_count(**values: float) -> None:
    for name, value in values.items():
        if not 0 <= value <= 1e15 or value != int(value):
            raise ValueError(f"{name} must be a whole number from 0 to 1e15, not {value!r}")


def check_sample(samples: int, failures: int) -> None:
    check_count(samples=samples, failures=failures)
    if samples <= failures:
        raise ValueError(f"samples must exceed the {failures} failures allowed, not be {samples}")
