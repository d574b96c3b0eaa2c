"""Passwords and tokens, which never stand in the station file."""

import os
from pathlib import Path

from config.errors import BadInput
from config.loading.files import read_bytes


def read_secret(what: str, variable: str, file: Path | None) -> str:
    """Empty where neither is named."""
    if variable:
        secret = os.environ.get(variable, "").strip()
        if not secret:
            raise BadInput(f"the environment variable {variable} is not set; put {what} in it")
    elif file:
        secret = read_bytes(file, 1, f"put {what} in it").decode("utf-8-sig", errors="replace").strip()
    else:
        return ""
    if not secret.isprintable():
        raise BadInput(f"{what} in {variable or file} must be one line of text")
    return secret
