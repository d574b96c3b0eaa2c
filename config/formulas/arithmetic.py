"""What is left of a formula once its units are dealt with: arithmetic on plain numbers."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

_OPERATIONS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
    "negate": operator.neg,
    "abs": abs,
    "min": min,
    "max": max,
    "sqrt": math.sqrt,
}


@dataclass(frozen=True)
class ChannelValue:
    """The value of a channel, in that channel's unit."""

    channel: str


@dataclass(frozen=True)
class OperationStep:
    """One operation."""

    operator: str
    operands: tuple["Term", ...]


Term = float | ChannelValue | OperationStep
Calculation = Callable[[Sequence[float]], float]
"""From the values of one poll. Raises OverflowError, or ZeroDivisionError or ValueError where there is no result."""


def step(operator: str, *operands: Term) -> Term:
    """An operation on constants is done at once. Raises ValueError if it has no result."""
    term = OperationStep(operator, operands)
    if all(isinstance(operand, float) for operand in operands):
        try:
            return calculation(term, {})(())
        except ZeroDivisionError:
            raise ValueError("this divides by zero") from None
        except OverflowError:
            raise ValueError("this holds a number that is too large to compute") from None
        except ValueError:
            raise ValueError("this takes a root of a negative number, or a negative power of zero") from None
    if operator == "/" and operands[1] == 0:
        raise ValueError("this divides by zero")
    return term


def scaled(term: Term, factor: float, offset: float = 0.0) -> Term:
    """term * factor + offset, without the steps that would change nothing."""
    if factor != 1:
        term = step("*", term, factor)
    if offset != 0:
        term = step("+", term, offset)
    return term


def calculation(term: Term, places: Mapping[str, int]) -> Calculation:
    """`places` says where each channel is among the values."""
    if isinstance(term, ChannelValue):
        return operator.itemgetter(places[term.channel])
    if isinstance(term, float):
        return lambda values: term
    operation = _OPERATIONS[term.operator]
    operands = [calculation(operand, places) for operand in term.operands]

    def calculate(values: Sequence[float]) -> float:
        result = operation(*[operand(values) for operand in operands])
        # At each step, since a later one could turn an infinity back into a number that looks right.
        if not math.isfinite(result):
            raise OverflowError
        return result

    return calculate
