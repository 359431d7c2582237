"""The loss in seals and bearings between the torsion meter and the propeller."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Friction:
    share: float = 0.0
    """As a fraction of shaft power."""
    torque: float = 0.0
    """In N m on each shaft. Bearings take much the same torque at any load, so this suits slow sets better."""


def delivered_power(shaft_power: float, shaft_speed: float | None, shafts: int, friction: Friction) -> float | None:
    """Power at the propellers in W, from power at the meters and rpm.

    None where a friction torque has no rpm to go with, or would take all the power.
    """
    if friction.torque and shaft_speed is None:
        return None
    power = shaft_power * (1 - friction.share) - shafts * friction.torque * math.tau * (shaft_speed or 0) / 60
    return power if power > 0 else None
