"""Formulas over a recording's values, in which a bad reading is NaN."""

import math
from collections.abc import Collection, Mapping, Sequence

from config.formulas.arithmetic import calculation
from config.formulas.plan import Formula
from config.values.overloads import OVERLOAD


class RecordedFormula:
    """Computes one formula channel that a recording lacks."""

    def __init__(self, formula: Formula, channels: Sequence[str]) -> None:
        """`channels` names the values of a row, the formula's own among them."""
        places = {name: place for place, name in enumerate(channels)}
        self.channel = formula.channel
        self._place = places[formula.channel]
        self._inputs = [places[name] for name in formula.inputs]
        self._calculate = calculation(formula.term, places)

    def fill(self, values: list[float]) -> None:
        values[self._place] = self._result(values)

    def _result(self, values: list[float]) -> float:
        if not all(abs(values[place]) < OVERLOAD for place in self._inputs):
            return math.nan
        try:
            result = self._calculate(values)
        except (ArithmeticError, ValueError):
            return math.nan
        return result if abs(result) < OVERLOAD else math.nan


def computable(formulas: Mapping[str, Formula], recorded: Collection[str]) -> list[Formula]:
    """The formulas that are not recorded but whose inputs are, or can be computed. Each comes after its inputs."""
    known = set(recorded)
    found = []
    for name, formula in formulas.items():
        if name not in known and known.issuperset(formula.inputs):
            known.add(name)
            found.append(formula)
    return found
