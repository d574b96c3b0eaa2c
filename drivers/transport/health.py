"""The counts by which a link's health is shown."""

from dataclasses import dataclass


@dataclass(slots=True)
class LinkHealth:
    """A link's counts since the service started. Where devices send unasked, each message counts as a request."""

    connected: bool = False
    connections: int = 0
    requests: int = 0
    timeouts: int = 0
    bad_frames: int = 0
    refusals: int = 0
    overruns: int = 0
    """Polls left out because the line was still busy, or messages for which there was no room."""
    latency_s: float | None = None
    """A moving mean over about twenty replies."""
    max_latency_s: float | None = None

    def note_connection(self) -> None:
        self.connected = True
        self.connections += 1

    def note_latency(self, seconds: float) -> None:
        self.latency_s = seconds if self.latency_s is None else self.latency_s + (seconds - self.latency_s) / 20
        self.max_latency_s = max(self.max_latency_s or 0.0, seconds)
