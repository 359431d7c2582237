"""A run's speed over ground, from positions and times."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from logger.quantities import SECOND, wrap_angle
from reduction.logged.averages import GOOD_COVERAGE, LEAST_COVERAGE
from reduction.logged.programme import LONGEST_BLIND_GATE, Passage
from reduction.logged.track import Track, Window, along_and_across, leg
from reduction.settings import Course, Point

_LARGEST_DRIFT = 10.0
_HEADING_IS_WRONG = 45.0
# A track may stray this far from a straight line: a share of its length, but some metres at least.
_STRAY_SHARE = 0.05
_STRAY_METRES = 20.0
# Five metres in a mile is 0.04 kn at 15 kn.
_END_METRES = 5.0
_NEIGHBOURHOOD = 30 * SECOND
_USUAL_PAUSE = 2 * SECOND
_FEWEST_FIXES = 10


@dataclass(frozen=True)
class Progress:
    speed: float | None = None
    bearing: float | None = None
    doubts: tuple[str, ...] = ()
    """Each goes on from "Run 3 ..."."""
    receiver: str | None = None
    speed_change: float | None = None

    def is_astern(self, heading: float | None) -> bool:
        return heading is not None and self.bearing is not None and abs(wrap_angle(self.bearing - heading)) > 90


def made_good(passage: Passage, tracks: Mapping[str, Track], heading: float | None, course: Course | None) -> Progress:
    """Distance along the course or the heading, over time, so that a cross current adds nothing."""
    window = passage.window
    usable = _covering(tracks, window, LEAST_COVERAGE)
    receiver = passage.receiver or next(iter(_covering(usable, window, GOOD_COVERAGE) or usable), None)
    track = usable.get(receiver or "")
    if passage.gates and course:
        start, end = (course.gates[crossing.gate] for crossing in passage.gates)
        length, bearing = leg(start, end)
        if passage.is_blind:
            return Progress(None, bearing, (f"passed a gate with no fix for over {LONGEST_BLIND_GATE:.0f} s",))
        doubts = [*_straying(track), *_unsound_ends(track, start, end, window)] if track else []
        return Progress(
            length * SECOND / (window.end - window.start),
            bearing,
            tuple(doubts),
            receiver,
            _speed_change(track, window),
        )
    if track is None:
        return Progress()
    return replace(_between_fixes(track, window, heading), receiver=receiver, speed_change=_speed_change(track, window))


def straight_speeds(tracks: Mapping[str, Track], window: Window) -> dict[str, float]:
    """From the first fix to the last, for each receiver that saw the whole run: something to compare them by."""
    return {
        receiver: leg(track.point(0), track.point(-1)).length * SECOND / int(track.time[-1] - track.time[0])
        for receiver, track in _covering(tracks, window, GOOD_COVERAGE).items()
    }


def _covering(tracks: Mapping[str, Track], window: Window, share: float) -> dict[str, Track]:
    parts = {name: track.within(window).without_frozen_fixes() for name, track in tracks.items()}
    return {name: part for name, part in parts.items() if _span(part, window) >= share}


def _between_fixes(track: Track, window: Window, heading: float | None) -> Progress:
    start, end, timed = track.point(0), track.point(-1), Window(int(track.time[0]), int(track.time[-1]))
    length, bearing = leg(start, end)
    if length == 0:
        return Progress(0.0)
    doubts = [*_straying(track), *_unsound_ends(track, start, end, timed)]
    untimed = max(timed.start - window.start, window.end - timed.end)
    if _span(track, window) < GOOD_COVERAGE and untimed > _USUAL_PAUSE:
        doubts.append(f"has fixes for {_span(track, window):.0%} of its time, and its speed is of that part only")
    if heading is not None:
        drift = abs(wrap_angle(bearing - heading))
        drift = min(drift, 180 - drift)  # going astern
        if drift > _LARGEST_DRIFT:
            doubts.append(f"made good a track {drift:.0f} degrees off its heading; check the compass")
        if drift < _HEADING_IS_WRONG:
            length *= math.cos(math.radians(drift))
    return Progress(length * SECOND / (timed.end - timed.start), bearing, tuple(doubts))


def _speed_change(track: Track | None, window: Window) -> float | None:
    """From start to end, by the parabola that fits the distance run."""
    if track is None or len(track.time) < _FEWEST_FIXES or leg(track.point(0), track.point(-1)).length == 0:
        return None
    along = along_and_across(track, track.point(0), track.point(-1))[0]
    shares = (track.time - window.start) / (window.end - window.start)
    return float(2 * np.polyfit(shares, along, 2)[0] * SECOND / (window.end - window.start))


def _span(track: Track, window: Window) -> float:
    """The share of the window from the first fix to the last."""
    return int(track.time[-1] - track.time[0]) / (window.end - window.start) if len(track.time) else 0.0


def _straying(track: Track) -> Iterator[str]:
    start, end = track.point(0), track.point(-1)
    if leg(start, end).length > 0:
        along, across, length = along_and_across(track, start, end)
        stray = max(np.abs(across).max(), (np.maximum.accumulate(along) - along).max())
        if stray > max(_STRAY_SHARE * length, _STRAY_METRES):
            yield f"strays {stray:.0f} m from a straight line; check its marks and its fixes"


def _unsound_ends(track: Track, start: Point, end: Point, timed: Window) -> Iterator[str]:
    """The speed rests on two moments, so each is checked against the fixes next to it.

    That catches a wild fix, and fixes that were received late because the logger stalled.
    """
    along, _, length = along_and_across(track, start, end)
    for name, moment, place in (("start", timed.start, 0.0), ("end", timed.end, length)):
        near = np.abs(track.time - moment) <= _NEIGHBOURHOOD
        seconds, metres = (track.time[near] - moment) / SECOND, along[near]
        if (half := len(seconds) // 2) >= 2:
            # Medians, which the suspect fixes themselves cannot pull.
            speed = np.median((metres[half:] - metres[:-half]) / (seconds[half:] - seconds[:-half]))
            error = abs(np.median(metres - speed * seconds) - place)
            if error > _END_METRES:
                yield f"has its {name} {error:.0f} m from where the fixes near it lead, so its speed may be wrong"
