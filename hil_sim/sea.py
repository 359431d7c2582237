"""Wind, tide and swell. Directions are in radians from the course's line, to starboard positive."""

import math
from random import Random

from hil_sim.scenario import Scenario
from hil_sim.ship import GRAVITY, KNOT, WATER_DENSITY, Ship

_TIDAL_PERIOD = 12.42 * 3600
_ROUGHNESS = 2e-4


class Wander:
    """A random quantity that forgets where it was: zero mean, with a spread and a memory in seconds."""

    def __init__(self, random: Random, spread: float, memory: float) -> None:
        self.value = random.gauss(0, spread)
        self._random = random
        self._spread = spread
        self._memory = memory

    def step(self, seconds: float) -> float:
        kept = math.exp(-seconds / self._memory)
        self.value = kept * self.value + self._random.gauss(0, self._spread * math.sqrt(1 - kept * kept))
        return self.value


def wind_at_height(height: float) -> float:
    """The true wind at a height above the sea, as a multiple of that at 10 m, which the ship feels."""
    return math.log(height / _ROUGHNESS) / math.log(10 / _ROUGHNESS)


class Sea:
    def __init__(self, scenario: Scenario) -> None:
        random = Random(f"sea {scenario.seed}")
        self._wind = scenario.wind * random.uniform(0.85, 1.15)
        self._wind_from = random.uniform(-math.pi, math.pi)
        self._gust = Wander(random, 0.10, 20)
        self._freshening = Wander(random, 0.07, 3600)
        self._shift = Wander(random, math.radians(5), 30)
        self._veer = Wander(random, math.radians(8), 5400)
        self._tide = scenario.tide * random.uniform(0.85, 1.15)
        self._tide_to = math.radians(random.uniform(-20, 20))
        self._tide_phase = random.uniform(0, math.tau)
        self._cross_current = scenario.size_of("cross_current") * KNOT
        self._swell_height = scenario.swell
        self._swell_from = random.uniform(-math.pi, math.pi)
        self._swell_period = random.uniform(11, 14)
        self._swell_phase = 0.0
        self._groups = Wander(random, 0.3, 60)
        self.wind = self.current = (0.0, 0.0)
        """Along and across the course: where the wind comes from, and where the water goes."""
        self.elevation = 0.0

    def step(self, time: float, seconds: float, speed: float, heading: float) -> None:
        strength = self._wind * (1 + self._gust.step(seconds) + self._freshening.step(seconds))
        direction = self._wind_from + self._shift.step(seconds) + self._veer.step(seconds)
        self.wind = (strength * math.cos(direction), strength * math.sin(direction))
        stream = self._tide * math.sin(math.tau * time / _TIDAL_PERIOD + self._tide_phase)
        self.current = (stream * math.cos(self._tide_to), stream * math.sin(self._tide_to) + self._cross_current)
        frequency = math.tau / self._swell_period
        encounter = frequency + frequency**2 / GRAVITY * speed * math.cos(self._swell_from - heading)
        self._swell_phase += encounter * seconds
        amplitude = self._swell_height / math.sqrt(8) * (1 + self._groups.step(seconds))
        self.elevation = amplitude * math.sin(self._swell_phase)

    def swell_resistance(self, ship: Ship, heading: float) -> float:
        """The mean added resistance: greatest in head seas about as long as the ship."""
        wavelength = GRAVITY * self._swell_period**2 / math.tau
        response = 6 * math.exp(-((math.log(wavelength / (1.1 * ship.length)) / 0.4) ** 2))
        facing = max(0.0, math.cos(self._swell_from - heading))
        return response * facing * WATER_DENSITY * GRAVITY * self._swell_height**2 / 8 * ship.beam**2 / ship.length
