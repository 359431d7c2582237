"""Numbers with thousands separators, or with a decimal comma inside quotes."""

import re

# These see a decimal point. The separators are a comma, an apostrophe, or one of the kinds of space.
_SEPARATOR = rb"[,' ]|\xe2\x80[\x99\xaf\x89]|\xc2?\xa0"
_GROUPED = re.compile(rb"[-+]?[1-9]\d{0,2}(%s)\d{3}(?:\1\d{3})*(?:\.\d*)?" % _SEPARATOR).fullmatch
_ONE_COMMA = re.compile(rb"[-+]?\d{1,3},\d{3}").fullmatch
# A date or a network address has several points.
_DECIMAL_POINT = re.compile(rb"(?<![\d.])\d++\.\d++(?!\.)").search
_QUOTED_DECIMAL_COMMA = re.compile(rb'" *[-+]?(?:\d+(?:\.\d{3})*,(?:\d\d?|\d{4,})|(?:0|\d{4,}),\d+) *"').search

SWAP_MARKS = bytes.maketrans(b",.", b".,")


def without_separators(text: bytes) -> bytes:
    """Return "1,004.5" as "1004.5". Any other text is returned unchanged."""
    grouped = _GROUPED(text)
    return text.replace(grouped[1], b"") if grouped else text


def reads_two_ways(text: bytes) -> bool:
    """Whether the only mark in a number such as "1,004" may be a decimal mark or a thousands separator."""
    return _ONE_COMMA(text) is not None


def has_decimal_points(line: bytes) -> bool:
    return b"." in line and _DECIMAL_POINT(line) is not None


def with_decimal_points(cells: list[bytes], line: bytes) -> list[bytes]:
    """Between commas, a cell in quotes such as "84,1" shows that the line has decimal commas. Return them as points."""
    if b'"' not in line or not _QUOTED_DECIMAL_COMMA(line):
        return cells
    # Among decimal commas, 1.004 may be either number, so it is made malformed.
    return [
        cell.translate(SWAP_MARKS) if b"," in cell else b"?" if reads_two_ways(cell.translate(SWAP_MARKS)) else cell
        for cell in cells
    ]
