"""The values of a zig-zag, from the heading and the helm orders."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from logger.quantities import Floats
from reduction.manoeuvres.criteria import standard_zigzag
from reduction.manoeuvres.helm_orders import Helm
from reduction.manoeuvres.path import Path
from reduction.manoeuvres.results import Manoeuvre, Measured, Trial, side_name

# In degrees of heading.
_TURNED_BACK, _LEAST_SWING, _WIDEST_CHECK, _WIDEST_SWING = 1.0, 2.0, 45.0, 90.0
_DRAWN_ORDERS = 4


class _Swing(NamedTuple):
    """One swing of the heading to one side. The angles are degrees to that side from the approach heading."""

    peak_time: float
    peak: float | None
    check: float | None
    """The heading when the rudder started back."""


def is_zigzag(path: Path, helms: Sequence[Helm]) -> bool:
    """Decides by the rudder if its angle is known up to the first reversal, and otherwise by the heading."""
    if len(helms) > 1 and helms[1].is_timed:
        reversal = helms[1].order
        return bool(
            reversal < path.seconds[-1] and abs(np.interp(reversal, path.seconds, path.turned)) <= _WIDEST_CHECK
        )
    if len(helms) == 1 and helms[0].lost is None:
        return False
    turned = _first_side(path) * path.turned[path.seconds >= 0]
    peaks = np.maximum.accumulate(turned)
    is_back = (peaks >= _least_swing(path)) & (peaks - turned >= np.maximum(peaks / 4, _LEAST_SWING))
    return bool((is_back & (peaks < _WIDEST_SWING)).any())


def zigzag(found: Manoeuvre, path: Path, helms: Sequence[Helm], entered_check: float | None) -> Measured:
    """Measures a zig-zag. `entered_check` stands in for the heading at a reversal that the rudder does not show."""
    reversals = [each if each.is_timed else None for each in helms[1:3]] + [None, None]
    side = _first_side(path)
    if reversals[0] and helms[0].lost is None:
        side = 1 if np.interp(reversals[0].order, path.seconds, path.turned) >= 0 else -1
    first = _swing(path, side, 0.0, reversals[0])
    second = _swing(path, -side, first.peak_time, reversals[1])
    if len(helms) == 2 and helms[1].lost is None:
        # The rudder was not reversed again, so a second swing is not part of the zig-zag.
        second = second._replace(peak=None)
    checks = [entered_check if each.check is None else each.check for each in (first, second)]
    overshoots = [
        None if each.peak is None or check is None else max(each.peak - check, 0.0)
        for each, check in zip((first, second), checks, strict=True)
    ]
    check, cause = next((abs(each) for each in checks if each is not None), None), None
    if first.check is not None and second.check is not None and abs(second.check - first.check) > 0.3 * first.check + 1:
        overshoots[1], cause = None, f"had its rudder reversed at {first.check:.0f} and at {second.check:.0f} deg"
    ten = path.time_to(10 * side)
    # In a zig-zag with a smaller check angle, the rudder is reversed before the ship has turned 10 degrees.
    is_initial_turn = ten is not None and ten < first.peak_time and (check is None or check >= 7)
    found = replace(
        found,
        trial=Trial.ZIGZAG,
        side=side_name(side),
        check_angle=check,
        is_check_assumed=any(
            each.check is None and value is not None for each, value in zip((first, second), overshoots, strict=True)
        ),
        first_swing=first.peak,
        second_swing=second.peak,
        first_overshoot=overshoots[0],
        second_overshoot=overshoots[1],
        initial_turning=path.distance(ten) if is_initial_turn else None,
    )
    standard = standard_zigzag(found.rudder, check)
    required = {"first overshoot": overshoots[0]} | ({} if standard == 20 else {"second overshoot": overshoots[1]})
    if not helms and entered_check is None:
        required = {"first swing": first.peak}
    initial = {"initial turning distance": found.initial_turning} if (first.peak or 0) > 10 and standard else {}
    end = helms[:_DRAWN_ORDERS][-1].until if helms and helms[-1].lost is None else np.inf
    required, others = (required | initial, {}) if standard == 10 else (required, initial)
    return Measured.of(found, min(end, path.seconds[-1]), required, others, cause)


def _least_swing(path: Path) -> float:
    """Returns the degrees that tell a swing from the yawing of a ship that holds its course."""
    return float(np.clip(np.abs(path.turned[path.seconds >= 0]).max() / 4, _LEAST_SWING, 8))


def _first_side(path: Path) -> int:
    """The side is taken from the heading, because a rudder indicator may count positive to either side."""
    turned = path.turned[path.seconds >= 0]
    return 1 if turned[np.argmax(np.abs(turned) >= _least_swing(path))] >= 0 else -1


def _swing(path: Path, side: int, since: float, reversal: Helm | None) -> _Swing:
    """Returns the first swing to this side after the time `since`."""
    seconds, turned, check = path.seconds, side * path.turned, None
    if reversal:
        before = turned[(seconds >= since) & (seconds <= reversal.order)]
        at_reversal = float(np.interp(reversal.order, seconds, turned))
        # If the ship swung back before this reversal, a gap in the rudder angle hides earlier ones.
        if not before.size or (np.maximum.accumulate(before) - before).max() > abs(at_reversal) + _LEAST_SWING:
            reversal = None
        elif path.is_measured(path.has_heading, reversal.order):
            check = at_reversal
    is_out = seconds >= reversal.order if reversal else (seconds >= since) & (turned >= _least_swing(path))
    has_started = np.maximum.accumulate(is_out)
    part = has_started & ~np.maximum.accumulate(has_started & (turned < -_LEAST_SWING))
    part &= seconds <= seconds[path.has_heading][-1]
    if reversal and reversal.lost is None:
        part &= seconds <= reversal.until
    if not part.any():
        return _Swing(np.inf, None, check)
    indices = np.flatnonzero(part)
    top = int(indices[np.argmax(turned[part])])
    # The peak counts only if the heading was measured from well before it until the ship had clearly swung back.
    lower = indices[turned[part] <= turned[top] - _TURNED_BACK]
    start, ends = max(lower[lower < top], default=indices[0]), lower[lower > top]
    end = ends[0] if ends.size else indices[-1]
    is_seen = path.has_heading[start : end + 1].all() and (ends.size or _ends_after_peak(seconds[part], turned[part]))
    return _Swing(float(seconds[top]), float(turned[top]) if is_seen else None, check)


def _ends_after_peak(seconds: Floats, turned: Floats) -> bool:
    """Returns whether a swing that ends just after its peak is smooth enough for that peak to be trusted."""
    upper = turned >= 0.75 * turned.max()
    if upper.sum() < 20:
        return False
    curve = np.polynomial.Polynomial.fit(seconds[upper], turned[upper], 3)
    roughness = np.std(turned[upper] - curve(seconds[upper]))
    return bool(turned.max() - turned[-1] >= max(_TURNED_BACK / 4, 8 * roughness))
