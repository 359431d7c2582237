"""Latitudes and longitudes that are not plain degrees: with minutes, with a hemisphere, or in several columns."""

import re
from collections.abc import Mapping

import numpy as np

from logger.protocols.coordinates import in_degrees
from logger.quantities import Floats
from measured_mile.logs.tables.blocks import Block, texts
from measured_mile.logs.tables.columns import ColumnFinder, Source, missing_column
from measured_mile.logs.tables.numbers import EMPTY, MALFORMED, UNAVAILABLE
from reduction.tables.cells import Cell, is_number, narrow

_LETTERS = {"latitude": ("N", "S"), "longitude": ("E", "W")}
_ONE_NUMBER = re.compile(r"([-+]?)(\d+)(\.\d*)? ?([NSEW]?)", re.IGNORECASE).fullmatch
# No one writes degrees with this many digits. It is NMEA's way to write degrees and minutes.
_PADDED = {"latitude": re.compile(r"-?0\d{3}[.,]").match, "longitude": re.compile(r"-?0\d{4}[.,]").match}


def read_positions(block: Block, sources: Mapping[str, Source], finder: ColumnFinder) -> dict[str, Floats]:
    """Return the coordinates in degrees, by quantity. Return none if they are plain numbers."""
    parts = {quantity: _columns(block, source, finder) for quantity, source in sources.items()}
    samples = [(quantity, cell) for quantity, indexes in parts.items() for cell in block.sample(indexes[0])]
    is_run_together = any(source.field.has_minutes_in_number for source in sources.values())
    is_run_together |= any(_PADDED[quantity](cell.text) for quantity, cell in samples)
    has_words = any(not is_number(cell) and re.search(r"\d", cell.text) for _, cell in samples)
    if not (is_run_together or has_words or any(len(indexes) > 1 for indexes in parts.values())):
        return {}
    cells = {
        quantity: list(zip(*(texts(block.columns[index]) for index in indexes), strict=True))
        for quantity, indexes in parts.items()
    }
    found = {quantity: np.full(len(block), EMPTY) for quantity in sources}
    for row in range(len(block)):
        written = {}
        for quantity, column in cells.items():
            if Cell(column[row][0], "").is_blank:
                found[quantity][row] = UNAVAILABLE if column[row][0] else EMPTY
            else:
                written[quantity] = _joined(quantity, column[row], is_run_together=is_run_together)
        for quantity, degrees in (in_degrees(written) or dict.fromkeys(written, MALFORMED)).items():
            found[quantity][row] = degrees
    return found


def _columns(block: Block, source: Source, finder: ColumnFinder) -> list[int]:
    """Return the indexes of the columns with the degrees, and with the minutes, seconds and hemisphere if any."""
    field, indexes = source.field, [source.column_index]
    for name in filter(None, (field.minutes, field.hemisphere)):
        if (index := finder.find(name)) is None:
            raise missing_column(block.place, name, block.header, len(block.columns))
        indexes.append(index)
    for word in () if field.minutes else ("min", "sec"):
        following = source.column_index + len(indexes) - bool(field.hemisphere)
        if re.search(rf"(?<![a-z]){word}", block.header.title(following).lower()) and _is_whole(block, following - 1):
            indexes.insert(following - source.column_index, following)
    for index in () if field.hemisphere else (indexes[-1] + 1, source.column_index - 1):
        letters = {cell.text.upper() for cell in block.sample(index)} if 0 <= index < len(block.columns) else set()
        if letters and letters <= set(_LETTERS[field.quantity]):
            return [*indexes, index]
    return indexes


def _is_whole(block: Block, index: int) -> bool:
    return all(re.fullmatch(r"[-+]?\d{1,3}([.,]0*)?°?", cell.text) for cell in block.sample(index))


def _joined(quantity: str, cells: tuple[str, ...], *, is_run_together: bool) -> bytes:
    # A blank cell leaves the minutes or the sign unknown, so the question mark makes the whole position malformed.
    text = " ".join(narrow(cell).replace(",", ".") or "?x" for cell in cells)
    if is_run_together and (parts := _ONE_NUMBER(text)):
        sign, whole, decimals, letter = parts.groups(default="")
        text = f"{sign}{whole.zfill(4)}{decimals}{letter or _LETTERS[quantity][sign == '-']}"
    return text.encode()
