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


_EXAMPLE_KINDS = {"plan": "attribute", "calibration": "linear", "acceleration": "arrhenius"}


@dataclass(frozen=True)
class Problem:
    """Something wrong or doubtful at one key of a file, whose line is not known yet."""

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
    key = _key_path(error, source.document)
    kind = error["type"]
    value = error["input"]
    context = error.get("ctx", {})
    if (kind, error["loc"][-1:]) in (("int_type", ("int",)), ("string_type", ("str",))):
        return  # One side of a choice of types; the other says it.
    if kind == "missing":
        yield from _missing(key, str(error["loc"][-1]), source)
    elif kind == "extra_forbidden":
        known = source.keys_by_table.get(id(source.table(*key[:-1])), [])
        yield Problem(key, f"unknown key; {suggest(key[-1], known)}")
    elif kind == "union_tag_not_found":
        example = _EXAMPLE_KINDS.get(key[-1], "fatigue")
        yield Problem(key, f"'kind' is missing; add it, as in kind = \"{example}\"")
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


def _missing(key: KeyPath, name: str, source: WrittenFile) -> Iterator[Problem]:
    """Nothing where the key is only misspelled, since that is reported as an unknown key."""
    table = source.table(*key)
    known = source.keys_by_table.get(id(table), [])
    if any(nearest(other, known) == name for other in table if other not in known):
        return
    if key:
        yield Problem(key, f"{name!r} is missing; add it")
    else:
        contents = "name" if name == "station" else "title and family"
        yield Problem(key, f"add a [{name}] section, with its {contents}")


def _not_a_choice(value: object, expected: str) -> str:
    choices = re.findall(r"[\w-]+", expected.replace(" or ", ", "))
    match = nearest(value, choices) if isinstance(value, str) and "'" in expected else None
    message = f"{_shown(value)} is not one of {', '.join(choices)}"
    return f"{message}; did you mean {match!r}?" if match else message


def _shown(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
