"""Which orders were given, and when, as the rudder and the shaft show them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from logger.quantities import Floats
from reduction.manoeuvres.record import Record, Signal, SpoiltError

# In degrees. Helm that turns the ship less than this is the helmsman's own.
_LEAST_HELM, _LEAST_SWING = 4.0, 4.0
_HELD_WITHIN, _RUDDER_NOISE = 3.0, 0.4
_LONGEST_REVERSAL = 20.0
# As shares of the approach's rpm or pitch.
_FALLEN, _ASTERN, _ENGINE_NOISE = 0.5, 0.2, 0.004
_ROUGHEST, _UNSTEADY = 0.03, 0.03
_FIRST_SECONDS, _LONGEST_DROPOUT = 10.0, 12.0
# In rpm or percent. Less is a shaft that trails.
_LEAST_SETTING = 5.0


class Helm(NamedTuple):
    order: float
    until: float
    """The last moment at which the rudder was still held there."""
    angle: float

    def after(self, moment: float) -> "Helm":
        return Helm(self.order - moment, self.until - moment, self.angle)


class _Reached(NamedTuple):
    sample: int
    until: float
    angle: float


class EngineOrder(NamedTuple):
    order: float
    astern: float | None
    """When the propeller was first seen to drive astern."""
    signal: Signal
    doubt: SpoiltError | None
    """Why the order cannot be timed, if it cannot."""


def helm_orders(record: Record) -> list[Helm]:
    """The first that turned the ship, and each reversal to as much the other way that followed it."""
    if (rudder := record.rudder) is None:
        return []
    seconds, angles = rudder.seconds, rudder.values
    sides = np.sign(angles) * (np.abs(angles) >= _LEAST_HELM)
    orders: list[_Reached] = []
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
        orders.append(_Reached(reached, float(seconds[reached + max(eased - 1, 0)]), float(side * angle)))
        last_seen = end
    rate = _gear_rate(rudder, orders)
    return [
        Helm(_helm_start(seconds[: index + 1], np.sign(angle) * angles[: index + 1], abs(angle), rate), until, angle)
        for index, until, angle in orders
    ]


def engine_order(record: Record) -> EngineOrder | None:
    """The fall of the pitch, or else of the rpm by its quietest meter."""
    if record.pitch and (found := _fall(record.pitch, has_sign=True)):
        return found[1]
    falls = [found for each in record.shafts if (found := _fall(each, has_sign=False))]
    if not falls:
        return None
    astern = min((each.astern for _, each in falls if each.astern is not None), default=None)
    return min(falls, key=lambda each: each[0])[1]._replace(astern=astern)


def _fall(signal: Signal, *, has_sign: bool, tries: int = 20) -> tuple[float, EngineOrder] | None:
    """After the signal's noise. Without a sign, astern shows as a fall and a new rise."""
    seconds = signal.seconds
    first = signal.values[seconds <= seconds[0] + _FIRST_SECONDS]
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
    is_back = (np.abs(shares - 1) < _UNSTEADY) & (np.abs(signal.at(seconds + _FIRST_SECONDS) / level - 1) < _UNSTEADY)
    if (back := seconds[fallen[0] :][is_back[fallen[0] :]]).size and tries:
        later = _fall(signal.between(back[0], np.inf), has_sign=has_sign, tries=tries - 1)
        if (later and later[1].astern) or back[0] - seconds[fallen[0]] < _LONGEST_DROPOUT:
            return later
    before = shares[: fallen[0]]
    steady = before[: max(int(np.flatnonzero(np.append(1, before) >= 0.99)[-1]), 1)][-60:]
    noise = max(float(steady.std()), _ENGINE_NOISE / 4)
    drop = np.median(steady) - shares
    # The engine's first answer is timed, since the shaft then runs down at a rate of its own.
    clear = int(np.flatnonzero(np.append(0, drop[: fallen[0]]) < max(0.15, 6 * noise))[-1])
    order = _fall_start(seconds, drop, clear, 3 * noise)
    astern = float(seconds[fallen[0] + np.argmax(is_astern)]) if is_astern.any() else None
    doubt = None
    # On her way down the shaft is always slower than ten seconds before, unless it was held at another setting.
    falling = signal.at(seconds - _FIRST_SECONDS) / level - shares
    if noise > _ROUGHEST:
        doubt = SpoiltError("missing_data", f'has too rough a signal from "{signal.source}" to time the engine order')
    elif ((seconds > order) & (drop > _UNSTEADY + 3 * noise) & (falling < 0.01))[: fallen[0]].any():
        doubt = SpoiltError(
            "unsteady_approach", "had its engine eased before it was ordered astern; check its start mark"
        )
    return noise, EngineOrder(order, astern, signal, doubt)


def _gear_rate(rudder: Signal, orders: Sequence[_Reached]) -> float:
    """Degrees a second, from the quickest steps by which the rudder came to those angles."""
    rates = []
    for index, _, angle in orders:
        while index and (rise := np.sign(angle) * (rudder.values[index] - rudder.values[index - 1])) > _RUDDER_NOISE:
            rates.append(rise / max(rudder.seconds[index] - rudder.seconds[index - 1], 0.25))
            index -= 1
    return float(np.median([rate for rate in rates if rate >= 0.8 * np.quantile(rates, 0.9)] or [1]))


def _helm_start(seconds: Floats, over: Floats, angle: float, rate: float) -> float:
    """When the rudder set off, from its samples up to the first at its angle: back at the gear's rate."""
    if not (short := np.flatnonzero(over < 0.6 * angle)).size:
        return float(seconds[0])
    index, rises, pauses = short[-1] + 1, np.diff(over, prepend=over[0]), np.diff(seconds, prepend=-np.inf)
    if index == len(over) - 1:
        index -= 1
        if rises[index] < _RUDDER_NOISE:
            # No sample caught it on its way.
            return float(seconds[-2:].mean())
    while rises[index] > 0.8 * rate * pauses[index]:
        index -= 1
    return float(seconds[index] - max(rises[index], 0) / rate)


def _fall_start(seconds: Floats, drop: Floats, index: int, noise: float) -> float:
    """The first samples of a fall that had come to this one are drawn back to the level that it left."""
    foot = index
    while foot and drop[foot] > noise:
        foot -= 1
    ramp = np.arange(foot + 1, min(index + 2, foot + 5, len(drop)))
    if len(ramp) < 2 or (line := np.polyfit(seconds[ramp] - seconds[foot], drop[ramp], 1))[0] <= 0:
        return float(seconds[foot])
    return float(np.clip(seconds[foot] - line[1] / line[0], seconds[max(foot - 3, 0)], seconds[foot + 1]))
