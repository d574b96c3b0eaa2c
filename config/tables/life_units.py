"""The units in which tables give a life: cycles or a time, perhaps in thousands or millions."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from config.tables.vocabulary import normalised
from config.values.unit_spellings import SECONDS_IN, known_unit

LifeKind = Literal["cycles", "h"]
"""What a plan counts life in."""


@dataclass(frozen=True)
class LifeUnit:
    """So many of a plain unit."""

    name: str = ""
    """Of the plain unit. Empty where only the multiple is told."""
    multiple: float = 1.0

    @property
    def kind(self) -> LifeKind | None:
        if not self.name:
            return None
        return "h" if self.name in _HOURS_IN else "cycles"

    @property
    def size(self) -> float:
        """In cycles or hours."""
        return self.multiple * (_HOURS_IN | _CYCLES_IN).get(self.name, 1.0)

    def __str__(self) -> str:
        if self.multiple == 1:
            return self.name
        words = _MULTIPLE_NAMES.get(self.multiple, f"units of {self.multiple:g}")
        return f"{words} of {self.name}" if self.name else words


_HOURS_IN = {unit: seconds / 3600 for unit, seconds in SECONDS_IN.items()}
_HOURS_IN |= {"weeks": 168.0, "months": 730.5, "years": 8766.0}
_CYCLES_IN = {"cycles": 1.0, "reversals": 0.5}
_MULTIPLE_NAMES = {1e3: "thousands", 1e6: "millions"}
_SPELLINGS = {
    "cycles": "n nf lw lastwechsel schwingspiele lastspiele 次 周次 次数 rev revs revolutions",
    "reversals": "reversal reversals 2nf segments",
    "weeks": "week weeks wk wks woche wochen",
    "months": "month months monat monate 月",
    "years": "year years yr yrs y jahr jahre 年",
}
_NAMES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_MULTIPLES = {
    1e3: "k|K|(?i:kilo|thousands?|tausend|tsd)|千",
    1e4: "万",
    1e6: "M|(?i:mega|millionen|millions?|mio)|百万",
    1e8: "亿",
    1e9: "G|(?i:billions?)",
}
_TIMES = r"(?:[x*\u00d7]\s*)?"
_POWER = re.compile(rf"{_TIMES}(?:10\^|1[eE]\+?)(\d{{1,2}})|{_TIMES}1((?:[,. ]?000)+)s?")


@lru_cache(maxsize=256)
def life_unit(spelled: str) -> LifeUnit | None:
    """None if it is not known. Raises nothing."""
    text = normalised(spelled).strip().removeprefix("in ")
    name = _plain_unit(text)
    if name:
        return LifeUnit(name)
    for cut in range(min(len(text), 20), 0, -1):  # The longest first, or millions would be a million seconds.
        for of_the_multiple, of_the_name in ((text[:cut], text[cut:]), (text[-cut:], text[:-cut])):
            multiple = _multiple(of_the_multiple)
            rest = of_the_name.strip(" .,").removeprefix("of ")
            is_a_prefix = of_the_multiple == text[:cut] or not of_the_multiple.isalpha() or of_the_name[-1:] == " "
            if multiple and is_a_prefix and (not rest or _plain_unit(rest)):
                return LifeUnit(_plain_unit(rest), multiple)
    return None


def _plain_unit(text: str) -> str:
    if text.startswith("M") and len(text) < 3:  # Ms is no millisecond.
        return ""
    known = known_unit(text.rstrip("."))
    if known in _HOURS_IN or known == "cycles":
        return known
    lower = text.casefold().rstrip(".")
    return lower if lower in _HOURS_IN else _NAMES.get(lower, "")


def _multiple(text: str) -> float | None:
    power = _POWER.fullmatch(text)
    if power:
        return 10.0 ** (int(power[1]) if power[1] else power[2].count("0"))
    return next((size for size, words in _MULTIPLES.items() if re.fullmatch(words, text)), None)
