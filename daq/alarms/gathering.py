"""What is nearly due goes with what is, so that one burst makes one message."""

from collections.abc import Mapping
from typing import TypeVar

T = TypeVar("T")


def due_together(waited: Mapping[T, float], nearly: float) -> list[T]:
    """`waited` has the share of each one's wait that has passed. None is due until one has waited in full."""
    if max(waited.values(), default=0) < 1:
        return []
    return [each for each, share in waited.items() if share >= nearly]
