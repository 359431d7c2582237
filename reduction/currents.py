"""The checks on the trial as a whole: the current against time, and the log against the speeds that were found."""

from collections.abc import Sequence

import numpy as np

from logger.quantities import SECOND
from reduction.fairing import Corrected, TrialCurve, set_means
from reduction.model import RunSet
from reduction.results import CurrentResult, LogCalibration
from reduction.tide import HOUR, Tide, lines

_DRAWN_POINTS = 40


def faired_tides(
    points: Sequence[Corrected], sets: Sequence[RunSet], curves: Sequence[TrialCurve] = (), *, is_whole: bool = False
) -> list[Tide]:
    """With `curves`, what a run lies off its curve counts as current, as it did before a method fitted the tide.

    With `is_whole`, the currents are taken to lack nothing.
    """
    by_name = {point.run.name: point for point in points if not point.run.is_by_log}
    currents = {name: point.found.current or 0 for name, point in by_name.items()}
    for curve in curves:
        for point in curve.points:
            if point.run.name in currents:
                currents[point.run.name] += point.speed - curve.line.speed_at(point.power)
    tides = []
    for line in lines(
        [point.run for point in by_name.values()], [each for each in sets if each.runs[0].name in by_name]
    ):
        means = set_means([by_name[run.name] for run in line.runs])
        tides.append(Tide.through(line, np.array([currents[run.name] for run in line.runs]), means * (not is_whole)))
    return tides


def drawn_tide(tide: Tide) -> CurrentResult:
    """Of a timed line."""
    first, hours = tide.line.runs[0], np.linspace(0, tide.line.hours[-1], _DRAWN_POINTS)
    return CurrentResult(
        heading=first.heading or 0,
        runs=tuple(run.name for run in tide.line.runs),
        times=((first.time or 0) + (hours * HOUR).astype(np.int64)) // SECOND * SECOND,
        currents=tide.at(hours),
    )


def log_calibration(points: Sequence[Corrected]) -> LogCalibration | None:
    """By least squares through the origin, with the sets' weights. None where the log is all that there is."""
    rows = [
        (point.run.log_speed, point.found.speed_through_water, point.weight)
        for point in points
        if point.run.log_speed and not point.run.is_by_log
    ]
    if not rows:
        return None
    indicated, true, weights = np.array(rows, float).T
    factor = float(np.sum(weights * indicated * true) / np.sum(weights * indicated**2))
    return LogCalibration(factor=factor, rms=float(np.sqrt(np.mean((true - factor * indicated) ** 2))), runs=len(rows))
