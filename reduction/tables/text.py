"""A file that a person saved, as text."""

import codecs
from pathlib import Path
from typing import NamedTuple

from reduction.errors import InputError

MAX_BYTES = 2 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Text(NamedTuple):
    content: str
    """With every line ending as a line feed."""
    doubt: str | None
    """Set where the encoding had to be assumed."""


def read_text(path: Path) -> Text:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)})") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES >> 20} MiB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is a workbook; save it as CSV")
    doubt = None
    encoding = declared_encoding(data)
    try:
        content = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path}: starts as {encoding} but breaks off; save it again as UTF-8") from None
        line = data.count(b"\n", 0, error.start) + 1
        doubt = f"{path.name} is not UTF-8 (line {line}) and was read as Windows-1252; check the names in it."
        content = data.decode("cp1252", errors="replace")
    if "\0" in content:
        raise InputError(f"{path}: this is not a text file")
    return Text(content.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"), doubt)


def declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in its zero bytes.
    for zeros, encoding in ((data[1::2], "utf-16-le"), (data[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return None
