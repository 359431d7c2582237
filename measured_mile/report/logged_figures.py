"""Figures of what was logged: the tracks, and a run against time."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from logger.quantities import Floats, SeriesKey
from measured_mile.report.blocks import Number, shown
from measured_mile.report.canvas import GREY, INK, RULE, WIDTH, canvas, colour, label, legend
from measured_mile.report.fonts import width
from measured_mile.report.logged import Logged, LoggedRun, Trace
from measured_mile.report.series import SERIES
from measured_mile.report.tabulating import Row
from measured_mile.report.units import Units
from reduction.logged.track import Track
from reduction.settings import Course, Point

_MILE = 1852.0
_MOST_SETS_NAMED = 8
# A panel's title, its quantities, and the least range that it shows, in the unit of their keys.
_PANELS = (
    ("Shaft speed", ("shaft_speed", "shaft_revolutions"), 1.0),
    ("Torque as read", ("shaft_torque",), 0.0),
    ("Speed", ("speed_through_water", "speed_over_ground"), 0.2),
    ("Thrust as read", ("thrust",), 0.0),
    ("Relative wind speed", ("wind_speed",), 1.0),
    ("Relative wind angle", ("wind_angle",), 4.0),
    ("Heading", ("heading",), 1.0),
    ("Rudder", ("rudder_angle",), 1.0),
    ("Depth", ("depth",), 1.0),
    ("Towrope pull", ("towrope_pull",), 0.0),
    ("Propeller pitch", ("propeller_pitch",), 1.0),
)
# In points.
_ACROSS, _LEFT, _TITLE, _PLOT, _PITCH, _FOOT, _SMALL = 3, 31, 19, 38, 61, 18, 6.5


def tracks(logged: Logged, runs: Sequence[Row], course: Course | None) -> Figure:
    """North up, in nautical miles from the first run's start. There must be a run with a track."""
    sailed = [(run, track) for run in runs if (track := logged.runs[run["run"]].track)]
    origin = Point(float(np.median(sailed[0][1].latitude[:5])), float(np.median(sailed[0][1].longitude[:5])))

    def miles(latitude: Floats, longitude: Floats) -> Floats:
        east = ((longitude - origin.longitude + 180) % 360 - 180) * math.cos(math.radians(origin.latitude))
        return 60 * np.column_stack([east, latitude - origin.latitude])

    def line(track: Track) -> Floats:
        points = miles(track.latitude, track.longitude)
        # One wild fix would shrink all the rest to a dot.
        away = np.hypot(*(points - np.median(points, axis=0)).T)
        return np.asarray(points[away <= 5 * np.quantile(away, 0.8) + 0.1])

    with canvas(3.8) as figure:
        axis, entries = figure.subplots(), dict[str, Artist]()
        for track in logged.approaches:
            (entries["Between runs"],) = axis.plot(*line(track).T, color="#b4bcc4", lw=0.6)
        is_named = len({run["set"] for run in runs if run["set"]}) <= _MOST_SETS_NAMED
        for run, track in sailed:
            points, tint = line(track), colour(run["set"] - 1 if is_named else 0) if run["set"] else GREY
            name = "In no set" if not run["set"] else f"Set {run['set']}" if is_named else "Run"
            (entries[name],) = axis.plot(*points.T, color=tint, lw=1, ls="-" if run["set"] else "--")
            axis.plot(*points[0], "o", color=tint, ms=3)
        entries["Start of a run"] = Line2D([], [], marker="o", ms=3, ls="", color=GREY)
        if course:
            gates = miles(*np.array(course.gates).T)
            side = (gates[1] - gates[0])[::-1] * (1, -1) / math.dist(*gates) * course.width / 2 / _MILE
            for gate in gates:
                (entries["Gate"],) = axis.plot(*np.array([gate - side, gate + side]).T, ":", color=INK, lw=1)
        north, east = "NS"[origin.latitude < 0], "EW"[origin.longitude < 0]
        axis.set_xlabel(f"East of {abs(origin.longitude):.4f}° {east} (nautical miles)")
        axis.set_ylabel(f"North of {abs(origin.latitude):.4f}° {north} (nautical miles)")
        axis.set_aspect("equal", adjustable="datalim")
        legend(figure, [(artist, name) for name, artist in entries.items()])
    return figure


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
        values = {key: unit.factor * trace.values / kind.size for key, trace in traces.items()}
        known = np.concatenate([each[np.isfinite(each)] for each in values.values()])
        low, high = (known.min(), known.max()) if len(known) else (0, 0)
        spare = max(least * unit.factor or 0.01 * abs(high) or 1, high - low) - (high - low)
        ticks = _ticks(low - spare / 2, high + spare / 2, 3)
        self._text(left, top + 11, f"{title} ({unit.label})", size=7.5)
        for tick, text in ticks:
            level = bottom + _PLOT * (tick - ticks[0][0]) / (ticks[-1][0] - ticks[0][0])
            self._grid.append([(left, level), (right, level)])
            is_compass = title == "Heading" and not 0 <= tick < 360
            self._text(left - 2, level - 2.3, f"{round(tick % 360, 3):g}" if is_compass else text, ha="right")
        for tick, text in _ticks(0, self._minutes, 6):
            if 0 <= tick <= self._minutes:
                place = left + self._width * tick / self._minutes
                self._grid.append([(place, bottom), (place, top)])
                if is_lowest:
                    self._text(place, bottom - 9, text, ha="center")
        if is_lowest:
            self._text((left + right) / 2, bottom - 18, "Time from start (min)", ha="center")
        place = left
        for index, (key, trace) in enumerate(traces.items()):
            levels = bottom + _PLOT * (values[key] - ticks[0][0]) / (ticks[-1][0] - ticks[0][0])
            line = Line2D(left + self._width * trace.minutes / self._minutes, levels, color=colour(index), lw=0.5)
            line.set(transform=self._points, marker="." if len(levels) < 5 else "")
            self._figure.add_artist(line)
            name = key.source + f" {key.channel}" * any(each.channel > 1 for each in traces)
            name += " (ground)" * (key.quantity == "speed_over_ground")
            name = label(name, self._width / _SMALL / len(traces) - 0.7)
            self._text(place, top + 3, name, color=colour(index))
            place += (1.1 * width(name) + 0.5) * _SMALL

    def finish(self) -> None:
        grid = LineCollection(self._grid, colors=RULE, linewidths=0.5, transform=self._points, zorder=0)
        self._figure.add_artist(grid)

    def _text(self, x: float, y: float, text: str, size: float = _SMALL, ha: str = "left", color: str = INK) -> None:
        self._figure.text(x, y, text, size=size, ha=ha, color=color, transform=self._points)


def _ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """Round values that span the range, with their labels."""
    ticks = np.asarray(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high))
    decimals = max(0, -math.floor(math.log10(ticks[1] - ticks[0]) + 1e-6))
    return [(tick, shown(Number(tick, decimals))) for tick in ticks.tolist()]
