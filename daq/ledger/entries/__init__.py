"""Every kind of entry that the ledger can hold."""

from daq.ledger.entries import alarms, benches, control, findings, specimens, station, studies
from daq.ledger.entry import BODIES, EntryBody

__all__ = ["alarms", "benches", "control", "findings", "is_known", "read_body", "specimens", "station", "studies"]


def is_known(kind: str) -> bool:
    return kind in BODIES


def read_body(kind: str, stored: object) -> EntryBody:
    """From what a JSON parser gives. Raises ValueError."""
    for body in BODIES[kind]:
        if isinstance(stored, dict) and body.fits(stored):
            return body.from_json(stored)
    raise ValueError(f"this is no {kind} entry")
