"""The values of a crash stop, from its path through the water."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from logger.quantities import Floats
from logger.units import KNOT
from reduction.manoeuvres.orders import Orders
from reduction.manoeuvres.path import Path, towards
from reduction.manoeuvres.record import SpoiltError
from reduction.manoeuvres.results import Manoeuvre, Measured, Trial, side_name

# These are shares of the approach speed. The speed is fitted between the last two, and extrapolated to zero.
_SLOWED, _SLOW, _ALMOST_STOPPED = 0.6, 0.15, 0.03
# In degrees. A ship that has turned further was in a turning circle.
_WIDEST_SHEER = 270.0


class _Headway(NamedTuple):
    distances: Floats
    """The metres that the ship has moved in the direction of its bow."""
    speeds: Floats
    """The mean speed in the `span` before each sample. It is NaN before the order and in gaps."""
    span: float


def shows_a_stop(path: Path, approach_speed: float | None, *, has_rudder_order: bool) -> bool:
    """Returns whether the track alone shows a crash stop, for a record in which the engine order cannot be seen."""
    if not approach_speed:
        return False
    shares = _headway(path, approach_speed).speeds / approach_speed
    turned = np.maximum.accumulate(np.abs(path.turned) * (path.seconds > 0))
    if (slow := np.flatnonzero(shares < _SLOW)).size:
        # A zig-zag or a turn may be followed by a stop, but the ship then has its speed for long after the order.
        return bool(turned[slow[0]] < _WIDEST_SHEER) and not _swung_both_ways(path, slow[0])
    return (
        not has_rudder_order and bool((shares < _SLOWED).any()) and turned[-1] < 90 and not _swung_both_ways(path, -1)
    )


def _swung_both_ways(path: Path, until: int) -> bool:
    turned = path.turned[:until][path.seconds[:until] >= 0]
    return bool(min(turned.max(initial=0), -turned.min(initial=0)) > 8)


def crash_stop(found: Manoeuvre, path: Path, orders: Orders) -> Measured:
    """Measures a crash stop. The ship has stopped when it has no speed ahead, though it may still turn and slide."""
    seconds, speed, stop, cause = path.seconds, found.approach_speed or 0.0, None, None
    headway = _headway(path, speed) if speed else None
    last = len(seconds) - 1
    if headway and (known := np.flatnonzero(np.isfinite(headway.speeds))).size:
        stopped = np.flatnonzero(headway.speeds < _ALMOST_STOPPED * speed)
        last = int(stopped[0] if stopped.size else known[-1])
        stop = _stop_time(path, headway, last, speed)
        if stop is None and not stopped.size:
            cause = f"ended with the ship still moving at {headway.speeds[last] / KNOT:.1f} kn"
    is_unseen = orders.source == "entered" and not orders.is_engine_order
    if not is_unseen and (orders.astern is None or orders.astern > seconds[last]):
        raise SpoiltError("unrecognised_manoeuvre", "had its engine slowed or stopped, but was not seen to go astern")
    found = replace(found, trial=Trial.CRASH_STOP, rudder=None, time_to_stop=stop)
    if stop is not None:
        # The last seconds may be extrapolated beyond the record. The ship hardly moves in them.
        seen = stop if path.is_measured(path.has_position & path.has_heading, stop) else seconds[last]
        found = replace(found, track_reach=path.distance(seen), heading_change=path.turned_at(seen))
        if (place := path.place(seen)) is not None:
            found = replace(found, side=side_name(place.imag), head_reach=place.real, lateral_deviation=abs(place.imag))
    return Measured.of(found, min(stop or np.inf, seconds[-1]), {"track reach": found.track_reach}, {}, cause)


def _headway(path: Path, approach_speed: float) -> _Headway:
    seconds, scale = path.seconds, path.scale.time
    distances = np.cumsum((np.diff(path.places, prepend=path.places[0]) / towards(path.turned)).real)
    # A ship of 100 m sails about 60 m in this time on the approach, so that the receiver's noise is small beside it.
    span = float(np.clip(60 * scale / approach_speed, 2, 15)) * scale
    since = np.maximum(seconds - span, seconds[0])
    speeds = (distances - np.interp(since, seconds, distances)) / np.maximum(seconds - since, path.scale.step)
    missing = np.cumsum(~(path.has_position & path.has_heading))
    is_known = (missing == np.interp(since - path.scale.step, seconds, missing)) & (seconds > 0)
    return _Headway(distances, np.where(is_known, speeds, np.nan), span)


def _stop_time(path: Path, headway: _Headway, last: int, approach_speed: float) -> float | None:
    """Fits a constant deceleration to the slow part up to the sample `last`, and returns when the speed is zero."""
    seconds, is_measured = path.seconds, path.has_position & path.has_heading
    if not (slow := np.flatnonzero(headway.speeds < _SLOW * approach_speed)).size:
        return None
    part = (seconds >= seconds[slow[0]] - headway.span) & (seconds <= seconds[last]) & is_measured
    if part.sum() < 3:
        return None
    bend, speed, _ = np.polyfit(seconds[part] - seconds[last], headway.distances[part], 2)
    if bend >= 0 or speed >= _ALMOST_STOPPED * approach_speed:
        return None
    stop = float(seconds[last] - speed / (2 * bend))
    return stop if stop > 0 and path.is_measured(is_measured, min(stop, seconds[last])) else None
