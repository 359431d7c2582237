"""Files with a row for each time and a column for each signal. They are imported, and never read from a port."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from logger.decoder import Decoder, Message
from logger.instrument import Instrument
from logger.protocols.where import Where
from logger.quantities import QUANTITIES
from logger.settings import Section, Text
from logger.signals.field import Signal
from logger.signals.gauges import Conversion
from logger.units import Dimension, find_unit, parse_measure

LONGEST_HOLD = 86_400.0
"""In seconds."""

_DEGREES_AND_MINUTES = re.compile(r"d+m+(\.m+)?", re.IGNORECASE).fullmatch
_HOLD_IF_TRUE = 3600.0
_FRACTIONS_OF_A_SECOND = {"ms": 1e-3, "us": 1e-6, "\N{MICRO SIGN}s": 1e-6, "ns": 1e-9}


def seconds_in(unit: str) -> float:
    """Return the length of a unit of time in seconds. Raises UnitError for any other text."""
    return _FRACTIONS_OF_A_SECOND.get(unit.strip().lower()) or find_unit(unit, Dimension.TIME).factor


def _check_time_unit(unit: str) -> str:
    seconds_in(unit)
    return unit


def _check_column(column: object) -> object:
    is_number = isinstance(column, int) and not isinstance(column, bool) and column >= 1
    if not is_number and not (isinstance(column, str) and column.strip()):
        raise ValueError(f'must be a header in quotes, such as "Time", or a number from 1, not {column!r}')
    return column


def _hold_seconds(hold: object) -> float:
    seconds = _HOLD_IF_TRUE * hold if isinstance(hold, bool) else parse_measure(str(hold), Dimension.TIME)
    if not 0 <= seconds <= LONGEST_HOLD:
        raise ValueError('must be true, false, or a time of at most a day, such as "10 min"')
    return seconds


ColumnName = Annotated[str | int, BeforeValidator(_check_column)]
"""A column's header, or its number from 1."""

Hold = Annotated[float, BeforeValidator(_hold_seconds)]
"""The longest time in seconds for which a value is repeated. With 0 it is never repeated."""


class TimeColumn(Section):
    column: list[ColumnName] = Field(min_length=1, max_length=2)
    """One column, or the date's column and the time of day's."""
    unit: Annotated[str, AfterValidator(_check_time_unit)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _accept_short_forms(cls, table: Any) -> Any:
        table = table if isinstance(table, dict) else {"column": table}
        return table if isinstance(table.get("column", []), list) else table | {"column": [table["column"]]}


class TableField(Signal):
    column: ColumnName
    unit: str = ""
    """It may be left out where the table's header gives it."""
    minutes: ColumnName | None = None
    """The column with the minutes of a latitude or longitude, if `column` has only the degrees."""
    hemisphere: ColumnName | None = None
    """The column with N and S, or with E and W. It may be left out where it is the next column."""
    hold: Hold | None = None
    where: Where = Field(default_factory=dict)
    """Only the rows with these labels give the field."""

    @model_validator(mode="after")
    def _check_position_keys(self) -> Self:
        if (self.minutes or self.hemisphere) and self.quantity not in ("latitude", "longitude"):
            raise ValueError(f"minutes and hemisphere are for latitude and longitude, not for {self.quantity}")
        if not self.unit and (self.gauge or self.current_loop):
            raise ValueError('lacks the key "unit", which a raw signal needs')
        return self

    @property
    def has_minutes_in_number(self) -> bool:
        """Whether the unit is "ddmm", which means that 5512.5 is 55 degrees and 12.5 minutes."""
        return self.quantity in ("latitude", "longitude") and _DEGREES_AND_MINUTES(self.unit) is not None

    @property
    def plain_unit(self) -> str:
        """The unit of the numbers after degrees and minutes have been joined."""
        return "deg" if self.has_minutes_in_number else self.unit

    def conversion(self, unit: str) -> Conversion:
        return super().conversion(self.plain_unit if unit == self.unit else unit)


class TableInstrument(Instrument):
    port: str = ""
    time: TimeColumn | None = None
    field: list[TableField] = Field(default_factory=list)
    ignore: list[ColumnName] = Field(default_factory=list)
    """Columns that are not read, although their headers name a quantity or their cells look like labels."""
    where: Where = Field(default_factory=dict)
    """Only the rows with these labels belong to the instrument."""
    decimal_mark: Literal[".", ","] | None = None
    sheet: Text | None = None
    hold: Hold | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_port(cls, table: Any) -> Any:
        if isinstance(table, dict) and "port" in table:
            raise ValueError('a table is read from files with mile import, so it has no port; delete the key "port"')
        return table

    @property
    def signals(self) -> Sequence[Signal]:
        return self.field

    @property
    def quantities(self) -> set[str]:
        """Without fields, the headers may name any quantity."""
        return super().quantities if self.field else set(QUANTITIES)

    def decoder(self) -> Decoder:
        return TableCounts()


class TableCounts(Decoder):
    """Counts what is dropped from a table. A table is read column by column, so single lines give no readings."""

    def feed(self, data: bytes, *, whole: bool = False) -> list[Message]:
        self.dropped["a single line, but the instrument reads whole tables"] += 1
        return []

    def restart(self) -> None:
        """There is no half message to forget."""

    def asked(self, request: bytes) -> None:
        """A table is never polled."""
