"""A run's speed over ground, from positions and times."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from logger.quantities import SECOND, wrap_angle
from logger.units import KNOT
from reduction.document import time_text
from reduction.ground_track import share_along_heading
from reduction.limits import Limits
from reduction.logged.averages import GOOD_COVERAGE, LEAST_COVERAGE
from reduction.logged.position_jumps import find_jump
from reduction.logged.programme import LONGEST_BLIND_GATE, Passage
from reduction.logged.rounding import rounding_steps, step_along
from reduction.logged.track import Track, Window, along_and_across, leg
from reduction.model import Excess, GroundTrack
from reduction.settings import Point, Settings

# A track may always stray from a straight line by this share of its length.
_STRAY_SHARE = 0.05
# An end of a run is checked against the fixes within this time, or against this many if they come more seldom.
_NEIGHBOURHOOD, _NEIGHBOURS = 30 * SECOND, 4
# Two fixes that are closer than this, in metres, give no direction.
_SHORTEST_LINE = 1e-3
_USUAL_PAUSE = 2 * SECOND
_FEWEST_FIXES = 10
# The fixes of this time before a run show whether its first fix only repeats an older position.
_BEFORE_RUN = 120 * SECOND
# Two ends, each with an even error within one step, give this many steps at 95 % confidence: 1.96 * sqrt(2 / 12).
_STEPS_OF_ERROR = 0.8


class TrackFault(NamedTuple):
    words: str
    """They go on from "Run 3 ..."."""
    excess: Excess | None = None


@dataclass(frozen=True)
class Progress:
    speed: float | None = None
    bearing: float | None = None
    doubts: tuple[TrackFault, ...] = ()
    receiver: str | None = None
    speed_change: float | None = None
    rounding_step: float = 0.0
    """The step to which the positions were rounded, in metres along the run."""
    rounding_error: float = 0.0
    """The 95 % error of the speed that this rounding causes."""
    track: GroundTrack | None = None

    def is_astern(self, heading: float | None) -> bool:
        return heading is not None and self.bearing is not None and abs(wrap_angle(self.bearing - heading)) > 90


def made_good(passage: Passage, tracks: Mapping[str, Track], heading: float | None, settings: Settings) -> Progress:
    """Distance along the course or the heading, over time, so that a cross current adds nothing."""
    window, course = passage.window, settings.course
    usable = _covering(tracks, window, LEAST_COVERAGE)
    receiver = passage.receiver or next(iter(_covering(usable, window, GOOD_COVERAGE) or usable), None)
    track = usable.get(receiver or "")
    if passage.gates and course:
        start, end = (course.gates[crossing.gate] for crossing in passage.gates)
        length, bearing = leg(start, end)
        if passage.is_blind:
            fault = TrackFault(f"passed a gate with no fix for over {LONGEST_BLIND_GATE:.0f} s")
            return Progress(None, bearing, (fault,))
        course_made = leg(track.point(0), track.point(-1)).bearing if track else None
        made = GroundTrack(length * SECOND / (window.end - window.start), course_made, heading, True, bearing)
        progress = Progress(made.speed, bearing, receiver=receiver, track=made)
        return _checked(progress, track, (start, end), window, settings.limits) if track else progress
    if track is None:
        return Progress()
    return replace(_between_fixes(track, window, heading, settings.limits), receiver=receiver)


def straight_speeds(tracks: Mapping[str, Track], window: Window) -> dict[str, float]:
    """From the first fix to the last, for each receiver that saw the whole run: something to compare them by."""
    return {
        receiver: leg(track.point(0), track.point(-1)).length * SECOND / int(track.time[-1] - track.time[0])
        for receiver, track in _covering(tracks, window, GOOD_COVERAGE).items()
    }


def _covering(tracks: Mapping[str, Track], window: Window, share: float) -> dict[str, Track]:
    with_lead = Window(window.start - _BEFORE_RUN, window.end)
    parts = {name: track.within(with_lead).without_frozen_fixes().within(window) for name, track in tracks.items()}
    return {name: part for name, part in parts.items() if _span(part, window) >= share}


def _between_fixes(track: Track, window: Window, heading: float | None, limits: Limits) -> Progress:
    start, end, timed = track.point(0), track.point(-1), Window(int(track.time[0]), int(track.time[-1]))
    length, bearing = leg(start, end)
    if length < _SHORTEST_LINE:
        return Progress(0.0)
    doubts = []
    untimed, span = max(timed.start - window.start, window.end - timed.end), _span(track, window)
    # Fixes that come seldom leave up to one of their intervals untimed at each end, and that is no fault.
    usual_pause = max(_USUAL_PAUSE, float(np.median(np.diff(track.time))) * (len(track.time) > _NEIGHBOURS))
    if span < GOOD_COVERAGE and untimed > usual_pause:
        doubts.append(TrackFault(f"has fixes for {span:.0%} of its time, and its speed is of that part only"))
    if len(track.time) < _NEIGHBOURS:
        doubts.append(TrackFault(f"has only {len(track.time)} fixes, which are too few to check its speed"))
    made = GroundTrack(length * SECOND / (timed.end - timed.start), bearing, heading)
    progress = Progress(made.speed * share_along_heading(bearing, heading), bearing, tuple(doubts), track=made)
    return _checked(progress, track, (start, end), timed, limits)


def _checked(progress: Progress, track: Track, ends: tuple[Point, Point], timed: Window, limits: Limits) -> Progress:
    """Adds what the fixes between the two ends show: their rounding, their faults and the change of speed."""
    coordinates = np.concatenate([track.latitude, track.longitude])
    step = float(rounding_steps(coordinates, [0], is_in_metres=track.is_in_metres)[0])
    step = step_along(step, progress.bearing or 0, None if track.is_in_metres else ends[0].latitude)
    if jump := find_jump(track, ends, limits.position_jump, step):
        words = (
            f"has a jump of {_metres(abs(jump.length))} {'ahead' if jump.length > 0 else 'back'} in its positions at "
            f"{time_text(jump.time, decimals=0)}, which changes its speed by "
            f"{abs(jump.length) * SECOND / timed.length / KNOT:.2f} kn; repeat it, or move its marks to one side"
        )
        # The jump also looks like a bent track and a change of speed, and those warnings would mislead.
        return replace(
            progress, doubts=(TrackFault(words, Excess(abs(jump.length), jump.limit, "m")), *progress.doubts)
        )
    faults = (
        *_straying(track, limits.track_deviation, step),
        *_unsound_ends(track, ends, timed, limits.position_jump, step),
    )
    return replace(
        progress,
        doubts=(*faults, *progress.doubts),
        speed_change=_speed_change(track, timed, step, limits.speed_change),
        rounding_step=step,
        rounding_error=_STEPS_OF_ERROR * step * SECOND / (timed.end - timed.start),
    )


def _speed_change(track: Track, timed: Window, step: float, limit: float) -> float | None:
    """From start to end, by the parabola that fits the distance run. None if the fixes are too coarse for it."""
    count = len(track.time)
    if count < _FEWEST_FIXES or leg(track.point(0), track.point(-1)).length < _SHORTEST_LINE:
        return None
    along = along_and_across(track, track.point(0), track.point(-1))[0]
    shares = (track.time - timed.start) / (timed.end - timed.start)
    # The standard error of the parabola's coefficient is sqrt(180 / count) times that of one fix, step / sqrt(12).
    change, sigma = (
        2 * SECOND / timed.length * each for each in (np.polyfit(shares, along, 2)[0], step * math.sqrt(15 / count))
    )
    return float(change) if sigma <= limit / 4 else None


def _span(track: Track, window: Window) -> float:
    """The share of the window from the first fix to the last."""
    return int(track.time[-1] - track.time[0]) / (window.end - window.start) if len(track.time) else 0.0


def _straying(track: Track, limit: float, step: float) -> Iterator[TrackFault]:
    start, end = track.point(0), track.point(-1)
    if leg(start, end).length >= _SHORTEST_LINE:
        along, across, length = along_and_across(track, start, end)
        stray = max(np.abs(across).max(), (np.maximum.accumulate(along) - along).max())
        if stray > max(_STRAY_SHARE * length, limit) + step:
            words = f"strays {_metres(stray)} from a straight line; check its marks and its fixes"
            yield TrackFault(words, Excess(stray, limit, "m"))


def _unsound_ends(
    track: Track, ends: tuple[Point, Point], timed: Window, limit: float, step: float
) -> Iterator[TrackFault]:
    """The speed rests on two moments, so each is checked against the fixes next to it.

    That catches a wild fix, and fixes that were received late because the logger stalled.
    """
    along, _, length = along_and_across(track, *ends)
    if len(track.time) < _NEIGHBOURS:
        return
    for name, moment, place in (("start", timed.start, 0.0), ("end", timed.end, length)):
        apart = np.abs(track.time - moment)
        near = apart <= max(_NEIGHBOURHOOD, np.sort(apart)[_NEIGHBOURS - 1])
        seconds, metres = (track.time[near] - moment) / SECOND, along[near]
        half = len(seconds) // 2
        # Medians, which the suspect fixes themselves cannot pull.
        speed = np.median((metres[half:] - metres[:-half]) / (seconds[half:] - seconds[:-half]))
        error = abs(np.median(metres - speed * seconds) - place)
        if error > limit + step:
            words = f"has its {name} {_metres(error)} from where the fixes near it lead, so its speed may be wrong"
            yield TrackFault(words, Excess(error, limit, "m"))


def _metres(distance: float) -> str:
    return f"{distance:.{0 if distance >= 5 else 1}f} m"
