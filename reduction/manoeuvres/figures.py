"""Each manoeuvre's figures, from its path through the water."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from logger.units import KNOT
from reduction.manoeuvres.criteria import standard_zigzag
from reduction.manoeuvres.orders import Helm
from reduction.manoeuvres.path import Path
from reduction.manoeuvres.record import SpoiltError
from reduction.manoeuvres.results import Manoeuvre, Trial

# In degrees.
_STEADY_FROM, _LEAST_STEADY, _NEARLY_A_LAP = 360, 150, 330
_TURNED_BACK = 1.0
_WIDEST_CHECK = 45
# As shares of the approach speed: the last of her way is drawn on from between these to nought.
_SLOW, _ALL_BUT_STOPPED = 0.15, 0.03


class Measured(NamedTuple):
    found: Manoeuvre
    end: float
    lack: str | None = None
    """If it was not finished. It goes on from "Run 3 ..."."""


def turning_circle(found: Manoeuvre, path: Path) -> Measured:
    """The path must end when the rudder was eased."""
    side, most = _side(path.turned[-1]), float(np.abs(path.turned[path.seconds >= 0]).max())
    quarter, half, whole = (path.time_to(side * degrees) for degrees in (90, 180, 360))
    if quarter is None:
        raise SpoiltError(
            "unrecognised_manoeuvre",
            f"turned only {most:.0f} deg under {found.rudder:.0f} deg of rudder, and was no zig-zag",
        )
    found = replace(
        found,
        trial=Trial.TURNING_CIRCLE,
        side=_name(side),
        advance=path.place(quarter).real,
        transfer=side * path.place(quarter).imag,
        tactical_diameter=half and side * path.place(half).imag,
        time_to_90=quarter,
        time_to_180=half,
        time_to_360=whole,
    )
    if whole and most >= _STEADY_FROM + _LEAST_STEADY:
        steady = (path.seconds >= whole) & (np.abs(path.turned) >= most - 360)
        angles = np.radians(path.turned[steady])
        # Her place goes round the centre in step with her heading, whatever her drift angle.
        # In a wind the centre creeps through the water, which only a whole lap can tell from the radius.
        creep = [path.seconds[steady] - whole] if most >= _STEADY_FROM + _NEARLY_A_LAP else []
        terms = np.column_stack([np.ones(len(angles)), np.exp(1j * angles), *creep])
        radius = float(abs(np.linalg.lstsq(terms, path.places[steady], rcond=None)[0][1]))
        speed = radius * abs(angles[-1] - angles[0]) / np.ptp(path.seconds[steady])
        found = replace(found, steady_diameter=2 * radius, speed_loss=float(1 - speed / path.approach_speed))
    lacking = "the time to 360 deg" if half else "the tactical diameter"
    return Measured(
        found, path.seconds[-1], None if whole else f"turned only {most:.0f} deg of 360, so it lacks {lacking}"
    )


def is_zigzag(path: Path, helms: Sequence[Helm]) -> bool:
    """Takes the helm orders' times as on the path."""
    return len(helms) > 1 and helms[1].order < path.seconds[-1] and abs(_turned(path, helms[1].order)) <= _WIDEST_CHECK


def zigzag(found: Manoeuvre, path: Path, helms: Sequence[Helm]) -> Measured:
    check = _turned(path, helms[1].order)
    side = _side(check)
    first = _overshoot(path, helms[1], side)
    second = _overshoot(path, helms[2], -side) if len(helms) > 2 else None
    ten = path.time_to(10 * side)
    found = replace(
        found,
        trial=Trial.ZIGZAG,
        side=_name(side),
        check_angle=abs(check),
        first_overshoot=first,
        second_overshoot=second,
        initial_turning=ten and path.distance(ten),
    )
    lack = None
    if first is None or (second is None and standard_zigzag(found.rudder, abs(check)) != 20):
        lack = f"lacks its {'first' if first is None else 'second'} overshoot, since her swing was not seen to stop"
    elif second is not None and abs(abs(back := _turned(path, helms[2].order)) - abs(check)) > 0.3 * abs(check) + 1:
        found = replace(found, second_overshoot=None)
        lack = f"lacks its second overshoot, since the helm went over at {abs(check):.0f} and at {abs(back):.0f} deg"
    return Measured(found, min(helms[-1].until, path.seconds[-1]), lack)


def crash_stop(found: Manoeuvre, path: Path, astern: float | None) -> Measured:
    """She is dead in the water when she has no way ahead, though she may still swing and slide."""
    seconds, speed = path.seconds, path.approach_speed
    ahead = np.cumsum((np.diff(path.places, prepend=path.places[0]) * np.exp(-1j * np.radians(path.turned))).real)
    # Over the time in which she sailed some 60 m on the approach, so that the receiver's noise is small beside it.
    span = float(np.clip(60 / speed, 2, 15))
    speeds = (ahead - np.interp(seconds - span, seconds, ahead)) / span
    slow = np.flatnonzero((speeds < _SLOW * speed) & (seconds > 0))
    stopped = np.flatnonzero((speeds < _ALL_BUT_STOPPED * speed) & (seconds > 0))
    last, stop = stopped[0] if stopped.size else len(seconds) - 1, None
    if astern is None or astern > seconds[last]:
        raise SpoiltError("unrecognised_manoeuvre", "had its engine slowed or stopped, but was not seen to go astern")
    found = replace(found, trial=Trial.CRASH_STOP)
    if slow.size:
        part = (seconds >= seconds[slow[0]] - span) & (seconds <= seconds[last])
        bend, way, _ = np.polyfit(seconds[part] - seconds[last], ahead[part], 2)
        if bend < 0 and way < _ALL_BUT_STOPPED * speed:
            stop = float(seconds[last] - way / (2 * bend))
    if stop is None:
        return Measured(
            found, seconds[-1], f"ended with {speeds[last] / KNOT:.1f} kn of way still on her, so it lacks its reach"
        )
    place = path.place(stop)
    found = replace(
        found,
        side=_name(_side(place.imag)),
        time_to_stop=stop,
        head_reach=place.real,
        track_reach=path.distance(stop),
        lateral_deviation=abs(place.imag),
        heading_change=_turned(path, stop),
    )
    return Measured(found, min(stop, seconds[-1]))


def _overshoot(path: Path, helm: Helm, side: int) -> float | None:
    """How much further she swung after the rudder was ordered over, if she was seen to come back."""
    swing = side * path.turned[(path.seconds >= helm.order) & (path.seconds <= helm.until)]
    if not swing.size or swing[-1] > swing.max() - _TURNED_BACK:
        return None
    return max(float(swing.max()) - side * _turned(path, helm.order), 0.0)


def _turned(path: Path, seconds: float) -> float:
    return float(np.interp(seconds, path.seconds, path.turned))


def _side(towards: float) -> int:
    """By the ship herself, since a rudder indicator may be wired either way."""
    return 1 if towards >= 0 else -1


def _name(side: int) -> str:
    return "starboard" if side > 0 else "port"
