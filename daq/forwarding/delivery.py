"""Frames to InfluxDB. Sending one twice does no harm."""

from collections.abc import Sequence

import urllib3

from config.errors import BadInput
from config.sections.outputs import InfluxDb
from daq.errors import Unavailable
from daq.forwarding.lines import LineWriter
from daq.forwarding.senders import InfluxAnswer, Sender, make_sender
from daq.readings.frames import Frame

_STORED = 204
"""Not any 2xx: a login page or another web server at the address answers 200, and stores nothing."""
_MAY_BE_A_POINT = (400, 413, 422, 500)
_MOST_REFUSED_AT_ONCE = 50

Points = list[tuple[int, bytes]]
Refused = list[tuple[int, str]]


class FrameSender:
    """Where a batch is refused, it finds the points that are to blame, and gets the rest through."""

    def __init__(self, station: str, settings: InfluxDb) -> None:
        self._settings = settings
        self._writer = LineWriter(station)
        self._sender: Sender | None = None

    def deliver(self, frames: Sequence[Frame]) -> tuple[int, Refused]:
        """Gives how many of the frames are dealt with, and the id and cause of those refused. Raises Unavailable."""
        done, refused = self.deliver_lines([self._writer.line(frame) for frame in frames])
        return done, [(frames[index].id, cause) for index, cause in refused]

    def deliver_lines(self, lines: Sequence[bytes | None]) -> tuple[int, Refused]:
        """The same, with those refused given by their place."""
        refused: Refused = []
        pieces = [[(index, line) for index, line in enumerate(lines) if line]]
        while pieces and len(refused) < _MOST_REFUSED_AT_ONCE:
            pieces += self._try(pieces.pop(), refused)
        return pieces[-1][0][0] if pieces else len(lines), refused

    def _try(self, points: Points, refused: Refused) -> list[Points]:
        """Gives the halves to try next, the later first, where the fault may lie in one point."""
        if not points or (answer := self._send([line for _, line in points])).status == _STORED:
            return []
        if answer.status not in _MAY_BE_A_POINT:
            raise self._refusal(answer)
        if len(points) > 1:
            return [points[len(points) // 2 :], points[: len(points) // 2]]
        if (trial := self._send([self._writer.trial()])).status != _STORED:
            raise self._refusal(trial)
        if (answer := self._send([points[0][1]])).status in _MAY_BE_A_POINT:
            refused.append((points[0][0], f"{answer.status}: {answer.text}"))
        elif answer.status != _STORED:
            raise self._refusal(answer)
        return []

    def _send(self, lines: Sequence[bytes]) -> InfluxAnswer:
        try:
            self._sender = self._sender or make_sender(self._settings)
            return self._sender.send(b"\n".join(lines))
        except BadInput as error:
            raise Unavailable(f"{error}. Readings are kept until then") from error
        except urllib3.exceptions.HTTPError as error:
            cause = getattr(error.__cause__, "strerror", None) or error
            advice = (
                "its certificate, or name its authority as ca_file"
                if "certificate" in str(cause).lower()
                else "the url"
            )
            raise Unavailable(
                f"cannot reach InfluxDB at {self._settings.url} ({cause}); check that it runs, and {advice}. "
                "Readings are kept until it is back"
            ) from error

    def _refusal(self, answer: InfluxAnswer) -> Unavailable:
        settings = self._settings
        create = f'CREATE DATABASE "{settings.database}"' if settings.database else "influx bucket create"
        advice = {
            401: "check the username and password, or the token",
            403: "give this user or token the right to write",
            404: f"check the url, or create {settings.database or settings.bucket} with: {create}",
        }.get(answer.status, "check the url and the server's log")
        self.close()  # The secret is read again for the next try.
        message = f"InfluxDB at {settings.url} answered {answer.status} ({answer.text}); {advice}. Readings are kept"
        return Unavailable(message, retry_after=min(answer.retry_after, 3600))

    def close(self) -> None:
        sender = self._sender
        self._sender = None
        if sender:
            sender.close()
