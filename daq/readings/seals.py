"""Seals tie the raw readings to the ledger: each is a hash over a stretch of the frames that the monitors judged."""

import hashlib
import struct
from dataclasses import dataclass
from functools import lru_cache

from daq.declared import fields_of
from daq.ledger.entries.station import ReadingsSealed
from daq.ledger.monitors_checkpoint import JudgedUpTo
from daq.readings.frames import Frame, Layout


@dataclass
class Seal:
    """The hash of a stretch of frames: the body of a `readings` entry, or while open, part of the monitors' state."""

    after: int
    """The id of the frame before its first."""
    last: int
    frames: int = 0
    earliest: int = 0
    latest: int = 0
    """UTC. Rows of a tester's log are stored later than their time."""
    sha256: str = ""

    @classmethod
    def beginning_after(cls, frame: int) -> "Seal":
        return cls(frame, frame)

    @classmethod
    def read(cls, stored: ReadingsSealed) -> "Seal":
        return cls(**fields_of(stored))

    @classmethod
    def left_open(cls, judged: JudgedUpTo) -> "Seal":
        return cls.read(judged.seal) if judged.seal else cls.beginning_after(judged.frame)

    def as_stored(self) -> ReadingsSealed:
        return ReadingsSealed(**vars(self))

    def add(self, frame: Frame) -> None:
        values = frame.values
        if any(frame.qualities):  # A bad reading has no value, and a store may keep any in its place.
            values = [0.0 if quality else value for value, quality in zip(values, frame.qualities, strict=True)]
        numbers = struct.pack(f"<3q{len(values)}d", frame.id, frame.time, frame.steady, *values)
        text = self.sha256.encode() + _name_of(frame.layout) + numbers + frame.qualities
        self.sha256 = hashlib.sha256(text).hexdigest()
        self.earliest = min(self.earliest, frame.time) if self.frames else frame.time
        self.latest = max(self.latest, frame.time)
        self.last = frame.id
        self.frames += 1


@lru_cache(maxsize=4096)
def _name_of(layout: Layout) -> bytes:
    """Its device, channels and units."""
    return hashlib.sha256("\n".join([layout.device, *layout.channels, *layout.units]).encode()).digest()
