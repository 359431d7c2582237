"""Lines of numbers with a separator between them."""

import re
from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from logger.decoder import Decoder
from logger.log_notes import Header, LogNotes
from logger.protocols.columns import column_names, has_split_number, split_cells
from logger.protocols.coordinates import with_hemisphere
from logger.protocols.fields import MAX_PACKED, FieldDecoder, FieldInstrument
from logger.protocols.numbers import with_decimal_points
from logger.settings import Text
from logger.signals.field import Signal

_ONE_NUMBER = re.compile(rb" *[-+]?(?:\d+[.,]?\d*|\d{1,3}(?:[,. ']\d{3})+(?:[.,]\d*)?) *").fullmatch


class Column(Signal):
    column: int = Field(ge=1)
    samples: int = Field(default=1, ge=1, le=MAX_PACKED)
    """How many columns, from this one on, hold one sample each."""

    @property
    def last_column(self) -> int:
        return self.column + self.samples - 1


class DelimitedInstrument(FieldInstrument):
    separator: Text = ","
    prefix: str = ""
    columns: int | None = Field(default=None, ge=1)
    field: list[Column] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        last = max(field.last_column for field in self.field)
        if self.columns is not None and last > self.columns:
            raise ValueError(f"a field reads column {last}, but columns = {self.columns}")
        if self.decimal_mark == self.separator:
            raise ValueError("separator and decimal_mark must differ")
        packed = [field for field in self.field if field.samples > 1]
        if packed and not self.sample_rate_hz:
            raise ValueError("a field packs several samples, so their times need sample_rate_hz")
        if len({field.samples for field in packed}) > 1:
            raise ValueError("fields that pack samples must all pack as many, since they share sample_rate_hz")
        for block in packed:
            if any(other is not block and block.column <= other.column <= block.last_column for other in self.field):
                raise ValueError(f"columns {block.column} to {block.last_column} hold samples, and a field reads one")
        return self

    @property
    def signals(self) -> Sequence[Signal]:
        return self.field

    @property
    def selection(self) -> object:
        return (self.prefix, [field.column for field in self.field])

    @property
    def separator_bytes(self) -> bytes | None:
        """It is None for a space, which stands for any run of white space, as in right-aligned columns."""
        return None if self.separator == " " else self.separator.encode()

    def places(self, header: Header | None, numbered: Header | None) -> list[int | None]:
        """Return the index of each field's first cell in the rows under a header, or None if it has no such column.

        The fields' numbers refer to the header `numbered`. Under any other, the columns are found by their names.
        """
        if header is None or numbered is None:
            return [field.column - 1 for field in self.field]
        ours, theirs = (column_names(each, self.separator_bytes) for each in (header, numbered))
        return [ours.find(theirs, field.column - 1) for field in self.field]

    def decoder(self) -> Decoder:
        return DelimitedDecoder(self)


class DelimitedDecoder(FieldDecoder):
    def __init__(self, instrument: DelimitedInstrument) -> None:
        super().__init__(instrument, knows_line_start=bool(instrument.prefix))
        self._instrument = instrument
        self._separator = instrument.separator_bytes
        self._prefix = instrument.prefix.encode()
        self._usual_width = 0
        self._use_header(None, None)

    def take_notes(self, notes: LogNotes) -> None:
        super().take_notes(notes)
        self._use_header(notes.header, notes.numbered_header)
        row = notes.usual_row.encode("latin-1")
        is_ours = bool(row) and self._separator == b"," and row.startswith(self._prefix)
        self._usual_width = len(split_cells(row, b",") or ()) if is_ours else 0

    def _use_header(self, header: Header | None, numbered: Header | None) -> None:
        instrument = self._instrument
        self._names = column_names(header, self._separator) if header else None
        self._columns = instrument.columns
        if self._names and numbered and self._columns:
            self._columns += len(self._names.names) - len(column_names(numbered, self._separator).names)
        starts = instrument.places(header, numbered)
        self._parts = [
            slice(0, 0) if start is None else slice(start, start + field.samples)
            for start, field in zip(starts, instrument.field, strict=True)
        ]
        self._least_columns = max(1, *(part.stop for part in self._parts))

    def cells(self, line: bytes) -> Sequence[Sequence[bytes]] | None:
        cells = split_cells(line, self._separator)
        if cells is not None and len(cells) == 1 and cells[0] != line and not _ONE_NUMBER(cells[0]):
            # A logger has put the instrument's whole line in quotes.
            line = cells[0].replace(b'""', b'"')
            cells = split_cells(line, self._separator)
        if not line.startswith(self._prefix) and not line.replace(b'"', b"").startswith(self._prefix):
            self.dropped["other prefix"] += 1
            return None
        if cells is None:
            self.dropped["quote not closed"] += 1
            return None
        if self._names:
            is_shifted = self._names.is_shifted(cells, self._least_columns - 1)
        else:
            is_shifted = 0 < self._usual_width < len(cells) and has_split_number(cells, self._least_columns - 1)
        if is_shifted or len(cells) < self._least_columns or self._columns not in (None, len(cells)):
            self.dropped["wrong number of columns"] += 1
            return None
        cells[0] = cells[0].removeprefix(self._prefix)
        if self._separator == b",":
            cells = with_decimal_points(cells, line)
        found = [cells[part] for part in self._parts]
        for index, quantity in self.coordinates.items():
            if len(found[index]) == 1:
                start = self._parts[index].start
                found[index] = [with_hemisphere(quantity, cells[start], cells[:start], cells[start + 1 :])]
        return found
