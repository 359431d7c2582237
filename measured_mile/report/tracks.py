"""The ship's way over the ground."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from logger.quantities import Floats
from measured_mile.report.canvas import GREY, INK, canvas, colour, legend
from measured_mile.report.logged import Logged
from measured_mile.report.tabulating import Row
from measured_mile.report.units import Units
from reduction.logged.track import GridPoint, Track, along_and_across
from reduction.model import Kind
from reduction.settings import Course, Point

_MILE = 1852.0
_NEVER_WILD = 220.0  # metres from the middle of a track in degrees
_MOST_SETS_NAMED = 8
_NOT_STRAIGHT = (Kind.MANOEUVRE, Kind.BOLLARD, Kind.NO_LOAD)


def unset(run: Row) -> str:
    """What a run without a set is."""
    return "in no set" if run["kind"] == Kind.SPEED else str(run["kind"])


def _sound(track: Track) -> Track:
    """One wild fix would shrink all the rest to a dot."""
    east, north = _metres(track.latitude, track.longitude, track.point(len(track.time) // 2))
    away = np.hypot(north - np.median(north), east - np.median(east))
    return track[away <= 5 * np.quantile(away, 0.8) + (0 if track.is_in_metres else _NEVER_WILD)]


def _metres(latitude: Floats, longitude: Floats, origin: Point) -> Floats:
    """Returns the metres east and north of the origin, accurately enough for a chart."""
    if isinstance(origin, GridPoint):
        return np.array([longitude - origin.longitude, latitude - origin.latitude])
    east = ((longitude - origin.longitude + 180) % 360 - 180) * math.cos(math.radians(origin.latitude))
    return 60 * _MILE * np.array([east, latitude - origin.latitude])


def chart(logged: Logged, runs: Sequence[Row], course: Course | None, units: Units) -> Figure:
    """North up from the first run's start, and below it how straight each run was. A run must have a track."""
    sailed = [(run, _sound(track)) for run in runs if (track := logged.runs[run["run"]].track)]
    origin, is_in_metres = sailed[0][1].point(0), sailed[0][1].is_in_metres
    # Tracks in degrees and in metres have no common origin, so only one kind is drawn.
    sailed = [(run, track) for run, track in sailed if track.is_in_metres == is_in_metres]
    approaches = [_sound(track) for track in logged.approaches if track.is_in_metres == is_in_metres]
    size, unit = (1 / units["m"].factor, units["m"].label) if is_in_metres else (_MILE, "nautical miles")

    def placed(latitude: Floats, longitude: Floats) -> Floats:
        return _metres(latitude, longitude, origin) / size

    with canvas(4.6) as figure:
        (plan, straight), entries = figure.subplots(2, height_ratios=[2.4, 1]), dict[str, Artist]()
        for track in approaches:
            (entries["Between runs"],) = plan.plot(*placed(track.latitude, track.longitude), color="#b4bcc4", lw=0.6)
        is_named = len({run["set"] for run in runs if run["set"]}) <= _MOST_SETS_NAMED
        for run, track in sailed:
            tint = colour(run["set"] - 1 if is_named else 0) if run["set"] else GREY
            name = unset(run).capitalize() if not run["set"] else f"Set {run['set']}" if is_named else "Run"
            points, line = placed(track.latitude, track.longitude), "-" if run["set"] else "--"
            (entries[name],) = plan.plot(*points, color=tint, lw=1, ls=line, marker="o", ms=3, markevery=[0])
            if track.point(0) != track.point(-1) and run["kind"] not in _NOT_STRAIGHT:
                along, to_starboard, _ = along_and_across(track, track.point(0), track.point(-1))
                straight.plot(along / size, units["m"].factor * to_starboard, color=tint, lw=0.7, ls=line)
        entries["Start of a run"] = Line2D([], [], marker="o", ms=3, ls="", color=GREY)
        if course and not is_in_metres:
            gates = placed(*np.array(course.gates).T).T
            side = (gates[1] - gates[0])[::-1] * (1, -1) / math.dist(*gates) * course.width / 2 / _MILE
            for gate in gates:
                (entries["Gate"],) = plan.plot(*np.array([gate - side, gate + side]).T, ":", color=INK, lw=1)
        plan.set_xlabel(f"East of {_origin_text(origin)[1]} ({unit})")
        plan.set_ylabel(f"North of {_origin_text(origin)[0]} ({unit})")
        plan.set_aspect("equal", adjustable="datalim")
        straight.set(xlabel=f"From the run's start ({unit})", ylabel=f"To starboard ({units['m'].label})")
        if not straight.lines:
            straight.remove()
            plan.set_subplotspec(figure.add_gridspec()[0])
        figure.align_ylabels()
        legend(figure, [(artist, name) for name, artist in entries.items()])
    return figure


def _origin_text(point: Point) -> list[str]:
    if isinstance(point, GridPoint):
        return ["the first run's start"] * 2
    return [f"{abs(angle):.4f}° {sides[angle < 0]}" for angle, sides in zip(point, ("NS", "EW"), strict=True)]
