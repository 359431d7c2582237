"""Surge, yaw and the shafts, a second at a time."""

import math
from dataclasses import dataclass

from hil_sim.scenario import Scenario
from hil_sim.sea import Sea
from hil_sim.ship import WATER_DENSITY

STEP = 1.0

_ADDED_MASS = 1.07
_RUDDER_RATE = 2.3
_RUDDER_AREA = 15.0
_ENGINE_RATE = 0.5 / 60
# Nomoto's turning and lag indices, made dimensionless by the time to sail one length.
_TURNING, _LAG = 1.4, 1.8


@dataclass
class Shaft:
    trim: float
    """Two governors never agree exactly."""
    revolutions: float = 0.0
    turned: float = 0.0
    thrust: float = 0.0
    propeller_torque: float = 0.0
    meter_torque: float = 0.0


class Motion:
    """The ship's state. Position is in metres from the first gate, heading in radians from the course."""

    def __init__(self, scenario: Scenario) -> None:
        self.ship = scenario.ship
        self.sea = Sea(scenario)
        self.shafts = [Shaft(1 + 0.003 * (2 * index + 1 - scenario.shafts)) for index in range(scenario.shafts)]
        self.time = 0.0
        self.along = self.across = 0.0
        self.speed = 0.0
        """Through the water."""
        self.heading = self.yaw_rate = 0.0
        self.rudder = 0.0
        """In degrees, to starboard positive."""
        self.ground_velocity = (0.0, 0.0)
        self.sway = 0.0
        """Through the water, to starboard."""
        self.antenna = (0.0, 0.0)
        """Metres forward of midships, and to starboard."""
        self.engine_rate = _ENGINE_RATE
        self.runs_sailed = 0.0
        """It ends in a half from the middle of a run to its end."""

    @property
    def delivered_power(self) -> float:
        return sum(math.tau * shaft.revolutions * shaft.propeller_torque for shaft in self.shafts)

    def relative_wind(self, strength: float = 1.0) -> tuple[float, float]:
        """Where the air comes from, ahead and to starboard, with the true wind scaled for height."""
        along = strength * self.sea.wind[0] + self.ground_velocity[0]
        across = strength * self.sea.wind[1] + self.ground_velocity[1]
        cosine, sine = math.cos(self.heading), math.sin(self.heading)
        return along * cosine + across * sine, across * cosine - along * sine

    def step(self, ordered_revolutions: float, ordered_rudder: float) -> None:
        ship, sea = self.ship, self.sea
        self.time += STEP
        sea.step(self.time, STEP, self.speed, self.heading)
        self.rudder += _within(ordered_rudder - self.rudder, _RUDDER_RATE * STEP)
        thrust = sum(self._turn_shaft(shaft, ordered_revolutions) for shaft in self.shafts)
        ahead, starboard = self.relative_wind()

        pressure = 0.5 * WATER_DENSITY * self.speed * abs(self.speed)
        rudder_drag = pressure * _RUDDER_AREA * ship.scale**2 * 2.5 * math.sin(math.radians(self.rudder)) ** 2
        # In a turn the hull goes crabwise, and part of the centrifugal force points aft.
        turning_drag = 0.45 * ship.mass * ship.length * self.yaw_rate**2 * math.copysign(1, self.speed)
        drag = ship.resistance(self.speed) + ship.air_drag(ahead, starboard) + rudder_drag + turning_drag
        drag += sea.swell_resistance(ship, self.heading) * min(1.0, abs(self.speed))
        self.speed += STEP * (thrust * (1 - ship.thrust_deduction) - drag) / (ship.mass * _ADDED_MASS)

        # The bow seeks the wind, and the swell nudges it to and fro.
        weather_helm = 0.7 * starboard * math.hypot(ahead, starboard) / (self.speed**2 + 4) + 8 * sea.elevation
        self._steer(self.rudder + weather_helm, ahead, starboard)
        self.heading += STEP * self.yaw_rate

        along, across = self.by_the_course(self.speed, self.sway)
        self.ground_velocity = (along + sea.current[0], across + sea.current[1])
        self.along += STEP * self.ground_velocity[0]
        self.across += STEP * self.ground_velocity[1]

    def by_the_course(self, ahead: float, starboard: float) -> tuple[float, float]:
        """Along and across it, from the ship's own axes."""
        cosine, sine = math.cos(self.heading), math.sin(self.heading)
        return ahead * cosine - starboard * sine, ahead * sine + starboard * cosine

    def _steer(self, helm: float, ahead: float, starboard: float) -> None:
        """Takes the relative wind too, which a ship without sway has no use for."""
        lengths_per_second = max(abs(self.speed), 0.3) / self.ship.length
        steady_rate = _TURNING * self.speed / self.ship.length * math.radians(helm)
        self.yaw_rate += STEP * (steady_rate - self.yaw_rate) * lengths_per_second / _LAG

    def _turn_shaft(self, shaft: Shaft, ordered: float) -> float:
        before = shaft.revolutions
        shaft.revolutions += _within(0.5 * (ordered * shaft.trim - before), self.engine_rate * STEP)
        shaft.turned += STEP * abs(before + shaft.revolutions) / 2
        # The swell's orbital motion reaches the propeller.
        inflow = self.speed + 0.3 * self.sea.elevation
        shaft.thrust, shaft.propeller_torque = self.ship.propeller(shaft.revolutions, inflow)
        friction = self.ship.friction_torque(shaft.revolutions, shaft.propeller_torque)
        shaft.meter_torque = shaft.propeller_torque + friction
        return shaft.thrust


def _within(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
