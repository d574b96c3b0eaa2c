"""Reading a file that a person made, whichever program saved it."""

import codecs
import unicodedata
from pathlib import Path

from config.errors import BadInput

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit_mib: int | None, if_missing: str = "check the path", most: int = 0) -> bytes:
    """With no limit, only the first `most`."""
    try:
        with path.open("rb") as file:
            data = file.read((limit_mib << 20) + 1 if limit_mib else most)
    except FileNotFoundError:
        raise BadInput(f"{path}: no such file; {if_missing}") from None
    except IsADirectoryError:
        raise BadInput(f"{path}: this is a folder; name the file in it") from None
    except OSError as error:
        raise BadInput(f"{path}: cannot be read ({error.strerror}); check the path and its permissions") from None
    if limit_mib and len(data) > limit_mib << 20:
        raise BadInput(f"{path}: larger than the limit of {limit_mib} MiB; is it the right file?")
    return data


def unicode_encoding(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:64]:
        encoding = "utf-16-le" if data[1:64:2].count(0) > data[0:64:2].count(0) else "utf-16-be"
    return encoding or "utf-8"


def decode_unicode(data: bytes) -> str:
    """UTF-8, 16 or 32, with every line end as a newline. Raises UnicodeDecodeError for anything else."""
    return unicodedata.normalize("NFC", unix_lines(data.decode(unicode_encoding(data))))


def unix_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
