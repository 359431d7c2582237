"""An xlsx workbook as sheets of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import IO, Any

from reduction.errors import InputError
from reduction.tables.sheets import ROWS_READ, Exact, Row, Sheet, tidy

MAX_WORKBOOK_BYTES = 16 << 20
"""Packed and unpacked."""
MAX_SHEETS = 50
MAX_CELLS = 2_000_000
"""With the empty ones that lie before a used one."""

UNCALCULATED = "#UNCALCULATED!"

_MERGED = re.compile(rb"mergeCell\s+ref=[\"']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")
_MOST_MERGED = 5000
_MOST_PARTS = 5000
_MAX_STREAMED_BYTES = 2 << 30
_MOST_ROWS_IN_A_SHEET = 1 << 20


def read_workbook(path: Path, data: bytes) -> list[Sheet]:
    """The sheets that are not hidden."""
    with _reading(path), zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_archive(path, archive, MAX_WORKBOOK_BYTES)
        return _sheets(path, _unpacked(archive))


def stream_workbook(
    path: Path, file: IO[bytes], name: str | None, show_progress: Callable[[float], None]
) -> Iterator[tuple[str, Iterator[Row]]]:
    """Return the name and the rows of each visible sheet, or of the one with this name. No sheet is held in memory."""
    from openpyxl import load_workbook

    with _reading(path):
        archive = zipfile.ZipFile(file)
        _check_archive(path, archive, _MAX_STREAMED_BYTES)
        pages: list[Any] = load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets
        has_false_zeros = _has_false_zeros(archive)
        # Reading the formulas as well doubles the time, so it is done only where their values are in doubt.
        in_doubt = has_false_zeros and any(_has_formulas(archive, page._worksheet_path) for page in pages)
        as_typed = load_workbook(file, read_only=True, keep_links=False).worksheets if in_doubt else pages

    def rows(page: Any, typed_page: Any) -> Iterator[Row]:
        with _reading(path):
            declared_rows = page.max_row
            page.reset_dimensions()
            typed_page.reset_dimensions()
            pairs = zip(page.rows, typed_page.rows, strict=True) if in_doubt else ((row, row) for row in page.rows)
            for number, (row, typed) in enumerate(pairs, start=1):
                yield Row(number, _texts(row, typed, has_false_zeros))
                show_progress(number / (declared_rows or _MOST_ROWS_IN_A_SHEET))

    titles = [" ".join(page.title.split()) for page in pages]
    if name and name.casefold() not in map(str.casefold, titles):
        raise InputError(f'{path}: has no sheet "{name}"; its sheets are {", ".join(titles)}')
    for title, page, typed_page in zip(titles, pages, as_typed, strict=True):
        if title.casefold() == name.casefold() if name else page.sheet_state == "visible":
            yield title, rows(page, typed_page)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of every feature that it would lose on saving.
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        # A damaged part comes out of openpyxl as whatever its reader happened to trip over.
        raise InputError(f"{path}: is a damaged workbook; save it again as .xlsx or as CSV") from error


def _has_false_zeros(archive: zipfile.ZipFile) -> bool:
    """Some programs that cannot calculate save a zero for every formula, and ask for the work to be done on opening."""
    book = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    return bool(re.search(rb'fullCalcOnLoad="(1|true)"', book))


def _has_formulas(archive: zipfile.ZipFile, part: str) -> bool:
    with archive.open(part) as file:
        return any(b"</f>" in piece or b":f>" in piece for piece in iter(lambda: file.read(1 << 20), b""))


def _check_archive(path: Path, archive: zipfile.ZipFile, limit: int) -> None:
    if sum(part.file_size for part in archive.infolist()) > limit:
        raise InputError(f"{path}: unpacks to more than the limit of {limit >> 20} MiB; give the table its own file")
    names = archive.namelist()
    if len(names) > _MOST_PARTS:
        raise InputError(f"{path}: has more than the limit of {_MOST_PARTS} parts; give the table its own file")
    if "content.xml" in names:
        raise InputError(f"{path}: is an OpenDocument (.ods) file; save it as .xlsx or as CSV")
    if not any(re.fullmatch(r"xl/workbook\w*\.xml", name) for name in names):
        raise InputError(f"{path}: is an archive but no .xlsx workbook; save the table as .xlsx or as CSV")
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in archive.infolist()):
        raise InputError(f"{path}: is not packed as a workbook is; save it again as .xlsx or as CSV")


def _unpacked(archive: zipfile.ZipFile) -> bytes:
    """The same archive uncompressed. Read whole, a part would be inflated past the size that it declares."""
    plain = io.BytesIO()
    with zipfile.ZipFile(plain, "w") as copy:
        for part in archive.infolist():
            with archive.open(part) as file:
                copy.writestr(part.filename, file.read(part.file_size))
    return plain.getvalue()


def _sheets(path: Path, data: bytes) -> list[Sheet]:
    from openpyxl import load_workbook

    archive = zipfile.ZipFile(io.BytesIO(data))
    # It gives a cell's formula or its value, never both.
    values, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False) for only in (True, False)
    )
    if len(values.worksheets) > MAX_SHEETS:
        raise InputError(f"{path}: has more than the limit of {MAX_SHEETS} sheets; give the table its own file")
    has_false_zeros = _has_false_zeros(archive)
    sheets, cells = [], 0
    pages: Iterable[tuple[Any, Any]] = zip(values.worksheets, formulas.worksheets, strict=True)
    for page, as_typed in pages:
        if page.sheet_state != "visible":
            continue
        # The size that a sheet declares is often wrong.
        page.reset_dimensions()
        as_typed.reset_dimensions()
        rows = []
        for number, (row, typed) in enumerate(zip(page.iter_rows(), as_typed.iter_rows(), strict=True), start=1):
            if (cells := cells + (len(row) or 1)) > MAX_CELLS:
                raise InputError(f"{path}: has more than the limit of {MAX_CELLS:,} cells; give the table its own file")
            if row and any(texts := _texts(row, typed, has_false_zeros)):
                rows.append(Row(number, texts))
                if len(rows) == ROWS_READ:
                    break
        sheets.append(Sheet(path, _unmerged(rows, archive.read(page._worksheet_path)), " ".join(page.title.split())))
    return sheets


def _texts(row: Sequence[Any], typed: Sequence[Any], has_false_zeros: bool) -> list[str]:
    texts = []
    for cell, source in zip(row, typed, strict=True):
        is_lacking = (cell.value is None and cell.data_type != "str") or (has_false_zeros and cell.value == 0)
        if source.data_type == "f" and is_lacking:
            texts.append(UNCALCULATED)
        else:
            texts.append("" if cell.value is None else _text(cell.value, cell.number_format or ""))
    while texts and not texts[-1]:
        texts.pop()
    return tidy(texts)


def _text(value: object, number_format: str) -> str:
    shown = re.sub(r'"[^"]*"|\\.|\[[^\]hms][^\]]*\]', "", number_format).lower()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return f"{value * 100:.12g} %" if "%" in shown else Exact.of(value)
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() and "h" not in shown else value.isoformat(" ")
    if isinstance(value, time):
        value = datetime.combine(date.min, value.replace(tzinfo=None)) - datetime.combine(date.min, time())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        clock = f"{'-' if value.days < 0 else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}"
        # Typed as 4:52, four minutes and 52 seconds are kept as hours and minutes. So that doubt is passed on.
        return clock if not seconds and "s" not in shown else f"{clock}:{seconds:06.3f}".removesuffix(".000")
    return str(value)


def _unmerged(rows: Sequence[Row], xml: bytes) -> list[Row]:
    """A cell that is merged down a column, as a set's number often is, counts in each of its rows."""
    from openpyxl.utils import column_index_from_string

    cells = {row.number: list(row.cells) for row in rows}
    for letters, first, last in _MERGED.findall(xml)[:_MOST_MERGED]:
        index, top = column_index_from_string(letters.decode()) - 1, int(first)
        if text := Row(top, cells.get(top, [])).at(index):
            for number in range(top + 1, min(int(last), top + ROWS_READ) + 1):
                if (below := cells.get(number)) is not None:
                    below += [""] * (index + 1 - len(below))
                    below[index] = text
    return [Row(number, texts) for number, texts in cells.items()]
