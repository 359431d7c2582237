"""A JSON array with an object for each row, as blocks. The objects may also stand one to a line, without brackets."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from measured_mile.logs.tables.blocks import Block, Header
from measured_mile.logs.tables.remarks import Remarks
from measured_mile.logs.tables.rows import MOST_COLUMNS, RowSorter
from reduction.errors import InputError
from reduction.tables.sheets import Exact, Row

_START = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{\]])').match
_COMMENTS = re.compile(r"\A(?:\s*(?://|#|```).*\n)+")
# An export often puts its array inside an object, after some keys with single values.
_WRAPPER = re.compile(r'\s*\{(?:\s*"[^"]*"\s*:\s*(?:"[^"]*"|[\w.+-]+)\s*,)*\s*"[^"]*"\s*:\s*\[(?=\s*[\[{])').match
_ARRAY = re.compile(r"\s*\[").match
_BETWEEN_ITEMS = re.compile(r"[\s,]*")
_LONGEST_ITEM = 1 << 21
_ROWS_PER_BLOCK = 5000


def is_json(first_piece: str) -> bool:
    return _START(_COMMENTS.sub("", first_piece)) is not None


def json_blocks(pieces: Iterable[str], place: str, remarks: Remarks) -> Iterator[Block]:
    """A row's number is its place in the array."""
    items = enumerate(_items(iter(pieces), place, remarks), start=1)
    sorter, keys = RowSorter(place, remarks), dict[str, None]()
    while batch := list(islice(items, _ROWS_PER_BLOCK)):
        yield from sorter.blocks(Row(n, [_text(cell) for cell in item]) for n, item in batch if isinstance(item, list))
        rows = {number: dict(_members(item)) for number, item in batch if isinstance(item, dict)}
        for row in rows.values():
            keys |= dict.fromkeys(row)
            if len(keys) > MOST_COLUMNS:
                raise InputError(f"{place}: has more than the limit of {MOST_COLUMNS} different keys")
        if keys and rows:
            columns = [[row.get(key, "") for row in rows.values()] for key in keys]
            yield Block(place, Header(tuple(keys)), columns, list(rows))


def _items(pieces: Iterator[str], place: str, remarks: Remarks) -> Iterator[object]:
    decoder, text = json.JSONDecoder(), _COMMENTS.sub("", next(pieces))
    has_one_on_each_line = re.search(r"\}\s*\n\s*\{", text) is not None
    opening = None if has_one_on_each_line else _ARRAY(text) or _WRAPPER(text)
    position, count = opening.end() if opening else 0, 0
    while True:
        between = _BETWEEN_ITEMS.match(text, position)
        position = between.end() if between else position
        if opening and text.startswith("]", position):
            if re.search(r"[\[{]", text[position:]) or any(piece.strip() for piece in pieces):
                remarks.add(f"{place}: only its first array is read")
            return
        try:
            item, position = decoder.raw_decode(text, position)
        except (ValueError, RecursionError) as error:
            piece = next(pieces, None)
            if piece is not None and len(text) - position < _LONGEST_ITEM:
                text, position = text[position:] + piece, 0
                continue
            if not text[position:].strip() and not opening:
                return
            if piece is None and count and not re.search(r"[}\]]\s*,?\s*[\[{]", text[position:]):
                remarks.add(f"{place} breaks off after row {count}, and is read as far as it goes")
                return
            raise InputError(f"{place}, row {count + 1}: is not valid JSON ({getattr(error, 'msg', error)})") from None
        count += 1
        yield item


def _members(item: dict[str, object] | Sequence[object], prefix: str = "") -> Iterator[tuple[str, str]]:
    """The keys of nested objects are joined with a point. The items of a list count from 0."""
    for key, value in item.items() if isinstance(item, dict) else enumerate(item):
        if isinstance(value, dict | list):
            yield from _members(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", _text(value)


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value))
    return "" if value is None else str(value).strip()
