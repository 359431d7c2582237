"""The report as a workbook: a sheet for each section, with numbers unrounded and text that stays text."""

import io
import math
import re
from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.cell.cell import Cell as SheetCell
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from measured_mile.report.blocks import (
    Answer,
    Block,
    Cell,
    Column,
    Formula,
    Heading,
    Moment,
    Number,
    Paragraph,
    Picture,
    Report,
    Table,
    shown,
)
from measured_mile.report.canvas import saved
from measured_mile.report.fonts import width

_BOLD, _QUIET = Font(name="Calibri", size=11, bold=True), Font(name="Calibri", size=11, color="586470")
_TITLE = Font(name="Calibri", size=15, bold=True, color="14568C")
_SHADE, _RULE = PatternFill("solid", fgColor="E9EFF5"), Border(top=Side("thin", color="CCD3DA"))
_LEFT, _RIGHT = (Alignment(side, "top", wrap_text=True, indent=1) for side in ("left", "right"))
# Widths are in digits and heights in points.
_NARROWEST, _WIDEST, _PROSE, _LINE, _TALLEST = 15, 46, 110, 15, 409
_DIGITS_PER_EM = 2.1
_DPI, _SCREEN_DPI = 150, 110
_LONGEST_TEXT = 32_767


def render(report: Report) -> bytes:
    book, file = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    book.properties.title, book.properties.creator = shown(report.title)[:255], "Measured Mile"
    for section in report.sections:
        is_first = section is report.sections[0]
        sheet = _Sheet(book.create_sheet(re.sub(r"[][:*?/\\']", " ", shown(section.title))[:31]), section.blocks)
        sheet.prose(report.title if is_first else section.title, _TITLE)
        sheet.prose(f"{report.subtitle} · {report.footer}" if is_first else report.title, _QUIET)
        for block in section.blocks:
            sheet.add(block)
    book.save(file)
    return file.getvalue()


def _digits(cell: Cell) -> float:
    return _DIGITS_PER_EM * max(map(width, shown(cell).split("\n"))) + 3


def _lines(text: str, room: float) -> int:
    """When it is wrapped at its spaces."""
    count = 0
    for line in text.split("\n"):
        used = 0.0
        for word in line.split():
            size = _DIGITS_PER_EM * width(f"{word} ")
            if used and used + size > room - 1:
                count, used = count + 1, 0
            extra, used = divmod(used + size, room - 1)
            count += int(extra)
        count += 1
    return count


def _as_table(block: Block) -> Block:
    return Table(block.verdict, [Column("")] * 3, block.facts) if isinstance(block, Answer) else block


class _Sheet:
    def __init__(self, sheet: Worksheet, blocks: Sequence[Block]) -> None:
        self._sheet, self._row = sheet, 1
        tables = [block for block in map(_as_table, blocks) if isinstance(block, Table)]
        self._widths = [float(_NARROWEST)] * max([1, *(len(table.columns) for table in tables)])
        for table in tables:
            for row in table.rows:
                # The last cell of a row may spread over the columns beyond it.
                for index, cell in enumerate(row[:-1] if isinstance(row[-1], str | Formula) else row):
                    self._widths[index] = max(self._widths[index], min(_digits(cell), _WIDEST))
        while sum(self._widths) < _PROSE:
            self._widths.append(_NARROWEST)
        for index, each in enumerate(self._widths, 1):
            sheet.column_dimensions[get_column_letter(index)].width = each
        sheet.sheet_view.showGridLines = False
        sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = 9, 0
        sheet.page_setup.orientation = "landscape" if sum(self._widths) > 1.2 * _PROSE else "portrait"
        assert sheet.sheet_properties.pageSetUpPr
        sheet.sheet_properties.pageSetUpPr.fitToPage = True

    def add(self, block: Block) -> None:
        match _as_table(block):
            case Heading(text):
                self._row += 1
                self.prose(text, _BOLD)
            case Paragraph(text, tone):
                self.prose(text, _QUIET if tone == "quiet" else None)
            case Picture(draw, caption, title, in_workbook=True):
                self._row += bool(title)
                self.prose(title, _BOLD)
                figure = draw()
                image = Image(io.BytesIO(saved(figure, "png", dpi=_DPI)))
                image.width, image.height = (round(_SCREEN_DPI * each) for each in figure.get_size_inches())
                self._sheet.add_image(image, f"A{self._row + 1}")
                for _ in range(2 + math.ceil(image.height * 0.75 / _LINE)):
                    self._sheet.row_dimensions[self._row].height = _LINE
                    self._row += 1
                self.prose(caption, _QUIET)
            case Table() as table:
                self._table(table)

    def prose(self, text: str, font: Font | None = None) -> None:
        if text:
            (cell,) = self._line([text], [False], scale=1.5 if font is _TITLE else 1)
            if font:
                cell.font = font

    def _table(self, table: Table) -> None:
        self._row += 1
        self.prose(table.title, _BOLD)
        numeric = table.numeric
        if table.has_header:
            names = [
                " ".join(filter(None, (each.heading, each.symbol and each.symbol.text, each.unit and f"[{each.unit}]")))
                for each in table.columns
            ]
            for cell in self._line(names, numeric, scale=1.1):
                cell.font, cell.fill = _BOLD, _SHADE
        for number, row in enumerate(table.rows):
            cells = self._line(row, numeric)
            for cell in cells if number in table.breaks else ():
                cell.border = _RULE
        self.prose(table.note, _QUIET)

    def _line(self, row: Sequence[Cell], numeric: Sequence[bool], scale: float = 1) -> list[SheetCell]:
        """A spreadsheet does not fit a row to its text when it opens a file, so the height is worked out here."""
        cells, lines = [], 1
        for index, value in enumerate(row):
            cell, room = self._sheet.cell(self._row, index + 1), self._widths[index]
            assert isinstance(cell, SheetCell)
            _fill(cell, value)
            cell.alignment = _RIGHT if numeric[index] else _LEFT
            if isinstance(value, str | Formula):
                if index == len(row) - 1 and scale * _digits(value) > room and not numeric[index]:
                    self._sheet.merge_cells(None, self._row, index + 1, self._row, len(self._widths))
                    room = sum(self._widths[index:])
                lines = max(lines, _lines(shown(value), room / scale))
            cells.append(cell)
        self._sheet.row_dimensions[self._row].height = min(_LINE * lines * (scale if scale > 1.2 else 1), _TALLEST)
        self._row += 1
        return cells


def _fill(cell: SheetCell, value: Cell) -> None:
    if isinstance(value, Number):
        digits = "0." + "0" * value.decimals if value.decimals else "0"
        cell.value, cell.number_format = value.value, f"+{digits};-{digits};{digits}" if value.signed else digits
    elif isinstance(value, Moment) and value.time.year > 1900:
        cell.value = value.time if value.is_dated else value.time.time()
        cell.number_format = "yyyy-mm-dd hh:mm:ss" if value.with_date and value.is_dated else "hh:mm:ss"
    elif value:
        # In a workbook, _x0041_ would stand for an A.
        cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", shown(value))[:_LONGEST_TEXT]
        # The prefix keeps it text even when someone edits the cell.
        cell.data_type, cell.quotePrefix = "s", shown(value).startswith(("=", "+", "-", "@"))
