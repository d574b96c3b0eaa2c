"""The words by which one kind of table is known: its headings, and what its cells may say."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

_LONGEST_HEADING = 200
_IN_BRACKETS = re.compile(r"(.*?)[\s_,]*[(\[【]([^()\[\]【】]*)[)\]】]\s*\**")
_BEFORE_A_UNIT = re.compile(r"\s+in\s+|\s*[/,]\s*|[\s_]+|(?=[x*\u00d7]\s*1)|(?=[%°])")
_SUPERSCRIPTS = re.compile("(?<=10)(?=[\u2070\u00b9\u00b2\u00b3\u2074-\u2079])")


def normalised(text: str) -> str:
    """Full-width signs become plain ones, and a raised power of ten gets its ^."""
    return text if text.isascii() else unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub("^", text))


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """For comparing: without case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", normalised(name).casefold())


@dataclass(frozen=True)
class Heading:
    """What one column is headed, and what that may mean."""

    text: str
    role: str = ""
    """Empty if it means nothing in this kind of table."""
    name: str = ""
    """Without its unit, in plain form."""
    unit: str = ""
    """As it is written. Brackets may hold something else."""
    is_chosen: bool = False
    """A person has given it its role."""


@dataclass(frozen=True)
class Vocabulary:
    """All that the reader must know to find a table of one kind in a file."""

    spellings: Mapping[str, Sequence[str]]
    """By role: its other headings."""
    is_enough: Callable[[Collection[str]], bool]
    """Whether a row with these roles is the header."""
    needs: str
    """That, in words."""
    is_unit: Callable[[str, str], bool] = lambda role, text: False
    """Whether this is a unit of that role, and so needs no brackets."""
    is_word: Callable[[str], bool] = lambda cell: False
    """Whether a cell says something that only a row of data does."""
    has_numbers: bool = True
    """Whether every row of data has one."""
    chosen: Mapping[str, str] = field(default_factory=dict)
    """By role: the heading that a person has named for it, or an empty one if no column has that role."""

    @cached_property
    def _roles(self) -> dict[str, str]:
        return {plain(each): role for role, others in self.spellings.items() for each in (role, *others)}

    def heading(self, text: str) -> Heading:
        text = " ".join(text.split())
        found = self._by_its_words(text) if len(text) <= _LONGEST_HEADING else Heading(text)
        for role, wanted in self.chosen.items():
            if plain(wanted) and plain(wanted) in (plain(text), found.name):
                own = found if found.role == role else self._as(role, text)
                return Heading(text, role, own.name, own.unit, is_chosen=True)
        return Heading(text, "", found.name, found.unit) if found.role in self.chosen else found

    def _by_its_words(self, text: str) -> Heading:
        in_brackets = _IN_BRACKETS.fullmatch(normalised(text))
        name, unit = in_brackets.groups() if in_brackets else (text, "")
        with_units = [each for each in _splittings(text) if self._is_name_and_unit(*each)]
        with_a_letter = [each for each in with_units if len(each[1]) == 1]  # Or time_s would be taken for Times.
        for name_part, unit_part in (*with_a_letter, (name, unit), (text, ""), *with_units):
            role = self._roles.get(plain(name_part))
            if role:
                return Heading(text, role, plain(name_part), unit_part.strip())
        return Heading(text, "", plain(name), unit.strip())

    def _is_name_and_unit(self, name: str, unit: str) -> bool:
        role = self._roles.get(plain(name))
        return role is not None and self.is_unit(role, unit)

    def _as(self, role: str, text: str) -> Heading:
        """Its name is not known, but it may end in a unit."""
        in_brackets = _IN_BRACKETS.fullmatch(normalised(text))
        if in_brackets:
            return Heading(text, role, plain(in_brackets[1]), in_brackets[2].strip())
        for before, after in _splittings(text):
            if self.is_unit(role, after):
                return Heading(text, role, plain(before), after)
        return Heading(text, role, plain(text))


def _splittings(text: str) -> list[tuple[str, str]]:
    """Each way to part a name from a unit, with the longest unit first."""
    text = normalised(text)
    return [(text[: gap.start()], text[gap.end() :]) for gap in _BEFORE_A_UNIT.finditer(text) if gap.start()]
