"""All that has been settled about a text log up to some line. It is the state of a Place."""

import re
from dataclasses import dataclass, field

from pydantic import TypeAdapter, ValidationError

from config.tables.time_spellings import DayOrder
from drivers.files.request import Unreadable
from drivers.files.rows import Column
from drivers.files.text.layout import Axis, RowLayout
from drivers.files.time_columns import Content, TimeSource

_COMMENTS = re.compile(
    r"comments?|comm?entari?os?|commentaires?|kommentare?|remarks?|bemerkung(en)?|notes?|description|(.*[ _])?name",
    re.IGNORECASE,
)


@dataclass
class ChoicesSoFar:
    """What has been decided about how a text log is written.

    Each choice is made at the first line that shows it, and kept. So a log reads the same in any pieces.
    """

    format: str
    encoding: str
    layout: RowLayout
    lines: int
    """How many are behind."""
    title_checksums: list[int]
    """Of the lines of the first header, which are no rows if they come again."""
    contents: list[Content] = field(default_factory=list)
    decimal_mark: str | None = None
    time_column: str | None = None
    """What a person had named when the clock was chosen."""
    clock: TimeSource | None = None
    day_order: DayOrder | None = None
    last_stamp: float | None = None
    axis: Axis | None = None
    rows_on_axis: int = 0
    has_rows: bool = False

    def begin(self, layout: RowLayout) -> None:
        """Forgets what was known of the columns before."""
        self.layout = layout
        self.contents = [_content_by_heading(column) for column in layout.columns]
        self.clock = None

    def to_json(self) -> str:
        return _ADAPTER.dump_json(self).decode()

    @staticmethod
    def from_json(state: str) -> "ChoicesSoFar":
        try:
            return _ADAPTER.validate_json(state)
        except ValidationError:
            raise Unreadable("the place where reading stopped is not one in a file of this kind") from None


_ADAPTER = TypeAdapter(ChoicesSoFar)


def _content_by_heading(column: Column) -> Content:
    return Content.COMMENTS if _COMMENTS.fullmatch(column.heading) else Content.NOTHING_YET
