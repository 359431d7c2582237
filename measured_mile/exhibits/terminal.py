"""An exhibit's tables in the terminal, which has no plots."""

import textwrap
from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.table import Table

from measured_mile.exhibits.parts import Exhibit, Sheet
from measured_mile.printing import new_table, plain
from measured_mile.report.units import Units

_HEADING_WIDTH = 9


def exhibit_text(exhibit: Exhibit) -> Iterator[RenderableType]:
    yield Group(plain(exhibit.title, "bold"), *map(plain, exhibit.findings), plain(exhibit.note, "dim"))
    for sheet in exhibit.sheets:
        yield Group(plain(sheet.title), _table(sheet)) if len(exhibit.sheets) > 1 else _table(sheet)


def _table(sheet: Sheet) -> Table:
    table, units, columns = new_table(), Units("si"), []
    for column in sheet.columns:
        values = [row.get(column.key) for row in sheet.rows]
        if all(value is None for value in values):
            continue
        numbers, unit = [value for value in values if isinstance(value, float)], units[column.key]
        if column.unit is not None:
            unit = units[""]._replace(label=column.unit)
        decimals = unit.decimals_for(numbers) if column.decimals is None else column.decimals
        heading = "\n".join([*textwrap.wrap(column.heading, _HEADING_WIDTH, break_long_words=False), unit.label])
        table.add_column(heading, justify="right" if numbers else "left", overflow="fold")
        columns.append(
            [f"{unit.of(v):z.{decimals}f}" if isinstance(v, float | int) and numbers else _words(v) for v in values]
        )
    for cells in zip(*columns, strict=True):
        table.add_row(*map(plain, cells))
    return table


def _words(value: object) -> str:
    return "" if value is None else ", ".join(value) if isinstance(value, list) else str(value)
