"""Samples that cannot be measurements: spikes, and a value that has stuck."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from logger.quantities import CIRCULAR, RESTLESS, SECOND, Series

Mask: TypeAlias = NDArray[np.bool_]

# The quantities that are screened for stuck values.
MAY_STICK = (*RESTLESS, "speed_over_ground")

# The quantities that are screened for spikes, each with the least that counts as one, in SI.
_LEAST_SPIKE: Mapping[str, float] = {
    "shaft_torque": 0,
    "shaft_power": 0,
    "thrust": 0,
    "towrope_pull": 0,
    "shaft_speed": 5,
    "speed_through_water": 1,
    "speed_over_ground": 1,
    "wind_speed": 5,
    "heading": 20,
    "course_over_ground": 20,
}
_SPIKE_DEVIATIONS = 8
_SPIKE_SHARE = 0.1
_LONGEST_SPIKE = (3, SECOND)  # samples, or time if that holds more
# A receiver may report no speed for some seconds. No ship loses 2 kn and regains them in this time.
_LONGEST_SPEED_SPIKE = 15 * SECOND
_SHORTEST_STUCK = (30, 30 * SECOND)  # samples and time
_FEWEST_SAMPLES = 10


def outliers(quantity: str, series: Series) -> tuple[Mask, Mask]:
    """The samples that lie 8 standard deviations and 10 % from the median: the brief ones, and those that last.

    The deviation is judged by the median one, which they cannot raise. Brief ones are spikes. What
    lasts may be a sensor that fails, but may as well be the engine, and is then part of the run.
    """
    if quantity not in _LEAST_SPIKE or len(series) < _FEWEST_SAMPLES:
        return np.zeros(len(series), bool), np.zeros(len(series), bool)
    values = series.value
    if quantity in CIRCULAR:
        values = (values - np.angle(np.exp(1j * np.radians(values)).sum(), deg=True) + 180) % 360 - 180
    level = np.median(values)
    distances = np.abs(values - level)
    spread = 1.4826 * np.median(distances)
    is_far = distances > max(_SPIKE_DEVIATIONS * spread, _SPIKE_SHARE * abs(level), _LEAST_SPIKE[quantity])
    counts, spans = _stretches(series, np.diff(is_far))
    longest = _LONGEST_SPEED_SPIKE if quantity == "speed_over_ground" else _LONGEST_SPIKE[1]
    is_brief = (counts <= _LONGEST_SPIKE[0]) | (spans <= longest)
    # A direction that stays far off is a turn, which other checks report.
    return is_far & is_brief, is_far & ~is_brief & (quantity not in CIRCULAR)


def standstills(quantity: str, series: Series) -> tuple[Mask, float]:
    """Samples in a stretch of 30 or more that are all the same for 30 s or more, and the share of the longest."""
    counts, spans = _stretches(series, np.diff(series.value) != 0)
    still = (counts >= _SHORTEST_STUCK[0]) & (spans >= _SHORTEST_STUCK[1])
    if quantity == "speed_over_ground":
        # A receiver at rest reports exactly zero.
        still &= series.value != 0
    return still, int(counts[still].max(initial=0)) / len(series)


def is_lively(series: Series) -> bool:
    """Whether it changes too often ever to stand still by chance. A coarse or heavily damped sensor does not."""
    seconds = (series.time[-1] - series.time[0]) / SECOND if len(series) else 0
    changes = np.count_nonzero(np.diff(series.value))
    return bool(changes >= _FEWEST_SAMPLES and changes > 0.5 * min(len(series), seconds))


def _stretches(series: Series, is_edge: Mask) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
    """For each sample, how many its stretch holds and how long that lasts, given where one ends and the next begins."""
    starts = np.append(0, np.flatnonzero(is_edge) + 1)
    counts = np.diff(starts, append=len(series))
    spans = series.time[starts + counts - 1] - series.time[starts]
    return np.repeat(counts, counts), np.repeat(spans, counts)
