"""A tester whose readings come from the log that it writes."""

from datetime import tzinfo
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from config.sections.base import number_as_text
from config.sections.devices.base import Device
from config.sections.devices.calibration import Limits
from config.sections.devices.channel import Channel, ChannelName
from config.sections.devices.formula import OrFormula, measured_among
from config.sections.devices.refusals import refuse
from config.tables.time_spellings import DayOrder, zone_named
from config.values.quantities import Seconds

LOG_TIME = "log_time"
"""The channel in which the log's own time is stored."""


def _not_blank(column: str) -> str:
    if not column.strip():
        raise ValueError("this is empty; give the column's heading")
    return column


def _not_reserved(name: str) -> str:
    if name == LOG_TIME:
        raise ValueError(f"{LOG_TIME!r} is kept for the log's own time; give the channel another name")
    return name


def _never(_: object) -> None:
    raise ValueError("Runout only reads a tester's log; remove writable")


def _is_a_mark(mark: object) -> object:
    if mark not in (".", ","):
        raise ValueError(f"{mark!r} is not one of '.', ','")
    return mark


def _zone_name(name: str) -> str:
    if zone_named(name) is None:
        raise ValueError(f'{name[:60]!r} is not a known time zone; write it as in "Europe/Berlin"')
    return name


Column = Annotated[str, AfterValidator(_not_blank), BeforeValidator(number_as_text, json_schema_input_type=str | int)]
FileChannelName = Annotated[ChannelName, AfterValidator(_not_reserved)]


class FileChannel(Channel):
    """One column of a log: raw * scale + offset, in its unit."""

    column: Column
    """Its heading, with or without the unit."""
    invalid: list[float] = Field([])
    """Raw values by which the tester says that it has no reading."""
    writable: Annotated[Limits | None, AfterValidator(_never)] = None


class FileDevice(Device):
    """A tester that writes a log."""

    cycle_column: Column | None = None
    """The column that counts cycles. The rows of one cycle become one frame."""
    time_column: Column | None = None
    """The column with the time, where it is not found unaided."""
    stale_after: Seconds | None = None
    """How long the log may stand still before readings are bad."""
    timezone: Annotated[str, AfterValidator(_zone_name)] | None = None
    """Of times for which the log names none, such as "Europe/Berlin". Unless told, this PC's."""
    dates: DayOrder | None = None
    """Whether 01/02/2027 has the day or the month first."""
    decimal_mark: Annotated[Literal[".", ","], BeforeValidator(_is_a_mark)] | None = None
    """Where the log's numbers do not show it."""
    channels: dict[FileChannelName, OrFormula[FileChannel]] = Field(min_length=1)

    @property
    def measured(self) -> dict[str, FileChannel]:
        return measured_among(self.channels)

    @property
    def zone(self) -> tzinfo | None:
        """None is this PC's."""
        return None if self.timezone is None else zone_named(self.timezone)

    @model_validator(mode="after")
    def _cycles_can_be_told_apart(self) -> Self:
        if self.cycle_column is None:
            cause = 'nothing says which rows make one cycle; give the device a cycle_column, as in "Total Cycles"'
            refuse({("channels", name, "per_cycle"): cause for name, each in self.measured.items() if each.per_cycle})
        return self
