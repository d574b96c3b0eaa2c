"""Hosts and ports."""

import ipaddress
import re
from dataclasses import dataclass

_ENDPOINT = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|((?:[A-Za-z0-9_-]{1,63}\.)*[A-Za-z0-9_-]{1,63}\.?)):([0-9]{1,5})")


@dataclass(frozen=True)
class Endpoint:
    """A host and a port."""

    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_endpoint(text: object) -> Endpoint | None:
    match = _ENDPOINT.fullmatch(text) if isinstance(text, str) else None
    if match is None or int(match[3]) > 65535:
        return None
    return Endpoint(match[1] or match[2], int(match[3]))


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
