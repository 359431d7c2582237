"""Other ships and other days, drawn from a seed, so that no method is judged on one hull alone."""

import math
from dataclasses import replace
from random import Random

from hil_sim.scenario import Scenario
from hil_sim.ship import GRAVITY, KNOT, WATER_DENSITY, Ship

_STRONGEST_WIND = 20 * KNOT
_STRONGEST_TIDE = 1.5 * KNOT
# The sea varies the scenario's wind and tide by up to this factor.
_VARIATION = 1.15


def drawn_ship(random: Random) -> Ship:
    """From a coaster to a bulk carrier, in usual proportions. A fuller hull is slower for its length."""
    length, block = random.uniform(75, 220), random.uniform(0.58, 0.82)
    beam = length / random.uniform(5.5, 7.2)
    draught = beam / random.uniform(2.4, 3.2)
    volume, shafts = block * length * beam * draught, 2 if random.random() < 0.25 else 1
    froude = (1.08 - block) / 1.68
    diameter = draught * random.uniform(0.6, 0.7) * (1 if shafts == 1 else 0.8)
    wake = 0.5 * block - (0.05 if shafts == 1 else 0.2)
    return Ship(
        length=round(length, 1),
        beam=round(beam, 1),
        draught=round(draught, 2),
        mass=round(volume * WATER_DENSITY, -4),
        wetted_surface=round(1.7 * length * draught + volume / draught),
        design_speed=min(max(froude * math.sqrt(GRAVITY * length), 12 * KNOT), 21 * KNOT),
        wave_froude=froude * random.uniform(0.9, 1.05),
        wave_exponent=random.uniform(3.5, 5),
        hump_froude=froude * random.uniform(0.72, 0.92),
        hump=random.uniform(0, 0.08e-3),
        frontal_area=round(beam**2 * random.uniform(0.6, 1.1)),
        head_drag=round(random.uniform(0.6, 0.95), 2),
        drag_off_the_ends=random.uniform(0.1, 0.8),
        shafts=shafts,
        diameter=round(diameter, 2),
        pitch=random.uniform(0.8, 1.1),
        wake=wake,
        thrust_deduction=wake * random.uniform(0.6, 0.9),
        bearing_torque=15 * diameter**3 * random.uniform(0.7, 1.3),
    )


def drawn_scenario(seed: int) -> Scenario:
    """Four to six sets, from about two thirds of the ship's speed to all of it."""
    random = Random(f"fleet {seed}")
    ship, sets, slowest = drawn_ship(random), random.randint(4, 6), random.uniform(0.65, 0.8)
    return Scenario(
        seed=seed,
        shafts=ship.shafts,
        other_ship=ship,
        speeds=tuple(ship.design_speed * (slowest + (1 - slowest) * index / (sets - 1)) for index in range(sets)),
        course_bearing=random.randrange(360),
        wind=random.uniform(0, _STRONGEST_WIND / _VARIATION),
        tide=random.uniform(0, _STRONGEST_TIDE / _VARIATION),
    )


def drawn_fouling(seed: int) -> tuple[Scenario, dict[str, Scenario]]:
    """A clean ship's trial of three sets, and four later ones by what is foul. Each has its own weather and tide.

    The fouling runs from slime to light shell, and the blades take 6 to 20 % more torque.
    """
    random, usual = Random(f"fouling {seed}"), drawn_scenario(seed)

    def day(*, hull: bool = False, propeller: bool = False) -> Scenario:
        slowest, fastest = random.uniform(0.68, 0.76), random.uniform(0.92, 1)
        return replace(
            usual,
            seed=random.randrange(10**6),
            other_ship=replace(
                usual.ship,
                hull_fouling=hull * random.uniform(0.3e-3, 1.5e-3),
                propeller_fouling=propeller * random.uniform(0.06, 0.2),
            ),
            speeds=tuple(usual.ship.design_speed * share for share in (slowest, (slowest + fastest) / 2, fastest)),
            wind=random.uniform(0, _STRONGEST_WIND / _VARIATION),
            tide=random.uniform(0.3 * KNOT, _STRONGEST_TIDE / _VARIATION),
        )

    return day(), {
        "none": day(),
        "hull": day(hull=True),
        "propeller": day(propeller=True),
        "both": day(hull=True, propeller=True),
    }
