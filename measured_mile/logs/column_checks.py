"""A `delimited` instrument's column numbers, compared with the headers of the logs that it imports."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from logger.log_notes import Header
from logger.protocols.columns import column_names, split_cells
from logger.protocols.delimited import Column, DelimitedInstrument
from logger.protocols.lines import is_number
from logger.protocols.signal_names import names_quantity
from measured_mile.logs.capture import USE_A_TABLE, readable
from reduction.errors import InputError

_MOST_COLUMNS_SHOWN = 30
_MOST_DEVICES = 16
_ENDS_WITH_CLOCK = re.compile(rb"(?<![-+\d])\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? +$|-\d\d:\d\d:\d\d +$").search
_WORD = re.compile(rb"\(?(?:[A-Za-z\x80-\xff. ]{2,20}|[-+]\d\d?(?::\d\d)? ?[Hh])\)?").fullmatch


def _names(instrument: DelimitedInstrument, header: Header) -> list[str]:
    return [readable(name.encode("latin-1")) for name in column_names(header, instrument.separator_bytes).names]


def fitting_fields(instrument: DelimitedInstrument, header: Header, shift: int = 0) -> int:
    """Count the fields whose header names their quantity, if their column numbers are lowered by `shift`."""
    names = dict(enumerate(_names(instrument, header), start=1))
    return sum(names_quantity(names.get(field.column - shift, ""), field.quantity) for field in instrument.field)


def numbered_columns(instrument: DelimitedInstrument, header: Header) -> str:
    shown = [f'{number} "{name}"' for number, name in enumerate(_names(instrument, header), start=1)]
    if not shown:
        return f"Only the columns after the time are read, and there are none. {USE_A_TABLE}"
    more = ", ..." * (len(shown) > _MOST_COLUMNS_SHOWN)
    return f"The time is not counted, so the columns are {', '.join(shown[:_MOST_COLUMNS_SHOWN])}{more}."


def miscounted(instrument: DelimitedInstrument, header: Header) -> str | None:
    """Return a warning if the headers fit the fields better when the time's columns are counted too."""
    shifts = range(column_names(header, instrument.separator_bytes).time_columns + 1)
    if not (shift := max(shifts, key=lambda each: fitting_fields(instrument, header, each))):
        return None
    names = dict(enumerate(_names(instrument, header), start=1))
    changes = [
        f'{field.quantity} is read from "{names.get(field.column, "")}", but "{meant}" is column {field.column - shift}'
        for field in instrument.field
        if (meant := names.get(field.column - shift))
    ]
    return f"the column numbers seem to count the time, which is not counted: {'; '.join(changes)}."


def origin(instrument: DelimitedInstrument, field: Column, headers: Sequence[tuple[Header, Header]]) -> str:
    """Say where a field is read. Each pair is a log's header, and the header that the column numbers refer to."""
    found = []
    for header, numbered in headers:
        place, names = instrument.places(header, numbered)[instrument.field.index(field)], _names(instrument, header)
        if place is not None and place < len(names):
            found.append(f'column {place + 1}, "{names[place]}"')
    return "; ".join(dict.fromkeys(found)) or f"column {field.column}"


def check_changed_header(instrument: DelimitedInstrument, header: Header, numbered: Header, log: str) -> Iterator[str]:
    """Yield a warning for each column that has moved or has gone. Raise InputError if its meaning may have changed."""
    ours, theirs = (column_names(each, instrument.separator_bytes) for each in (header, numbered))
    names, old_names = _names(instrument, header), _names(instrument, numbered)
    has_new_names = bool({name.lower() for name in names} - {name.lower() for name in old_names})
    cure = "Correct the header in a copy of the file, or import the file as an [[instrument]] of its own."
    for field, place in zip(instrument.field, instrument.places(header, numbered), strict=True):
        if (old := field.column - 1) >= len(old_names):
            if place is None:
                raise InputError(f"{log}: its header differs, and column {field.column} had no name before. {cure}")
        elif place is None and (has_new_names or old_names[old] in names):
            raise InputError(
                f'{log}: its header differs from the first one, and has no clear column "{old_names[old]}" for '
                f"{field.quantity}. {numbered_columns(instrument, header)} {cure}"
            )
        elif place is None:
            yield f'its header has no column "{old_names[old]}", so it gives no {field.quantity}'
        elif place < len(names):
            if ours.units[place] and theirs.units[old] and ours.units[place].lower() != theirs.units[old].lower():
                new_unit, old_unit = (
                    readable(each.encode("latin-1")) for each in (ours.units[place], theirs.units[old])
                )
                raise InputError(f'{log}: the unit of "{names[place]}" is "{new_unit}", and was "{old_unit}". {cure}')
            if names[place : place + field.samples] != old_names[old : old + field.samples] and field.samples > 1:
                raise InputError(f"{log}: the columns with the samples of {field.quantity} have changed. {cure}")
            if place != old:
                yield f'its header differs, so "{names[place]}" is found by its name in column {place + 1}'


def other_width(instrument: DelimitedInstrument, lines: Sequence[bytes], numbered: Header) -> str | None:
    """Return a warning if a log without a header has another number of columns than the logs with one."""
    rows = (split_cells(line, instrument.separator_bytes) or () for line in lines[:200])
    ((width, _),) = Counter(map(len, rows)).most_common(1)
    first_row = split_cells(numbered.first_row.encode("latin-1"), instrument.separator_bytes) or ()
    if instrument.prefix or width == len(first_row):
        return None
    return (
        f"it has no header and {width} columns after the time, but the rows under the header of another log have "
        f"{len(first_row)}. Its columns are read by their numbers, and may be the wrong ones."
    )


def check_text_after_clock(
    instrument: DelimitedInstrument, stamp: bytes, lines: Sequence[bytes], log: str
) -> str | None:
    """Look for a word between the time of day and the first separator, which may be a zone or mean am or pm.

    Instruments start their lines with words in capitals, so these only get a warning. Any other raises InputError.
    """
    separator = instrument.separator_bytes
    if instrument.prefix or not separator or not _ENDS_WITH_CLOCK(stamp):
        return None
    words = [*dict.fromkeys(line.partition(separator)[0].strip() for line in lines[:200] if separator in line)]
    if not 1 <= len(words) <= 2 or not all(map(_WORD, words)):
        return None
    word = readable(words[0])
    doubt = (
        f'"{word}" follows the time of day, and may be a part of the time or the first column. If it is the first '
        f'column, set prefix = "{word}". If not, remove it in a copy of the file, and give the zone with --zone.'
    )
    if len(words) == 1 and not words[0].isupper():
        raise InputError(f"{log}: {doubt}")
    return f"{doubt} It is counted as column 1."


def alternating_names(instrument: DelimitedInstrument, lines: Sequence[bytes]) -> str | None:
    """Return a warning if a column of text changes from line to line, as the names of several devices would."""
    rows = [split_cells(line, instrument.separator_bytes) or [] for line in lines[:200]]
    rows = [cells for line, cells in zip(lines, rows, strict=False) if line.startswith(instrument.prefix.encode())]
    for place in range(min(max(field.column for field in instrument.field), *map(len, rows or [[]]))):
        texts = [cells[place].strip() for cells in rows]
        names = list(dict.fromkeys(texts))
        is_text = all(name and not name[:1].isdigit() and not is_number(name) for name in names)
        takes_turns = 2 * sum(one != other for one, other in pairwise(texts)) >= len(texts)
        if is_text and takes_turns and 1 < len(names) <= min(_MOST_DEVICES, len(texts) / 2):
            return (
                f'column {place + 1} changes between "{readable(names[0])}" and "{readable(names[1])}". If these are '
                "devices or signals, their values are mixed; give each an [[instrument]] with a prefix or a pattern."
            )
    return None
