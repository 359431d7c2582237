"""`mile import --suggest`: an [[instrument]] block for a table, from its headers, its units and its values."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from logger.protocols.table import ColumnName
from logger.quantities import MAX_CHANNELS, WITH_CHANNELS, Floats
from measured_mile.afterwards.paperwork import toml_value
from measured_mile.logs.capture import source_name
from measured_mile.logs.tables.blocks import Block
from measured_mile.logs.tables.counted_times import epoch_unit, is_day_number
from measured_mile.logs.tables.files import largest_first_block
from measured_mile.logs.tables.guessing import Guess, guess_field
from measured_mile.logs.tables.numbers import NumberReader
from measured_mile.logs.tables.time_columns import Content, SeveralTimesError, content_of, likely_time_columns
from reduction.errors import InputError


def suggest(path: Path, name: str | None) -> str:
    """Return the block as TOML. `name` is the instrument's, and by default comes from the file's name."""
    if not (block := largest_first_block(path, None)):
        raise InputError(f"{path}: has no row with a time and a number, so it is not a table")
    numbers, keys = NumberReader(None), []
    try:
        numbers.find_mark(block, range(len(block.columns)))
    except InputError:
        keys.append('decimal_mark = "."  # guessed: the numbers could have either mark')
    time_indexes, time_line = _time_key(block, numbers)
    lines = [
        f'# Proposed for {_plain(path.name)}, from {len(block)} of its rows. Check each line that says "guessed".',
        "[[instrument]]",
        f"name = {toml_value(name or source_name(path))}",
        'protocol = "table"',
        *keys,
        time_line,
        "field = [",
        *_field_lines(block, numbers, time_indexes, path.stem),
        "]",
    ]
    return "\n".join(lines) + "\n"


def _time_key(block: Block, numbers: NumberReader) -> tuple[list[int], str]:
    comment = ""
    try:
        indexes = likely_time_columns(block)
    except SeveralTimesError as error:
        indexes, comment = error.indexes[:1], "guessed: more than one column can be the time"
    except InputError:
        indexes = [next((index for index in range(len(block.columns)) if _is_rising(block, numbers, index)), 0)]
        comment = "guessed: no column holds dates"
    names = [_column_name(block, index) for index in indexes]
    key: dict[str, object] = {"column": names if len(names) > 1 else names[0]}
    content = content_of(block, indexes[0])
    if len(indexes) == 1 and content == Content.NUMBER:
        values = _finite(numbers.numbers(block.columns[indexes[0]]))
        typical = float(np.median(values)) if len(values) else 0
        if not epoch_unit(typical) and not (is_day_number(typical) and np.ptp(values) < 0.5 * len(values)):
            stated = re.search(r"[\[(_ ](ms|min|h)\b", block.header.title(indexes[0]))
            key["unit"], comment = stated[1] if stated else "s", "guessed: elapsed time, so import it with --start TIME"
    elif len(indexes) == 1 and content == Content.CLOCK:
        comment = "no date, so import it with --start TIME"
    return indexes, f"time = {toml_value(key)}" + f"  # {comment}" * bool(comment)


def _is_rising(block: Block, numbers: NumberReader, index: int) -> bool:
    with suppress(InputError):
        values = _finite(numbers.numbers(block.columns[index]))
        return len(values) > 1 and bool((np.diff(values) >= 0).all() and values[-1] > values[0])
    return False


def _field_lines(block: Block, numbers: NumberReader, time_indexes: list[int], file_name: str) -> Iterator[str]:
    columns = {
        index: _finite(numbers.numbers(column))
        for index, column in enumerate(block.columns)
        if index not in time_indexes and content_of(block, index) in (Content.NUMBER, Content.OTHER)
    }
    # A file with one signal and no header is often named for that signal.
    is_single = sum(len(values) > 0 for values in columns.values()) == 1
    guesses = {i: guess_field(block, i, values, file_name if is_single else "") for i, values in columns.items()}
    usable = [(index, guess) for index, guess in guesses.items() if guess and not guess.objection]
    shafts = _shafts(usable)
    for index, values in columns.items():
        guess, key = guesses[index], dict[str, object](column=_column_name(block, index))
        seen = f"{values.min():.6g} to {values.max():.6g}" if len(values) else ""
        if guess is None:
            if seen:
                yield f"  # {toml_value(key | {'quantity': '?', 'unit': '?'})},  # {seen}"
            continue
        key |= {"quantity": guess.quantity, "unit": guess.unit}
        key |= {"shaft": shafts[index]} if shafts.get(index) else {}
        key |= {"missing": guess.missing} if guess.missing else {}
        objection = guess.objection or ("" if index in shafts else f"another column gives {guess.quantity}")
        guessed = f"guessed: {' and '.join(guess.guessed)}" if guess.guessed else ""
        comment = "; ".join(filter(None, (objection or guessed, seen)))
        yield f"  {'# ' * bool(objection)}{toml_value(key)}," + f"  # {comment}" * bool(comment)


def _shafts(guesses: list[tuple[int, Guess]]) -> dict[int, int | None]:
    """Return the shaft of each column that is to be read, or None where it needs none."""
    shafts: dict[int, int | None] = {}
    for quantity in dict.fromkeys(guess.quantity for _, guess in guesses):
        rivals = sorted((each for each in guesses if each[1].quantity == quantity), key=lambda e: len(e[1].guessed))
        by_side = {guess.side: index for index, guess in reversed(rivals) if guess.side}
        if quantity in WITH_CHANNELS and len(by_side) > 1:
            ordered = sorted(by_side.items())[:MAX_CHANNELS]
            shafts |= {index: number for number, (_, index) in enumerate(ordered, start=1)}
        else:
            shafts[rivals[0][0]] = None
    return shafts


def _column_name(block: Block, index: int) -> ColumnName:
    title = block.header.title(index)
    is_unique = Counter(map(str.casefold, block.header.titles))[title.casefold()] == 1
    return title if title and is_unique else index + 1


def _finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _plain(text: str) -> str:
    """A file's name must not end the comment that it stands in."""
    return "".join(character if character.isprintable() else " " for character in text)
