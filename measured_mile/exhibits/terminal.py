"""An exhibit's tables in the terminal, which has no plots."""

import textwrap
from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, Group, JustifyMethod, RenderableType, RenderResult
from rich.table import Table

from measured_mile.exhibits.in_si import Written, written
from measured_mile.exhibits.parts import Exhibit, Sheet
from measured_mile.printing import new_table, plain

_HEADING_WIDTH = 9
_WIDEST_TEXT = 30
_GAP = 2


def exhibit_text(exhibit: Exhibit) -> Iterator[RenderableType]:
    yield Group(plain(exhibit.title, "bold"), *map(plain, exhibit.findings), plain(exhibit.note, "dim"))
    for sheet in exhibit.sheets:
        yield Group(plain(sheet.title), _Tables(sheet)) if len(exhibit.sheets) > 1 else _Tables(sheet)


class _Tables:
    """One that is too wide goes on below itself, with its first column again, so that no number is cut."""

    def __init__(self, sheet: Sheet) -> None:
        self._columns = written(sheet)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        shown = self._columns[:1]
        for column in self._columns[1:]:
            if len(shown) > 1 and sum(_width(each) + _GAP for each in (*shown, column)) - _GAP > options.max_width:
                yield from (_table(shown), "")
                shown = shown[:1]
            shown.append(column)
        yield _table(shown)


def _heading(column: Written) -> list[str]:
    return [*textwrap.wrap(column.heading, _HEADING_WIDTH, break_long_words=False), column.unit]


def _width(column: Written) -> int:
    return min(max(map(cell_len, (*_heading(column), *column.cells))), _WIDEST_TEXT)


def _table(columns: Sequence[Written]) -> Table:
    table = new_table()
    for each in columns:
        justify: JustifyMethod = "right" if each.is_number else "left"
        table.add_column("\n".join(_heading(each)), justify=justify, overflow="fold", no_wrap=each.is_number)
    for cells in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(plain, cells))
    return table
