"""Large numbers with a suffix, as in 600M."""

import re

_FACTORS = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "million": 1e6, "Million": 1e6}
_WITH_SUFFIX = re.compile(rf"(.*\d\.?)\s*({'|'.join(_FACTORS)})")


def split_multiple(text: str) -> tuple[str, float]:
    """600M is "600" and a million. Text without a suffix comes back whole, with a factor of 1."""
    match = _WITH_SUFFIX.fullmatch(text)
    if match is None:
        return text, 1.0
    return match[1], _FACTORS[match[2]]
