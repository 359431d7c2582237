"""How a propeller's thrust, torque and rpm go with its load."""

import math

from reduction.model import Correction, Run
from reduction.settings import Settings

# For a trial file without its own: the middle of what merchant ships' propellers show.
_USUAL_LOAD_VARIATION = -0.2


def thrust_ratio(power_ratio: float, settings: Settings) -> float:
    """The thrust that goes with so many times the power at one speed. It grows less, since efficiency falls."""
    variation = settings.load_variation if settings.propeller.has_load_variation else _USUAL_LOAD_VARIATION
    return math.pow(power_ratio, 1 / (1 - variation))


def shaft_speed_ratio(power_ratio: float, settings: Settings) -> float:
    return math.pow(power_ratio, settings.propeller.likely_rpm_variation)


def corrected_thrust(run: Run, found: Correction, settings: Settings) -> float | None:
    """The method's own; or else the measured thrust, taken to the corrected speed and power.

    For one propeller behind one hull T / V^2 depends on P / V^3 alone, whatever it was that changed the load.
    """
    if found.thrust:
        return abs(found.thrust)
    if not (run.thrust and run.delivered_power and found.power and found.speed and found.speed_through_water):
        return None
    # The displacement is left to the last, where it scales thrust and power alike.
    power = found.power - (found.displacement_power_correction or 0)
    faster = found.speed / found.speed_through_water
    if faster <= 0 or power <= 0:
        return None
    loading = power / run.delivered_power / faster**3
    return abs(run.thrust) * faster**2 * thrust_ratio(loading, settings) * found.power / power
