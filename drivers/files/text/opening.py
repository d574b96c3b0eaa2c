"""The start of a text log: its encoding, its format and its first header."""

import re
from collections.abc import Sequence

from drivers.files.request import ReadRequest, Unreadable
from drivers.files.text.by_line import checksum
from drivers.files.text.chunks import ChunkReader, LineTooLong
from drivers.files.text.encodings import BYTES, code_page_of, encoding_of
from drivers.files.text.layout import HEADER_BYTES, HEADER_LINES, Head, TextFormat, Unfinished
from drivers.files.text.progress import ChoicesSoFar

_OTHER_FILES = {
    b"PK\x03\x04": "a spreadsheet or a zip archive; save the table in it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF document, and no log",
    b"TDSh": "the index of a TDMS file; name the .tdms file beside it",
}
_CONTROL_BYTES = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_STRAY_CONTROL_BYTES = 3


def open_text_log(request: ReadRequest, formats: Sequence[TextFormat]) -> tuple[ChoicesSoFar, int] | None:
    """What the first header says, and the byte after it. None if it is still being written."""
    request.file.seek(0)
    opening = request.file.read(min(request.end, 1024))
    if len(opening) < 4 and not request.finished:
        return None
    encoding, start = encoding_of(opening[:4])
    _refuse_other_files(opening)
    try:
        chunk = ChunkReader(request, encoding).read(start, HEADER_BYTES)
    except LineTooLong:
        raise Unreadable(f"it is longer than the limit of {HEADER_BYTES >> 20} MiB for a header", 1) from None
    head = Head(chunk.text, is_all=request.finished and chunk.is_last)
    log_format = next(each for each in formats if each.recognises(head))
    try:
        header = log_format.first_header(head)
    except Unfinished:
        if encoding == BYTES and len(_CONTROL_BYTES.findall(opening)) > _STRAY_CONTROL_BYTES:
            raise Unreadable("this is neither text nor TDMS; export the log as CSV or text", 1) from None
        if request.finished or not chunk.is_last or len(head.lines) >= HEADER_LINES:
            raise _no_table(head, log_format) from None
        return None
    header_lines = head.text[: header.end].split(b"\n")[:-1]
    _note_code_page(request, header_lines)
    checksums = sorted({checksum(line) for line in header_lines if re.search(rb"[A-Za-z]{2}", line)})
    progress = ChoicesSoFar(log_format.name, encoding, header.layout, len(header_lines), checksums)
    progress.begin(header.layout)
    progress.decimal_mark = header.layout.decimal_mark
    progress.axis = header.axis
    return progress, chunk.offset_after(len(header_lines))


def _refuse_other_files(opening: bytes) -> None:
    for mark, what in _OTHER_FILES.items():
        if opening.startswith(mark):
            raise Unreadable(f"this is {what}", 1)


def _no_table(head: Head, log_format: TextFormat) -> Unreadable:
    if not head.text.strip():
        return Unreadable("the file is empty", 1)
    if head.is_all and len(head.lines) < HEADER_LINES:
        kind = "a table" if log_format.name == "table" else f"this {log_format.name} log"
        return Unreadable(f"the file ends here, and no row of {kind} was found; is it the right file?", len(head.lines))
    limit = f"{HEADER_LINES} lines or {HEADER_BYTES >> 20} MiB"
    return Unreadable(f"no table of numbers begins within the limit of {limit}; is it the right file?", len(head.lines))


def _note_code_page(request: ReadRequest, header_lines: Sequence[bytes]) -> None:
    guessed = sorted({code_page_of(line) for line in header_lines} - {"utf-8"})
    if guessed:
        request.note("encoding", f"the file does not name its encoding; its headings were read as {guessed[0]}")
