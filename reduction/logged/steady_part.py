"""Of the time between two changes, the part in which the ship had settled and had not begun to turn."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from logger.quantities import SECOND, wrap_angle
from reduction.logged.digest import HEADING, LOG, RUDDER, SPEED, TRACK, Measure, State
from reduction.logged.traces import Trace, Traces, median, parts, traces_of
from reduction.logged.track import Window
from reduction.search import FEWEST_STEPS, USUAL_SHORTEST, Reason, Search

# These four speeds are multiples of the slowest run's, so that they are smaller for a model.
_CRAWLING = 0.25  # A slower stretch is not even listed.
_FASTEST_DRIFT = 3.0  # A faster ship is not drifting, so a shaft that seems stopped has a dead sensor.
_LEAST_SPEED = 0.15  # The least tolerance of a speed, 0.3 kn by default.
_LAST_DIGIT = 0.05  # The step of a coarse log, 0.1 kn by default.
_STOPPED_RPM = 5.0
_COMPASS_IS_WRONG = 30.0
# What coarse sensors need at least: whole rpm, and pitch in percent.
_LEAST_RPM, _PITCH = 1.1, 2.0
# As shares of the tolerance: how far a run's ends may lie from the rest, and how much its speed may change.
_END, _SPEED_END, _SPEED_CHANGE = 0.3, 0.05, 0.4
# In slots: how long a ship may take to answer her helm, and what is left out before any change.
_SLUGGISH, _MARGIN = 9, 2
_HELM = 3.0
# Factors on the limits for a settled start, in the order tried. The speed's limit is never raised by more than 4.
_LENIENCIES, _MOST_FOR_SPEED = (1, 4, math.inf), 4


@dataclass(frozen=True)
class Stretch:
    whole: Window
    """It includes the time in which the ship was settling."""
    steady: Window
    run: Window
    """The end of the steady part, where the ship has had longest to settle."""
    heading: float | None
    track: float | None
    speed: float | None
    shaft_speed: float | None
    flaw: Reason | None
    """Why it cannot be a run, however long it is and wherever it lies."""

    @property
    def bearing(self) -> float:
        return (self.track or 0) if self.heading is None else self.heading


def tolerance(measure: Measure, level: float, search: Search, *, has_compass: bool) -> float:
    """How far it may stray from its level. Beside a compass the track only stands guard, in case that sticks."""
    if measure in (HEADING, TRACK):
        return search.heading_tolerance * (3 if measure == TRACK and has_compass else 1)
    if measure in (SPEED, LOG):
        return max(search.speed_tolerance * abs(level), _LEAST_SPEED * search.slowest)
    return max(search.shaft_speed_tolerance * level, _LEAST_RPM) if measure.name == "shaft_speed" else _PITCH


def steady_part(states: Mapping[int, State], search: Search, *, is_cut_by_change: bool) -> Stretch | None:
    """Returns None for a ship that is not under way, and if the time between the changes is too short to judge.

    The result does not depend on `search.shortest`, so that a lower value can never lose a run.
    """
    longest = math.ceil(search.longest * SECOND / search.slot)
    first, last = min(states), max(states)
    if last - first < FEWEST_STEPS:
        return None
    traces = traces_of(states)
    before_change = _before_the_change(parts(traces, last - longest, last), last, search)
    # Where the log only ends or falls silent, no more than its last slot is left out, which may be incomplete.
    last = before_change - (_MARGIN if is_cut_by_change or before_change < last else 1)
    ending = parts(traces, max(first, last - longest + 1), last)
    if last - first + 1 < FEWEST_STEPS or not _is_under_way(ending, search, _CRAWLING * search.slowest):
        return None

    def settled_from(earliest: int) -> int | None:
        """Where gusts or a coarse sensor never let the ship seem settled, it is judged again more leniently."""
        for fewest, leniency in product((USUAL_SHORTEST, FEWEST_STEPS), _LENIENCIES):
            for start in range(earliest, last - min(fewest, longest) + 2):
                part = parts(traces, start, min(start + longest - 1, last))
                if start in states and _has_settled(part, search, leniency):
                    return start
        return None

    settled = settled_from(first)
    since = first if settled is None else settled
    start = max(since, last - longest + 1)
    if settled is not None and start > since:
        start = settled_from(start) or start
    run = parts(traces, start, last)
    if not (HEADING in run or TRACK in run):
        return None
    flaw = None
    if not _is_under_way(ending, search, search.slowest):
        flaw = Reason.TOO_SLOW
    elif _is_turning(ending, run, search):
        flaw = Reason.TURNING
    elif settled is None or not _holds_speed(run, search):
        flaw = Reason.NOT_SETTLED
    heading, track = (run[each].level % 360 if each in run else None for each in (HEADING, TRACK))
    if heading is not None and track is not None and abs(wrap_angle(heading - track)) > _COMPASS_IS_WRONG:
        heading = None
    whole, steady, chosen = (Window(each * search.slot, (last + 1) * search.slot) for each in (first, since, start))
    speed = next((run[each].level for each in _speeds(run)), None)
    return Stretch(whole, steady, chosen, heading, track, speed, _shaft_speed(run), flaw)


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
    return min(ends)


def _has_settled(traces: Traces, search: Search, leniency: float) -> bool:
    """The speed's start is judged against its trend, which the tide may give it. Only a log can tell tide from ship."""
    speeds = _speeds(traces)
    for measure, trace in traces.items():
        if measure in (SPEED, LOG):
            limit = min(leniency, _MOST_FOR_SPEED) * _SPEED_END * _limit(measure, traces, search)
            if measure in speeds and trace.lag() > limit + _last_digit(trace, search) / 2:
                return False
        elif trace.front() / leniency > (
            _HELM / 2 if measure.name == RUDDER.name else _END * _limit(measure, traces, search)
        ):
            return False
    # Over a short time, a ship that is still gathering speed has a straight trend too. Its start shows the difference.
    starts_at_speed = any(
        traces[each].front(_last_digit(traces[each], search)) <= _END * _limit(each, traces, search) for each in speeds
    )
    return starts_at_speed and _holds_speed(traces, search, min(leniency / 2, 1) if LOG in speeds else 1)


def _last_digit(speed: Trace, search: Search) -> float:
    """Returns how much a coarse speed may change by its rounding alone."""
    return _LAST_DIGIT * search.slowest if speed.is_stepped else 0.0


def _speeds(traces: Traces) -> list[Measure]:
    """The better first. A log that never moves may be stuck."""
    speeds = [each for each in (SPEED, LOG) if each in traces]
    return speeds[:1] + [each for each in speeds[1:] if np.ptp(traces[each].values)]


def _holds_speed(traces: Traces, search: Search, share: float = 1.0) -> bool:
    return any(
        traces[each].change() - _last_digit(traces[each], search)
        <= share * _SPEED_CHANGE * _limit(each, traces, search)
        for each in _speeds(traces)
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


def _is_under_way(traces: Traces, search: Search, least_speed: float) -> bool:
    rpm, speeds = _shaft_speed(traces), [traces[each].level for each in (SPEED, LOG) if each in traces]
    is_driven = rpm is not None and rpm >= _STOPPED_RPM
    # Moored in a stream the ship has speed through the water, and adrift in one it has speed over the ground.
    is_doubtful = not is_driven and (rpm is not None or min(speeds, default=0) < least_speed)
    return bool(speeds) and speeds[0] >= (_FASTEST_DRIFT * search.slowest if is_doubtful else least_speed)
