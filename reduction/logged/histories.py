"""What is kept of a run's samples besides their averages, since any run may later be called a manoeuvre."""

import numpy as np

from logger.quantities import SECOND, Floats, Series, Times
from reduction.logged.counts import sound_counts

FOLLOWED = ("heading", "rudder_angle", "shaft_speed", "shaft_revolutions", "propeller_pitch", "speed_through_water")

_SLOT = SECOND // 2


def last_in_each_slot(time: Times) -> np.typing.NDArray[np.bool_]:
    """Of samples that were held up and then received together, only the last has its own time."""
    return np.append(np.diff(time // _SLOT) > 0, True)[: len(time)]


def history(quantity: str, series: Series) -> Series | None:
    """At most two samples a second, and of a revolution counter its rpm."""
    if quantity not in FOLLOWED:
        return None
    kept = last_in_each_slot(series.time)
    series = Series(series.time[kept], series.value[kept])
    return _rpm(series) if quantity == "shaft_revolutions" else series


def running_median(values: Floats, count: int) -> Floats:
    """Of an odd count. It leaves a ramp or a step as it is."""
    if len(values) < count:
        return values
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, count // 2, "reflect"), count)
    return np.sort(windows)[:, count // 2].copy()


def _rpm(counter: Series) -> Series:
    counts = sound_counts(counter)
    pauses = np.diff(counts.time)
    rates = 60 * SECOND * np.diff(counts.value) / pauses
    # A wrap or a restart. Anything less is left, since a coarse counter's steps are right only in their sum.
    usual = running_median(rates, 5)
    is_jump = np.abs(rates - usual) > 2 * np.quantile(np.abs(usual), 0.9) if len(rates) else False
    return Series(counts.time[:-1] + pauses // 2, np.where(is_jump, usual, rates))
