"""A run's samples against time."""

import math

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from logger.quantities import SeriesKey
from measured_mile.report.blocks import MINUS, Number, shown
from measured_mile.report.canvas import INK, RULE, WIDTH, canvas, colour, label
from measured_mile.report.fonts import width
from measured_mile.report.logged import LoggedRun, Trace
from measured_mile.report.series import BEARINGS, SERIES
from measured_mile.report.units import Units

# A panel's title, its quantities, and the least range that it shows, in the unit of their keys.
_PANELS = (
    ("Shaft speed", ("shaft_speed", "shaft_revolutions"), 1.0),
    ("Torque as read", ("shaft_torque",), 0.0),
    ("Shaft power", ("shaft_power",), 0.0),
    ("Speed", ("speed_through_water", "speed_over_ground"), 0.2),
    ("Thrust as read", ("thrust",), 0.0),
    ("Relative wind speed", ("wind_speed",), 1.0),
    ("Relative wind angle", ("wind_angle",), 4.0),
    ("Heading", BEARINGS, 1.0),
    ("Rudder", ("rudder_angle",), 1.0),
    ("Depth", ("depth",), 1.0),
    ("Towrope pull", ("towrope_pull",), 0.0),
    ("Propeller pitch", ("propeller_pitch",), 1.0),
)
_HANDED = ("shaft_speed", "shaft_torque", "shaft_power")
# In points.
_ACROSS, _LEFT, _TITLE, _PLOT, _PITCH, _FOOT, _SMALL = 2, 36, 19, 55, 78, 18, 7


def has_plots(run: LoggedRun) -> bool:
    return any(key.quantity in quantities for key in run.traces for _, quantities, _ in _PANELS)


def time_plots(run: LoggedRun, units: Units) -> Figure:
    """Drawn straight onto the figure: axes take ten times as long, and a long day has hundreds of these panels."""
    panels = [
        (title, traces, least)
        for title, quantities, least in _PANELS
        if (traces := {key: trace for key, trace in run.traces.items() if key.quantity in quantities})
    ]
    height = math.ceil(len(panels) / _ACROSS) * _PITCH + _FOOT
    with canvas(height / 72, by_hand=True) as figure:
        sheet = _Sheet(figure, run.minutes)
        for index, (title, traces, least) in enumerate(panels):
            row, column = divmod(index, _ACROSS)
            left, bottom = column * WIDTH * 72 / _ACROSS + _LEFT, height - row * _PITCH - _TITLE - _PLOT
            sheet.panel(left, bottom, title, traces, least, units, is_lowest=index + _ACROSS >= len(panels))
        sheet.finish()
    return figure


class _Sheet:
    """A figure that is drawn on in points."""

    def __init__(self, figure: Figure, minutes: float) -> None:
        self._figure, self._points = figure, Affine2D().scale(1 / 72) + figure.dpi_scale_trans
        self._minutes, self._width = minutes, WIDTH * 72 / _ACROSS - _LEFT - 6
        self._labels = _Labels()
        self._labels.set_transform(self._points)
        figure.add_artist(self._labels)
        self._grid: list[list[tuple[float, float]]] = []

    def panel(
        self,
        left: float,
        bottom: float,
        title: str,
        traces: dict[SeriesKey, Trace],
        least: float,
        units: Units,
        *,
        is_lowest: bool,
    ) -> None:
        kind = SERIES[next(iter(traces)).quantity]
        unit, top, right = units[kind.ending], bottom + _PLOT, left + self._width
        # A shaft that turns the other way would lie far below its twin, and flatten both.
        turned = {key for key, trace in traces.items() if key.quantity in _HANDED and not (trace.values >= 0).any()}
        values = {
            key: (-1 if key in turned else 1) * unit.factor * trace.values / kind.size for key, trace in traces.items()
        }
        known = np.concatenate([each[np.isfinite(each)] for each in values.values()])
        low, high = (known.min(), known.max()) if len(known) else (0, 0)
        spare = max(least * unit.factor or 0.01 * abs(high) or 1, high - low) - (high - low)
        ticks = _ticks(low - spare / 2, high + spare / 2, 4)
        heading = f"{title} ({unit.label})"
        self._text(left, top + 4, heading, size=_SMALL + 1)
        for tick, text in ticks:
            level = bottom + _PLOT * (tick - ticks[0][0]) / (ticks[-1][0] - ticks[0][0])
            self._grid.append([(left, level), (right, level)])
            is_compass = title == "Heading" and not 0 <= tick < 360
            self._text(left - 2, level - 2.3, f"{round(tick % 360, 3):g}" if is_compass else text, ha=1)
        for tick, text in _ticks(0, self._minutes, 8):
            if 0 <= tick <= self._minutes:
                place = left + self._width * tick / self._minutes
                self._grid.append([(place, bottom), (place, top)])
                if is_lowest:
                    self._text(place, bottom - 9, text, ha=0.5)
        if is_lowest:
            self._text((left + right) / 2, bottom - 18, "Time from start (min)", ha=0.5)
        beside, names = self._width - 1.05 * (_SMALL + 1) * width(heading), []
        for index, (key, trace) in enumerate(traces.items()):
            levels = bottom + _PLOT * (values[key] - ticks[0][0]) / (ticks[-1][0] - ticks[0][0])
            line = Line2D(left + self._width * trace.minutes / self._minutes, levels, color=colour(index), lw=0.5)
            line.set(transform=self._points, marker="." if len(levels) < 5 else "")
            self._figure.add_artist(line)
            name = key.source + f" {key.channel}" * (len({k.channel for k in traces if k.source == key.source}) > 1)
            name += " (ground)" * key.quantity.endswith("_over_ground") + f" ({MINUS})" * (key in turned)
            names.append(name)
        # Beside the title, and the rest of them on a line above it.
        for first, last, level, room in ((0, 2, top + 4, beside), (2, len(names), top + 12, self._width)):
            place = right
            for index, name in list(enumerate(names))[first:last][::-1]:
                name = label(name, room / _SMALL / len(names[first:last]) / 1.05 - 0.5)
                self._text(place, level, name, ha=1, color=colour(index))
                place -= (1.05 * width(name) + 0.5) * _SMALL

    def finish(self) -> None:
        grid = LineCollection(self._grid, colors=RULE, linewidths=0.5, transform=self._points, zorder=0)
        self._figure.add_artist(grid)

    def _text(self, x: float, y: float, text: str, size: float = _SMALL, ha: float = 0, color: str = INK) -> None:
        """`ha` is the share of the text that lies left of x."""
        self._labels.add(x - ha * size * width(text), y, text, size, color)


class _Labels(Artist):
    """Texts that are already placed. Matplotlib's own spend most of a report's time on measuring themselves."""

    def __init__(self) -> None:
        super().__init__()
        self._texts: list[tuple[float, float, str, float, str]] = []
        self._fonts: dict[float, FontProperties] = {size: FontProperties(size=size) for size in (_SMALL, _SMALL + 1)}

    def add(self, x: float, y: float, text: str, size: float, color: str) -> None:
        self._texts.append((x, y, text, size, color))

    def draw(self, renderer: RendererBase) -> None:
        pen, height = renderer.new_gc(), renderer.get_canvas_width_height()[1]
        for x, y, text, size, color in self._texts:
            across, up = self.get_transform().transform((x, y))
            pen.set_foreground(color)
            renderer.draw_text(pen, across, height - up if renderer.flipy() else up, text, self._fonts[size], 0)


def _ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """Round values that span the range, with their labels."""
    ticks = np.asarray(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high))
    decimals = max(0, -math.floor(math.log10(ticks[1] - ticks[0]) + 1e-6))
    return [(tick, shown(Number(tick, decimals))) for tick in ticks.tolist()]
