"""What a person can say about a life table, where it could be read in two ways."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from config.tables.life_units import LifeUnit
from config.tables.numbers import DecimalMark

CONDITIONS = ("stress", "temperature_c", "humidity")
STATUS_ROLES = ("status", "failed", "censored")
ROLES = ("time", *STATUS_ROLES, "count", "time_from", "specimen", "lot", *CONDITIONS)


@dataclass(frozen=True, kw_only=True)
class LifeOptions:
    """Each is an option of the commands."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """By role: its heading, or an empty one if no column has that role."""
    sheet: str | None = None
    time_unit: LifeUnit | None = None
    all_failed: bool = False
    one_means_failed: bool | None = None
    decimal_mark: DecimalMark | None = None
