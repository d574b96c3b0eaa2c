"""Parts a chunk at its headers, and joins what has the same layout."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from drivers.files.text.chunks import count_lines
from drivers.files.text.layout import Axis, RowLayout, TextFormat, Unfinished


@dataclass
class LineSection:
    """Consecutive lines with one layout. Headers among them are blank lines, so that the numbering holds."""

    layout: RowLayout
    pieces: list[bytes] = field(default_factory=list)
    line_count: int = 0
    axes: list[tuple[int, Axis]] = field(default_factory=list)
    """Each new axis, with the number of the section's lines that come before it."""
    meets_unfinished_header: bool = False

    def add(self, text: bytes) -> None:
        self.pieces.append(text)
        self.line_count += count_lines(text)


def sections_of(text: bytes, log_format: TextFormat, layout: RowLayout, axis: Axis | None) -> Iterator[LineSection]:
    """They cover the whole text, unless the last meets an unfinished header."""
    section = LineSection(layout)
    passed_over, position = log_format.skip_repeats(text, layout)
    section.add(passed_over)
    while True:
        try:
            header = log_format.next_header(text, position, section.layout, axis)
        except Unfinished as unfinished:
            section.add(text[position : unfinished.start])
            section.meets_unfinished_header = True
            break
        if header is None:
            section.add(text[position:])
            break
        section.add(text[position : header.start])
        if header.layout is not section.layout and header.layout != section.layout:
            yield section
            section = LineSection(header.layout)
        section.add(b"\n" * text.count(b"\n", header.start, header.end))
        if header.axis:
            axis = header.axis
            section.axes.append((section.line_count, axis))
        position = header.end
    yield section
