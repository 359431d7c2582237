"""Finding the table in a file: its sheet, its header, its units, and which rows are data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from reduction.errors import InputError
from reduction.model import Notice
from reduction.tables.cells import Cell, is_number, narrow, split_unit
from reduction.tables.directions import off_the_bow
from reduction.tables.header import (
    SOME_WIND,
    Columns,
    Kind,
    Title,
    column_unit,
    count_known,
    is_unit,
    name_and_unit,
    recognise,
)
from reduction.tables.sheets import HEADER_WITHIN, MAX_COLUMNS, MAX_ROWS, ROWS_READ, Row, Sheet
from reduction.tables.workbook import UNCALCULATED

_RULE = re.compile(r"[-=_:+* ]*|```\w*")
_SUMMARY = re.compile(r"(set \w+ )?(mean|average|avg\.?|totals?|sum)( of means)?(,? (of )?set \w+)?:?", re.IGNORECASE)
# A run's number, or a spreadsheet's error such as #N/A, #REF! and #####.
_NO_COMMENT = re.compile(r"#\d+|#N/?[AV]|#[A-Z/0]+[!?]|#{3,}")
_RUN_NAME = re.compile(r"(run |[a-z]{1,3}[- ]?)?\d[^:]{0,14}", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    header: Row
    known: Mapping[int, Title]
    """By the column's index."""
    rows: Sequence[Row]
    notices: Sequence[Notice]


def find_layout(sheets: Sequence[Sheet], columns: Columns) -> Layout | None:
    """None if no sheet has a header."""
    headers = [(sheet, *_header(sheet, columns)) for sheet in sheets if sheet.rows]
    if not (headers := [each for each in headers if each[2]]):
        return None
    # Not a blank form, nor a sheet that merely shares a few columns, while there is a better one.
    fits = [each for each in headers if each[1] + 1 < len(each[0].rows)] or headers[:1]
    most = max(known for _, _, known in fits)
    fits = [each for each in fits if each[2] > most / 2]
    if most < 4:
        fits = [each for each in fits if 2 * each[2] >= sum(map(bool, each[0].rows[each[1]].cells))] or fits
    if len(fits) > 1:
        names = " and ".join(f'"{sheet.name}"' for sheet, _, _ in fits[:4])
        raise InputError(f"{sheets[0].path}: sheets {names} each have such a table; join them, or hide all but one")
    ((sheet, start, _),) = fits
    notices = [
        Notice("unused_sheet", f'Only {sheet.title} is used, though sheet "{other.name}" has some of its columns.')
        for other, top, known in headers
        if other is not sheet and known >= min(3, most) and top + 1 < len(other.rows)
    ]
    return _layout(sheet, start, columns, notices)


def _header(sheet: Sheet, columns: Columns) -> tuple[int, int]:
    """The index of the row near the top that names most of the known columns, and their count."""
    top = sheet.rows[: HEADER_WITHIN if sheet.name is not None else 2]
    counts = [count_known(row.cells[:MAX_COLUMNS], columns) for row in top]
    best = counts.index(max(counts))
    return best, counts[best]


def _layout(sheet: Sheet, start: int, columns: Columns, notices: list[Notice]) -> Layout:
    header, *rows = sheet.rows[start:]
    if any(any(row.cells[MAX_COLUMNS:]) for row in (header, *rows)):
        raise InputError(f"{sheet.place}: has more than the limit of {MAX_COLUMNS} columns")
    rows = [row for row in rows if row.cells != header.cells and not all(map(_RULE.fullmatch, row.cells))]
    above = sheet.rows[start - 1] if start and sheet.rows[start - 1].number == header.number - 1 else Row(0, [])
    known = _titles(sheet, header, above, rows, columns)
    if rows and _is_units(rows[0], known, columns):
        known = {index: _with_unit(sheet, header, rows[0], index, title, columns) for index, title in known.items()}
        # Both come again at the top of each page.
        rows = [row for row in rows if row.cells != rows[0].cells]
    numeric = [index for index, title in known.items() if columns[title.name] != Kind.TEXT]
    worded = [index for index, title in known.items() if title.name in ("condition", "rejected")]
    is_cut_short = len(sheet.rows) >= ROWS_READ
    rows = _data(sheet, rows, numeric, worded, notices)
    if len(rows) > MAX_ROWS or is_cut_short:
        raise InputError(f"{sheet.place}: has more than the limit of {MAX_ROWS} rows")
    if not rows:
        raise InputError(f"{sheet.place}: has no rows below its header")
    return Layout(sheet, header, known, rows, notices)


def _titles(sheet: Sheet, header: Row, above: Row, rows: Sequence[Row], columns: Columns) -> dict[int, Title]:
    found, group = {}, ""
    for index, text in enumerate(header.cells[:MAX_COLUMNS]):
        group = above.at(index) or group
        title = recognise(text, columns)
        # As with "Wind" over "speed" and "angle".
        if not title and (text or above.at(index)) and (title := recognise(f"{group} {text}".strip(), columns)):
            title = title._replace(is_guess=True)
        name, spelling, _ = name_and_unit(text)
        if not title and name in SOME_WIND and "wind_angle" in columns and _has_sides(rows, index):
            title = Title("wind_angle", spelling, is_guess=True)
        if title:
            found[index] = title
    known: dict[int, Title] = {}
    for index, title in found.items():
        rivals = [other for other, each in found.items() if other != index and each.name == title.name]
        if not title.is_guess and any(other < index and not found[other].is_guess for other in rivals):
            place = sheet.cell_place(header.number, index, f'"{header.cells[index]}"')
            raise InputError(f"{place}: stands twice; delete one")
        if not (title.is_guess and rivals):
            known[index] = title
    return known


def _has_sides(rows: Sequence[Row], index: int) -> bool:
    try:
        return any(off_the_bow(Cell(row.at(index), "")) is not None for row in rows)
    except InputError:
        return True


def _bare(text: str) -> str:
    return narrow(text).strip("[](){} ").removeprefix("in ")


def _is_units(row: Row, known: Mapping[int, Title], columns: Columns) -> bool:
    cells = {index: _bare(row.at(index)) for index, title in known.items() if columns[title.name] != Kind.TEXT}
    units = [index for index, text in cells.items() if is_unit(text, known[index].name, columns[known[index].name])]
    has_unit = any(cells[index] != "1" for index in units)
    return has_unit and not any(_has_number(text) for index, text in cells.items() if index not in units)


def _with_unit(sheet: Sheet, header: Row, units: Row, index: int, title: Title, columns: Columns) -> Title:
    spelling = "" if units.at(index) == header.at(index) else _bare(units.at(index))
    if not title.spelling:
        return title._replace(spelling=spelling)
    kind = columns[title.name]
    both = [each for each in (spelling, title.spelling) if is_unit(each, title.name, kind)]
    if len(both) == 2 and len({column_unit(each, title.name, kind) for each in both}) > 1:
        place = sheet.cell_place(units.number, index, title.name)
        raise Cell(spelling, place).error(f'differs from the unit above it, "{title.spelling}"; delete one')
    return title


def _has_number(text: str) -> bool:
    number, unit = split_unit(Cell(text, ""))
    return text == UNCALCULATED or (is_number(number) and not re.search(r" \d\d", unit))


def _data(
    sheet: Sheet, rows: Sequence[Row], numeric: Sequence[int], worded: Sequence[int], notices: list[Notice]
) -> list[Row]:
    """Without comments, footers and means. What might have been meant as data is never left out unsaid."""
    numbers = [sum(_has_number(row.at(index)) for index in numeric) for row in rows]
    # As in "Displacement:" and a figure.
    is_labelled = [next(filter(None, row.cells)).endswith(":") and numbers[at] < 2 for at, row in enumerate(rows)]
    end = max((at for at, count in enumerate(numbers) if count and not is_labelled[at]), default=len(rows))
    data = []
    for position, row in enumerate(rows):
        first, *others = filter(None, row.cells)
        is_text = not numbers[position] and not _RUN_NAME.fullmatch(first)
        if row.cells[0][:1] == "#" and (not others or (is_text and not _NO_COMMENT.fullmatch(first))):
            continue
        is_footer = position > end and (is_text or is_labelled[position])
        figures = sum(bool(re.search(r"\d", row.at(index))) for index in numeric)
        if is_footer and figures < 2 and len(re.findall(r"\d+", first)) < 2 * len(numeric):
            continue
        is_summary = _SUMMARY.fullmatch(first) and all(row.at(index) != first for index in worded)
        if is_footer or is_summary or (is_text and not others):
            message = f'Row {row.number} of {sheet.title}, "{first[:40]}", is taken for a remark and not used.'
            notices.append(Notice("skipped_row", message))
        else:
            data.append(row)
    return data
