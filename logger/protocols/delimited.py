"""Lines of numbers with a separator between them."""

from typing import Self

from pydantic import Field, model_validator

from logger.instrument import Channel, Decoder, Instrument, Quantity, Reading, Scale
from logger.protocols.lines import LineDecoder
from logger.quantities import OF_SHAFTS, QUANTITIES, WITH_CHANNELS
from logger.settings import Section
from logger.units import find_unit


class Column(Section):
    """value = number * scale + offset, in `unit`"""

    column: int = Field(ge=1)
    quantity: Quantity
    unit: str
    scale: Scale = 1.0
    offset: float = 0.0
    shaft: Channel | None = None

    @model_validator(mode="after")
    def _check_unit(self) -> Self:
        find_unit(self.unit, QUANTITIES[self.quantity])
        return self


class DelimitedInstrument(Instrument):
    separator: str = Field(default=",", min_length=1)
    prefix: str = ""
    columns: int | None = Field(default=None, ge=1)
    field: list[Column] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_fields(self) -> Self:
        series = [(field.quantity, self.channel(field)) for field in self.field]
        for quantity, shaft in series:
            if series.count((quantity, shaft)) > 1:
                raise ValueError(f"two fields give {quantity} on channel {shaft}; drop one, or give each its shaft")
        if unused := self.calibration.keys() - {quantity for quantity, _ in series}:
            raise ValueError(f"calibration.{min(unused)} applies to none of its fields")
        last = max(field.column for field in self.field)
        if self.columns is not None and last > self.columns:
            raise ValueError(f"a field reads column {last}, but columns = {self.columns}")
        return self

    def channel(self, field: Column) -> int:
        return field.shaft or self.shaft if field.quantity in WITH_CHANNELS else 1

    @property
    def highest_shaft(self) -> int:
        return max((self.channel(field) for field in self.field if field.quantity in OF_SHAFTS), default=1)

    def decoder(self) -> Decoder:
        return DelimitedDecoder(self)


class DelimitedDecoder(LineDecoder):
    def __init__(self, instrument: DelimitedInstrument) -> None:
        super().__init__()
        # A space stands for any run of white space, as in right-aligned columns.
        self._separator = None if instrument.separator == " " else instrument.separator.encode()
        self._prefix = instrument.prefix.encode()
        self._columns = instrument.columns
        self._least_columns = max(field.column for field in instrument.field)
        self._fields = [
            (field, instrument.channel(field), find_unit(field.unit, QUANTITIES[field.quantity]))
            for field in instrument.field
        ]
        # A port may open in the middle of "1234.5", and without a prefix "34.5" would look sound.
        self._may_be_cut = not self._prefix

    def decode(self, line: bytes) -> list[Reading]:
        if self._may_be_cut:
            self._may_be_cut = False
            self.dropped["first line, perhaps cut"] += 1
            return []
        if not line.startswith(self._prefix):
            self.dropped["other prefix"] += 1
            return []
        cells = line.split(self._separator)
        if len(cells) < self._least_columns or self._columns not in (None, len(cells)):
            self.dropped["wrong number of columns"] += 1
            return []
        cells[0] = cells[0].removeprefix(self._prefix)
        return [
            (field.quantity, shaft, unit.to_si(number * field.scale + field.offset))
            for field, shaft, unit in self._fields
            if (number := self.number(cells[field.column - 1])) is not None
        ]
