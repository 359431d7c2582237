"""The ship going steadily in calm water: the curves that a perfect trial would find."""

import math
from typing import NamedTuple

from scipy.optimize import brentq

from hil_sim.ship import Ship


class SteadyState(NamedTuple):
    revolutions: float
    delivered_power: float


def steady_state(ship: Ship, speed: float, *, still_air: bool = False, load: float = 1.0) -> SteadyState:
    """With no air at all, or with only the wind of the ship's own motion. `load` scales the drag."""
    drag = ship.resistance(speed) + (ship.air_drag(speed, 0) if still_air else 0)
    needed = load * drag / (1 - ship.thrust_deduction) / ship.shafts
    revolutions = float(brentq(lambda rate: ship.propeller(rate, speed)[0] - needed, 0, 20))
    torque = ship.propeller(revolutions, speed)[1]
    return SteadyState(revolutions, ship.shafts * math.tau * revolutions * torque)
