"""The error for bad input, and the words that suggest what was meant."""

import difflib
from collections.abc import Iterable


class BadInput(Exception):
    """Something that the user gave is wrong. The message names the place, the cause and what to do."""


def nearest(name: str, known: Iterable[str]) -> str | None:
    by_lower = {each.lower(): each for each in known}
    matches = difflib.get_close_matches(name.lower(), by_lower, n=1)
    return by_lower[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest right spelling, or else the choices."""
    choices = list(known)
    match = nearest(name, choices)
    if match:
        return f"did you mean {match!r}?"
    if not choices:
        return "there are none yet"
    return "choose from " + ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    return f"there is no {what} {name!r}; {suggest(name, known)}"
