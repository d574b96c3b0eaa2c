"""Passwords are kept only as salted scrypt hashes, and tokens as SHA-256."""

import hashlib
import hmac
import secrets
import threading
import unicodedata

from config.errors import BadInput

# One of the settings that OWASP gives as equally strong. It takes only 16 MiB.
_COST = (2**14, 8, 5)
_SHORTEST = 10
_LONGEST = 200
_ONE_AT_A_TIME = threading.Lock()


def hashed(password: str) -> str:
    if not _SHORTEST <= len(password) <= _LONGEST or not password.isprintable():
        raise BadInput(f"a password must be one line of {_SHORTEST} to {_LONGEST} characters")
    salt = secrets.token_bytes(16)
    return "$".join(["scrypt", *map(str, _COST), salt.hex(), _scrypt(password, salt, *_COST).hex()])


def matches(password: str, stored: str | None) -> bool:
    """Takes as long without a hash, so that the time does not tell which names exist."""
    _, n, r, p, salt, expected = (stored or "$".join(["", *map(str, _COST), "00", ""])).split("$")
    return hmac.compare_digest(_scrypt(password, bytes.fromhex(salt), int(n), int(r), int(p)).hex(), expected)


def _scrypt(password: str, salt: bytes, n: int, r: int, p: int) -> bytes:
    with _ONE_AT_A_TIME:
        text = unicodedata.normalize("NFKC", password).encode(errors="replace")
        return hashlib.scrypt(text, salt=salt, n=n, r=r, p=p, maxmem=256 << 20, dklen=32)


def new_secret() -> str:
    return f"runout_{secrets.token_urlsafe(32)}"


def fingerprint(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
