"""Samples from the store, thinned to one a second as they are read, so that a look at them takes little memory."""

import asyncio
from collections import defaultdict

import numpy as np

from logger.errors import ServiceError
from logger.quantities import SECOND, Samples, Series, SeriesKey
from logger.stores import Store
from measured_mile.bridge.figures import SHOWN, is_averaged
from reduction.logged.impossible import possible_samples
from reduction.logged.track import Window

_SAMPLES_AT_ONCE = 100_000
_FIRST_SECONDS, _MOST_SECONDS = 10, 600
_PATIENCE = 30


async def read_thinned(store: Store, window: Window) -> Samples:
    """In the form that `Recent` keeps them in."""
    pieces: dict[SeriesKey, list[Series]] = defaultdict(list)
    start, seconds = window.start // SECOND * SECOND, _FIRST_SECONDS
    try:
        async with asyncio.timeout(_PATIENCE):
            while start <= window.end:
                samples = await store.samples(SHOWN, start, min(start + seconds * SECOND - 1, window.end))
                for key, series in possible_samples(samples).items():
                    pieces[key].append(_thinned(key.quantity, series))
                start += seconds * SECOND
                count = sum(map(len, samples.values()))
                seconds = max(min(seconds * _SAMPLES_AT_ONCE // (count + 1), 4 * seconds, _MOST_SECONDS), 1)
    except TimeoutError:
        raise ServiceError(f"the store did not give these samples within {_PATIENCE} s; ask for fewer") from None
    return {
        key: Series(np.concatenate([part.time for part in parts]), np.concatenate([part.value for part in parts]))
        for key, parts in pieces.items()
    }


def _thinned(quantity: str, series: Series) -> Series:
    seconds, first, counts = np.unique(series.time // SECOND, return_index=True, return_counts=True)
    if is_averaged(quantity):
        return Series(seconds * SECOND, np.add.reduceat(series.value, first) / counts)
    return Series(seconds * SECOND, series.value[first + counts - 1])
