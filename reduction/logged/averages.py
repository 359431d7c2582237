"""Each series' average over a window. Only samples inside the window count."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from logger.quantities import SECOND, Floats, Samples, Series, SeriesKey
from reduction.logged.track import Window

AVERAGED = (
    "shaft_speed",
    "shaft_revolutions",
    "shaft_torque",
    "thrust",
    "wind_speed",
    "wind_angle",
    "speed_through_water",
    "heading",
    "rudder_angle",
    "depth",
)

# A series that covers less of a window than this says nothing about it.
LEAST_COVERAGE = 0.5
GOOD_COVERAGE = 0.9
# A pause is a gap once it lasts three of the series' usual intervals, within these bounds.
_GAP_BOUNDS = (5 * SECOND, 90 * SECOND)


@dataclass(frozen=True)
class Average:
    mean: float
    """For a revolution counter, its rpm. For wind, the size or direction of the mean vector."""
    largest: float
    coverage: float
    jumps: int = 0
    """How often a counter wrapped, restarted or misread."""


Averages: TypeAlias = Mapping[SeriesKey, Average]


def average_window(samples: Samples, window: Window) -> Averages:
    inside = {
        key: part
        for key, series in sorted(samples.items())
        if key.quantity in AVERAGED and (part := series.between(*window))
    }
    averages = {}
    for key, series in inside.items():
        mean, covered, jumps = float(series.value.mean()), coverage(series, window), 0
        if key.quantity in ("heading", "wind_angle"):
            mean = vector_mean(np.ones(len(series)), series.value)[1]
        elif key.quantity == "shaft_revolutions":
            rate, jumps = counted_rpm(series)
            new = _new_counts(series)
            counts = Series(series.time[new], series.value[new])
            mean, covered = (0.0, 0.0) if rate is None else (rate, coverage(counts, window))
        averages[key] = Average(mean, float(np.abs(series.value).max()), covered, jumps)
    return averages | _winds(inside, averages)


def vector_mean(sizes: Floats, angles: Floats) -> tuple[float, float]:
    """Size and direction, -180 to 180 degrees, of the mean of some vectors."""
    mean = complex(np.mean(sizes * np.exp(1j * np.radians(angles))))
    return abs(mean), math.degrees(math.atan2(mean.imag, mean.real))


def coverage(series: Series, window: Window) -> float:
    """The share of the window that is not in a gap."""
    pauses = np.diff(series.time, prepend=window.start, append=window.end)
    usual = np.median(pauses[1:-1]) if len(series) > 1 else 0
    gaps = pauses[pauses > np.clip(3 * usual, *_GAP_BOUNDS)]
    return 1 - int(gaps.sum()) / max(window.end - window.start, 1)


def _new_counts(counter: Series) -> NDArray[np.intp]:
    """Which readings are not repeats. A counter repeats itself when it is slow, asked too often, or frozen."""
    new = np.flatnonzero(np.diff(counter.value)) + 1
    return new if 3 <= len(new) < len(counter) - 1 else np.arange(len(counter))


def counted_rpm(counter: Series) -> tuple[float | None, int]:
    """Revolutions counted over the time they took, and the number of jumps left out of both.

    A step against the count's direction, or far beyond its usual size, is a wrap, a restart or a
    misread line; many repeats and then too few revolutions is a counter that froze. None with fewer
    than two sound readings.
    """
    new = _new_counts(counter)
    steps, intervals = np.diff(counter.value[new]), np.diff(counter.time[new])
    if len(steps) == 0:
        return None, 0
    direction = 1 if np.sign(steps).sum() >= 0 else -1
    usual_step = np.quantile(np.abs(steps), 0.75, method="lower")
    lengths = np.maximum(intervals / np.median(intervals), 1)
    sound = (steps * direction >= 0) & (np.abs(steps) <= 3 * (usual_step + 1) * lengths)
    # By readings and not by time: lines received in a burst also follow a long pause.
    repeats = np.diff(new) / np.median(np.diff(new))
    sound &= (repeats < 3) | (np.abs(steps) >= 0.5 * usual_step * repeats)
    if not sound.any():
        return None, len(steps)
    return float(60 * SECOND * steps[sound].sum() / intervals[sound].sum()), int((~sound).sum())


def _winds(inside: Samples, plain: Averages) -> dict[SeriesKey, Average]:
    """Each anemometer's vector mean. Cups without a vane of their own borrow another's."""
    vanes = [key for key in inside if key.quantity == "wind_angle" and plain[key].coverage >= LEAST_COVERAGE]
    winds = {}
    for cups, speed in inside.items():
        if cups.quantity != "wind_speed" or not vanes:
            continue
        own = cups._replace(quantity="wind_angle")
        vane = own if own in vanes else vanes[0]
        since = speed.time[0]
        angles = np.interp(speed.time - since, inside[vane].time - since, np.unwrap(inside[vane].value, period=360))
        size, direction = vector_mean(speed.value, angles)
        winds[cups] = Average(size, plain[cups].largest, plain[cups].coverage)
        winds[own] = Average(direction, plain[vane].largest, plain[vane].coverage)
    return winds
