"""From a run's track to the speed that the methods need: the ship's own speed plus the current along the course.

Take an axis that the runs of a set share. Along it, V_G cos(track - axis) = V_S cos(heading - axis) ± current. A cross
current has no part in this, whether the ship holds its heading and is set aside, or steers at an angle to hold a line.
"""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from logger.quantities import wrap_angle
from reduction.model import Bias, Effect, Excess, GroundTrack, Notice, Run, RunSet
from reduction.sets import directions
from reduction.wording import runs_named

# These are in degrees. An angle below the first changes a speed by under 0.02 %, and is ignored.
_NEGLIGIBLE_ANGLE, _NOTABLE_ANGLE, _LARGEST_DRIFT, _HEADING_IS_WRONG = 1.0, 3.0, 10.0, 45.0


def share_along_heading(course: float, heading: float | None) -> float:
    """Returns the share of a distance on this course that lies along the heading, ahead or astern."""
    drift = 0.0 if heading is None else abs(_from_line(course, heading))
    return math.cos(math.radians(drift)) if drift < _HEADING_IS_WRONG else 1.0


def _from_line(direction: float, line: float) -> float:
    """Returns the angle from a line that may be sailed either way, from -90 to 90 degrees."""
    return (direction - line + 90) % 180 - 90


def along_course(runs: Sequence[Run], sets: Sequence[RunSet]) -> tuple[list[Run], list[Notice]]:
    """Returns the runs with their speeds over ground corrected for a compass error and for a crab angle."""
    errors = {each.number: error for each in sets if (error := _compass_error(each)) is not None}
    usual = median(errors.values()) if errors else 0.0
    usual *= abs(usual) > _NEGLIGIBLE_ANGLE
    corrected = {run.name: _corrected(run, usual, None) for run in runs}
    error_of, notices = dict.fromkeys(corrected, usual), list(_compass_notices(errors))
    for each in sets:
        own = errors.get(each.number, usual)
        error = own if abs(own - usual) > _NOTABLE_ANGLE else usual
        corrected |= {run.name: _corrected(run, error, _mean_line(each, error)) for run in each.runs}
        error_of |= {run.name: error for run in each.runs}
    notices += [notice for run in runs for notice in drift_notices(run, error_of[run.name])]
    return list(corrected.values()), [*notices, *_unknown_crab(sets)]


def _compass_error(run_set: RunSet) -> float | None:
    """Returns what must be added to the compass, in degrees.

    A cross current sets the ship to port on one course and to starboard on the other, so it cancels in the mean.
    """
    velocities = []
    for run in run_set.runs:
        track = run.ground_track
        if track is None or track.course is None or track.compass is None:
            return None
        velocities.append(cmath.rect(track.speed, math.radians(_from_line(track.course, track.compass))))
    if min(directions(run_set.runs)) > 0:
        return None
    return math.degrees(cmath.phase(np.dot(run_set.weights, velocities)))


def _mean_line(run_set: RunSet, compass_error: float) -> float | None:
    headings = [run.ground_track.compass if run.ground_track else run.heading for run in run_set.runs]
    known = [heading for heading in headings if heading is not None]
    if len(known) < len(headings):
        return None
    return known[0] + float(np.dot(run_set.weights, [_from_line(each, known[0]) for each in known])) + compass_error


def _corrected(run: Run, compass_error: float, axis: float | None) -> Run:
    """Without an axis, the run is in no set, and a crab angle cannot be told from a compass error."""
    track = run.ground_track
    if track is None or track.compass is None or not run.speed_over_ground or run.is_by_log:
        return run
    heading = track.compass + compass_error
    if track.is_between_gates:
        line = axis if axis is None or track.gate_line is None else track.gate_line
    else:
        line = heading if axis is None else axis
    crab = 0.0 if line is None else _from_line(heading, line)
    crab *= _NEGLIGIBLE_ANGLE < abs(crab) < _HEADING_IS_WRONG
    speed = track.speed * _share_along(track, heading - crab) / math.cos(math.radians(crab))
    is_other = run.heading is not None and _NOTABLE_ANGLE < abs(wrap_angle(heading - run.heading)) < _HEADING_IS_WRONG
    return replace(
        run, speed_over_ground=speed, crab_angle=crab or None, bow_heading=wrap_angle(heading, 0) if is_other else None
    )


def _share_along(track: GroundTrack, line: float) -> float:
    return 1.0 if track.is_between_gates or track.course is None else share_along_heading(track.course, line)


def drift_notices(run: Run, compass_error: float = 0.0) -> Iterator[Notice]:
    track = run.ground_track
    if run.rejection or track is None or track.is_between_gates or track.course is None or track.compass is None:
        return
    if (drift := abs(_from_line(track.course, track.compass + compass_error))) > _LARGEST_DRIFT:
        message = f"Run {run.name} made good a track {drift:.0f} degrees off its heading; check the compass."
        yield Notice("doubtful_track", message, run.name, spoils=True)


def _compass_notices(errors: Mapping[int, float]) -> Iterator[Notice]:
    if errors and abs(error := median(errors.values())) > _NOTABLE_ANGLE:
        message = (
            f"The track lies {abs(error):.0f} degrees to {'starboard' if error > 0 else 'port'} of the heading on both "
            "courses. That is a compass error and not a cross current, so the speeds are corrected for it. "
            "Check that the heading is true and not magnetic."
        )
        yield Notice("compass_error", message, excess=Excess(abs(error), _NOTABLE_ANGLE, "deg"))


def _unknown_crab(sets: Sequence[RunSet]) -> Iterator[Notice]:
    """Headings that are not opposite suggest that the ship held a line against a cross current."""
    losses = {}
    for each in sets:
        if (line := _mean_line(each, 0.0)) is not None and min(directions(each.runs)) < 0:
            for run in (run for run in each.runs if run.ground_track is None and not run.is_by_log):
                if abs(crab := _from_line(run.heading or 0, line)) > _NOTABLE_ANGLE:
                    losses[run.name] = (run.speed_over_ground or 0) * (1 / math.cos(math.radians(crab)) - 1)
    if losses:
        message = (
            f"The headings of {runs_named(list(losses))} are not opposite. If the ship steered at an angle to hold a "
            "line, its speed is higher than that over ground. Add a column course_over_ground to correct for it."
        )
        bias = Bias("crab angle", speeds=losses)
        yield Notice("no_crab_correction", message, next(iter(losses)), effect=Effect.WIDENS, bias=bias)
