"""The plot of `mile compare`: the changes against days out of dock, over the curves that they were read from."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from measured_mile.exhibits.fouling import CHANGES, curves, numbered, time_axis
from measured_mile.exhibits.parts import Row
from measured_mile.report.canvas import GREY, INK, canvas, colour, label, legend, marker, saved
from measured_mile.report.units import Units
from reduction.document import Document
from reduction.errors import InputError

_FORMS = ("png", "svg", "pdf")
_NAME_EMS = 44


def plot_form(out: Path) -> str:
    """Checks the place too, so that a slip is told before the trials are reduced."""
    if (form := out.suffix.lower().removeprefix(".")) not in _FORMS:
        raise InputError(f"--plot: {out}: its name must end in .png, .svg or .pdf")
    if not out.parent.is_dir():
        raise InputError(f"--plot: {out}: there is no folder {out.parent}")
    if out.is_dir():
        raise InputError(f"--plot: {out} is a folder; name a file")
    return form


def write_plot(document: Document, out: Path) -> None:
    out.write_bytes(saved(fouling_figure(document), plot_form(out), dpi=200))


def fouling_figure(document: Document, units: str = "si") -> Figure:
    """Each trial's main condition, with the 95 % intervals."""
    trials, power = numbered(document), Units(units)["kw"]
    speeds = sorted({round(row["speed_kn"], 2) for row in trials[1:] if row["speed_kn"]})
    with canvas(7.0, [row["name"] for row in trials]) as figure:
        grid = figure.add_gridspec(3, 2, height_ratios=[1, 1, 1.25])
        panels = [figure.add_subplot(grid[index]) for index in range(len(CHANGES))]
        for panel, name in zip(panels, CHANGES, strict=True):
            panel.sharex(panels[0])
            _against_time(panel, trials, name)
        below = figure.add_subplot(grid[-1, :])
        for row, curve in curves(trials):
            powers = [power.of(each) for each in curve["delivered_power_kw"]]
            below.plot(curve["speed_kn"], powers, markevery=[0, -1], **_look(row))
        for speed in speeds:
            below.axvline(speed, color=INK, lw=0.5, ls=":")
        below.set(xlabel="Speed (kn)", ylabel=f"Delivered power ({power.label})")
        at = f" at {', '.join(f'{speed:g}' for speed in speeds)} kn" if speeds else ""
        figure.suptitle(f"Change from the baseline{at}, with 95 % intervals")
        figure.align_ylabels()
        legend(figure, [_entry(row) for row in trials])
    return figure


def _look(row: Row) -> dict[str, Any]:
    number = row["number"]
    return {"color": colour(number - 1) if number else INK, "marker": marker(number)}


def _entry(row: Row) -> tuple[Artist, str]:
    cause = f"cause: {row['cause']}" if row["number"] else "baseline"
    return Line2D([], [], **_look(row)), f"{row['number']}  {label(row['name'], _NAME_EMS)} ({cause})"


def _against_time(axis: Axes, trials: Sequence[Row], name: str) -> None:
    x, key = time_axis(trials), f"{name}_change_percent"
    axis.set(xlabel=x.heading, ylabel="Change (%)")
    axis.set_title(CHANGES[name], loc="left", fontsize="medium")
    axis.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    if all(row[key] is None for row in trials[1:]):
        axis.text(0.5, 0.5, "Not known", transform=axis.transAxes, ha="center", color=GREY)
        axis.set_yticks([])
        axis.plot([row[x.key] or 0 for row in trials], [0] * len(trials), alpha=0)
        return
    known = sorted((row for row in trials if None not in (row[x.key], row[key])), key=lambda row: row[x.key])
    axis.axhline(0, color=GREY, lw=0.6)
    if x.key != "number":
        axis.plot([row[x.key] for row in known], [row[key] for row in known], color=GREY, lw=0.7, ls="--")
    for row in known:
        interval = row[f"{name}_interval_percent"] or None
        axis.errorbar(row[x.key], row[key], interval, capsize=2.5, elinewidth=0.9, **_look(row))
