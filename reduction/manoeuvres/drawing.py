"""The points from which a manoeuvre is plotted."""

import math

import numpy as np
from numpy.typing import NDArray

from logger.quantities import Floats
from reduction.manoeuvres.orders import Orders
from reduction.manoeuvres.path import Path
from reduction.manoeuvres.results import Manoeuvre, Trial
from reduction.manoeuvres.signals import Signal

_POINTS = 120


def drawn_track(
    found: Manoeuvre, path: Path, end: float, rudder: Signal | None, orders: Orders
) -> dict[str, list[float | None] | None]:
    """Returns lists by their keys in the results. A point in a gap is None, and so is a list without any point."""
    seconds = np.linspace(0, end, _POINTS)
    places = np.interp(seconds, path.seconds, path.places)
    has_place = (np.interp(seconds, path.seconds, path.has_position) == 1) & (path.place(0) is not None)
    has_heading = np.interp(seconds, path.seconds, path.has_heading) == 1
    size = float(np.abs(places[has_place]).max(initial=0))
    track = {
        "time_s": _listed(seconds, np.ones(_POINTS, bool), _decimals(end)),
        "ahead_m": _listed(places.real, has_place, _decimals(size)),
        "starboard_m": _listed(places.imag, has_place, _decimals(size)),
        "heading_change_deg": _listed(np.interp(seconds, path.seconds, path.turned), has_heading, 2),
        "rudder_deg": None,
    }
    if rudder:
        # An indicator may count positive to port. The side to which the ship turned shows that.
        is_steered = orders.helms and found.trial != Trial.CRASH_STOP
        sign = -1 if is_steered and (orders.helms[0].angle > 0) != (found.side == "starboard") else 1
        times = orders.time + seconds
        track["rudder_deg"] = _listed(sign * rudder.at(times), rudder.is_known(times), 1)
    return track


def _decimals(largest: float) -> int:
    """Returns the decimals that give the largest value four significant digits, and at least one."""
    return max(3 - math.floor(math.log10(max(largest, 0.1))), 1)


def _listed(values: Floats, is_known: NDArray[np.bool_], decimals: int) -> list[float | None] | None:
    rounded = (values.round(decimals) + 0.0).tolist()
    return [value if known else None for value, known in zip(rounded, is_known, strict=True)] if any(is_known) else None
