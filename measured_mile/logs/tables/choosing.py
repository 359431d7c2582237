"""Which instruments a file belongs to, if it is a table."""

from pathlib import Path

from logger.protocols import recognise
from logger.protocols.table import TableInstrument
from measured_mile.logs.capture import STANDARD_INPUT, source_name
from measured_mile.logs.line_sources import named_in
from measured_mile.logs.tables.blocks import Block
from measured_mile.logs.tables.columns import ColumnFinder
from measured_mile.logs.tables.files import largest_first_block, open_unpacked
from measured_mile.trial_file import Trial
from reduction.errors import InputError


def table_instruments(trial: Trial, path: Path, chosen: str | None) -> list[TableInstrument]:
    """Return none if the file is a line log. `chosen` is the instrument that the user named."""
    instruments = trial.keys.instrument
    tables = [each for each in instruments if isinstance(each, TableInstrument)]
    named = (
        [each for each in instruments if each.name == chosen] if chosen else named_in(source_name(path), instruments)
    )
    if named:
        longest = max(named, key=lambda instrument: len(instrument.name))
        return [each for each in tables if each is longest]
    if path != STANDARD_INPUT and _has_sentences(path):
        return []
    if len(instruments) == 1:
        return tables
    block = None if path == STANDARD_INPUT else largest_first_block(path, None)
    if by_header := [each for each in tables if block and _has_its_titles(each, block)]:
        if len({tuple(field.column for field in each.field) for each in by_header}) == len(by_header):
            return by_header
    elif len(tables) < len(instruments):
        return []
    names = ", ".join(each.name for each in by_header or tables)
    raise InputError(
        f"{path}: its name and its header do not tell its instrument; give --instrument with one of {names}"
    )


def _has_its_titles(instrument: TableInstrument, block: Block) -> bool:
    finder, names = ColumnFinder(block, ()), [field.column for field in instrument.field]
    return bool(names) and all(isinstance(name, str) and finder.find(name) is not None for name in names)


def _has_sentences(path: Path) -> bool:
    """Return whether the file starts with messages, such as NMEA's, that can be read without an instrument."""
    with open_unpacked(path, str(path)) as (_, unpacked):
        return recognise(unpacked.read(1 << 16)) is not None
