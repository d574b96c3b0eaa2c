"""Lines to readings. Text has no checksum, so a line that is not exactly as declared gives no reading at all."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from config.sections.devices.text import SCAN_SLOT, LineForm, Query, TextChannel, TextDevice, TextField
from drivers.converter import Converter
from drivers.poll import Poll
from drivers.quality import Quality, ReadError

_DECIMAL = re.compile(r"[-+]?(?:(?:\d{1,40}(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan|inf))")
_HEX = re.compile(r"(?:0[xX])?[0-9A-Fa-f]{1,16}")
_LONGEST_LINE = 16384


class LineCutter:
    """Cuts whole lines from the bytes that an instrument has sent."""

    def __init__(self, device: TextDevice) -> None:
        ends = sorted(device.reply_terminators or [device.terminator], key=len, reverse=True)
        self._end = re.compile(b"|".join(re.escape(end.encode()) for end in ends))

    def cut(self, buffer: bytearray) -> bytes | None:
        """The next line that is not blank."""
        while end := self._end.search(buffer):
            line = bytes(buffer[: end.start()])
            del buffer[: end.end()]
            line = line.strip(b" \t\r\n\0")
            if line:
                return line
        return None


def garbled(line: bytes | str, cause: str) -> ReadError:
    return ReadError(Quality.BAD_FRAME, f"the line {line[:80]!r} {cause}")


def as_text(line: bytes) -> str:
    if len(line) > _LONGEST_LINE or not re.fullmatch(rb"[\t -~]*", line):
        raise garbled(line, "is not one line of plain text; check the terminator, baud and parity")
    return line.decode()


def number_in(token: str, field: TextField) -> float | None:
    if token in field.words:
        return field.words[token]
    number: float | None = None
    if field.format == "hex":
        number = int(token, 16) if _HEX.fullmatch(token) else None
    else:
        spelled = token.translate(str.maketrans(",.", ".,")) if field.format == "decimal-comma" else token
        if _DECIMAL.fullmatch(spelled):
            number = int(spelled) if spelled.lstrip("+-").isdigit() else float(spelled)
    if field.bit is None or number is None:
        return number
    return number >> field.bit & 1 if isinstance(number, int) else None


@dataclass(frozen=True)
class _ChannelField:
    """One channel, and the field of a line that holds it."""

    index: int
    name: str
    channel: TextChannel
    field: int
    converter: Converter


Parsed = list[tuple[_ChannelField, str | None, float | ReadError]]


class LineReader:
    """Parses the lines of one query, or of a stream, for the channels that they serve."""

    def __init__(self, device: TextDevice, form: LineForm) -> None:
        served = {name: channel for name, channel in device.measured.items() if device.form_of(channel) is form}
        scans = sorted({channel.scan for channel in served.values() if channel.scan is not None})
        self._form = form
        self._counts = [len(scans)] if scans else form.fields
        self._pattern = re.compile(form.pattern or ".*")
        self.command = ""
        unit = ""
        if isinstance(form, Query):
            self.command = form.send.replace(SCAN_SLOT, ",".join(map(str, scans)))
            unit = form.unit
        self.reply_size = 12 * max(self._counts)
        """A guess."""
        self.members: list[_ChannelField] = []
        for index, (name, channel) in enumerate(device.measured.items()):
            if name in served:
                field = channel.field - 1 if channel.scan is None else scans.index(channel.scan)
                codes = [code for code in channel.invalid if not isinstance(code, str)]
                converter = Converter(channel, codes, channel.source_unit or unit)
                self.members.append(_ChannelField(index, name, channel, field, converter))

    def parse(self, line: str) -> Parsed:
        """Raises ReadError for a line that does not fit."""
        fields, flags = self._split(line)
        parsed: Parsed = []
        for member in self.members:
            token = fields[member.field] if member.field < len(fields) else None
            parsed.append((member, token, self._raw(member, fields, flags, line)))
        return parsed

    def _split(self, line: str) -> tuple[list[str], set[str]]:
        separator = None if self._form.separator == " " else self._form.separator
        body = line
        flags = set()
        while True:
            parts = body.rsplit(separator, 1)
            if len(parts) < 2 or parts[1].strip() not in self._form.flags:
                break
            body = parts[0]
            flags.add(parts[1].strip())
        fields = [field.strip() for field in body.split(separator)]
        if len(fields) not in self._counts:
            wanted = " or ".join(map(str, self._counts))
            raise garbled(line, f"has {len(fields)} fields, not {wanted}; check separator and fields")
        if not self._pattern.fullmatch(body):
            raise garbled(line, "does not match its pattern")
        return fields, flags

    def _raw(self, member: _ChannelField, fields: Sequence[str], flags: set[str], line: str) -> float | ReadError:
        channel = member.channel

        def number(place: TextField, at: int) -> float:
            found = number_in(fields[at], place)
            if found is None:
                raise garbled(line, f"has no number in field {at + 1}; if that is how it says so, add it to invalid")
            return found

        def invalid(cause: str) -> ReadError:
            return ReadError(Quality.INVALID, f"{member.name}: {cause}")

        if max(member.field, *(each.field - 1 for each in channel.valid_if.values()), 0) >= len(fields):
            return invalid("the line ends before its field")
        token = fields[member.field]
        no_value = any(isinstance(code, str) and (token == code or set(token) == {code}) for code in channel.invalid)
        raw = invalid(f"the instrument sends {token!r} for no value") if no_value else number(channel, member.field)
        for label, condition in channel.valid_if.items():
            if number(condition, condition.field - 1) not in condition.allowed:
                return invalid(f"field {condition.field} is {fields[condition.field - 1]}, so {label} does not hold")
        raised = flags.intersection(channel.invalid_flags)
        if raised:
            return invalid(f"the instrument flags {' '.join(sorted(raised))}")
        return raw


def enter(parsed: Parsed, poll: Poll) -> None:
    for member, token, raw in parsed:
        poll.raws[member.index] = token
        if isinstance(raw, ReadError):
            poll.fail([member.index], raw)
        else:
            poll.values[member.index], poll.qualities[member.index] = member.converter(raw)
