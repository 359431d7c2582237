"""An exhibit's tables in the terminal, which has no plots."""

import textwrap
from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.table import Table

from measured_mile.exhibits.in_si import written
from measured_mile.exhibits.parts import Exhibit, Sheet
from measured_mile.printing import new_table, plain

_HEADING_WIDTH = 9


def exhibit_text(exhibit: Exhibit) -> Iterator[RenderableType]:
    yield Group(plain(exhibit.title, "bold"), *map(plain, exhibit.findings), plain(exhibit.note, "dim"))
    for sheet in exhibit.sheets:
        yield Group(plain(sheet.title), _table(sheet)) if len(exhibit.sheets) > 1 else _table(sheet)


def _table(sheet: Sheet) -> Table:
    table, columns = new_table(), written(sheet)
    for heading, unit, is_number, _ in columns:
        title = "\n".join([*textwrap.wrap(heading, _HEADING_WIDTH, break_long_words=False), unit])
        table.add_column(title, justify="right" if is_number else "left", overflow="fold")
    for cells in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(plain, cells))
    return table
