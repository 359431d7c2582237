"""A column's cells as values in SI: numbers in the unit of the header or of the cell, and directions in words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from logger.units import Dimension, Unit, UnitError, spellings
from reduction.errors import InputError
from reduction.tables.cells import Cell, is_number, read_number, split_unit
from reduction.tables.directions import COMPASS_COLUMNS, SIDED_COLUMNS, compass_point, is_calm, off_the_bow
from reduction.tables.header import Kind, column_unit
from reduction.tables.workbook import UNCALCULATED

_ERROR = re.compile(r"#(DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|WERT|BEZUG|ZAHL)!|#NAME\?|#{3,}|Err:\d{3}")
# What people put in the place of a unit, over a column of words.
_NO_UNIT = ("", "-", "p/s", "compass")
_POINTS = ("point", "points", "compass point", "compass points")


@dataclass(frozen=True)
class Column:
    name: str
    kind: Dimension | Kind
    place: str
    """Of its title."""
    spelling: str
    cells: Sequence[Cell]


def check_calculated(cells: Sequence[Cell]) -> None:
    for cell in cells:
        if cell.text == UNCALCULATED:
            raise InputError(f"{cell.place}: is a formula with no saved value; open it in a spreadsheet and save it")
        if _ERROR.fullmatch(cell.text):
            raise cell.error("is a spreadsheet's error; mend its formula, or type the value")


def in_words(name: str, cell: Cell) -> float | None:
    if name in ("wind_speed", "wind_angle") and is_calm(cell):
        return 0.0
    if name in COMPASS_COLUMNS:
        return compass_point(cell)
    return off_the_bow(cell) if name in SIDED_COLUMNS else None


def read_values(column: Column, mark: str) -> list[float | None]:
    check_calculated(column.cells)
    words = [in_words(column.name, cell) for cell in column.cells]
    has_directions = column.kind == Dimension.ANGLE and any(word is not None for word in words)
    stated = _stated_unit(column, has_directions)
    split = [
        (cell, "") if word is not None else split_unit(cell) for cell, word in zip(column.cells, words, strict=True)
    ]
    units = [
        _cell_unit(column, cell, spelling, stated) for cell, (_, spelling) in zip(column.cells, split, strict=True)
    ]
    # A unit that some cells give stands for the header's, if they agree on it.
    given = {unit for unit in units if unit} or ({Unit(1)} if has_directions else set())
    usual = stated or (given.pop() if len(given) == 1 else None)
    if column.kind == Kind.NUMBER:
        usual = Unit(1)
    values: list[float | None] = []
    for (cell, _), word, unit in zip(split, words, units, strict=True):
        if word is not None or cell.is_blank:
            values.append(word)
            continue
        if column.name == "wind_angle" and compass_point(cell) is not None:
            raise cell.error('is a compass point, but the wind must be relative to the bow, like "P 30" or "S 45"')
        if not is_number(cell) and column.name in (*COMPASS_COLUMNS, "wind_angle"):
            example = '"P 30" or "F 10 S"' if column.name == "wind_angle" else '"NNE" or "N45E"'
            raise cell.error(f"is not a number, nor a direction like {example}")
        number = read_number(cell, mark)
        if not (unit := unit or usual):
            raise _no_unit(column)
        values.append(None if number is None else unit.to_si(number))
    if has_directions and column.name in SIDED_COLUMNS:
        _check_sides(column, words, values)
    return values


def _no_unit(column: Column) -> InputError:
    assert isinstance(column.kind, Dimension)
    return InputError(f'{column.place}: has no unit; write it like "{column.name} [{spellings(column.kind)[0]}]"')


def _stated_unit(column: Column, has_directions: bool) -> Unit | None:
    spelling = column.spelling.lower()
    if not spelling or (has_directions and spelling in _NO_UNIT):
        return Unit(1) if column.kind == Dimension.REVOLUTIONS else None
    if column.kind == Dimension.REVOLUTIONS and spelling == "-":
        return Unit(1)
    if has_directions and spelling in _POINTS and not any(re.search(r"\d", cell.text) for cell in column.cells):
        return None
    try:
        unit = column_unit(column.spelling, column.name, column.kind)
    except UnitError as error:
        raise InputError(f"{column.place}: {error}") from None
    if has_directions and unit != Unit(1):
        raise InputError(f"{column.place}: must be in degrees, as it has directions in words")
    return unit


def _cell_unit(column: Column, cell: Cell, spelling: str, stated: Unit | None) -> Unit | None:
    if not spelling:
        return None
    if column.kind == Kind.NUMBER and spelling == "%":
        return Unit(0.01)
    try:
        unit = column_unit(spelling, column.name, column.kind)
    except UnitError as error:
        raise cell.error(f"is not a number: {error}" if column.kind != Kind.NUMBER else "is not a number") from None
    if stated and unit != stated:
        raise cell.error(f'is not in the header\'s unit, "{column.spelling}"; convert it')
    return unit


def _check_sides(column: Column, words: Sequence[float | None], values: Sequence[float | None]) -> None:
    """Among angles that name their side, a bare one has more likely lost its letter than been meant as starboard."""
    if any(word not in (None, 0, 180) for word in words):
        for cell, word, value in zip(column.cells, words, values, strict=True):
            if word is None and value is not None and 0 < value < 180 and not cell.text.startswith("+"):
                raise cell.error("does not say which side, as others in its column do; add P or S")
