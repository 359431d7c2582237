"""Lines of numbers with a separator between them."""

from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from logger.decoder import Decoder
from logger.protocols.fields import MAX_PACKED, FieldDecoder, FieldInstrument
from logger.settings import Text
from logger.signals.field import Signal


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

    def decoder(self) -> Decoder:
        return DelimitedDecoder(self)


class DelimitedDecoder(FieldDecoder):
    def __init__(self, instrument: DelimitedInstrument) -> None:
        super().__init__(instrument, knows_line_start=bool(instrument.prefix))
        # A space stands for any run of white space, as in right-aligned columns.
        self._separator = None if instrument.separator == " " else instrument.separator.encode()
        self._prefix = instrument.prefix.encode()
        self._columns = instrument.columns
        self._least_columns = max(field.last_column for field in instrument.field)
        self._parts = [slice(field.column - 1, field.last_column) for field in instrument.field]

    def cells(self, line: bytes) -> Sequence[Sequence[bytes]] | None:
        if not line.startswith(self._prefix):
            self.dropped["other prefix"] += 1
            return None
        cells = line.split(self._separator)
        if len(cells) < self._least_columns or self._columns not in (None, len(cells)):
            self.dropped["wrong number of columns"] += 1
            return None
        cells[0] = cells[0].removeprefix(self._prefix)
        return [cells[part] for part in self._parts]
