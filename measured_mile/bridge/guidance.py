"""What to do now: which run of which set this is, on what heading, and how far it is to the gate."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from logger.quantities import SECOND, wrap_angle
from measured_mile.bridge.strips import Strips
from reduction.analysis import USUAL_RUNS_PER_SET
from reduction.document import Document, time_text
from reduction.engine_settings import SAME_SETTING
from reduction.logged.track import Track, along_and_across, leg
from reduction.settings import Course, Point, Settings

_LEAST_WAY = 0.25


class Ship(NamedTuple):
    position: Point | None = None
    heading: float | None = None
    shaft_speed: float | None = None
    """Only once it has settled."""


@dataclass(frozen=True)
class _Approach:
    """The ship in the course's own terms: metres from the first gate towards the second, and to starboard of that."""

    along: float
    across: float
    way: float
    """In metres a second, towards the second gate."""
    length: float


def guidance(
    document: Document | None, settings: Settings, ship: Ship, lately: Strips, since: int | None, now: int
) -> dict[str, Any]:
    """Of the run that has been going `since`, or else of the next."""
    runs, sets = (document["runs"], document["sets"]) if document else ([], [])
    unfinished = [run for run in runs if run["provisional"]]
    setting = fmean(run["shaft_speed_rpm"] or 0 for run in unfinished) if unfinished else None
    if setting and ship.shaft_speed and since is not None and abs(ship.shaft_speed / setting - 1) > SAME_SETTING:
        unfinished, setting = [], None
    course = settings.course
    approach = _approach(course, ship.position, lately) if course and ship.position else None
    if since is None:
        heading = _next_heading(unfinished, runs, course, approach)
    else:
        heading = _present_heading(unfinished, course, ship, approach)
    return {
        "run": len(runs) + 1,
        "set": (unfinished and unfinished[0]["set"]) or len(sets) + 1,
        "run_in_set": len(unfinished) + 1,
        "runs_per_set": settings.runs_per_set or USUAL_RUNS_PER_SET,
        "running_since": None if since is None else time_text(since),
        "elapsed_s": None if since is None else max(now - since, 0) / SECOND,
        "shaft_speed_rpm": setting or None,
        "heading_deg": heading,
        "next_heading_deg": heading if since is None else _reciprocal(heading),
        "gate": _gate(course, approach, heading, is_running=since is not None) if course and approach else None,
    }


def _reciprocal(heading: float | None) -> float | None:
    return None if heading is None else (heading + 180) % 360


def _is_outward(course: Course, heading: float) -> bool:
    return abs(wrap_angle(heading - leg(*course.gates).bearing)) <= 90


def _on_course(course: Course, *, is_outward: bool) -> float:
    return leg(*course.gates[:: 1 if is_outward else -1]).bearing


def _next_heading(
    unfinished: list[Mapping[str, Any]], runs: list[Mapping[str, Any]], course: Course | None, at: _Approach | None
) -> float | None:
    """A set's runs must alternate. Its first may begin at either end, and so does at the nearer."""
    if course and at and not unfinished:
        return _on_course(course, is_outward=at.along < at.length / 2)
    back = _reciprocal((unfinished or runs)[-1]["heading_deg"]) if runs else None
    return _on_course(course, is_outward=_is_outward(course, back)) if course and back is not None else back


def _present_heading(
    unfinished: list[Mapping[str, Any]], course: Course | None, ship: Ship, at: _Approach | None
) -> float | None:
    if course and at and abs(at.way) > _LEAST_WAY:
        return _on_course(course, is_outward=at.way > 0)
    back = _reciprocal(unfinished[-1]["heading_deg"]) if unfinished else None
    is_as_planned = back is not None and (ship.heading is None or abs(wrap_angle(ship.heading - back)) < 30)
    return back if is_as_planned else ship.heading


def _approach(course: Course, position: Point, lately: Strips) -> _Approach:
    here = Track(np.zeros(1, np.int64), np.array([position.latitude]), np.array([position.longitude]))
    along, across, length = along_and_across(here, *course.gates)
    way = 0.0
    if {"latitude", "longitude"} <= lately.figures.keys():
        # The newest step is still filling, and so lags.
        track = Track(lately.time, lately.figures["latitude"], lately.figures["longitude"])[-4:-1]
        if np.isfinite(past := along_and_across(track, *course.gates)[0]).all():
            way = float(past[-1] - past[0]) * SECOND / int(track.time[-1] - track.time[0])
    return _Approach(float(along[0]), float(across[0]), way, length)


def _gate(course: Course, at: _Approach, heading: float | None, *, is_running: bool) -> dict[str, Any] | None:
    if heading is None:
        return None
    sign = 1 if _is_outward(course, heading) else -1
    past_entry = at.along if sign > 0 else at.length - at.along
    distance, way = (at.length if is_running else 0) - past_entry, sign * at.way
    return {
        "edge": "end" if is_running else "start",
        "distance_m": distance,
        "time_s": distance / way if distance >= 0 and way > _LEAST_WAY else None,
        "off_track_m": sign * at.across,
        "length_m": at.length,
    }
