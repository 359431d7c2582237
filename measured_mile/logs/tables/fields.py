"""The values of a block's fields, in our units. They are not yet calibrated."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from logger.decoder import Decoder
from logger.quantities import QUANTITIES, Floats
from logger.signals.calibrator import Channel
from measured_mile.logs.tables.blocks import Block
from measured_mile.logs.tables.columns import ColumnFinder, Source, header_unit
from measured_mile.logs.tables.labels import rows_where
from measured_mile.logs.tables.numbers import EMPTY, MALFORMED, UNAVAILABLE, NumberReader
from measured_mile.logs.tables.positions import read_positions
from measured_mile.logs.tables.remarks import Remarks
from reduction.tables.cells import Cell, read_number, split_unit
from reduction.tables.directions import off_the_bow
from reduction.tables.header import column_unit, is_unit
from reduction.tables.values import in_words


class FieldReader:
    def __init__(self, numbers: NumberReader, where: Mapping[str, str], counts: Decoder, remarks: Remarks) -> None:
        """`where` holds the labels of the instrument's rows."""
        self._where = where
        self._numbers = numbers
        self._counts = counts
        self._remarks = remarks

    def read(self, block: Block, sources: Mapping[Channel, Source], finder: ColumnFinder) -> dict[Channel, Floats]:
        """A cell without a value gives `EMPTY` or `UNAVAILABLE`."""
        coordinates = {
            quantity: source
            for (quantity, _), source in sources.items()
            if quantity in ("latitude", "longitude") and source.field.scale == 1
        }
        positions, found = read_positions(block, coordinates, finder), {}
        for (quantity, channel), source in sources.items():
            if (numbers := positions.get(quantity)) is None:
                numbers = self._numbers.numbers(block.columns[source.column_index], partial(self._words, source))
            if where := {**self._where, **source.field.where}:
                numbers = np.where(rows_where(block, where, finder), numbers, EMPTY)
            if len(malformed := np.flatnonzero(numbers == MALFORMED)):
                self._counts.dropped["malformed number"] += len(malformed)
                fault = block.cell(int(malformed[0]), source.column_index).error("is not a value, and is dropped")
                self._remarks.add(str(fault), subject=f"malformed {quantity} {channel}")
            self._compare_units(block, source)
            found[quantity, channel] = self._converted(source, numbers)
        return found

    def _words(self, source: Source, cell: Cell) -> float | None:
        """Return the number for a cell such as "12.3 kn" or "P 30", in the field's unit."""
        quantity, dimension = source.field.quantity, QUANTITIES[source.field.quantity]
        if not is_unit(source.unit, quantity, dimension) or source.field.gauge:
            return None
        unit = column_unit(source.unit, quantity, dimension)
        number, spelling = split_unit(cell)
        if is_unit(spelling, quantity, dimension):
            is_same = column_unit(spelling, quantity, dimension) == unit
            return read_number(number, self._numbers.mark) if is_same else None
        direction = off_the_bow(cell) if quantity == "rudder_angle" else in_words(quantity, cell)
        return None if direction is None else direction / unit.factor

    def _converted(self, source: Source, numbers: Floats) -> Floats:
        field, has_number = source.field, np.isfinite(numbers)
        values = np.where(np.isnan(numbers), numbers, UNAVAILABLE)
        if field.gauge or field.current_loop:
            read = field.reader(self._counts)
            readings = (read(number) for number in numbers[has_number].tolist())
            values[has_number] = [UNAVAILABLE if value is None else value for value in readings]
            return values
        has_number &= ~np.isin(numbers, field.missing)
        unit = column_unit(source.field.plain_unit or source.unit, field.quantity, QUANTITIES[field.quantity])
        with np.errstate(over="ignore"):
            signal = numbers[has_number] * field.scale + field.offset
            values[has_number] = (signal * unit.factor + unit.offset) / field.gear_ratio
        return values

    def _compare_units(self, block: Block, source: Source) -> None:
        field, index = source.field, source.column_index
        if not field.unit or field.scale != 1 or field.gauge or field.current_loop:
            return
        stated, dimension = header_unit(block.header, index, field.quantity), QUANTITIES[field.quantity]
        if stated and len({column_unit(each, field.quantity, dimension) for each in (stated, field.plain_unit)}) > 1:
            self._remarks.add(
                f'{block.place}, {block.header.label(index)}: the header says "{stated}", but the field\'s unit '
                f'"{field.unit}" is used. Check which is right'
            )
