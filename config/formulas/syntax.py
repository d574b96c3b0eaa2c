"""A formula as it was written, as a tree. The text is never run as code.

sum     = product { ("+" | "-") product }
product = signed { ("*" | "/") signed }
signed  = ("+" | "-") signed | power
power   = atom [ "**" signed ]
atom    = number [unit] | name | function "(" sum { "," sum } ")" | "(" sum ")"
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from config.errors import unknown
from config.formulas.tokens import Token, tokens_of

MOST_DEPTH = 20
FUNCTIONS = ("abs", "min", "max", "sqrt")


@dataclass(frozen=True)
class Number:
    """A number, with its unit if it has one."""

    value: float
    unit: str = ""
    is_bracketed: bool = False
    """Whether the unit stands in brackets, so that it cannot be meant as a channel."""


@dataclass(frozen=True)
class Name:
    """A channel of the same device, or pi."""

    name: str


@dataclass(frozen=True)
class Operation:
    """A sign or a function, and what it works on. A minus before one operand is called negate."""

    operator: str
    operands: tuple["Node", ...]


Node = Number | Name | Operation


def parse(text: str) -> Node:
    """Raises ValueError."""
    return _Parser(tokens_of(text)).whole()


def nodes_in(node: Node) -> Iterator[Node]:
    """It and all below it, from left to right."""
    yield node
    if isinstance(node, Operation):
        for operand in node.operands:
            yield from nodes_in(operand)


class _Parser:
    """Has a method for each rule of the grammar."""

    def __init__(self, tokens: list[Token]) -> None:
        self._tokens = tokens
        self._position = 0
        self._depth = 0

    def whole(self) -> Node:
        if self._next.kind == "end":
            raise ValueError('this is empty; write it as in "(peak - valley) / 2"')
        node = self._sum()
        if self._next.text == ")":
            raise ValueError(f"{self._next.place} closes nothing")
        if self._next.text == ",":
            raise ValueError(f"{self._next.place} is outside a function; write decimals with a point")
        if self._next.kind != "end":
            advice = "a channel's name that holds spaces or starts with a digit goes in single quotes"
            raise ValueError(f"one of + - * / ** is missing before {self._next.place}; {advice}")
        return node

    @property
    def _next(self) -> Token:
        return self._tokens[self._position]

    def _take(self) -> Token:
        token = self._next
        self._position += 1
        return token

    def _sum(self) -> Node:
        node = self._product()
        while self._next.text in ("+", "-"):
            operator = self._take().text
            node = Operation(operator, (node, self._product()))
        return node

    def _product(self) -> Node:
        node = self._signed()
        while self._next.text in ("*", "/"):
            operator = self._take().text
            node = Operation(operator, (node, self._signed()))
        return node

    def _signed(self) -> Node:
        """Every way of nesting passes through here, so this is where the depth is counted."""
        if self._depth > MOST_DEPTH:
            raise ValueError(f"this is nested over {MOST_DEPTH} deep; make a part of it a channel of its own")
        self._depth += 1
        if self._next.text in ("+", "-"):
            sign = self._take().text
            node = _with_sign(sign, self._signed())
        else:
            node = self._power()
        self._depth -= 1
        return node

    def _power(self) -> Node:
        base = self._atom()
        if self._next.text != "**":
            return base
        self._take()
        return Operation("**", (base, self._signed()))

    def _atom(self) -> Node:
        token = self._take()
        if token.kind == "number":
            return self._number(token)
        if token.kind == "quoted":
            return Name(token.text[1:-1])
        if token.kind == "word":
            return self._call(token) if self._next.text == "(" else _name(token)
        if token.text == "(":
            inner = self._sum()
            self._close(token)
            return inner
        raise ValueError(f"a number or a channel is missing before {token.place}")

    def _number(self, token: Token) -> Number:
        value = float(token.text)
        if not math.isfinite(value):
            raise ValueError(f"{token.place} is too large a number")
        if self._next.kind not in ("word", "unit"):
            return Number(value)
        unit = self._take()
        if self._next.text == "**":
            advice = "write 5 mm^2 for a power of the unit, or (5 mm) ** 2 for a power of both"
            raise ValueError(f"{self._next.place} could be meant for the unit or for the number too; {advice}")
        return Number(value, unit.text.strip("[ ]"), is_bracketed=unit.kind == "unit")

    def _call(self, function: Token) -> Operation:
        if function.text not in FUNCTIONS:
            raise ValueError(unknown("function", function.text, FUNCTIONS))
        opening = self._take()
        operands = [self._sum()]
        while self._next.text == ",":
            self._take()
            operands.append(self._sum())
        self._close(opening)
        if function.text in ("abs", "sqrt") and len(operands) > 1:
            raise ValueError(f"{function.place} takes one value, not {len(operands)}")
        if function.text in ("min", "max") and len(operands) == 1:
            advice = f'for the {function.text} of a cycle, give that channel per_cycle = "{function.text}"'
            raise ValueError(f"{function.place} takes two values or more; {advice}")
        return Operation(function.text, tuple(operands))

    def _close(self, opening: Token) -> None:
        if self._next.text != ")":
            raise ValueError(f"{opening.place} is not closed before {self._next.place}")
        self._take()


def _name(word: Token) -> Name:
    if "^" in word.text:
        raise ValueError(f"{word.place} holds ^, which is only for units; write a power as **")
    return Name(word.text)


def _with_sign(sign: str, node: Node) -> Node:
    if sign == "+":
        return node
    if isinstance(node, Number):  # So that -5 degC is a temperature, and not the opposite of one.
        return replace(node, value=-node.value)
    return Operation("negate", (node,))
