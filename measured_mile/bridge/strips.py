"""Samples as the page plots them: each figure at evenly spaced times, with NaN where nothing was measured."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from logger.quantities import CIRCULAR, SECOND, Floats, Samples, Series, SeriesKey, Times
from measured_mile.bridge.figures import FIGURES, Found, shaft_powers
from measured_mile.bridge.times import parse_time
from reduction.document import Document
from reduction.logged.sensors import measure_of
from reduction.logged.track import POSITION, Window
from reduction.settings import Settings

_MOST_POINTS = 600
_SMALL = 5.0
_LEAST_GAP = 3 * SECOND


@dataclass(frozen=True, eq=False)
class Strips:
    time: Times
    figures: Mapping[str, Floats]

    def to_json(self) -> dict[str, Any]:
        rounded = {name: _rounded(name, each).tolist() for name, each in self.figures.items()}
        return {"time_s": (self.time // SECOND).tolist(), **rounded}


def _rounded(name: str, values: Floats) -> Floats:
    """Rounding keeps the answer short. A model's power in kW needs more decimals than a ship's."""
    return values.round(7 if name in POSITION or not (np.abs(values) >= _SMALL).any() else 2)


def make_strips(
    samples: Samples, window: Window, settings: Settings, document: Document | None, *, step: int | None = None
) -> Strips:
    """Each from the preferred sensor that was reading at the time, less its zero."""
    step = step or max(-((window.start - window.end) // (_MOST_POINTS * SECOND)), 1) * SECOND
    # On whole steps, so that a chart moves along without its past changing shape.
    times = np.arange(-(-window.start // step), window.end // step + 1) * step
    found: Found = {}
    for key in sorted(samples, key=lambda key: settings.rank(key.source, measure_of(key.quantity))):
        better = found.get(key[1:])
        if better is None or np.isnan(better).any():
            values = _resampled(key.quantity, samples[key], times, step) - _zero(key, times, document)
            found[key[1:]] = values if better is None else np.where(np.isnan(better), values, better)
    meters = settings.choice("shaft_power").sources
    named = {key.channel for key in samples if key.quantity == "shaft_power" and key.source in meters}
    found |= shaft_powers(found, named.__contains__)
    channels = {name: figure.by_channel(found, settings.shafts or 1) for name, figure in FIGURES.items()}
    return Strips(times, {name: FIGURES[name].of_ship(each) for name, each in channels.items() if each})


def _resampled(quantity: str, series: Series, times: Times, step: int) -> Floats:
    """The mean of the samples round each time. A slow instrument's pauses are bridged, and a gap is not."""
    values = np.unwrap(series.value, period=360) if quantity in CIRCULAR else series.value
    steps, which, counts = np.unique((series.time + step // 2) // step, return_inverse=True, return_counts=True)
    known = steps * step
    found: Floats = np.interp(times, known, np.bincount(which, values) / counts)
    gap = max(_LEAST_GAP, 3 * np.median(np.diff(series.time)) if len(series) > 1 else 0)
    before = np.searchsorted(known, times, "right") - 1
    found[(before < 0) | (times - known[before] > gap)] = np.nan
    return (found - CIRCULAR[quantity]) % 360 + CIRCULAR[quantity] if quantity in CIRCULAR else found


def _zero(key: SeriesKey, times: Times, document: Document | None) -> Floats | float:
    zeros = [z for z in (document or {}).get("zeros", ()) if (z["source"], z["quantity"], z["channel"]) == key]
    return np.interp(times, [parse_time(z["at"]) for z in zeros], [z["zero"] for z in zeros]) if zeros else 0.0
