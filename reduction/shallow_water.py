"""What shallow water costs: Raven's power and Lackenby's speed, as in ITTC 7.5-04-01-01.1 and ISO 15016."""

import math

from logger.constants import g
from reduction.particulars import Form
from reduction.water import Water, friction_coefficient, roughness_allowance


def deep_water(speed: float, beam: float, draught: float) -> float:
    """The depth from which no correction is needed."""
    return max(3 * math.sqrt(beam * draught), 2.75 * speed**2 / g)


def least_depth(speed: float, draught: float) -> float:
    """The depth under which no correction can be trusted."""
    return max(2.5 * draught, 2.4 * speed**2 / g)


def is_subcritical(speed: float, depth: float) -> bool:
    """Slower than a wave can travel in this depth. Nearer than 5 % to that, the formulas run away."""
    return speed < 0.95 * math.sqrt(g * depth)


def lackenby_speed_loss(speed: float, depth: float, midship_area: float) -> float:
    """In m/s: what the ship would gain in deep water at the same power."""
    blockage = 0.1242 * max(midship_area / depth**2 - 0.05, 0)
    return speed * (blockage + 1 - math.sqrt(math.tanh(g * depth / speed**2)))


def viscous_resistance(speed: float, form: Form, wetted_surface: float, water: Water) -> float:
    """In deep water, in N, with the form factor of Gross and Watanabe."""
    reynolds = speed * form.length / water.viscosity
    form_factor = 1.017 + 20 * form.block * (form.beam / form.length) ** 2 * math.sqrt(form.draught / form.beam)
    coefficient = 1.06 * friction_coefficient(reynolds) * form_factor + roughness_allowance(reynolds, form.length)
    return 0.5 * water.density * speed**2 * wetted_surface * coefficient


def added_sinkage(speed: float, depth: float, form: Form) -> float:
    """In metres, over that in water three tenths of the ship's length deep. The speed must be subcritical."""

    def squat(depth: float) -> float:
        froude_squared = min(speed**2 / (g * depth), 0.99)
        return froude_squared / math.sqrt(1 - froude_squared)

    return max(0.0, 1.46 * form.volume / form.length**2 * (squat(depth) - squat(0.3 * form.length)))


def raven_deep_power(power: float, speed: float, depth: float, form: Form, viscous: float, efficiency: float) -> float:
    """The delivered power for the same speed in deep water, given the viscous resistance there."""
    sunk = (1 + min(0.05, added_sinkage(speed, depth, form) * form.waterplane_area / form.volume)) ** (2 / 3)
    growth = 0.57 * (form.draught / depth) ** 1.79
    # The viscous resistance cannot be more than the whole.
    return float(max(power / sunk - growth * viscous * speed / efficiency, power / sunk / (1 + growth)))
