"""The values of a turning circle, from its path through the water."""

from dataclasses import replace

import numpy as np

from reduction.manoeuvres.path import Path
from reduction.manoeuvres.record import SpoiltError
from reduction.manoeuvres.results import Manoeuvre, Measured, Trial, side_name

# In degrees of heading.
_STEADY_FROM, _LEAST_STEADY, _NEARLY_A_LAP, _SECTOR = 360, 150, 330, 15
# The turn has ended when its rate falls to this share of the rate three sectors earlier.
_EASED = 0.7


def turning_circle(found: Manoeuvre, path: Path) -> Measured:
    """Measures a turning circle. The path must end when the rudder was eased."""
    turned = path.turned[path.seconds >= 0]
    side, most = 1 if turned[np.argmax(np.abs(turned))] >= 0 else -1, float(np.abs(turned).max())
    if most < 90:
        rudder = f" with {found.rudder:.0f} deg of rudder" if found.rudder else ""
        raise SpoiltError("unrecognised_manoeuvre", f"turned only {most:.0f} deg{rudder}, and was not a zig-zag")
    quarter, half, whole = (path.time_to(side * degrees) for degrees in (90, 180, 360))
    at_quarter, at_half = path.place(quarter), path.place(half)
    found = replace(
        found,
        trial=Trial.TURNING_CIRCLE,
        side=side_name(side),
        advance=None if at_quarter is None else at_quarter.real,
        transfer=None if at_quarter is None else side * at_quarter.imag,
        tactical_diameter=None if at_half is None else side * at_half.imag,
        time_to_90=quarter,
        time_to_180=half,
        time_to_360=whole,
    )
    has_steady_part = most >= _STEADY_FROM + _LEAST_STEADY
    if has_steady_part:
        found = _with_steady_turn(found, path)
    required = {"advance": found.advance, "tactical diameter": found.tactical_diameter}
    others = {"time to 360 deg": whole} | ({"steady diameter": found.steady_diameter} if has_steady_part else {})
    cause = f"turned only {most:.0f} deg of 360" if most < 360 else None
    return Measured.of(found, path.seconds[-1], required, others, cause)


def _with_steady_turn(found: Manoeuvre, path: Path) -> Manoeuvre:
    """Fits a circle to the last full turn after the first 360 degrees."""
    turned = np.abs(path.turned)
    steady = path.has_position & path.has_heading & (path.seconds > 0)
    most = turned[steady].max(initial=0)
    steady &= turned >= max(_STEADY_FROM, most - 360)
    covered = np.abs(np.diff(turned))[steady[1:] & steady[:-1]].sum()
    if most < _STEADY_FROM + _LEAST_STEADY or covered < 0.8 * _LEAST_STEADY:
        return found
    seconds, angles = path.seconds[steady], np.radians(path.turned[steady])
    # The ship goes around the centre in step with its heading, whatever its drift angle is.
    # In a wind the centre moves through the water. Only a full turn can separate that movement from the radius.
    creep = [seconds - seconds[0]] if np.ptp(turned[steady]) >= _NEARLY_A_LAP else []
    terms = np.column_stack([np.ones(len(angles)), np.exp(1j * angles), *creep])
    radius = float(abs(np.linalg.lstsq(terms, path.places[steady], rcond=None)[0][1]))
    speed = radius * abs(angles[-1] - angles[0]) / np.ptp(seconds)
    loss = float(1 - speed / found.approach_speed) if found.approach_speed else None
    return replace(found, steady_diameter=2 * radius, speed_loss=loss)


def end_of_turn(path: Path) -> float:
    """Returns the time until which the heading shows a full turn, for a record without the rudder angle."""
    after = path.seconds >= 0
    seconds, turned = path.seconds[after], np.maximum.accumulate(np.abs(path.turned[after]))
    times = seconds[np.searchsorted(turned, np.arange(0, turned[-1], _SECTOR))]
    durations = np.diff(times, append=seconds[path.has_heading[after]][-1])
    for sector in range(90 // _SECTOR, len(durations)):
        if durations[sector] > durations[sector - 3] / _EASED + 2 * path.scale.step:
            # The rudder was eased some time before the rate of turn shows it.
            return float(times[max(sector - 2, 90 // _SECTOR)])
    return float(seconds[-1])
