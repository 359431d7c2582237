"""An exhibit as text and numbers in SI with knots, for the terminal and the bridge page."""

from typing import Any, NamedTuple

from measured_mile.exhibits.parts import Column, Exhibit, Plot, Sheet
from measured_mile.report.units import Unit, Units


class Written(NamedTuple):
    heading: str
    unit: str
    is_number: bool
    cells: list[str]


def written(sheet: Sheet) -> list[Written]:
    """Its columns, without those that are empty."""
    columns = []
    for column in sheet.columns:
        values = [row.get(column.key) for row in sheet.rows]
        if any(value is not None for value in values):
            numbers, unit = [value for value in values if isinstance(value, float)], _unit(column)
            decimals = unit.decimals_for(numbers) if column.decimals is None else column.decimals
            cells = [
                f"{unit.of(v):z.{decimals}f}" if isinstance(v, float | int) and numbers else _words(v) for v in values
            ]
            columns.append(Written(column.heading, unit.label, bool(numbers), cells))
    return columns


def to_json(exhibit: Exhibit) -> dict[str, Any]:
    return {
        "title": exhibit.title,
        "note": exhibit.note,
        "findings": list(exhibit.findings),
        "is_detail": exhibit.is_detail,
        "sheets": [{"title": each.title, "columns": [c._asdict() for c in written(each)]} for each in exhibit.sheets],
        "plots": [_plot(plot) for plot in exhibit.plots],
    }


def _plot(plot: Plot) -> dict[str, Any]:
    x, y = _unit(plot.x), _unit(plot.y)
    return {
        "title": plot.title,
        "axes": [", ".join(filter(None, (column.heading, unit.label))) for column, unit in ((plot.x, x), (plot.y, y))],
        "is_map": plot.is_map,
        "traces": [
            {"label": each.label, "style": each.style, "x": list(map(x.of, each.x)), "y": list(map(y.of, each.y))}
            for each in plot.traces
        ],
    }


def _unit(column: Column) -> Unit:
    units = Units("si")
    return units[column.key] if column.unit is None else units[""]._replace(label=column.unit)


def _words(value: object) -> str:
    return "" if value is None else ", ".join(value) if isinstance(value, list) else str(value)
