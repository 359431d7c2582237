"""Each series' average over a window. Only samples inside the window count."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from logger.quantities import CIRCULAR, QUANTITIES, SECOND, Floats, Samples, Series, SeriesKey
from reduction.logged.counts import counted_rpm, sound_counts
from reduction.logged.histories import history
from reduction.logged.impossible import count_impossible, possible_samples
from reduction.logged.orders import Orders, find_orders
from reduction.logged.screening import MAY_STICK, is_lively, outliers, standstills
from reduction.logged.track import POSITION, Window

AVERAGED = tuple(QUANTITIES.keys() - set(POSITION))

_SHAKING = ("shaft_torque", "acceleration")

# A series that covers less of a window than this says nothing about it.
LEAST_COVERAGE = 0.5
GOOD_COVERAGE = 0.9
_HARMLESS_SHIFT = 0.002
# A part outlasts a swell's period.
_SHORTEST_PART, _MOST_PARTS = 20 * SECOND, 10
# A pause is a gap once it lasts three of the series' usual intervals, within these bounds.
_GAP_BOUNDS = (5 * SECOND, 90 * SECOND)


@dataclass(frozen=True)
class Average:
    mean: float
    """For a revolution counter, its rpm. For wind, the size or direction of the mean vector."""
    lowest: float
    highest: float
    coverage: float
    jumps: int = 0
    """How often a counter wrapped, restarted or misread."""
    spikes: int = 0
    """How many samples were left out for being such."""
    shifted: float = 0.0
    """The share that lay far from the rest for longer than a spike, and is in the mean."""
    standstill: float = 0.0
    """The share that was left out for being stuck, if the rest is lively; else that of the longest repeat."""
    is_lively: bool = False
    deviation: float = 0.0
    """The standard one."""
    reach: float = 0.0
    """For a heading: how far from the mean all but one sample in a hundred lie."""
    parts: tuple[float, ...] = ()
    """The means of its successive parts, unless it goes round the circle."""
    history: Series | None = field(default=None, compare=False)
    """Of what a manoeuvre is worked out from."""
    orders: Orders | None = None
    """Of a fast torque or acceleration."""


Averages: TypeAlias = Mapping[SeriesKey, Average]


class _ScreenedAverages(dict[SeriesKey, Average]):
    """The averages over one window, and how many impossible values of each series were left out of them."""

    def __init__(self, averages: Averages, impossible: Mapping[SeriesKey, int]) -> None:
        super().__init__(averages)
        self.impossible = impossible


def impossible_counts(averages: Averages) -> Mapping[SeriesKey, int]:
    """Returns how many impossible values of each series `average_window` left out of these averages."""
    return averages.impossible if isinstance(averages, _ScreenedAverages) else {}


def average_window(samples: Samples, window: Window) -> Averages:
    sound, averages, shaking = {}, {}, {}
    stored = {key: series.between(*window) for key, series in sorted(samples.items()) if key.quantity in AVERAGED}
    for key, inside in possible_samples(stored).items():
        sound[key], average = _average(key.quantity, inside, window)
        averages[key] = replace(average, history=history(key.quantity, inside))
        if key.quantity in _SHAKING:
            # A spike is cut down and not left out, which would break the even step of the samples.
            shaking[key] = Series(inside.time, inside.value.clip(average.lowest, average.highest))
    for key, series in shaking.items():
        averages[key] = replace(averages[key], orders=find_orders(series, _rpm_history(averages, key.channel)))
    return _ScreenedAverages(averages | _winds(sound, averages), count_impossible(stored))


def _rpm_history(averages: Averages, shaft: int) -> Series | None:
    """By a whole count if there is one, since a count keeps the shaft's angle and a rate does not."""
    offers = [
        (min(each.coverage, GOOD_COVERAGE), key.quantity == "shaft_revolutions", each.history)
        for key, each in averages.items()
        if key.quantity in ("shaft_speed", "shaft_revolutions") and key.channel == shaft and each.mean
    ]
    return max(offers, key=lambda offer: offer[:2])[2] if offers else None


def _average(quantity: str, series: Series, window: Window) -> tuple[Series, Average]:
    """With the samples that it is made of."""
    if quantity == "shaft_revolutions":
        rate, jumps = counted_rpm(series)
        covered = 0.0 if rate is None else coverage(sound_counts(series), window)
        return series, Average(rate or 0.0, 0.0, 0.0, covered, jumps=jumps, standstill=float(rate == 0))
    still, longest = standstills(quantity, series)
    lively = is_lively(series.without(still))
    is_screened = lively and quantity in MAY_STICK
    series = series.without(still & is_screened)
    covered, (wild, shifted) = coverage(series, window), outliers(quantity, series)
    level, series = series.without(wild | shifted), series.without(wild)
    mean = vector_mean(np.ones(len(series)), series.value)[1] if quantity in CIRCULAR else float(series.value.mean())
    has_shifted = shifted.any() and abs(mean - level.value.mean()) > _HARMLESS_SHIFT * abs(mean)
    offsets = (series.value - mean + 180) % 360 - 180 if quantity in CIRCULAR else series.value - mean
    count = min(max((window.end - window.start) // _SHORTEST_PART, 2), _MOST_PARTS, len(series))
    return series, Average(
        mean=mean,
        lowest=float(series.value.min()),
        highest=float(series.value.max()),
        coverage=covered,
        spikes=int(wild.sum()),
        shifted=float(shifted.mean()) if has_shifted else 0.0,
        standstill=float(still.mean()) if is_screened else longest,
        is_lively=lively,
        deviation=float(offsets.std()),
        reach=float(np.quantile(np.abs(offsets), 0.99)) if quantity == "heading" else 0.0,
        parts=() if quantity in CIRCULAR else tuple(float(part.mean()) for part in np.array_split(series.value, count)),
    )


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
        winds[cups] = replace(plain[cups], mean=size)
        winds[own] = replace(plain[vane], mean=direction)
    return winds
