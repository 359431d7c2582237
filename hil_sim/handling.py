"""A ship that goes crabwise in a turn, makes leeway, and sheers when her propeller goes astern."""

import math
from random import Random
from typing import NamedTuple

from hil_sim.motion import STEP, Motion
from hil_sim.scenario import Scenario
from hil_sim.ship import AIR_DENSITY, WATER_DENSITY

_SWAY_MASS, _YAW_INERTIA = 1.8, 1.8 / 16
_HULL_LIFT, _CROSS_FLOW_DRAG = 0.35, 0.8
# Her side against her front, times its drag coefficient.
_SIDE_AREA = 3.0
_SIDE_THRUST = 0.03


class Handling(NamedTuple):
    turning: float
    lag: float
    stiffening: float
    """Of the yaw damping, with the cube of the rate of turn."""
    pivot: float
    """Lengths forward of midships."""
    antenna: tuple[float, float]
    """Metres forward of midships, and to starboard."""


def handling_of(scenario: Scenario) -> Handling:
    random, ship = Random(f"handling {scenario.seed}"), scenario.ship
    turning = random.uniform(1.4, 2.4)
    return Handling(
        turning=turning,
        lag=turning * random.uniform(1.1, 1.5),
        stiffening=random.uniform(1, 3),
        pivot=random.uniform(0.3, 0.42),
        antenna=(round(ship.length * random.uniform(-0.42, -0.25), 1), round(ship.beam * random.uniform(-0.3, 0.3), 1)),
    )


class SwayingMotion(Motion):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._handling = handling_of(scenario)
        self.antenna = self._handling.antenna

    def _steer(self, helm: float, ahead: float, starboard: float) -> None:
        """Norrbin's equation for the yaw. The hull resists any flow across it at the pivot point."""
        ship, handling = self.ship, self._handling
        pace = max(abs(self.speed), 0.3) / ship.length
        astern = [
            (-1) ** index * min(shaft.thrust, 0) for index, shaft in enumerate(self.shafts) if shaft.revolutions < 0
        ]
        # A propeller that goes astern takes the flow from the rudder, and a right-handed one walks the stern to port.
        wanted = handling.turning * self.speed / ship.length * math.radians(helm) * (0.2 if astern else 1)
        damped = self.yaw_rate * (1 + handling.stiffening * min((self.yaw_rate / pace) ** 2, 4))
        walk = -_SIDE_THRUST * sum(astern) / (2 * _YAW_INERTIA * ship.mass * ship.length)
        self.yaw_rate += STEP * ((wanted - damped) * pace / handling.lag + walk)

        across = self.sway + handling.pivot * ship.length * self.yaw_rate
        lift = _HULL_LIFT * abs(self.speed) + _CROSS_FLOW_DRAG * abs(across)
        water = WATER_DENSITY * ship.length * ship.draught * lift * across
        air = AIR_DENSITY * _SIDE_AREA * ship.frontal_area * math.hypot(ahead, starboard) * starboard
        self.sway -= STEP * (water + air) / (2 * _SWAY_MASS * ship.mass)
