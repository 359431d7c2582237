"""Which columns of a table hold the time."""

import re
from dataclasses import replace
from enum import Enum

import pyarrow as pa

from logger.protocols.signal_names import names_time
from logger.protocols.table import TimeColumn
from measured_mile.logs.tables.arrays import from_texts
from measured_mile.logs.tables.blocks import Block, texts
from measured_mile.logs.tables.columns import ColumnFinder, missing_column
from reduction.errors import InputError
from reduction.tables.cells import Cell, is_number
from reduction.tables.dates import ZONE_LETTERS, Stamp, read_stamp

_COMPACT_DATE = re.compile(r"(19|20)\d\d[01]\d[0-3]\d(\d{6})?").fullmatch
_SINCE_1970 = re.compile(r"1\d{9}(\d{3}){0,3}([.,]\d+)?").fullmatch
_ZONE_LETTERS = re.compile(r"(?<=[\dM]) ?[A-Z]{2,4}T$")
_HALF_OF_DAY = re.compile(r"[ap]\.?m\.?", re.IGNORECASE).fullmatch
_OFFSET = re.compile(r"(utc|gmt)([-+]\d\d?(:\d\d)?)?|[-+]\d\d:\d\d", re.IGNORECASE).fullmatch
_CELLS_TO_JUDGE = 9


class Content(Enum):
    DATE_AND_CLOCK = "date and time of day"
    DATE = "date"
    CLOCK = "time of day"
    NUMBER = "number"
    OTHER = "other"


def stamp_of(cell: Cell) -> tuple[Stamp | None, str]:
    """Return what a cell says, and the letters of its zone if they have no single meaning."""
    if (stamp := read_stamp(cell)) or not (letters := _ZONE_LETTERS.search(cell.text)):
        return stamp, ""
    return read_stamp(Cell(cell.text[: letters.start()], cell.place)), letters[0].strip()


def content_of(block: Block, index: int) -> Content:
    """Return what most of a column's cells hold."""
    column = block.columns[index]
    if not isinstance(column, list) and pa.types.is_timestamp(column.type):
        return Content.DATE_AND_CLOCK
    sample = block.sample(index)
    contents = [_content(cell) for cell in sample[:: max(len(sample) // _CELLS_TO_JUDGE, 1)]]
    known = [content for content in contents if content != Content.OTHER]
    # A spreadsheet writes midnight as a date alone.
    if Content.DATE in known and Content.DATE_AND_CLOCK in known:
        return Content.DATE_AND_CLOCK
    return max(dict.fromkeys(known), key=known.count, default=Content.OTHER)


def _content(cell: Cell) -> Content:
    if is_number(cell) and not _COMPACT_DATE(cell.text):
        return Content.NUMBER
    if not (stamp := stamp_of(cell)[0]):
        return Content.CLOCK if re.fullmatch(r"\d+:\d\d:\d\d([.,]\d+)?", cell.text) else Content.OTHER
    return Content.CLOCK if not stamp.days else Content.DATE if stamp.clock is None else Content.DATE_AND_CLOCK


def time_columns(block: Block, given: TimeColumn | None, finder: ColumnFinder) -> list[int]:
    """Return the index of the time's column, or those of the date and the time of day."""
    if not given or not given.column:
        return likely_time_columns(block)
    indexes = []
    for name in given.column:
        if (index := finder.find(name)) is None:
            raise missing_column(block.place, name, block.header, len(block.columns))
        indexes.append(index)
    first = content_of(block, indexes[0])
    if len(indexes) == 2:
        is_date_last = first == Content.CLOCK or content_of(block, indexes[1]) == Content.DATE
        return indexes[::-1] if is_date_last else indexes
    # The user has named one of two columns that stand side by side.
    if first == Content.DATE and _has(block, indexes[0] + 1, Content.CLOCK):
        return [indexes[0], indexes[0] + 1]
    if first == Content.CLOCK and not given.unit and _has(block, indexes[0] - 1, Content.DATE):
        return [indexes[0] - 1, indexes[0]]
    return indexes


def with_time_endings(block: Block, index: int) -> Block:
    """Return the block with AM or PM and the zone added to the times, where these are in the next columns."""
    times = block.columns[index]
    for following in range(index + 1, min(index + 3, len(block.columns))):
        cells = block.sample(following)
        if not cells or not all(_is_time_ending(cell.text) for cell in cells):
            break
        # Beside a time in UTC, a column of zones gives the ship's local time.
        is_spare = _has_zone(block, index) and not _HALF_OF_DAY(cells[0].text)
        if content_of(block, index) in (Content.CLOCK, Content.DATE_AND_CLOCK) and not is_spare:
            # A time whose ending is missing is not known.
            pairs = zip(texts(times), texts(block.columns[following]), strict=True)
            times = from_texts([f"{time} {ending}" if time and ending else "" for time, ending in pairs])
    return replace(block, columns=[times if each == index else column for each, column in enumerate(block.columns)])


def _is_time_ending(text: str) -> bool:
    return bool(_HALF_OF_DAY(text) or _OFFSET(text)) or text in ZONE_LETTERS


def _has_zone(block: Block, index: int) -> bool:
    if re.search("utc|gmt", " ".join([block.header.title(index), *block.header.notes(index)]), re.IGNORECASE):
        return True
    return any((stamp := read_stamp(cell)) and stamp.zone for cell in block.sample(index)[:1])


def _has(block: Block, index: int, content: Content) -> bool:
    return 0 <= index < len(block.columns) and content_of(block, index) == content


class SeveralTimesError(InputError):
    """More than one column can be the time."""

    def __init__(self, block: Block, indexes: list[int]) -> None:
        first, second = (block.header.label(index) for index in indexes[:2])
        title = block.header.title(indexes[0])
        example = f'"{title}"' if title else indexes[0] + 1
        super().__init__(
            f"{block.place}: {first} and {second} can both be the time; choose one with time = {{ column = {example} }}"
        )
        self.indexes = indexes


def likely_time_columns(block: Block) -> list[int]:
    """Raises InputError unless exactly one column, or one pair, can be the time."""
    contents = [content_of(block, index) for index in range(len(block.columns))]
    stamps, dates, clocks, numbers, _ = ([i for i, each in enumerate(contents) if each == kind] for kind in Content)
    named = [index for index in numbers if names_time(title := block.header.title(index)) or "elapsed" in title.lower()]
    since_1970 = [index for index in numbers if all(_SINCE_1970(cell.text) for cell in block.sample(index))]
    # A workbook gives a date the time of midnight.
    if len(stamps) == len(clocks) == 1 and all("00:00:00" in cell.text for cell in block.sample(stamps[0])):
        return [*stamps, *clocks]
    if not stamps and len(dates) == 1 and len(clocks or named) == 1:
        return [*dates, *(clocks or named)]
    candidates = stamps or clocks or since_1970 or named
    if len(candidates) > 1:
        raise SeveralTimesError(block, candidates)
    if not candidates:
        raise InputError(
            f"{block.place}: no column holds dates and times; name the time's column with time = {{ column = 1 }}, "
            'and add unit = "s" if it holds elapsed seconds'
        )
    return candidates
