"""An instrument that speaks in lines of text."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from config.errors import unknown
from config.sections.base import Section, source_of
from config.sections.devices.channel import Channel, ChannelName, Unit, check_convertible
from config.sections.devices.formula import OrFormula, measured_among
from config.sections.devices.polled import PolledDevice
from config.values.quantities import Seconds, WireSeconds

VALUE_SLOT = re.compile(r"\{value:\.(\d)f\}")
SCAN_SLOT = "{scan}"


def _ascii(text: str) -> str:
    if not text.isascii() or len(text) > 1000:
        raise ValueError(f"{text[:40]!r} cannot go on the wire; use at most 1,000 ASCII characters")
    return text


def _command(text: str) -> str:
    if re.search("[\r\n]", text):
        raise ValueError("this holds a line end; the device's terminator is added for you")
    return _ascii(text)


def _terminator(text: str) -> str:
    if not text or re.search(r"\\[rn]", text):
        raise ValueError(f'{text!r} is not a line end; write it in double quotes, as in "\\r\\n"')
    return _ascii(text)


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except (re.error, OverflowError) as error:
        raise ValueError(f"this is not a regular expression: {error}") from None
    return text


Command = Annotated[str, AfterValidator(_command)]
Terminator = Annotated[str, AfterValidator(_terminator)]
Pattern = Annotated[str, AfterValidator(_pattern)]


class LineForm(Section):
    """How a line from the instrument is laid out. One that does not fit gives no reading."""

    separator: str = Field(",", min_length=1)
    """A space stands for any run of blanks."""
    fields: list[int] = Field([1], min_length=1)
    """The numbers of fields that a good line can have, flags apart."""
    flags: list[str] = Field([])
    """Status tokens that may trail the fields."""
    pattern: Pattern = ""
    """A regular expression that the whole line must match, flags apart."""


class Query(LineForm):
    """A command that asks for values, and how its reply is laid out."""

    send: Command
    """{scan} stands for the scan numbers of its channels."""
    unit: Unit = ""
    """The unit of all its values, where the command decides that."""


class TextField(Section):
    """A place in a line."""

    field: int = Field(1, ge=1, le=1000)
    """Counted from 1."""
    format: Literal["decimal", "decimal-comma", "hex"] = "decimal"
    bit: int | None = Field(None, ge=0, le=63)
    """One bit of the value, 0 being the least significant."""
    words: dict[str, float] = Field({})
    """The number that each word stands for."""


class TextCondition(TextField):
    """A field of the same line, or a bit of one, that must hold one of these values."""

    allowed: list[int] = Field(alias="is", min_length=1)


class TextIdentity(Section):
    """A command whose reply shows that this is the right instrument."""

    send: Command
    pattern: Pattern = Field(min_length=1)
    """A regular expression to be found in the reply."""


class TextChannel(Channel, TextField):
    """One value of a line: raw * scale + offset, in its unit."""

    query: str = ""
    """Not needed where the device has only one."""
    scan: int | None = Field(None, ge=0)
    """A scanner's channel number, in place of the field. Replies come in ascending order of these."""
    invalid: list[float | str] = Field([])
    """Raw numbers, or tokens, by which the instrument says that it has no reading. "-" also matches "----"."""
    invalid_flags: list[str] = Field([])
    """Status tokens that make the reading bad."""
    valid_if: dict[str, TextCondition] = Field({})
    """Conditions, each under a name for messages, without which the reading is bad."""
    command: Command = Field("", alias="set")
    """The command that sets it, with a slot such as {value:.1f}."""

    @field_validator("command")
    @classmethod
    def _has_a_slot(cls, command: str) -> str:
        if len(VALUE_SLOT.findall(command)) != 1:
            raise ValueError('this needs one slot for the value and its decimals, as in "TEMP {value:.1f}"')
        return command

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.writable and not self.command:
            raise ValueError('a writable channel needs its command, as in set = "TEMP {value:.1f}"')
        if self.scan is not None and "field" in self.model_fields_set:
            raise ValueError("scan decides the field; remove one of the two")
        return self


class TextDevice(PolledDevice):
    """An instrument that answers queries with lines of text, or sends such lines unasked."""

    terminator: Terminator = "\n"
    """Ends each command."""
    reply_terminators: list[Terminator] = Field([])
    """What may end a line from the instrument. Unless told, the terminator."""
    prefix: Command = ""
    """Goes before each command: the instrument's address on a shared line."""
    prefix_in_reply: bool = False
    """Whether each reply starts with the prefix too."""
    error_prefix: str = ""
    """How a reply starts that is an error message."""
    pause: WireSeconds | None = None
    """The quiet that the device needs before each command."""
    queries: dict[str, Query] = Field({})
    listen: LineForm | None = None
    """In place of queries, for an instrument that sends unasked. Nothing is ever sent to it."""
    stale_after: Seconds | None = None
    """With listen: the silence after which readings are bad. Unless told, three intervals or the link's timeout."""
    identity: dict[str, TextIdentity] = Field({})
    """Queries, each under a name for messages, that tell this instrument from another."""
    channels: dict[ChannelName, OrFormula[TextChannel]] = Field(min_length=1)

    @property
    def measured(self) -> dict[str, TextChannel]:
        return measured_among(self.channels)

    def query_of(self, channel: TextChannel) -> str:
        return channel.query or next(iter(self.queries), "")

    def form_of(self, channel: TextChannel) -> LineForm:
        return self.listen or self.queries[self.query_of(channel)]

    @field_validator("listen")
    @classmethod
    def _has_the_line_to_itself(cls, listen: LineForm, info: ValidationInfo) -> LineForm:
        source = source_of(info)
        link = info.data.get("link")
        if link and sum(source.table("devices", name).get("link") == link for name in source.table("devices")) > 1:
            raise ValueError(f"a device that sends unasked cannot share link {link}; give it a link of its own")
        return listen

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.queries) == bool(self.listen):
            raise ValueError("give either queries, or listen for an instrument that sends unasked")
        if self.listen and (self.identity or any(channel.writable for channel in self.channels.values())):
            raise ValueError("nothing is sent to a device with listen, so it can have no identity or writable channel")
        if self.prefix_in_reply and not self.prefix:
            raise ValueError('give the prefix that its replies start with, as in prefix = "A"')
        faults = []
        for name, channel in self.measured.items():
            fault = self._fault_of(channel)
            if fault:
                faults.append(f"channel {name}: {fault}")
        if faults:
            raise ValueError("; ".join(faults))
        return self

    def _fault_of(self, channel: TextChannel) -> str | None:
        if channel.query not in ("", *self.queries):
            return unknown("query", channel.query, self.queries)
        if not channel.query and len(self.queries) > 1:
            return f"name its query, one of {', '.join(self.queries)}"
        form = self.form_of(channel)
        scanned = isinstance(form, Query) and SCAN_SLOT in form.send
        if scanned != (channel.scan is not None):
            return "give its scan number" if scanned else f"scan needs a query with {SCAN_SLOT} in it"
        last = max(each.field for each in (channel, *channel.valid_if.values()))
        most = max(form.fields)
        if last > most:
            return f"it reads field {last}, but the line has {most}; give the line's count as fields = [...]"
        strange = [flag for flag in channel.invalid_flags if flag not in form.flags]
        if strange:
            return f"{strange[0]} is not among the line's flags"
        if isinstance(form, Query) and form.unit:
            try:
                check_convertible(form.unit, channel.unit)
            except ValueError as error:
                return str(error)
        return None
