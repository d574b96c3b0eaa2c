"""Keysight, Agilent and HP BenchLink Data Logger: the CSV export."""

import re

from drivers.files.formats.table import PlainTable, table_under
from drivers.files.text.layout import Head, Unfinished
from drivers.files.text.table_finding import TableStart

_OWN_KEYS = re.compile(r'"?(?:Acquisition Date|Total Channels):')
_HEADINGS = re.compile(r'"?Scan(?! +Control)[^,;\t]*[,;\t].*\d{3}')


class BenchLink(PlainTable):
    """A BenchLink log: lines of `Key:` and value, a table of the channels' settings, and then the scans."""

    name = "benchlink"

    def recognises(self, head: Head) -> bool:
        lines = head.filled_lines(8)
        return bool(lines) and lines[0].lstrip('"').startswith("Name:") and any(map(_OWN_KEYS.match, lines))

    def find(self, head: Head) -> TableStart:
        for index, line in enumerate(head.lines):
            if _HEADINGS.match(line):
                return table_under(head, index)
        raise Unfinished
