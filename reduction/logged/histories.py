"""What is kept of a run's samples besides their averages, since any run may later be called a manoeuvre."""

import numpy as np

from logger.quantities import SECOND, Floats, Series, Times
from reduction.logged.counts import sound_counts

FOLLOWED = ("heading", "rudder_angle", "shaft_speed", "shaft_revolutions", "propeller_pitch", "speed_through_water")

# A model's rudder moves in about a second. A counter's rpm would be too noisy over so short an interval.
_INTERVAL, _COUNTER_INTERVAL = SECOND // 20, SECOND // 2


def thinned(time: Times, interval: int) -> np.typing.NDArray[np.bool_]:
    """Returns a mask of the last sample in each interval of so many nanoseconds, and of the very first sample.

    When samples were delayed and then received together, only the last of them has the right time.
    """
    kept = np.append(np.diff(time // interval) > 0, True)[: len(time)]
    if len(time):
        # A record may start at the order itself, and then its first sample matters.
        kept[0] |= time[np.argmax(kept)] - time[0] >= interval // 4
    return kept


def history(quantity: str, series: Series) -> Series | None:
    """Returns up to 20 samples a second of a quantity that manoeuvres use. For a counter it returns the rpm."""
    if quantity not in FOLLOWED:
        return None
    kept = thinned(series.time, _COUNTER_INTERVAL if quantity == "shaft_revolutions" else _INTERVAL)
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
