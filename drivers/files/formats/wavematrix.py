"""Instron WaveMatrix: NAME.steps.tracking.csv, NAME.steps.trends.csv and NAME.Stop.csv."""

import re
from dataclasses import replace

from drivers.files.formats.table import PlainTable, table_under
from drivers.files.headings import column_from, column_named
from drivers.files.rows import Column
from drivers.files.text.layout import Head, RowLayout
from drivers.files.text.table_finding import TableStart

_OWN_HEADINGS = re.compile(
    r"Cycle Elapsed Time|Elapsed Cycles|Total Cycle Count\(|Gesamtzyklen|Zyklusstartzeit|PC:Cycle Start Time"
)
# In any language: quoted headings with a separator at the end, and a channel that names its source or its statistic.
_QUOTED = re.compile(r'(?:"[^"]*"[,;\t])+')
_CHANNEL = re.compile(r'Total Cycles"|\w\([^"]*:[^"]*\) \(|\S:\w+ \([^"()]*\)"')
_UNIT_AT_THE_END = re.compile(r"(?P<name>.*\S) \((?P<unit>[^()]*)\)")


class WaveMatrix(PlainTable):
    """A WaveMatrix log: one row of quoted headings, in the language of Windows."""

    name = "wavematrix"

    def recognises(self, head: Head) -> bool:
        first = head.lines[0] if head.lines else ""
        if len(_OWN_HEADINGS.findall(first)) >= 2:
            return True
        return bool(_QUOTED.fullmatch(first) and (_OWN_HEADINGS.search(first) or _CHANNEL.search(first)))

    def find(self, head: Head) -> TableStart:
        return table_under(head, 0)

    def column(self, heading: str, unit: str) -> Column:
        """The unit's bracket has a space before it. The bracket that names the channel's source has none."""
        match = _UNIT_AT_THE_END.fullmatch(heading)
        return column_named(heading, match["name"], match["unit"]) if match else column_from(heading, unit)

    def refine(self, layout: RowLayout) -> RowLayout:
        return replace(layout, first_is_time=True)
