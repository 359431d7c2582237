"""A shaft's power, and the loss in seals and bearings between the torsion meter and the propeller."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

# Friction's power rises with the rpm, and no faster than its cube; small powers may be read this much amiss.
_SLACK = 1.5


@dataclass(frozen=True)
class NoLoadCurve:
    """The power in W that turns all the shafts with no propeller load, against rising rpm."""

    shaft_speeds: tuple[float, ...]
    powers: tuple[float, ...]

    def at(self, shaft_speed: float) -> float:
        """Interpolated as a torque, which changes little and is held past the ends."""
        per_rpm = np.divide(self.powers, self.shaft_speeds)
        return shaft_speed * float(np.interp(shaft_speed, self.shaft_speeds, per_rpm))

    def odd_step(self) -> tuple[tuple[float, float], tuple[float, float]] | None:
        """Two neighbouring points, as rpm and power, that no shaft's friction could join."""
        for lower, higher in pairwise(zip(self.shaft_speeds, self.powers, strict=True)):
            if not 1 / _SLACK <= higher[1] / lower[1] <= _SLACK * (higher[0] / lower[0]) ** 3:
                return lower, higher
        return None


@dataclass(frozen=True, kw_only=True)
class Friction:
    """In whichever form it is known."""

    share: float = 0.0
    """As a fraction of shaft power."""
    torque: float = 0.0
    """In N m on each shaft."""
    no_load: NoLoadCurve | None = None


def turning_power(torque: float, shaft_speed: float) -> float:
    """In W, from N m and rpm."""
    return math.tau * shaft_speed / 60 * torque


def delivered_power(shaft_power: float, shaft_speed: float | None, shafts: int, friction: Friction) -> float | None:
    """Power at the propellers in W, from power at the meters and rpm.

    None where the loss depends on an rpm that is missing, or would take all the power.
    """
    loss = friction.share * shaft_power
    if friction.torque or friction.no_load:
        if shaft_speed is None:
            return None
        loss += shafts * turning_power(friction.torque, shaft_speed)
        loss += friction.no_load.at(shaft_speed) if friction.no_load else 0
    return shaft_power - loss if shaft_power > loss else None
