"""How a log's text is encoded. Numbers are the same in every code page, so only headings depend on a guess."""

import codecs
import re
import unicodedata

BYTES = "latin-1"
"""Stands for UTF-8 and all code pages, in which a line end is one byte."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, BYTES),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_TELLING_WORDS = {
    "gb18030": ("时间", "循环", "位移", "温度", "载荷"),
    "cp932": ("時間", "荷重", "変位", "サイクル", "セグメント", "°C"),
    "cp950": ("時間", "位移", "溫度", "°C"),
    "cp949": ("시간", "하중", "변위", "°C"),
    "cp1251": ("ремя", "икл", "агрузка", "Сила", "\tмм"),
}
_IDEOGRAPH_IN_A_WORD = re.compile("[A-Za-z][\u4e00-\u9fff][a-z]")


def encoding_of(opening: bytes) -> tuple[str, int]:
    """The encoding that a file's first four bytes show, and the length of its byte-order mark."""
    for mark, encoding in _MARKS:
        if opening.startswith(mark):
            return encoding, len(mark)
    zeros = [byte == 0 for byte in opening]
    if zeros == [False, True, False, True]:
        return "utf-16-le", 0
    if zeros == [True, False, True, False]:
        return "utf-16-be", 0
    return BYTES, 0


def decode(line: bytes) -> str:
    if line.isascii():
        return line.decode("ascii")
    text = line.decode(code_page_of(line), errors="replace")
    return unicodedata.normalize("NFC", text).replace("\ufeff", "")


def code_page_of(line: bytes) -> str:
    if _decoded(line, "utf-8") is not None:
        return "utf-8"
    for code_page, words in _TELLING_WORDS.items():
        text = _decoded(line, code_page) or ""
        if any(word in text for word in words):
            return code_page
    chinese = _decoded(line, "gb2312")
    if chinese and not _IDEOGRAPH_IN_A_WORD.search(chinese):
        return "gb18030"
    return "cp1252"


def _decoded(line: bytes, encoding: str) -> str | None:
    try:
        return line.decode(encoding)
    except UnicodeDecodeError:
        return None
