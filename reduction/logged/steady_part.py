"""Of the time between two changes, the part in which the ship had settled and had not begun to turn."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from logger.quantities import SECOND, wrap_angle
from logger.units import KNOT
from reduction.logged.digest import HEADING, LOG, RUDDER, SLOT, SPEED, TRACK, Measure, State
from reduction.logged.traces import Traces, median, parts, traces_of
from reduction.logged.track import Window
from reduction.search import Search

_SLOWEST = 2 * KNOT
# Faster than this she is not drifting, and a shaft that seems stopped has a dead sensor.
_FASTEST_DRIFT = 6 * KNOT
_STOPPED_RPM = 5.0
_COMPASS_IS_WRONG = 30.0
# What coarse sensors need at least: whole rpm, tenths of a knot, and pitch in percent.
_LEAST_RPM, _LEAST_SPEED, _PITCH = 1.1, 0.3 * KNOT, 2.0
# As shares of the tolerance: how far a run's ends may lie from the rest, and how much its speed may change.
_END, _SPEED_END, _SPEED_CHANGE = 0.3, 0.05, 0.4
# In slots: how long a ship may take to answer her helm, and what is left out before any change.
_SLUGGISH, _MARGIN = 9, 2
_HELM = 3.0


@dataclass(frozen=True)
class Stretch:
    steady: Window
    run: Window
    """Its end, where she has had longest to settle."""
    heading: float | None
    track: float | None
    shaft_speed: float | None

    @property
    def bearing(self) -> float:
        return (self.track or 0) if self.heading is None else self.heading


def tolerance(measure: Measure, level: float, search: Search, *, has_compass: bool) -> float:
    """How far it may stray from its level. Beside a compass the track only stands guard, in case that sticks."""
    if measure in (HEADING, TRACK):
        return search.heading_tolerance * (3 if measure == TRACK and has_compass else 1)
    if measure in (SPEED, LOG):
        return max(search.speed_tolerance * abs(level), _LEAST_SPEED)
    return max(search.shaft_speed_tolerance * level, _LEAST_RPM) if measure.name == "shaft_speed" else _PITCH


def steady_part(states: Mapping[int, State], search: Search) -> Stretch | None:
    """None for a slow turn, for a ship that is adrift, and if too little is left."""
    shortest, longest = (math.ceil(seconds * SECOND / SLOT) for seconds in (search.shortest, search.longest))
    first, last = min(states), max(states)
    if last - first < shortest:
        return None
    traces = traces_of(states)
    last = _before_the_change(parts(traces, last - longest, last), last, search)
    ending = parts(traces, max(first, last - longest + 1), last)
    if last - first + 1 < shortest or not _is_under_way(ending):
        return None
    latest = last - shortest + 1

    def settled_from(earliest: int) -> int:
        """Where gusts or a coarse sensor never let her seem settled, she is judged again more leniently."""
        for leniency in (1, 4, math.inf):
            for start in range(earliest, latest + 1):
                part = parts(traces, start, min(start + longest - 1, last))
                if start in states and _has_settled(part, search, leniency):
                    return start
        return latest

    since = settled_from(first)
    start = settled_from(max(since, last - longest + 1))
    run = parts(traces, start, last)
    if _is_turning(ending, run, search) or not _holds_speed(run, search) or not (HEADING in run or TRACK in run):
        return None
    heading, track = (run[each].level % 360 if each in run else None for each in (HEADING, TRACK))
    if heading is not None and track is not None and abs(wrap_angle(heading - track)) > _COMPASS_IS_WRONG:
        heading = None
    end = (last + 1) * SLOT
    return Stretch(Window(since * SLOT, end), Window(start * SLOT, end), heading, track, _shaft_speed(run))


def _limit(measure: Measure, traces: Traces, search: Search) -> float:
    return tolerance(measure, traces[measure].level, search, has_compass=HEADING in traces)


def _before_the_change(traces: Traces, last: int, search: Search) -> int:
    """A turn begins before it passes the tolerance, and the helm is put over before that."""
    ends = [last]
    for measure, trace in traces.items():
        offsets = np.abs(trace.values - trace.level)
        if measure.name == RUDDER.name:
            is_over = (offsets > max(_HELM, 5 * median(offsets))) & (trace.slots > last - _SLUGGISH)
            ends += (trace.slots[is_over][:1] - 1).tolist()
        elif offsets[-1] > (limit := max(_END * _limit(measure, traces, search), 3 * median(offsets))):
            ends.append(int(trace.slots[offsets <= limit][-1]))
    return min(ends) - _MARGIN


def _has_settled(traces: Traces, search: Search, leniency: float) -> bool:
    """The speed's start is judged against its trend, which the tide may give it. Only a log can tell tide from ship."""
    speeds = _speeds(traces)
    for measure, trace in traces.items():
        if measure in (SPEED, LOG):
            limit = leniency * _SPEED_END * _limit(measure, traces, search)
            if measure in speeds and trace.lag() > limit:
                return False
        elif trace.front() / leniency > (
            _HELM / 2 if measure.name == RUDDER.name else _END * _limit(measure, traces, search)
        ):
            return False
    return _holds_speed(traces, search, min(leniency / 2, 1) if LOG in speeds else 1)


def _speeds(traces: Traces) -> list[Measure]:
    """The better first. A log that never moves may be stuck."""
    speeds = [each for each in (SPEED, LOG) if each in traces]
    return speeds[:1] + [each for each in speeds[1:] if np.ptp(traces[each].values)]


def _holds_speed(traces: Traces, search: Search, share: float = 1.0) -> bool:
    return any(
        traces[each].change() <= share * _SPEED_CHANGE * _limit(each, traces, search) for each in _speeds(traces)
    )


def _is_turning(ending: Traces, run: Traces, search: Search) -> bool:
    """Any turn is straight over a short enough part; it shows in going on at the same rate before and within it."""
    for measure in {HEADING, TRACK} & ending.keys() & run.keys():
        whole, part = ending[measure], run[measure]
        if whole.change() > 0.75 * _limit(measure, ending, search) and part.slope / whole.slope > 0.5:
            return True
    return False


def _shaft_speed(traces: Traces) -> float | None:
    return max((trace.level for measure, trace in traces.items() if measure.name == "shaft_speed"), default=None)


def _is_under_way(traces: Traces) -> bool:
    rpm, speeds = _shaft_speed(traces), [traces[each].level for each in (SPEED, LOG) if each in traces]
    is_driven = rpm is not None and rpm >= _STOPPED_RPM
    # Moored in a stream she has speed through the water, and adrift in one over the ground.
    is_doubtful = not is_driven and (rpm is not None or min(speeds, default=0) < _SLOWEST)
    return bool(speeds) and speeds[0] >= (_FASTEST_DRIFT if is_doubtful else _SLOWEST)
