"""Where each key of a valid TOML text stands. The parsers keep no positions."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field

KeyPath = tuple[str, ...]

_TOKEN = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}' r"|'''.*?'{3,5}" r'|"(?:\\.|[^"\\])*"' r"|'[^']*'|#[^\n]*|[\w-]+|[^ \t]", re.DOTALL
)


@dataclass
class _Scope:
    """The document, an inline table or an array."""

    path: KeyPath
    is_array: bool = False
    key: list[str] = field(default_factory=list)
    in_value: bool = False


def key_lines(text: str) -> dict[KeyPath, int]:
    lines: dict[KeyPath, int] = {}
    for path, line in _definitions(text):
        for length in range(1, len(path) + 1):
            lines.setdefault(path[:length], line)
    return lines


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for token in _TOKEN.findall(text):
        if not token.startswith("#"):
            yield token, line
        line += token.count("\n")


def _definitions(text: str) -> Iterator[tuple[KeyPath, int]]:
    scopes = [_Scope(())]
    for token, line in _tokens(text):
        scope = scopes[-1]
        nested = len(scopes) > 1
        if nested and token in "]}":
            scopes.pop()
        elif token == ("," if nested else "\n") and not scope.is_array:
            scope.key = []
            scope.in_value = False
        elif scope.in_value:
            if token in "[{":
                is_array = token == "["
                scopes.append(_Scope((*scope.path, *scope.key), is_array=is_array, in_value=is_array))
        elif token == "=":
            scope.in_value = True
            yield (*scope.path, *scope.key), line
        elif token == "]" and scope.key:
            scope.path = tuple(scope.key)
            scope.key = []
            yield scope.path, line
        elif token not in "[].\n":
            scope.key.append(_unquoted(token))


def _unquoted(key: str) -> str:
    if key[0] not in "\"'":
        return key
    return next(iter(tomllib.loads(f"{key} = 0")))
