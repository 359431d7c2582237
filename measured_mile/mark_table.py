"""The table of runs that `mile mark --file` reads."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from logger.quantities import END_OF_TIME, SECOND
from logger.units import Dimension
from reduction.document import time_text
from reduction.entries import CONDITION, HELM_ENTRIES, KIND, ORDER, parse_entry
from reduction.errors import InputError
from reduction.logged.track import Window
from reduction.model import Kind
from reduction.tables.cells import Cell, decimal_mark, is_number, split_unit
from reduction.tables.clock_times import read_ends, read_times
from reduction.tables.dates import read_stamp, stated_zone
from reduction.tables.header import Columns, is_unit
from reduction.tables.header import Kind as ColumnKind
from reduction.tables.table import Table, read_table
from reduction.tables.values import Column, read_values

# The runs of a logged trial are numbered in order of time, so a column "run" is allowed but not used.
# Every column is read as text, because in a table with numbers the last rows without any are taken for a footer.
_COLUMNS: Columns = dict.fromkeys(
    ("start", "end", KIND, CONDITION, ORDER, "date", "run", *HELM_ENTRIES), ColumnKind.TEXT
)
_LONGEST_OVER_MIDNIGHT = 12 * 3600 * SECOND
_TIME_IN_A_REMARK = re.compile(r'"[\d\s./T-]*\d:\d\d')


class MarkedRun(NamedTuple):
    window: Window
    entries: dict[str, float | str | None]
    """The values to enter for the run, by their names in `reduction.entries`."""
    cell: Cell
    """The cell of its start, which names the row in a message."""


class MarkTable(NamedTuple):
    runs: Sequence[MarkedRun]
    """They are in order of time and do not overlap."""
    warnings: Sequence[str]
    is_elapsed: bool


def read_marks(path: Path, zero_time: Callable[[], int]) -> MarkTable:
    """Reads and checks the whole table. `zero_time` is called for the time from which elapsed times count."""
    table = _with_units_row(read_table(path, _COLUMNS))
    for notice in table.notices:
        if notice.code == "skipped_row" and _TIME_IN_A_REMARK.search(notice.message):
            row = notice.message.partition(" is taken")[0]
            raise InputError(f"{path}: {row} has only one time; a run needs a start and an end")
    if table.faults:
        raise next(iter(table.faults.values()))
    for name in ("start", "end"):
        table.require(name)
        if blank := next((cell for cell in table.cells[name] if cell.is_blank), None):
            raise InputError(f"{blank.place}: has no time; fill it in or delete the row")
    warnings = [notice.message for notice in table.notices]
    columns = [table.columns[name] for name in ("start", "end", ORDER) if name in table.columns]
    is_elapsed = _is_elapsed(columns[0])
    angles = [replace(table.columns[name], kind=Dimension.ANGLE) for name in HELM_ENTRIES if name in table.columns]
    numbers = (split_unit(cell)[0] for column in (*angles, *(columns if is_elapsed else ())) for cell in column.cells)
    # Three decimals are usual in seconds, and a thousands separator is not.
    mark = decimal_mark(numbers, likely=".")
    table = replace(table, numbers={column.name: read_values(column, mark) for column in angles})
    times = _elapsed_times(columns, mark, zero_time()) if is_elapsed else _clock_times(columns, table, warnings)
    runs = sorted(
        (_run(table, row, each) for row, each in enumerate(zip(*times, strict=True))), key=lambda run: run.window
    )
    for before, after in pairwise(runs):
        if after.window.start < before.window.end:
            raise after.cell.error(f'is before the end of the run that starts at "{before.cell.text}"')
    return MarkTable(runs, warnings, is_elapsed)


def _with_units_row(table: Table) -> Table:
    """If the first row has units such as "s", "UTC+9" or "deg", returns the table with them in its header."""
    first = {name: column.cells[0] for name, column in table.columns.items() if not column.cells[0].is_blank}
    units = {name: cell.text.strip("[]() ") for name, cell in first.items()}
    is_units = all(
        is_unit(text, name, Dimension.ANGLE if name in HELM_ENTRIES else Dimension.TIME)
        or (" " not in text and text[:1].isalpha() and stated_zone(text))
        for name, text in units.items()
    )
    if not units or not is_units or table.row_count < 2:
        return table
    columns = {}
    for name, column in table.columns.items():
        if column.spelling and units.get(name, column.spelling).lower() != column.spelling.lower():
            raise first[name].error(f'differs from the unit above it, "{column.spelling}"; delete one')
        columns[name] = replace(column, spelling=units.get(name, column.spelling), cells=column.cells[1:])
    cells = {name: column.cells for name, column in columns.items()}
    return replace(table, row_count=table.row_count - 1, columns=columns, cells=cells)


def _is_elapsed(starts: Column) -> bool:
    """Times are elapsed times if the header or the first cell has a unit of time."""
    first = starts.cells[0]
    number, unit = split_unit(first)
    if is_unit(starts.spelling, starts.name, Dimension.TIME) and ":" not in first.text:
        return True
    if not is_number(number):
        return False
    if unit and is_unit(unit, starts.name, Dimension.TIME):
        return True
    stamps = [read_stamp(cell) for cell in starts.cells]
    if not unit and not any(stamp and stamp.clock for stamp in stamps):
        raise first.error(
            'is not a date and time; for seconds since the start of the record, name the column "start [s]"'
        )
    return False


def _elapsed_times(columns: Sequence[Column], mark: str, zero_time: int) -> list[list[int | None]]:
    times = []
    for column in columns:
        in_seconds = replace(column, kind=Dimension.TIME, spelling=column.spelling or columns[0].spelling)
        times.append(
            [None if each is None else zero_time + round(each * SECOND) for each in read_values(in_seconds, mark)]
        )
    return times


def _clock_times(columns: Sequence[Column], table: Table, warnings: list[str]) -> list[list[int | None]]:
    first = columns[0]
    starts = read_times(first, table.columns.get("date"))
    if not starts.is_dated:
        raise first.cells[0].error('has no date; write it like 2026-05-04 09:30:00, or add a column "date"')
    if starts.doubt:
        warnings.append(f"In {table.path.name}, {starts.doubt}.")
    if not _has_zone(first.cells[0]) and not stated_zone(first.spelling):
        warnings.append(
            f'The times in {table.path.name} are read as UTC. For another zone, use a header like "start [UTC+9]".'
        )
    for cell in (cell for column in columns[1:] for cell in column.cells if not cell.is_blank):
        if (stamp := read_stamp(cell)) and stamp.days and _has_zone(cell) != _has_zone(first.cells[0]):
            raise cell.error("and the first start differ in having a zone; give all times a zone, or none")
    return [list(starts.times), *(read_ends(column, first, starts.times) for column in columns[1:])]


def _has_zone(cell: Cell) -> bool:
    return (stamp := read_stamp(cell)) is not None and stamp.zone is not None


def _run(table: Table, row: int, times: Sequence[int | None]) -> MarkedRun:
    cells = {name: column[row] for name, column in table.cells.items() if not column[row].is_blank}
    start, end, order = (*times, None)[:3]
    if start is None or not 0 <= start < END_OF_TIME:
        raise cells["start"].error("is not a time after 1970")
    # An end without a date that is earlier than its start has been read as on the next day.
    if end is None or not start < end < start + _LONGEST_OVER_MIDNIGHT:
        raise cells["end"].error("is not after its start, or is more than 12 hours after it")
    entries: dict[str, float | str | None] = {}
    for name in (name for name in (KIND, CONDITION, *HELM_ENTRIES) if name in cells):
        try:
            number = table.numbers[name][row] if name in HELM_ENTRIES else None
            entries[name] = (
                parse_entry(name, cells[name].text) if number is None else HELM_ENTRIES[name].check(abs(number))
            )
        except ValueError as fault:
            raise cells[name].error(str(fault)) from None
    if ORDER in cells:
        if order is None or not start <= order < end:
            raise cells[ORDER].error("is not a time between the start and the end of its run")
        if entries.setdefault(KIND, Kind.MANOEUVRE.value) != Kind.MANOEUVRE:
            raise cells[ORDER].error(f'is the time of an order, but the kind is "{entries[KIND]}" and not "manoeuvre"')
        entries[ORDER] = time_text(order)
    return MarkedRun(Window(start, end), entries, cells["start"])
