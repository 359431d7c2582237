"""The engine order of a crash stop, as the shaft speed or the propeller pitch shows it."""

from typing import NamedTuple

import numpy as np

from logger.quantities import Floats
from reduction.manoeuvres.record import Record, SpoiltError
from reduction.manoeuvres.signals import Signal

# These are shares of the rpm or the pitch on the approach.
_FALLEN, _ASTERN, _ENGINE_NOISE = 0.5, 0.2, 0.004
_ROUGHEST, _UNSTEADY = 0.03, 0.03
# In seconds, for a ship of 100 m or more. The first that ends before the order gives the level on the approach.
_LEVEL_TIMES = (10.0, 4.0, 2.0)
# In rpm or percent. A shaft that turns more slowly is not driven.
_LEAST_SETTING = 5.0

LATE_START = (
    "starts after the order, or too shortly before it to show when it was given; "
    "move its start earlier, or enter the time of the order"
)


class EngineOrder(NamedTuple):
    order: float
    astern: float | None
    """When the propeller was first seen to drive astern."""
    signal: Signal
    noise: float
    """The standard deviation of the signal on the approach, as a share of its level."""
    fault: SpoiltError | None
    """Why the order cannot be timed, if it cannot."""


def engine_order(record: Record) -> EngineOrder | None:
    """Returns the fall of the pitch, or else the fall of the rpm on the meter with the least noise."""
    if record.pitch and (found := _first_fall(record.pitch, record.scale.time, has_sign=True)):
        return found
    falls = [found for each in record.shafts if (found := _first_fall(each, record.scale.time, has_sign=False))]
    if not falls:
        return None
    astern = min((each.astern for each in falls if each.astern is not None), default=None)
    return min(falls, key=lambda each: (each.fault is not None, each.noise))._replace(astern=astern)


def _first_fall(signal: Signal, time_scale: float, *, has_sign: bool) -> EngineOrder | None:
    """With a short approach, the level is taken over a shorter time, so that the fall itself is not part of it."""
    start, longest, early = signal.seconds[0], _LEVEL_TIMES[0] * time_scale, None
    for level_time in (each * time_scale for each in _LEVEL_TIMES):
        found = _fall(signal, level_time, longest, has_sign=has_sign)
        if found is None or (level_time < longest and found.order > start + 2 * longest):
            continue
        if found.order >= max(start + level_time, signal.seconds[1]):
            return found
        early = found._replace(fault=SpoiltError("short_approach", LATE_START))
    return early


def _fall(signal: Signal, level_time: float, lag: float, *, has_sign: bool, tries: int = 20) -> EngineOrder | None:
    """Finds the first fall to half the level. On a meter without a sign, astern shows as a fall and a new rise.

    Samples that are `lag` seconds apart are compared to tell whether the signal is steady.
    """
    seconds = signal.seconds
    first = signal.values[seconds <= seconds[0] + level_time]
    if abs(level := first.mean()) < max(_LEAST_SETTING, 2 * first.std()):
        return None
    shares = signal.values / level
    if not (fallen := np.flatnonzero(shares < _FALLEN)).size or not fallen[0]:
        return None
    after = shares[fallen[0] :]
    is_astern = after < -_ASTERN
    if not has_sign and not is_astern.any():
        is_astern = after > np.minimum.accumulate(after) + _ASTERN
    # A meter that drops out and comes back to the same reading has not seen the engine reversed.
    is_back = (np.abs(shares - 1) < _UNSTEADY) & (np.abs(signal.at(seconds + lag) / level - 1) < _UNSTEADY)
    if (back := seconds[fallen[0] :][is_back[fallen[0] :]]).size and tries:
        later = _fall(signal.between(back[0], np.inf), level_time, lag, has_sign=has_sign, tries=tries - 1)
        if (later and later.astern) or back[0] - seconds[fallen[0]] < signal.longest_gap:
            return later
    before = shares[: fallen[0]]
    steady = before[: max(int(np.flatnonzero(np.append(1, before) >= 0.99)[-1]), 1)][-60:]
    noise = max(float(steady.std()), _ENGINE_NOISE / 4)
    drop = np.median(steady) - shares
    # The engine's first response is timed, because the shaft then slows down at a rate of its own.
    clear = int(np.flatnonzero(np.append(0, drop[: fallen[0]]) < max(0.15, 6 * noise))[-1])
    order = _fall_start(seconds, drop, clear, 3 * noise)
    astern = float(seconds[fallen[0] + np.argmax(is_astern)]) if is_astern.any() else None
    fault = None
    # While it slows down, the shaft is always slower than a little earlier, unless it was held at another setting.
    falling = signal.at(seconds - lag) / level - shares
    if not signal.is_known(order + np.array([-1, 0, 1]) * signal.interval).all():
        fault = SpoiltError("gap", f'has a gap in the signal of "{signal.source}" at the engine order; enter its time')
    elif noise > _ROUGHEST:
        text = f'has too rough a signal from "{signal.source}" to time the engine order; enter its time'
        fault = SpoiltError("missing_data", text)
    elif ((seconds > order) & (drop > _UNSTEADY + 3 * noise) & (falling < 0.01))[: fallen[0]].any():
        text = "had its engine eased before it was ordered astern; check its start mark"
        fault = SpoiltError("unsteady_approach", text)
    return EngineOrder(order, astern, signal, noise, fault)


def _fall_start(seconds: Floats, drop: Floats, index: int, noise: float) -> float:
    """Extrapolates the first samples of the fall that contains this sample back to the level of the approach."""
    foot = index
    while foot and drop[foot] > noise:
        foot -= 1
    ramp = np.arange(foot + 1, min(index + 2, foot + 5, len(drop)))
    if len(ramp) < 2 or (line := np.polyfit(seconds[ramp] - seconds[foot], drop[ramp], 1))[0] <= 0:
        return float(seconds[foot])
    return float(np.clip(seconds[foot] - line[1] / line[0], seconds[max(foot - 3, 0)], seconds[foot + 1]))
