"""Reading one file as one instrument's table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from logger.decoder import Decoder
from logger.protocols.table import TableInstrument
from logger.quantities import Times
from logger.signals.calibrator import Channel
from measured_mile.logs.progress import Progress
from measured_mile.logs.tables.blocks import Block, Header
from measured_mile.logs.tables.columns import ColumnFinder, Source, find_sources, missing_column
from measured_mile.logs.tables.fields import FieldReader
from measured_mile.logs.tables.files import read_blocks
from measured_mile.logs.tables.labels import check_not_mixed
from measured_mile.logs.tables.numbers import NumberReader
from measured_mile.logs.tables.ordering import in_order, without_shared_stamps
from measured_mile.logs.tables.remarks import Remarks
from measured_mile.logs.tables.stored_columns import StoredColumns
from measured_mile.logs.tables.time_columns import time_columns, with_time_endings
from measured_mile.logs.tables.times import TimeOptions, TimeReader
from reduction.errors import InputError
from reduction.tables.sheets import HEADER_WITHIN

# A file in which this many rows cannot be read, before any that can, is refused without reading the rest.
_MOST_UNREADABLE_ROWS = 50_000
# Above the table, a few lines with numbers are titles, such as "Draught fore,8.1,Draught aft,8.3".
_MOST_TITLE_ROWS = 10
_ROWS_CHECKED_FOR_LABELS = 2000


@dataclass(eq=False)
class Table:
    """A file that has been read. Its rows are in order of time, and its values are not yet calibrated."""

    place: str
    columns: StoredColumns
    counts: Decoder
    remarks: Remarks
    numbered: Sequence[str]
    """The titles that the fields' column numbers refer to."""
    times: Times = field(default_factory=lambda: np.zeros(0, np.int64))
    most_rows_at_one_stamp: int = 1
    """It is more than 1 if stamps repeat, so that the rows were spread out between them."""
    sources: dict[Channel, Source] = field(default_factory=dict)
    origins: dict[Channel, str] = field(default_factory=dict)
    """For people: the column and the unit of each field."""
    time_origin: str = ""
    header: Header = field(default_factory=Header)
    width: int = 0
    unread_titles: list[str] = field(default_factory=list)


def read_table(
    path: Path, place: str, instrument: TableInstrument, options: TimeOptions, numbered: Sequence[str], scratch: Path
) -> Table:
    """`numbered` is the header of the instrument's first file, if this is a later one."""
    table = Table(place, StoredColumns(scratch), instrument.decoder(), Remarks(), numbered)
    reader = _BlockReader(table, instrument, options)
    for block in read_blocks(path, place, table.remarks, instrument.sheet, Progress(f"Reading {place}").update):
        reader.add(block)
    reader.finish()
    return table


class _Layout(NamedTuple):
    """The columns of the time and of the fields, under one header."""

    place: str
    header: Header
    width: int
    time_indexes: list[int]
    sources: dict[Channel, Source]


class _BlockReader:
    def __init__(self, table: Table, instrument: TableInstrument, options: TimeOptions) -> None:
        self._table = table
        self._instrument = instrument
        self._numbers = NumberReader(instrument.decimal_mark)
        self._fields = FieldReader(self._numbers, instrument.where, table.counts, table.remarks)
        self._times = TimeReader(
            options, instrument.time.unit if instrument.time else None, self._numbers, table.remarks
        )
        self._layout: _Layout | None = None
        self._rows = 0
        self._early_faults: list[tuple[int, int, InputError]] = []
        """The parts before the first row that could be read: their count of rows, their first row, and the cause."""

    def add(self, block: Block) -> None:
        try:
            self._read(block)
        except InputError as error:
            # A title or another sheet is no part of the table. But where the table has begun, nothing may be lost.
            if self._layout and block.place == self._layout.place and len(block) > _MOST_TITLE_ROWS:
                raise
            if self._rows:
                self._table.remarks.add(f"{error}. That part of the file is not read", subject=block.place)
                return
            self._early_faults.append((len(block), block.row_numbers[0], error))
            if sum(rows for rows, _, _ in self._early_faults) > _MOST_UNREADABLE_ROWS:
                raise self._main_fault() from None

    def finish(self) -> None:
        table = self._table
        if not self._rows:
            raise self._main_fault()
        for rows, first_row, error in self._early_faults:
            if rows > _MOST_TITLE_ROWS or first_row > HEADER_WITHIN:
                table.remarks.add(f"{error}. That part of the file is not read", subject="unread start")
        times = in_order(self._times.finish(), table.columns, table.place, table.remarks)
        table.times, table.most_rows_at_one_stamp = without_shared_stamps(
            times, table.columns, table.place, is_elapsed=self._times.is_elapsed
        )

    def _main_fault(self) -> InputError:
        if self._early_faults:
            return max(reversed(self._early_faults), key=lambda fault: fault[0])[2]
        left_out = next((remark for remark in self._table.remarks if "is left out" in remark), None)
        if left_out and "more cells" in left_out:
            return InputError(f"{left_out}; a decimal comma needs quotes, or semicolons between the columns")
        return InputError(left_out or f"{self._table.place}: has no row with a time and a number")

    def _read(self, block: Block) -> None:
        table = self._table
        finder = ColumnFinder(block, table.numbered)
        shape = (block.place, block.header, len(block.columns))
        if self._layout and self._layout[:3] == shape:
            time_indexes, sources = self._layout[3:]
        else:
            sources = self._sources(block, finder)
            time_indexes = time_columns(block, self._instrument.time, finder)
            self._check_not_the_time(block, sources, time_indexes)
        self._numbers.find_mark(block, [*time_indexes, *(source.column_index for source in sources.values())])
        columns = self._fields.read(block, sources, finder)
        if self._rows < _ROWS_CHECKED_FOR_LABELS:
            used = {*time_indexes, *(source.column_index for source in sources.values())}
            check_not_mixed(block, columns.values(), {*used, *map(finder.find, self._instrument.ignore)})
        has_time = self._times.add(with_time_endings(block, time_indexes[-1]), time_indexes)
        if not has_time.any() and not self._rows:
            raise block.cell(0, time_indexes[-1]).error("is not a time; name the right column with the key time")
        if len(untimed := np.flatnonzero(~has_time)):
            cause = "its time is missing or cannot be read"
            table.remarks.leave_out(cause, block.place, block.row_numbers[untimed[0]], len(untimed))
        table.columns.append(len(block) - len(untimed), {key: values[has_time] for key, values in columns.items()})
        if not self._layout or self._layout[:3] != shape:
            self._note_layout(block, time_indexes, sources)
        self._layout = _Layout(*shape, time_indexes, sources)
        self._rows += len(block) - len(untimed)

    def _sources(self, block: Block, finder: ColumnFinder) -> dict[Channel, Source]:
        if sources := find_sources(self._instrument, block, finder):
            return sources
        if not self._instrument.field:
            raise InputError(
                f'{block.place}: no header names a quantity and its unit, as "shaft_speed [rpm]" does; '
                "give the instrument fields, which mile import --suggest proposes"
            )
        name = self._instrument.field[0].column
        if isinstance(name, int) and name <= len(self._table.numbered) and block.header.titles:
            name = self._table.numbered[name - 1] or name
        raise missing_column(block.place, name, block.header, len(block.columns))

    def _check_not_the_time(self, block: Block, sources: dict[Channel, Source], time_indexes: list[int]) -> None:
        for field_of_time, index, _ in sources.values():
            if index in time_indexes:
                raise InputError(
                    f"{block.place}, {block.header.label(index)}: holds the time, but is given for "
                    f"{field_of_time.quantity}; in a table every column is counted, the time's too"
                )

    def _note_layout(self, block: Block, time_indexes: list[int], sources: dict[Channel, Source]) -> None:
        table, header = self._table, block.header
        if not self._rows:
            table.header, table.width, table.numbered = header, len(block.columns), table.numbered or header.titles
            table.time_origin = " and ".join(map(header.label, time_indexes))
            used = {*time_indexes, *(source.column_index for source in sources.values())}
            table.unread_titles = [title for index, title in enumerate(header.titles) if title and index not in used]
        for channel in table.sources.keys() - sources.keys():
            lost = f"{table.origins[channel]} is not in the header above row {block.row_numbers[0]}"
            table.remarks.add(f"{block.place}: {lost}, so those rows give no {channel[0]}", subject=str(channel))
        for channel, source in sources.items():
            table.sources.setdefault(channel, source)
            labels = "".join(f' for "{label}"' for label in {**self._instrument.where, **source.field.where}.values())
            table.origins.setdefault(channel, f"{header.label(source.column_index)}{labels}, in {source.unit}")
