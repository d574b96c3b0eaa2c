"""The words, numbers and signs of a formula."""

import re
from dataclasses import dataclass

MOST_CHARACTERS = 1000
MOST_TOKENS = 200

_TOKEN = re.compile(
    r"""
      (?P<number> (?: [0-9]+ (?:\.[0-9]*)? | \.[0-9]+ ) (?:[eE][-+]?[0-9]+)? )
    | (?P<word>   (?: [^\W\d] | [°℃%] ) \w* (?:\^-?[0-9]+)? )
    | (?P<quoted> '[^']+' )
    | (?P<unit>   \[ [^\[\]]+ \] )
    | (?P<sign>   \*\* | [-+*/(),] )
    """,
    re.VERBOSE,
)
_ADVICE = {
    "^": "write a power as **",
    "'": "close the name with another '",
    '"': "put a channel's name in single quotes",
    "[": "close the unit with ]",
    ".": "name a channel of this device, without the device",
}


@dataclass(frozen=True)
class Token:
    """One piece of a formula."""

    kind: str
    """number, word, quoted (a name in quotes), unit (one in brackets), sign, or end."""
    text: str
    start: int

    @property
    def place(self) -> str:
        """For messages."""
        if self.kind == "end":
            return "the end of the formula"
        return f"{self.text!r} at character {self.start + 1}"


def tokens_of(text: str) -> list[Token]:
    """The last is of the kind `end`. Raises ValueError."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"this is longer than {MOST_CHARACTERS:,} characters; make a part of it a channel of its own")
    tokens = []
    position = 0
    while position < len(text):
        if text[position].isspace():
            position += 1
            continue
        token = _token_at(text, position)
        tokens.append(token)
        position += len(token.text)
    if len(tokens) > MOST_TOKENS:
        raise ValueError(
            f"this has over {MOST_TOKENS} names, numbers and signs; make a part of it a channel of its own"
        )
    return [*tokens, Token("end", "", len(text))]


def _token_at(text: str, position: int) -> Token:
    match = _TOKEN.match(text, position)
    if match is None or match.lastgroup is None:
        character = text[position]
        advice = _ADVICE.get(character, "use + - * / ** and parentheses")
        raise ValueError(f"{character!r} at character {position + 1} has no meaning here; {advice}")
    return Token(match.lastgroup, match[0], position)
