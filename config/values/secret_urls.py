"""URLs that hold secrets. The station file has only a mark for each: ${NAME} or ${file:PATH}."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated
from urllib.parse import parse_qsl, quote, unquote, urlsplit

from pydantic import PlainValidator, ValidationInfo, WithJsonSchema

from config.sections.base import source_of
from config.values.secrets import read_secret

_MARK = re.compile(r"\$\{(?:file:([^{}]+)|([A-Za-z_]\w*))\}")
_OPEN_SCHEMES = re.compile(r"(?:mailto|json|xml|form|http)s?")
"""Those that can do without a secret. In any other service's URL, the address itself is one."""
_TOKEN = re.compile(r"(?<![\w-])(?=[\w-]*\d)(?=[\w-]*[A-Za-z])[\w-]{20,}")
_SECRET_KEYS = re.compile(r"pass|token|secret|key|auth|sig", re.IGNORECASE)


@dataclass(frozen=True)
class SecretUrl:
    """A URL with a mark in place of each secret, which is read only when the URL is used."""

    text: str
    folder: Path

    def reveal(self, what: str) -> tuple[str, list[str]]:
        """The URL, and the pieces of text that must not be shown. Raises BadInput."""
        hidden: list[str] = []

        def fill(mark: re.Match[str]) -> str:
            secret = read_secret(f"the secret of {what}", mark[2] or "", self.folder / mark[1] if mark[1] else None)
            is_a_value = self.text[: mark.start()].endswith("=") or self.text[mark.end() :].startswith("@")
            hidden.extend([secret, quote(secret, safe=""), *re.split(r"[/:@?&=]", secret)])
            return quote(secret, safe="") if is_a_value else secret

        url = _MARK.sub(fill, self.text)
        pieces = {each for piece in hidden for each in (piece, unquote(piece)) if len(each) > 3}
        return url, sorted({url, *pieces}, key=len, reverse=True)


def without_secrets(text: str, hidden: list[str]) -> str:
    for secret in hidden:
        text = text.replace(secret, "…")
    return text


def _is_a_secret(key: str, value: str) -> bool:
    return bool(_SECRET_KEYS.search(key)) and value.strip().lower() not in ("", "bearer")


def _url(text: object, info: ValidationInfo) -> SecretUrl:
    """No message repeats the text, which may hold a secret."""
    advice = 'write ${NAME} for an environment variable, or ${file:PATH}, as in "${TEAMS_URL}"'
    if not isinstance(text, str) or not text.isprintable() or not (_MARK.match(text) or re.match(r"\w+://\S", text)):
        raise ValueError('this is not a URL; write it as in "mailto://smtp.lab?from=pc1@lab.org&to=owner@lab.org"')
    bare = _MARK.sub("", text)
    if "${" in bare:
        raise ValueError(f"a mark is not well formed; {advice}")
    try:
        parts = urlsplit(bare)
    except ValueError:
        raise ValueError("this URL is not well formed") from None
    in_query = any(_is_a_secret(key, value) for key, value in parse_qsl(parts.query))
    is_itself_a_secret = bare == text and not _OPEN_SCHEMES.fullmatch(parts.scheme)
    if parts.password or in_query or _TOKEN.search(parts.path) or is_itself_a_secret:
        raise ValueError(f"keep passwords and tokens out of this file; in their place {advice}")
    return SecretUrl(text, source_of(info).folder)


UrlWithSecrets = Annotated[SecretUrl, PlainValidator(_url), WithJsonSchema({"type": "string"})]
