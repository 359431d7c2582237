"""The rest of the trial programme, which `measured_mile.exhibits` words."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from measured_mile.exhibits.parts import Column, Exhibit, Plot
from measured_mile.report.blocks import Block, Paragraph, Picture
from measured_mile.report.canvas import canvas, colour, label, legend, marker
from measured_mile.report.tabulating import Field, table
from measured_mile.report.units import Unit, Units

_MOST_NAMED = 24
# Of a ratio's axis, so that noise does not pass for a trend.
_LEAST_SPAN = 0.05


def blocks(exhibit: Exhibit, units: Units) -> Iterator[Block]:
    yield from (Paragraph(units.message(each)) for each in exhibit.findings)
    if exhibit.note:
        yield Paragraph(units.message(exhibit.note), "quiet" if exhibit.findings else "plain")
    for sheet in exhibit.sheets:
        yield from table(sheet.title, sheet.rows, list(map(_field, sheet.columns)), units)
    yield from (picture(plot, units) for plot in exhibit.plots)


def picture(plot: Plot, units: Units, height: float = 2.7) -> Picture:
    return Picture(partial(_drawn, plot, units, 4.4 if plot.is_map else height), "", plot.title)


def _field(column: Column) -> Field:
    return Field(column.key, column.heading, decimals=column.decimals, unit=column.unit)


def _named(column: Column, unit: Unit) -> str:
    return column.heading if _is_count(column) else f"{column.heading} ({unit.label or 'ratio'})"


def _is_count(column: Column) -> bool:
    return "days" in column.key or column.key == "number"


def _drawn(plot: Plot, units: Units, height: float) -> Figure:
    across, up = (_field(each).shown_in(units) for each in (plot.x, plot.y))
    with canvas(height, (trace.label for trace in plot.traces)) as figure:
        axis, entries = figure.subplots(), list[tuple[Artist, str]]()
        for index, trace in enumerate(plot.traces):
            (line,) = axis.plot(
                across.factor * np.array(trace.x, float) + across.offset,
                up.factor * np.array(trace.y, float) + up.offset,
                color=colour(index),
                marker=marker(index) if trace.style in ("points", "both") or len(trace.x) == 1 else "",
                linestyle={"points": "", "dashed": "--"}.get(trace.style, "-"),
            )
            if trace.label and len(entries) < _MOST_NAMED:
                entries.append((line, label(trace.label, 24)))
        axis.set_xlabel(_named(plot.x, across))
        axis.set_ylabel(_named(plot.y, up))
        if _is_count(plot.x):
            axis.xaxis.set_major_locator(MaxNLocator(integer=True))
        low, high = axis.get_ylim()
        if not up.label and (spare := _LEAST_SPAN - (high - low)) > 0:
            axis.set_ylim(low - spare / 2, high + spare / 2)
        if plot.is_map:
            axis.set_aspect("equal", adjustable="datalim")
        legend(figure, entries)
    return figure
