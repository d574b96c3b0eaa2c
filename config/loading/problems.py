"""Pydantic's errors, put into the words of the station file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from config.errors import nearest, suggest
from config.loading.key_lines import KeyPath
from config.sections.base import WrittenFile

_EXPECTED = {
    "int_type": "a whole number, without quotes",
    "float_type": "a number, without quotes",
    "finite_number": "a finite number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "date_type": "a date such as 2027-03-01",
    "list_type": "a list in [brackets]",
    "dict_type": "a table",
    "model_type": "a table",
    "model_attributes_type": "a table",
    "greater_than": "above {gt}",
    "string_too_long": "at most {max_length} characters long",
    "greater_than_equal": "at least {ge}",
    "less_than_equal": "at most {le}",
}


@dataclass(frozen=True)
class Problem:
    key: KeyPath
    message: str


def problems_in(failure: ValidationError, source: WrittenFile) -> list[Problem]:
    return list(dict.fromkeys(problem for error in failure.errors() for problem in _explain(error, source)))


def _key_path(error: ErrorDetails, document: dict[str, Any]) -> KeyPath:
    """The error's location without the steps that pydantic adds for unions. A list's items count from 1."""
    path: list[str] = []
    node: object = document
    steps = list(error["loc"][:-1] if error["type"] == "missing" else error["loc"])
    tagged = None
    for step in steps:
        if isinstance(node, dict) and node is not tagged and node.get("kind") == step:
            tagged = node
        elif isinstance(node, dict) and step in node:
            path.append(str(step))
            node = node[step]
        elif isinstance(node, list) and isinstance(step, int):
            path.append(str(step + 1))
            node = node[step]
    return tuple(path)


def _explain(error: ErrorDetails, source: WrittenFile) -> Iterator[Problem]:
    key, kind, value, context = _key_path(error, source.document), error["type"], error["input"], error.get("ctx", {})
    if (kind, error["loc"][-1:]) in (("int_type", ("int",)), ("string_type", ("str",))):
        return  # One side of a choice of types; the other says it.
    if kind == "missing":
        name, known = str(error["loc"][-1]), source.keys_by_table.get(id(source.table(*key)), [])
        if not any(nearest(other, known) == name for other in source.table(*key) if other not in known):
            yield Problem(
                key,
                f"{name!r} is missing; add it"
                if key
                else f"add a [{name}] section, with its {'name' if name == 'station' else 'title and family'}",
            )
    elif kind == "extra_forbidden":
        known = source.keys_by_table.get(id(source.table(*key[:-1])), [])
        yield Problem(key, f"unknown key; {suggest(key[-1], known)}")
    elif kind == "union_tag_not_found":
        kinds = {"plan": "attribute", "calibration": "linear", "acceleration": "arrhenius"}.get(key[-1], "fatigue")
        yield Problem(key, f"'kind' is missing; add it, as in kind = \"{kinds}\"")
    elif kind == "union_tag_invalid":
        yield Problem((*key, "kind"), _not_a_choice(context["tag"], context["expected_tags"]))
    elif kind == "literal_error":
        yield Problem(key, _not_a_choice(value, context["expected"]))
    elif kind in ("too_short", "string_too_short"):
        yield Problem(key, "this is empty; give at least one")
    elif kind == "value_error":
        yield Problem(key, str(context["error"]))
    elif kind in _EXPECTED:
        yield Problem(key, f"must be {_EXPECTED[kind].format(**context)}, not {_shown(value)}")
    else:
        yield Problem(key, f"{error['msg'].lower()}, not {_shown(value)}")


def _not_a_choice(value: object, expected: str) -> str:
    choices = re.findall(r"[\w-]+", expected.replace(" or ", ", "))
    match = nearest(value, choices) if isinstance(value, str) and "'" in expected else None
    return f"{_shown(value)} is not one of {', '.join(choices)}" + (f"; did you mean {match!r}?" if match else "")


def _shown(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
