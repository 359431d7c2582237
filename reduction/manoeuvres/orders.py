"""Which orders were given, and when, as the rudder and the shaft show them."""

from typing import NamedTuple

import numpy as np

from logger.quantities import Floats
from reduction.manoeuvres.record import Record, Signal

# In degrees. Helm that turns the ship less than this is the helmsman's own.
_LEAST_HELM, _LEAST_SWING = 4.0, 4.0
_HELD_WITHIN = 3.0
_RUDDER_NOISE = 0.3
_LONGEST_REVERSAL = 20.0
# As shares of the approach's rpm or pitch.
_FALLEN, _ASTERN, _ENGINE_NOISE = 0.5, 0.2, 0.004
_FIRST_SECONDS = 10.0


class Helm(NamedTuple):
    order: float
    until: float
    """The last moment at which the rudder was still held there."""
    angle: float

    def after(self, moment: float) -> "Helm":
        return Helm(self.order - moment, self.until - moment, self.angle)


class EngineOrder(NamedTuple):
    order: float
    astern: float | None
    """When the propeller was first seen to drive astern."""
    signal: Signal


def helm_orders(record: Record) -> list[Helm]:
    """The first that turned the ship, and each reversal to as much the other way that followed it."""
    if (rudder := record.rudder) is None:
        return []
    seconds, angles = rudder.seconds, rudder.values
    sides = np.sign(angles) * (np.abs(angles) >= _LEAST_HELM)
    orders: list[Helm] = []
    last_seen = 0.0
    for part in np.split(np.arange(len(sides)), np.flatnonzero(np.diff(sides)) + 1):
        side, (start, end) = sides[part[0]], seconds[part[[0, -1]]]
        if not side or (not orders and np.ptp(record.heading.at(seconds[part])) < _LEAST_SWING):
            continue
        over = side * angles
        angle = float(np.median(over[part][over[part] >= np.quantile(over[part], 0.9) - _HELD_WITHIN]))
        if orders and (side * orders[-1].angle > 0 or start - last_seen > _LONGEST_REVERSAL):
            break
        if orders and abs(angle - abs(orders[0].angle)) > max(_HELD_WITHIN, 0.2 * angle):
            break
        reached = part[np.argmax(over[part] >= angle - 1)]
        eased = np.flatnonzero(np.abs(np.append(over[reached : part[-1] + 1], 0) - angle) > _HELD_WITHIN)[0]
        order = _ramp_start(seconds, over, part[np.argmax(over[part] >= 0.8 * angle)], angle, _RUDDER_NOISE)
        orders.append(Helm(order, float(seconds[reached + max(eased - 1, 0)]), float(side * angle)))
        last_seen = end
    return orders


def engine_order(record: Record) -> EngineOrder | None:
    """The fall of the pitch, or else of the rpm by its quietest meter."""
    if record.pitch and (found := _fall(record.pitch, has_sign=True)):
        return found[1]
    falls = [found for each in record.shafts if (found := _fall(each, has_sign=False))]
    if not falls:
        return None
    astern = min((each.astern for _, each in falls if each.astern is not None), default=None)
    return min(falls, key=lambda each: each[0])[1]._replace(astern=astern)


def _fall(signal: Signal, *, has_sign: bool) -> tuple[float, EngineOrder] | None:
    """After the signal's noise. Without a sign, astern shows as a fall and a new rise."""
    seconds = signal.seconds
    if not (level := signal.values[seconds <= seconds[0] + _FIRST_SECONDS].mean()):
        return None
    shares = signal.values / level
    if not (fallen := np.flatnonzero(shares < _FALLEN)).size or not fallen[0]:
        return None
    after = shares[fallen[0] :]
    is_astern = after < -_ASTERN
    if not has_sign and not is_astern.any():
        is_astern = after > np.minimum.accumulate(after) + _ASTERN
    before = shares[: fallen[0]]
    steady = before[: max(int(np.flatnonzero(np.append(1, before) >= 0.99)[-1]), 1)][-60:]
    noise = max(float(steady.std()), _ENGINE_NOISE / 4)
    drop = np.median(steady) - shares
    # The engine's first answer is timed, since the shaft then runs down at a rate of its own.
    clear = int(np.flatnonzero(np.append(0, drop[: fallen[0]]) < max(0.15, 6 * noise))[-1])
    order = _ramp_start(seconds, drop, clear, np.inf, 0, rest=3 * noise)
    astern = float(seconds[fallen[0] + np.argmax(is_astern)]) if is_astern.any() else None
    return noise, EngineOrder(order, astern, signal)


def _ramp_start(
    seconds: Floats, rise: Floats, index: int, top: float, noise: float, rest: float | None = None
) -> float:
    """When a rise that had come to this sample began: its first samples are drawn back to the level that it left.

    That level is nought, give or take `rest`; without it, whatever it stood at before it rose by more than the noise.
    """
    foot = index
    while foot and (rise[foot] - rise[foot - 1] > noise if rest is None else rise[foot] > rest):
        foot -= 1
    level = rise[foot] if rest is None else 0.0
    ramp = [each for each in range(foot + 1, min(index + 2, foot + 5, len(rise))) if rise[each] < top - 2 * noise]
    if len(ramp) < 2 or (line := np.polyfit(seconds[ramp] - seconds[foot], rise[ramp], 1))[0] <= 0:
        # Too quick for the samples to show. Half way is the best guess, unless one caught it on its way.
        return float(seconds[foot] + (0.25 if ramp else 0.5) * (seconds[min(foot + 1, index)] - seconds[foot]))
    earliest = seconds[foot] if rest is None else seconds[max(foot - 3, 0)]
    return float(np.clip(seconds[foot] + (level - line[1]) / line[0], earliest, seconds[foot + 1]))
