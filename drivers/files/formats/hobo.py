"""Onset HOBO loggers: the CSV exports of HOBOware and HOBOmobile."""

import re
from dataclasses import replace

from drivers.files.formats.table import PlainTable, table_under
from drivers.files.headings import column_from, column_named
from drivers.files.rows import Column
from drivers.files.text.layout import Head, RowLayout
from drivers.files.text.table_finding import TableStart

_ZONE = re.compile(r"(?:,| -) GMT ?(?P<sign>[-+])(?P<hours>[01]\d):?(?P<minutes>[0-5]\d)")
_SERIAL_NUMBERS = re.compile(r" *\([^()]*(?:S/N|LBL):.*\)$")
_NAME_AND_UNIT = re.compile(r"(?P<name>[^,]+), \(?(?P<unit>[^(),]+)\)?(?:,.*)?")
_HEADINGS_WITHIN = 4
_SENSOR_FAULTS = (-888.888, -888.89, -888.88, -888.9)
"""What a logger records for a sensor that does not answer, to any number of decimals."""


class Hobo(PlainTable):
    """A HOBO log: a title, and headings such as `Date Time, GMT-08:00` and `Temp, °F (LGR S/N: 1, SEN S/N: 1)`."""

    name = "hobo"

    def recognises(self, head: Head) -> bool:
        return _headings_at(head) is not None

    def find(self, head: Head) -> TableStart:
        return table_under(head, _headings_at(head) or 0)

    def column(self, heading: str, unit: str) -> Column:
        zone = _ZONE.search(heading)
        if zone:
            return column_named(heading, heading[: zone.start()], "")
        label = _SERIAL_NUMBERS.sub("", heading)
        match = _NAME_AND_UNIT.fullmatch(label)
        if match:
            return column_named(heading, match["name"], match["unit"].strip())
        return replace(column_from(label), heading=heading)

    def refine(self, layout: RowLayout) -> RowLayout:
        zone = _ZONE.search(" ".join(column.heading for column in layout.columns))
        if zone is None:
            return layout
        offset = int(zone["hours"]) * 3600 + int(zone["minutes"]) * 60
        return replace(layout, utc_offset=-offset if zone["sign"] == "-" else offset, overload_codes=_SENSOR_FAULTS)


def _headings_at(head: Head) -> int | None:
    for index, line in enumerate(head.lines[:_HEADINGS_WITHIN]):
        if _ZONE.search(line) and not re.search(r"\d:\d\d:\d\d|Plot Title", line):
            return index
    return None
