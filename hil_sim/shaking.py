"""Fast meters on the first shaft and on the hull above its propeller, and the orders that they feel."""

import math
from abc import abstractmethod

from hil_sim.motion import Motion
from hil_sim.scenario import Scenario
from hil_sim.sensor import Sensor, field_tables
from hil_sim.steady import steady_state

BLADES = 4

_RATE = 50


class FastMeter(Sensor):
    """A second's samples to a line."""

    protocol = "delimited"
    port = "tcp"
    quantity: str
    unit: str
    size: float
    """Of its unit, in SI."""

    def __init__(self, name: str, scenario: Scenario) -> None:
        super().__init__(name, scenario)
        self._full = steady_state(scenario.ship, scenario.ship.design_speed, still_air=True)
        self._phases = {order: self._random.uniform(0, math.tau) for order in self.amplitudes(0)}

    @abstractmethod
    def amplitudes(self, revolutions: float) -> dict[float, float]:
        """In SI, by how often they come in a revolution."""

    @abstractmethod
    def _level(self, motion: Motion) -> tuple[float, float]:
        """What it reads besides, and its noise."""

    def message(self, motion: Motion, utc: int) -> bytes:
        shaft, (level, noise), samples = motion.shafts[0], self._level(motion), []
        waves = [(size, order, self._phases[order]) for order, size in self.amplitudes(abs(shaft.revolutions)).items()]
        for before in range(_RATE - 1, -1, -1):
            angle = math.tau * (shaft.turned - abs(shaft.revolutions) * before / _RATE)
            shaking = sum(size * math.sin(order * angle + phase) for size, order, phase in waves)
            samples.append(b"%.2f" % ((level + shaking + self._noise(noise)) / self.size))
        return b"FM," + b",".join(samples) + b"\r\n"

    def settings(self) -> str:
        field = f'column = 2; samples = {_RATE}; quantity = "{self.quantity}"; unit = "{self.unit}"'
        return f'prefix = "FM,"\ncolumns = {_RATE + 1}\nsample_rate_hz = {_RATE}\n{field_tables(field)}'


class FastTorque(FastMeter):
    """A bent shaft, the blades in the wake, and a six-cylinder engine."""

    quantity, unit, size = "shaft_torque", "kN*m", 1e3

    def __init__(self, scenario: Scenario) -> None:
        super().__init__("fast_torque", scenario)

    @property
    def _full_torque(self) -> float:
        return self._full.delivered_power / (math.tau * self._full.revolutions * self._scenario.shafts)

    def amplitudes(self, revolutions: float) -> dict[float, float]:
        torque = self._full_torque * (revolutions / self._full.revolutions) ** 2
        return {1: 0.008 * torque, BLADES: 0.035 * torque, 6: 0.05 * torque, 2 * BLADES: 0.008 * torque}

    def _level(self, motion: Motion) -> tuple[float, float]:
        return motion.shafts[0].meter_torque, 0.004 * self._full_torque


class Accelerometer(FastMeter):
    """Upright, so it feels gravity and the swell. The blades meet a mode of the hull at 85 % of full rpm."""

    quantity, unit, size = "acceleration", "mg", 9.80665e-3

    def __init__(self, scenario: Scenario) -> None:
        super().__init__("accelerometer", scenario)

    def amplitudes(self, revolutions: float) -> dict[float, float]:
        share = revolutions / self._full.revolutions
        resonance = 1 / math.hypot(1 - (share / 0.85) ** 2, 0.3 * share / 0.85)
        return {1: 0.02 * share**2, BLADES: 0.05 * share**3 * resonance, 2 * BLADES: 0.03 * share**3}

    def _level(self, motion: Motion) -> tuple[float, float]:
        return 9.80665 - 0.3 * motion.sea.elevation, 0.015


def fast_meters(scenario: Scenario) -> list[FastMeter]:
    return [FastTorque(scenario), Accelerometer(scenario)] if scenario.vibration else []
