"""Which column each field is read from, and in which unit."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from logger.protocols.table import ColumnName, TableField, TableInstrument
from logger.quantities import QUANTITIES, WITH_CHANNELS
from logger.settings import suggestion
from logger.signals.calibrator import Channel
from logger.units import is_any_unit, spellings
from measured_mile.logs.tables.blocks import Block, Header
from reduction.errors import InputError
from reduction.tables.cells import narrow
from reduction.tables.header import is_unit, name_and_unit, recognise

# At the end of a name these letters often mean something else, such as "port side" or "inlet".
_DOUBTFUL_ENDINGS = frozenset(("ps", "in", "k", "s", "g", "n", "mn", "cv", "pk", "f", "w", "mb", "nm", "1"))
_NUMBERED = re.compile(r"(.*?)[ _]?([1-4])( ?[\[(].*)?").fullmatch
_USUAL_UNITS = {"latitude": "deg", "longitude": "deg", "shaft_revolutions": "rev"}


class Source(NamedTuple):
    """A field, and the column that it is read from."""

    field: TableField
    column_index: int
    unit: str


class ColumnFinder:
    """Finds columns under one header. A number refers to the header `numbered`, and is followed by its title."""

    def __init__(self, block: Block, numbered: Sequence[str]) -> None:
        self._block = block
        self._numbered = numbered

    def find(self, name: ColumnName) -> int | None:
        """Return the column's index, or None if this part of the table has no such column."""
        header, width = self._block.header, len(self._block.columns)
        if isinstance(name, str):
            return self._by_title(name)
        title = self._numbered[name - 1] if name <= len(self._numbered) else ""
        if not header.titles or not self._numbered or header.titles[:name] == tuple(self._numbered[:name]):
            return name - 1 if name <= width else None
        return self._by_title(title) if title else None

    def _by_title(self, name: str) -> int | None:
        block = self._block
        for is_same in (_is_same_text, _is_same_name):
            for row in (block.header.titles, *block.header.other_rows):
                found = [index for index, title in enumerate(row[: len(block.columns)]) if is_same(name, title)]
                if len(found) > 1:
                    raise InputError(
                        f'{block.place}: columns {found[0] + 1} and {found[1] + 1} are both named "{name}"; '
                        "give the column by its number"
                    )
                if found:
                    return found[0]
        return None


def _is_same_text(name: str, title: str) -> bool:
    return " ".join(narrow(name).casefold().split()) == " ".join(narrow(title).casefold().split())


def _is_same_name(name: str, title: str) -> bool:
    """Underscores, spaces and the unit do not matter. Other words in brackets do, as in "Speed (GPS)"."""
    ours, theirs = name_and_unit(name), name_and_unit(title)
    is_only_unit = not ours.spelling or (is_any_unit(ours.spelling) and is_any_unit(theirs.spelling or "m"))
    return bool(ours.name) and ours.name == theirs.name and is_only_unit


def find_sources(instrument: TableInstrument, block: Block, finder: ColumnFinder) -> dict[Channel, Source]:
    """Return the fields that this block has columns for. Headers that name a quantity and its unit need no field."""
    sources = {}
    for field in instrument.field:
        if (index := finder.find(field.column)) is not None:
            unit = field.unit or header_unit(block.header, index, field.quantity)
            if not unit:
                example = spellings(QUANTITIES[field.quantity])[0]
                raise InputError(
                    f"{block.place}, {block.header.label(index)}: the header gives no unit; "
                    f'give the field for {field.quantity} one, such as unit = "{example}"'
                )
            sources[field.quantity, instrument.channel(field)] = Source(field, index, unit)
    taken = {source.column_index for source in sources.values()} | set(map(finder.find, instrument.ignore))
    described = {(quantity, instrument.channel(field)) for field in instrument.field for quantity in field.quantities}
    for source in _self_describing(block, accepts_synonyms=not instrument.field):
        channel = (source.field.quantity, instrument.channel(source.field))
        if source.column_index in taken or channel in described:
            continue
        if other := sources.get(channel):
            both = " and ".join(block.header.label(each.column_index) for each in (other, source))
            raise InputError(f"{block.place}: {both} both give {channel[0]}; choose one with a field")
        sources[channel] = source
    return sources


def _self_describing(block: Block, *, accepts_synonyms: bool) -> Iterator[Source]:
    for index, title in enumerate(block.header.titles[: len(block.columns)]):
        named, shaft = recognise(title, QUANTITIES), None
        if not named and (parts := _NUMBERED(title)):
            named, shaft = recognise(parts[1] + (parts[3] or ""), QUANTITIES), int(parts[2])
        if not named or (named.is_guess and not accepts_synonyms) or (shaft and named.name not in WITH_CHANNELS):
            continue
        if unit := header_unit(block.header, index, named.name):
            yield Source(TableField(column=index + 1, quantity=named.name, shaft=shaft), index, unit)


def header_unit(header: Header, index: int, quantity: str) -> str | None:
    """Return the unit that a column's header gives, if it is a unit of this quantity."""
    name, in_brackets, _ = name_and_unit(title := header.title(index))
    stated = [in_brackets, *(note.strip("[]() ") for note in header.notes(index))]
    words = re.split(r"[\s_,]+", narrow(title).strip())
    endings = [joint.join(words[-count:]) for count in (2, 1) for joint in "/*" if count < len(words)]
    stated += [ending for ending in endings if ending.lower() not in _DOUBTFUL_ENDINGS and not in_brackets]
    stated += ["rpm"] * ("rpm" in name.split("_") and not any(stated[: 1 + len(header.notes(index))]))
    found = (unit for unit in stated if is_unit(unit, quantity, QUANTITIES[quantity]))
    return next(found, None if in_brackets else _USUAL_UNITS.get(quantity))


def missing_column(place: str, name: ColumnName, header: Header, width: int) -> InputError:
    """Return the error for a column that no part of the table has."""
    if isinstance(name, int):
        return InputError(f"{place}: has no column {name}, because its rows have {width} columns")
    if not (titles := [title for title in header.titles if title]):
        return InputError(f'{place}: has no header, so there is no column "{name}"; give the column by its number')
    return InputError(f'{place}: has no column "{name}"; {suggestion(name, titles)[:600]}')
