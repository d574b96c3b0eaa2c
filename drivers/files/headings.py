"""From a heading to a column's name and unit."""

import re

from config.values.unit_spellings import known_unit
from drivers.files.rows import Column

_IN_BRACKETS = re.compile(r"(?P<name>.*?\S)[\s_,]*[(\uff08](?P<unit>[^()\uff08\uff09]*)[)\uff09]")
_IN_SQUARE_BRACKETS = re.compile(r"(?P<name>.*?\S)[\s_,]*\[(?P<unit>[^\[\]\d][^\[\]]*)\]")
_AFTER_A_SIGN = re.compile(r"(?P<name>.*\S)(?: / |, )(?P<unit>\S+)")
_LAST_WORD = re.compile(r"(?P<name>.*[^\s_])[\s_]+(?P<unit>[^\s_]+)")
_SIGN_OF_A_UNIT = re.compile(r"^g$|^[^\s:]*[/%°^][^\s:]*$")
_DURATION = re.compile(r"time|zeit|temp[so]\b|tiempo|duration|dauer|elapsed|^t$", re.IGNORECASE)
_COUNT = re.compile(r"cycle|zykl|count|sample", re.IGNORECASE)
# As the last word of a heading, these are more often part of the name: "Probe A", "Flow in", "Total Cycles".
_ALSO_WORDS = {"A", "K", "L", "J", "W", "V", "m", "d", "in", "bar", "cycles", "segments"}


def column_from(heading: str, unit: str = "") -> Column:
    """`unit` is what the file gives apart from the heading, as in a row of units."""
    name, own_unit = split_unit(heading)
    unit = _without_brackets(unit)
    if not unit:
        return column_named(heading, name, own_unit)
    says_it_twice = own_unit == unit or known_unit(own_unit, name) == known_unit(unit, name) != ""
    if says_it_twice:
        return column_named(heading, name, unit)
    if own_unit and heading.endswith((")", "]")):
        # The two disagree, so neither is relied on.
        return Column(heading, heading, unit, known_unit="")
    return column_named(heading, heading, unit)


def column_named(heading: str, name: str, unit: str) -> Column:
    return Column(heading, name, unit, known_unit(unit, name))


def split_unit(heading: str) -> tuple[str, str]:
    """The name and the unit. What is not plainly a unit stays in the name."""
    match = _IN_SQUARE_BRACKETS.fullmatch(heading)
    if match:
        return match["name"], match["unit"].strip()
    for form in (_IN_BRACKETS, _AFTER_A_SIGN):
        match = form.fullmatch(heading)
        if match and _is_unit(match["unit"].strip(), match["name"]):
            return match["name"], match["unit"].strip()
    match = _LAST_WORD.fullmatch(heading)
    if match and _is_unit_without_brackets(match["unit"], match["name"]):
        return match["name"], match["unit"]
    return heading, ""


def _without_brackets(unit: str) -> str:
    unit = unit.strip()
    if unit[:1] + unit[-1:] in ("()", "[]"):
        unit = unit[1:-1].strip()
    return unit if unit.strip("-") else ""


def _is_unit(text: str, name: str) -> bool:
    if text == "min":  # "Load (min)" is a minimum.
        return _DURATION.search(name) is not None
    return known_unit(text, name) != "" or _SIGN_OF_A_UNIT.search(text) is not None


def _is_unit_without_brackets(word: str, name: str) -> bool:
    unit = known_unit(word, name)
    if unit in ("min", "h"):
        return _DURATION.search(name) is not None
    if unit == "N" and _COUNT.search(name):
        return False
    return unit != "" and unit not in _ALSO_WORDS and word not in ("C", "F", "amp", "Amp")
