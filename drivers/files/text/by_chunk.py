"""The fast way to read rows: many lines at once, with pyarrow. It gives up on anything out of the ordinary."""

import math
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from drivers.files.readings import Floats
from drivers.files.text.cells import NO_VALUE, SPACES, Cell, read_number, sort_of
from drivers.files.text.encodings import decode
from drivers.files.text.layout import RowLayout
from drivers.files.text.parsed import ParsedColumns
from drivers.files.text.progress import ChoicesSoFar
from drivers.files.text.stamps import LONGEST_STAMP, Texts
from drivers.files.time_columns import Content

BLOCK_BYTES = 1 << 19
"""What one of pyarrow's threads takes at a time. A longer line is left to the careful reader."""

_LF = ord("\n")
_SPACE = ord(" ")
_NO_MARK = "\x01"
"""Until the decimal mark is known, a number with either must fail."""
_NO_VALUE = [*NO_VALUE, " "]


def parse_chunk(
    text: bytes, first_line: int, progress: ChoicesSoFar, watched: Sequence[int], stamp_columns: Sequence[int]
) -> ParsedColumns | None:
    """None if some line is damaged, or would settle something: that is for the careful reader."""
    layout = progress.layout
    if b"\0" in text or (b"#" in text and re.search(rb"(?:^|\n)# ", text)):
        return None
    text, lines = _regular(text, layout)
    if not len(lines):
        return ParsedColumns(lines, {}, {}, [])
    types = {index: _type_of(progress.contents[index], index in stamp_columns) for index in watched}
    if layout.ends_with_separator:
        types[layout.width - 1] = pa.null()
    table = _read(text, layout, types, progress.decimal_mark)
    if table is None or table.num_rows != len(lines):  # A quote that is not closed swallows lines.
        return None
    numbers = {}
    stamps = {}
    for index in watched:
        array = _one_array(table[str(index)])
        if index in stamp_columns:
            stamps[index] = _texts(array)
        elif progress.contents[index] is Content.NUMBERS:
            numbers[index] = _floats(array)
        elif progress.contents[index] is Content.WORDS:
            numbers[index] = _numbers_among_words(array, progress.decimal_mark)
    return ParsedColumns(lines + first_line, numbers, stamps, [])


def _type_of(content: Content, is_stamp: bool) -> pa.DataType:
    if is_stamp:
        return pa.binary()
    if content is Content.WORDS:
        return pa.dictionary(pa.int32(), pa.binary())
    return pa.float64() if content is Content.NUMBERS else pa.null()


def _read(text: bytes, layout: RowLayout, types: dict[int, pa.DataType], decimal_mark: str | None) -> pa.Table | None:
    named_types = {str(index): each for index, each in types.items()} or {"0": pa.binary()}
    names = [str(index) for index in range(layout.width)]
    try:
        return csv.read_csv(
            pa.BufferReader(_own_copy(text)),
            csv.ReadOptions(column_names=names, use_threads=len(text) > BLOCK_BYTES, block_size=BLOCK_BYTES),
            csv.ParseOptions(delimiter=layout.separator),
            csv.ConvertOptions(
                column_types=named_types,
                include_columns=list(named_types),
                null_values=_NO_VALUE,
                decimal_point=decimal_mark or _NO_MARK,
            ),
        )
    except pa.ArrowInvalid:
        return None


def _own_copy(text: bytes) -> pa.Buffer:
    """A thread of pyarrow's may outlive the call. It must not then need Python, which may be shutting down."""
    buffer = pa.allocate_buffer(len(text))
    memoryview(buffer).cast("B")[:] = text
    return buffer


def _regular(text: bytes, layout: RowLayout) -> tuple[bytes, NDArray[np.intp]]:
    """The text as pyarrow needs it, and which of its lines, from 0, are rows."""
    if b"V" in text:  # A sensor can be out of range for days, which must not make every line a slow one.
        text = text.replace(b"OVLD", b"inf")
    if layout.separator == SPACES:
        text = _with_single_spaces(text)
    starts, ends = _line_bounds(text)
    first_bytes = np.frombuffer(text, np.uint8)[starts]
    if ((first_bytes == ord(layout.separator)) | (first_bytes == _SPACE)).any():
        only_separators = rb"\n[ " + re.escape(layout.separator.encode()) + rb"]+(?=\n)"
        text = re.sub(only_separators, b"\n", b"\n" + text)[1:]
        starts, ends = _line_bounds(text)
    rows = np.flatnonzero(ends > starts)
    if layout.last_cell_is_optional:
        text = _with_last_cells(text, ends[rows], layout)
    return text, rows


def _line_bounds(text: bytes) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    ends = np.flatnonzero(np.frombuffer(text, np.uint8) == _LF)
    return np.concatenate(([0], ends[:-1] + 1)), ends


def _with_single_spaces(text: bytes) -> bytes:
    codes = np.frombuffer(text, np.uint8)
    is_gap = (codes == _SPACE) | (codes == _LF)
    follows_a_gap = np.concatenate(([True], is_gap[:-1]))
    single: bytes = codes[~((codes == _SPACE) & follows_a_gap)].tobytes()
    return single.replace(b" \n", b"\n")


def _with_last_cells(text: bytes, row_ends: NDArray[np.intp], layout: RowLayout) -> bytes:
    codes = np.frombuffer(text, np.uint8)
    separators = np.flatnonzero(codes == ord(layout.separator))
    cell_counts = np.diff(np.searchsorted(separators, row_ends), prepend=0) + 1
    return np.insert(codes, row_ends[cell_counts == layout.width - 1], ord(layout.separator)).tobytes()


# The arrays are taken from their buffers, since pyarrow's own conversions import pandas wherever it is installed.


def _one_array(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _floats(array: pa.Array) -> Floats:
    validity, data = array.buffers()
    values = np.frombuffer(data, np.float64, len(array)).copy()
    if array.null_count:
        is_valid = np.unpackbits(np.frombuffer(validity, np.uint8), count=len(array), bitorder="little")
        values[is_valid == 0] = np.nan
    return values


def _texts(array: pa.Array) -> Texts:
    _, offset_buffer, data = array.buffers()
    offsets = np.frombuffer(offset_buffer, np.int32, len(array) + 1)
    lengths = np.diff(offsets)
    width = int(np.clip(lengths.max(), 1, LONGEST_STAMP))
    codes = np.frombuffer(data.to_pybytes()[: offsets[-1]] + bytes(width), np.uint8)
    cells = np.lib.stride_tricks.sliding_window_view(codes, width)[offsets[:-1]]
    if lengths.min() < width:
        cells *= np.arange(width) < lengths[:, np.newaxis]
    return cells.view(f"S{width}").ravel()


def _numbers_among_words(array: pa.DictionaryArray, decimal_mark: str | None) -> Floats:
    values = np.array([_number_or_nan(decode(word).strip(), decimal_mark) for word in array.dictionary.to_pylist()])
    return values[np.frombuffer(array.indices.buffers()[1], np.int32, len(array))]


def _number_or_nan(cell: str, decimal_mark: str | None) -> float:
    sort = sort_of(cell)
    if sort is Cell.OVERLOAD:
        return math.inf
    value = read_number(cell, decimal_mark) if sort is Cell.NUMBER else None
    return math.nan if value is None else value
