"""InfluxDB's line protocol. The station file lets no name through that this cannot carry."""

import orjson

from daq.readings.frames import Frame, Layout

_ESCAPES = str.maketrans({" ": r"\ ", ",": r"\,", "=": r"\=", "%": "%%"})


class LineWriter:
    """Spells frames as lines, from a template for each layout and set of good readings."""

    def __init__(self, station: str) -> None:
        self._station = station.translate(_ESCAPES)
        self._templates: dict[tuple[Layout, bytes], bytes] = {}

    def line(self, frame: Frame) -> bytes | None:
        """None for a frame without a good reading."""
        values = frame.values
        qualities = frame.qualities
        if qualities.strip(b"\0"):
            values = [value for value, is_bad in zip(values, qualities, strict=True) if not is_bad]
            if not values:
                return None
        template = self._templates.get((frame.layout, qualities)) or self._template(frame.layout, qualities)
        # orjson spells a float exactly, as repr does, in a tenth of the time.
        return template % (*orjson.dumps(values)[1:-1].split(b","), frame.time)

    def _template(self, layout: Layout, qualities: bytes) -> bytes:
        if len(self._templates) > 1000:
            self._templates.clear()
        names = (name.translate(_ESCAPES) for name, bad in zip(layout.channels, qualities, strict=True) if not bad)
        series = f"readings,device={layout.device.translate(_ESCAPES)},station={self._station}"
        self._templates[layout, qualities] = f"{series} {','.join(f'{name}=%b' for name in names)} %d000".encode()
        return self._templates[layout, qualities]

    def trial(self) -> bytes:
        """A point that any working server takes. The server gives it its time."""
        return f"forwarder,station={self._station} trial=1".encode()
