"""Each figure as it is now, and how old that is."""

from typing import Any

import numpy as np

from logger.quantities import SECOND, Samples, SeriesKey
from measured_mile.bridge.figures import FIGURES, FOR_POWER, SHOWN, Found, is_averaged, shaft_powers
from measured_mile.live_values import LiveValues
from reduction.logged.zeros import ZEROED

# The last sample of a fast meter is mostly vibration, so a value is of this second and the one before.
_SMOOTHING = SECOND


def readings(live: LiveValues, recent: Samples, now: int, shafts: int) -> dict[str, dict[str, Any]]:
    """A stale figure has no `value`, only its `last`."""
    chosen = {key[1:]: key for key in live.preferred(now) if key.quantity in SHOWN}
    found: Found = {
        place: np.array([_value(key, live, recent) - live.zeros.get(key, 0)]) for place, key in chosen.items()
    }
    found |= shaft_powers(found, lambda shaft: live.uses_power_meter(now, shaft))
    shown = {}
    for name, figure in FIGURES.items():
        if channels := figure.by_channel(found, shafts):
            keys = [key for key in chosen.values() if _is_used(key, figure.quantity, live, now)]
            last = float(figure.of_ship(channels)[0])
            is_stale = not np.isfinite(last) or any(live.latest[key].is_stale(now) for key in keys)
            shown[name] = {
                "value": None if is_stale else last,
                "last": last,
                "age_s": round(max(now - min(live.latest[key].time for key in keys), 0) / SECOND, 1),
                "channels": [float(each[0]) for each in channels],
                "sources": sorted({key.source for key in keys}),
                "lacks_zero": any(key.quantity in ZEROED and key not in live.zeros for key in keys),
            }
    return shown


def _is_used(key: SeriesKey, quantity: str, live: LiveValues, now: int) -> bool:
    """Whether the shown value of this quantity comes from this series."""
    if quantity != "shaft_power":
        return key.quantity == quantity
    return key.quantity in FOR_POWER and (key.quantity == quantity) == live.uses_power_meter(now, key.channel)


def _value(key: SeriesKey, live: LiveValues, recent: Samples) -> float:
    if not is_averaged(key.quantity) or not (series := recent.get(key)):
        return live.latest[key].value
    return float(series.value[series.time >= series.time[-1] - _SMOOTHING].mean())
