"""A file that a person saved, as text or as sheets."""

import codecs
from pathlib import Path
from typing import NamedTuple

from reduction.errors import InputError
from reduction.tables.code_pages import legacy_decoder
from reduction.tables.sheets import Sheet, sheets_as_text, sheets_from_text
from reduction.tables.workbook import MAX_WORKBOOK_BYTES, read_workbook

MAX_BYTES = 2 << 20

_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"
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
    return _decoded(path, _read(path, MAX_BYTES))


def _decoded(path: Path, data: bytes) -> Text:
    _check_size(path, data, MAX_BYTES)
    if data.startswith((_ZIP, _COMPOUND)):
        raise InputError(f"{path}: this is a workbook or an archive, not a text file")
    doubt = None
    encoding = declared_encoding(data)
    try:
        content = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding and encoding != "utf-8-sig":
            raise InputError(f"{path}: starts as {encoding} but breaks off; save it again as UTF-8") from None
        line = data.count(b"\n", 0, error.start) + 1
        # The line feed shows a code page to be wrong if the file ends inside one of its characters.
        data = data.removeprefix(codecs.BOM_UTF8) + b"\n"
        decode, page = legacy_decoder(data)
        content = decode(data).removesuffix("\n")
        doubt = f"{path.name} is not UTF-8 (line {line}) and was read as {page}; check the names in it."
    if "\0" in content:
        line = content.count("\n", 0, content.index("\0")) + 1
        raise InputError(f"{path}: this is not a text file, or is damaged: line {line} has a zero byte")
    return Text(content.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"), doubt)


def read_sheets(path: Path) -> list[Sheet] | Text:
    """A workbook's sheets, or the text of any other file. Its first bytes tell which, whatever its name."""
    data = _read(path, MAX_WORKBOOK_BYTES)
    if is_workbook(path, data):
        _check_size(path, data, MAX_WORKBOOK_BYTES)
        return read_workbook(path, data)
    text = _decoded(path, data)
    return sheets_from_text(path, text.content) or text


def is_workbook(path: Path, first_bytes: bytes) -> bool:
    """Raises InputError for a workbook of a kind that is not read."""
    if first_bytes.startswith(_COMPOUND):
        raise InputError(f"{path}: is an .xls workbook or has a password; save it as .xlsx without one, or as CSV")
    return first_bytes.startswith(_ZIP)


def table_text(path: Path) -> str:
    """Any table as delimited text which, saved as a file, reads back to the same values."""
    sheets = read_sheets(path)
    if isinstance(sheets, Text):
        return sheets.content
    text = sheets_as_text(sheets)
    if len(text.encode()) > MAX_BYTES:
        raise InputError(f"{path}: holds more than the limit of {MAX_BYTES >> 20} MiB; give the table its own file")
    return text


def _read(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)})") from None


def _check_size(path: Path, data: bytes, limit: int) -> None:
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit >> 20} MiB")


def declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in its zero bytes.
    for zeros, encoding in ((data[1::2], "utf-16-le"), (data[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return None
