"""A run's speed over ground, from positions and times."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from logger.quantities import SECOND, wrap_angle
from reduction.logged.averages import LEAST_COVERAGE
from reduction.logged.programme import LONGEST_BLIND_GATE, Passage
from reduction.logged.track import Track, along_and_across, leg
from reduction.settings import Course

_LARGEST_DRIFT = 10.0
_HEADING_IS_WRONG = 45.0
# A track may stray this far from a straight line: a share of its length, but some metres at least.
_STRAY_SHARE = 0.05
_STRAY_METRES = 20.0


@dataclass(frozen=True)
class Progress:
    speed: float | None = None
    bearing: float | None = None
    doubts: tuple[str, ...] = ()
    """Each goes on from "Run 3 ..."."""

    def is_astern(self, heading: float | None) -> bool:
        return heading is not None and self.bearing is not None and abs(wrap_angle(self.bearing - heading)) > 90


def made_good(passage: Passage, tracks: Iterable[Track], heading: float | None, course: Course | None) -> Progress:
    """Distance along the course or the heading, over time, so that a cross current adds nothing."""
    duration = passage.window.end - passage.window.start
    inside = (track.within(passage.window) for track in tracks)
    track = next((t for t in inside if len(t.time) > 1 and t.time[-1] - t.time[0] >= LEAST_COVERAGE * duration), None)
    doubts = _straying(track) if track else []
    if passage.gates and course:
        length, bearing = leg(course.gates[passage.gates[0].gate], course.gates[passage.gates[1].gate])
        if passage.is_blind:
            return Progress(None, bearing, (f"passed a gate with no fix for over {LONGEST_BLIND_GATE:.0f} s",))
        return Progress(length * SECOND / duration, bearing, tuple(doubts))
    if track is None:
        return Progress()
    length, bearing = leg(track.point(0), track.point(-1))
    if heading is not None:
        drift = abs(wrap_angle(bearing - heading))
        drift = min(drift, 180 - drift)  # going astern
        if drift > _LARGEST_DRIFT:
            doubts.append(f"made good a track {drift:.0f} degrees off its heading; check the compass")
        if drift < _HEADING_IS_WRONG:
            length *= math.cos(math.radians(drift))
    return Progress(length * SECOND / int(track.time[-1] - track.time[0]), bearing, tuple(doubts))


def _straying(track: Track) -> list[str]:
    start, end = track.point(0), track.point(-1)
    if leg(start, end).length == 0:
        return []
    along, across, length = along_and_across(track, start, end)
    stray = max(np.abs(across).max(), (np.maximum.accumulate(along) - along).max())
    if stray > max(_STRAY_SHARE * length, _STRAY_METRES):
        return [f"strays {stray:.0f} m from a straight line; check its marks and its fixes"]
    return []
