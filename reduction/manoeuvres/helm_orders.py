"""The helm orders of a manoeuvre, as the rudder angle shows them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reduction.manoeuvres.record import Record
from reduction.manoeuvres.rudder_start import RUDDER_NOISE, movement_start
from reduction.manoeuvres.signals import Signal

# In degrees. Less rudder than this, or rudder that turns the ship less than this, is normal course keeping.
_LEAST_HELM, _LEAST_TURN = 4.0, 4.0
_HELD_WITHIN, _SAME_ANGLE = 3.0, 1.0
_LONGEST_REVERSAL = 20.0


class Helm(NamedTuple):
    order: float
    """When the rudder started to move."""
    until: float
    """The last time at which the rudder was seen at its angle."""
    angle: float
    is_timed: bool
    """False if the movement started in a gap or before the record, so that `order` is only a guess."""
    lost: float | None
    """The start of the first gap in the rudder angle while it was held."""

    def after(self, moment: float) -> "Helm":
        lost = None if self.lost is None else self.lost - moment
        return self._replace(order=self.order - moment, until=self.until - moment, lost=lost)


class _Hold(NamedTuple):
    """A time in which the rudder was to one side. The first four fields are indices of its samples."""

    first: int
    reached: int
    left: int
    last: int
    angle: float


def helm_orders(record: Record, not_before: float = 0.0) -> list[Helm]:
    """Returns the first order that turned the ship, and each reversal to the same angle that followed it.

    Rudder that was back amidships before the time `not_before` is ignored.
    """
    if (rudder := record.rudder) is None:
        return []
    holds = [hold for hold in _holds(rudder) if rudder.seconds[hold.last] >= not_before]
    first = next((n for n in range(len(holds)) if _starts_manoeuvre(holds[n : n + 3], rudder, record.heading)), None)
    if first is None:
        return []
    chain = [holds[first]]
    for hold in holds[first + 1 :]:
        if not _is_reversal(chain[-1], hold, chain[0].angle, rudder):
            break
        chain.append(hold)
    rate = _gear_rate(rudder, chain, min(record.scale.step, rudder.interval))
    return [_helm(before, hold, rudder, rate, record) for before, hold in zip([None, *chain], chain, strict=False)]


def _holds(rudder: Signal) -> list[_Hold]:
    sides = np.sign(rudder.values) * (np.abs(rudder.values) >= _LEAST_HELM)
    holds = []
    for part in np.split(np.arange(len(sides)), np.flatnonzero(np.diff(sides)) + 1):
        if side := sides[part[0]]:
            over, first = side * rudder.values[part], int(part[0])
            angle = float(np.median(over[over >= np.quantile(over, 0.9) - _HELD_WITHIN]))
            reached = int(np.argmax(over >= angle - 1))
            eased = int(np.flatnonzero(np.abs(np.append(over[reached:], 0) - angle) > _HELD_WITHIN)[0])
            left = reached + max(eased - 1, 0)
            holds.append(_Hold(first, first + reached, first + left, int(part[-1]), float(side * angle)))
    return holds


def _starts_manoeuvre(holds: Sequence[_Hold], rudder: Signal, heading: Signal) -> bool:
    """Returns whether the first of these holds is the start of a manoeuvre.

    In a zig-zag such as the 10/1 the ship has hardly turned at the first reversal. It is recognised by its rudder,
    which goes straight from one side to the same angle on the other.
    """
    seconds = rudder.seconds
    if (turned := np.ptp(heading.at(seconds[holds[0].first : holds[0].last + 1]))) >= _LEAST_TURN:
        return True
    if len(holds) < 3 or turned < _SAME_ANGLE / 2:
        return False
    first, second, _ = holds
    crossing = seconds[second.first] - seconds[first.last]
    gear_rate = _gear_rate(rudder, holds, rudder.interval)
    is_held = np.abs(rudder.values[second.first : second.last + 1] - second.angle) <= _SAME_ANGLE / 2
    return bool(
        all(abs(one.angle + other.angle) <= _SAME_ANGLE for one, other in pairwise(holds))
        and crossing <= 1.5 * 2 * _LEAST_HELM / gear_rate + 2 * rudder.interval
        and is_held.sum() * rudder.interval >= 2 * crossing
    )


def _is_reversal(before: _Hold, hold: _Hold, first_angle: float, rudder: Signal) -> bool:
    pauses = np.diff(rudder.seconds[before.last : hold.first + 1])
    is_prompt = pauses[pauses <= rudder.longest_gap].sum() <= _LONGEST_REVERSAL
    is_same = abs(abs(hold.angle) - abs(first_angle)) <= max(_HELD_WITHIN, 0.2 * abs(hold.angle))
    return bool(hold.angle * before.angle < 0 and is_prompt and is_same)


def _gear_rate(rudder: Signal, holds: Sequence[_Hold], step: float) -> float:
    """Returns degrees a second, from the fastest steps with which the rudder reached those angles."""
    rates = []
    for hold in holds:
        index, side = hold.reached, np.sign(hold.angle)
        while index and (rise := side * (rudder.values[index] - rudder.values[index - 1])) > RUDDER_NOISE:
            rates.append(rise / max(rudder.seconds[index] - rudder.seconds[index - 1], step / 2))
            index -= 1
    return float(np.median([rate for rate in rates if rate >= 0.8 * np.quantile(rates, 0.9)] or [1]))


def _helm(before: _Hold | None, hold: _Hold, rudder: Signal, rate: float, record: Record) -> Helm:
    side, since = np.sign(hold.angle), before.reached if before else 0
    seconds, angles = (each[since : hold.reached + 1] for each in (rudder.seconds, side * rudder.values))
    old_angle = side * before.angle if before else 0.0
    # Only the samples after the last gap are used. They must show the rudder before it had clearly moved.
    start = int(np.flatnonzero(np.diff(seconds, prepend=-np.inf) > rudder.longest_gap)[-1])
    if start and angles[start - 1] > old_angle + _HELD_WITHIN and angles[start - 1] < angles[-1] - _SAME_ANGLE:
        # The gap is in the middle of the movement, so the samples before it show the start.
        seconds, angles, start = seconds[:start], angles[:start], 0
    seconds, angles = seconds[start:], angles[start:]
    order, is_timed = float(seconds[0]), False
    if len(seconds) > 1:
        order = max(movement_start(seconds, angles, old_angle, rate, record.scale.time), order)
        is_timed = bool(order >= seconds[1] or angles[0] <= old_angle + _SAME_ANGLE)
    reached, until = rudder.seconds[[hold.reached, hold.left]]
    lost = next((start for start, _ in rudder.faults(record.length) if reached <= start <= until), None)
    return Helm(order, float(until), hold.angle, is_timed, lost)
