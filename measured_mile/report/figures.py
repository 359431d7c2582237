"""The results as matplotlib figures. Each takes the results document, and `units`, "si" or "imperial"."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from logger.quantities import Floats
from measured_mile.report.blocks import Moment
from measured_mile.report.canvas import GREY, INK, RED, canvas, colour, label, legend, marker
from measured_mile.report.fonts import width
from measured_mile.report.tabulating import Row, moment, speed_runs
from measured_mile.report.units import Units
from reduction.document import Document
from reduction.model import Kind

__all__ = ["FIGURES", "current", "log_calibration", "speed_power", "true_wind"]

# About the length of an axis, in ems of a run's name.
_AXIS_EMS = 62
_MOST_TICKS = 24
_MOST_CONDITIONS = 24


def _values(rows: Sequence[Row], key: str) -> Floats:
    return np.array([row[key] for row in rows], float)


def _sample(shape: str, tint: str = GREY, line: Literal["", "-"] = "", *, hollow: bool = False) -> Artist:
    return Line2D([], [], marker=shape, color=tint, linestyle=line, markerfacecolor="white" if hollow else tint)


def speed_power(document: Document, units: str = "si") -> Figure:
    """Delivered power and rpm against speed: measured and corrected runs, faired curves, model test and contract."""
    power, runs = Units(units)["kw"], speed_runs(document)
    conditions = list(dict.fromkeys(run["condition"] for run in runs))
    measured = "speed_over_ground_kn" if any(run["speed_over_ground_kn"] for run in runs) else "log_speed_kn"
    panels = [("shaft_speed_rpm", "corrected_shaft_speed_rpm", 1.0, "Shaft speed (rpm)")]
    if any(run["delivered_power_kw"] for run in runs):
        panels.insert(0, ("delivered_power_kw", "corrected_power_kw", power.factor, f"Delivered power ({power.label})"))
    entries = [(_sample("o", hollow=True), f"Measured, {'over ground' if 'ground' in measured else 'by log'}")]
    if any(run["corrected_speed_kn"] for run in runs):
        entries.append((_sample("o"), "Corrected"))
    if document["curves"]:
        entries += [(_sample("", line="-"), "Faired curve"), (Patch(color=GREY, alpha=0.2, lw=0), "95 % interval")]
    with canvas(1.3 + 1.8 * len(panels), conditions) as figure:
        ratios = [2.4, 1][: len(panels)]
        axes = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=ratios)[:, 0]
        for axis, (key, corrected, factor, title) in zip(axes, panels, strict=True):
            axis.set_ylabel(title)
            for index, condition in enumerate(conditions):
                its = [run for run in runs if run["condition"] == condition and not run["rejection"]]
                tint, shape = colour(index), marker(index)
                axis.plot(_values(its, measured), factor * _values(its, key), shape, color=tint, mfc="white", alpha=0.7)
                speeds = _values(its, "corrected_speed_kn")
                axis.plot(speeds, factor * _values(its, corrected), shape, color=tint, ms=3.5, zorder=3)
            for curve in document["curves"]:
                tint, values = colour(conditions.index(curve["condition"])), factor * np.array(curve[key])
                speeds, interval = np.array(curve["speed_kn"]), np.array(curve["interval_kn"])
                axis.fill_betweenx(values, speeds - interval, speeds + interval, color=tint, alpha=0.15, lw=0)
                axis.plot(speeds, values, color=tint)
            if rejected := [run for run in runs if run["rejection"]]:
                axis.plot(_values(rejected, measured), factor * _values(rejected, key), "x", color=RED)
            marked = _contract(axis, document["contract"], key, factor) + _model(axis, document["model"], key, factor)
            entries += [each for each in marked if each[1] not in (name for _, name in entries)]
        if any(run["rejection"] for run in runs):
            entries.append((_sample("x", RED), "Rejected"))
        if any(conditions):
            named = enumerate(conditions[:_MOST_CONDITIONS])
            entries += [(_sample(marker(n), colour(n), "-"), label(name or "No condition")) for n, name in named]
        axes[-1].set_xlabel("Speed (kn)")
        figure.align_ylabels()
        legend(figure, entries)
    return figure


def _contract(axis: Axes, contract: Row | None, key: str, factor: float) -> list[tuple[Artist, str]]:
    if not contract or key != "delivered_power_kw" or not contract[key]:
        return []
    power, entries = factor * contract[key], list[tuple[Artist, str]]()
    axis.axhline(power, color=INK, lw=0.5, ls=":")
    if curve := contract["curve"]:
        (line,) = axis.plot(curve["speed_kn"], factor * np.array(curve[key]), "-.", color=INK, lw=1)
        entries.append((line, "On the contract's terms"))
    if contract["required_speed_kn"]:
        (star,) = axis.plot(contract["required_speed_kn"], power, "*", color=RED, ms=9, mew=0, zorder=4)
        entries.append((star, "Contract"))
    if (speed := contract["speed_kn"]) is not None:
        axis.plot(speed + np.array([-1, 1]) * contract["interval_kn"], [power] * 2, "|-", color=INK, ms=6, zorder=5)
        entries.append((_sample("|", INK, "-"), "Speed at contract power"))
    return entries


def _model(axis: Axes, model: Row | None, key: str, factor: float) -> list[tuple[Artist, str]]:
    if not model or model[key] is None:
        return []
    # Only beside the trial's own speeds, or a long prediction would squeeze them into a corner.
    low, high = np.clip(np.array(axis.dataLim.intervalx) * (0.98, 1.02), model["speed_kn"][0], model["speed_kn"][-1])
    speeds = np.linspace(low, high, 50) if low < high else np.array(model["speed_kn"])
    (line,) = axis.plot(speeds, factor * np.interp(speeds, model["speed_kn"], model[key]), "--", color=GREY, lw=1)
    return [(line, "Model test")]


def _number(time: datetime) -> float:
    return float(date2num(time))  # type: ignore[no-untyped-call]


def _clock(axis: Axes, times: Sequence[str]) -> None:
    first, last = moment(min(times)), moment(max(times))
    is_dated, is_one_day = Moment(first).is_dated, first.date() == last.date()
    form = "%H:%M" if is_one_day or not is_dated else "%d %b\n%H:%M"
    margin = max(0.04 * (_number(last) - _number(first)), 0.003)
    axis.set_xlim(_number(first) - margin, _number(last) + margin)
    axis.xaxis.set_major_locator(AutoDateLocator(minticks=4, maxticks=10))  # type: ignore[no-untyped-call]
    axis.xaxis.set_major_formatter(DateFormatter(form))  # type: ignore[no-untyped-call]
    axis.set_xlabel(f"Time on {first.date().isoformat()} (h:min)" if is_one_day and is_dated else "Time (h:min)")


def _name(axis: Axes, runs: Sequence[Row], points: Sequence[tuple[float, float]], below: Sequence[bool]) -> None:
    """Each on the side that is asked for, but for one that would touch the name before it."""
    (low, high), edge = axis.get_xlim(), -np.inf
    for run, point, is_below in sorted(zip(runs, points, below, strict=True), key=lambda each: each[1]):
        name, middle = label(run["run"], 5), _AXIS_EMS * (point[0] - low) / (high - low)
        if middle - width(name) / 2 > edge:
            offset, edge = (0, -10 if is_below else 5), middle + width(name) / 2 + 0.2
            axis.annotate(name, point, offset, textcoords="offset points", ha="center", size=7, color=GREY)


def current(document: Document, units: str = "si") -> Figure:
    """Each run's current and the faired tide against time, with a panel for each day and line."""
    lines, by_name = document["currents"], {run["run"]: run for run in document["runs"]}
    with canvas(0.3 + 2.1 * max(len(lines), 1), by_name) as figure:
        for axis, line in zip(figure.subplots(max(len(lines), 1), squeeze=False)[:, 0], lines, strict=False):
            runs = [by_name[name] for name in line["runs"] if by_name[name]["course_current_kn"] is not None]
            axis.axhline(0, color=GREY, lw=0.6)
            faired = [_number(moment(time)) for time in line["time"]], line["current_kn"]
            axis.plot(*faired, color=colour(0))
            points = [(_number(moment(run["time"])), run["course_current_kn"]) for run in runs]
            axis.plot(*zip(*points, strict=True), "o", color=colour(1))
            _clock(axis, line["time"])
            _name(axis, runs, points, [found < np.interp(time, *faired) for time, found in points])
            axis.margins(y=0.18)
            axis.set_ylabel(f"Current towards {round(line['heading_deg']) % 360:03d}° (kn)")
        legend(figure, [(_sample("o", colour(1)), "Run"), (_sample("", colour(0), "-"), "Faired")])
    return figure


def true_wind(document: Document, units: str = "si") -> Figure:
    """The true wind's speed and direction, against time, or run by run where times are lacking or days apart."""
    runs = [run for run in document["runs"] if run["true_wind_speed_kn"] is not None]
    times = [run["time"] for run in runs]
    is_timed = bool(times) and all(times) and (moment(max(times)) - moment(min(times))).days < 1
    places = [_number(moment(time)) for time in times] if is_timed else list(range(len(runs)))
    has_direction = any(run["true_wind_direction_deg"] is not None for run in runs)
    with canvas(2 + 1.2 * has_direction, (run["run"] for run in runs)) as figure:
        axes = figure.subplots(1 + has_direction, sharex=True, squeeze=False)[:, 0]
        speeds = _values(runs, "true_wind_speed_kn")
        axes[0].plot(places, speeds, "o", color=colour(0))
        axes[0].set(ylabel="Speed at 10 m (kn)", ylim=(0, 1.25 * max([*speeds, 1])))
        if has_direction:
            axes[1].plot(places, _values(runs, "true_wind_direction_deg"), "o", color=colour(0), clip_on=False)
            axes[1].set(ylabel="From (deg true)", ylim=(0, 360), yticks=range(0, 361, 90))
        if is_timed:
            _clock(axes[-1], times)
            _name(axes[0], runs, list(zip(places, speeds, strict=True)), [False] * len(runs))
        else:
            step = len(runs) // _MOST_TICKS + 1
            names = [label(run["run"], min(10, 50 * step / len(runs))) for run in runs[::step]]
            axes[-1].set(xlabel="Run", xticks=places[::step], xticklabels=names)
        figure.align_ylabels()
    return figure


def log_calibration(document: Document, units: str = "si") -> Figure:
    """The log's factor, true speed over its reading, on each run and for the whole trial."""
    runs = [run for run in document["runs"] if run["log_factor"] is not None]
    with canvas(2.2) as figure:
        axis = figure.subplots()
        axis.plot(_values(runs, "log_speed_kn"), _values(runs, "log_factor"), "o", color=colour(1))
        entries = [(_sample("o", colour(1)), "Run")]
        if found := document["log_calibration"]:
            entries.append((axis.axhline(found["factor"], color=colour(0)), f"Whole trial, {found['factor']:.4f}"))
        axis.margins(y=0.3)
        axis.set(xlabel="Speed by log (kn)", ylabel="Log factor (kn/kn)")
        legend(figure, entries)
    return figure


def has_points(run: Row) -> bool:
    """Whether `speed_power` can show it."""
    has_speed = run["speed_over_ground_kn"] or run["log_speed_kn"]
    return bool(run["kind"] == Kind.SPEED and run["shaft_speed_rpm"] and has_speed)


def _or_none(draw: Callable[[Document, str], Figure], shows: Callable[[Row], bool]) -> Callable[..., Figure | None]:
    return lambda document, units="si": draw(document, units) if any(map(shows, document["runs"])) else None


FIGURES: Mapping[str, Callable[..., Figure | None]] = {
    "speed_power": _or_none(speed_power, has_points),
    "current": _or_none(current, lambda run: run["course_current_kn"] is not None),
    "true_wind": _or_none(true_wind, lambda run: run["true_wind_speed_kn"] is not None),
    "log_calibration": _or_none(log_calibration, lambda run: run["log_factor"] is not None),
}
"""The same by name, but None where the trial has nothing to show."""
