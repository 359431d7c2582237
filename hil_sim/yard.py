"""What a towing tank, a wind tunnel and the yard's office would say of the simulated ship, rounded as they would.

They know her only clean.
"""

import math
from dataclasses import replace
from random import Random

from hil_sim.scenario import Scenario
from hil_sim.ship import KNOT, WATER_DENSITY, Ship
from hil_sim.slips import WITH_TWO_DRAUGHTS
from hil_sim.steady import steady_state

_SERVICE_SPEED = 13.5 / 16
_PS = 735.49875
# The wetted surface at the loaded draught, over that on the trial.
_LOADED = 1.18


def yard_tables(scenario: Scenario) -> dict[str, list[str]]:
    """The rows of each, by its file's name."""
    ship = scenario.ship.clean
    knots = range(round(0.56 * ship.design_speed / KNOT), round(1.06 * ship.design_speed / KNOT) + 1)
    predictions = {"prediction.csv": _prediction(ship, knots, scenario, _PS if scenario.has("model_unit") else 1e3)}
    if scenario.has(*WITH_TWO_DRAUGHTS):
        predictions["loaded.csv"] = _prediction(contract_ship(scenario).clean, knots, scenario, 1e3)
    step = 10 * round(60 * steady_state(ship, ship.design_speed).revolutions / 45)
    return {
        "effective-power.csv": [
            "speed [kn],effective_power [kW]",
            *(f"{speed},{ship.resistance(speed * KNOT) * speed * KNOT / 1e3:.0f}" for speed in knots),
        ],
        **predictions,
        "wind-factor.csv": [
            "wind_angle [deg],factor",
            *(f"{angle},{ship.air_coefficient(angle) / ship.head_drag:.2f}" for angle in range(0, 181, 10)),
        ],
        # Taken without the propeller, so the part of the friction that grows with the load is not in it.
        "no-load.csv": [
            "shaft_speed [rpm],shaft_power [kW]",
            *(
                f"{rpm},{ship.shafts * math.tau * rpm / 60 * ship.friction_torque(rpm / 60, 0) / 1e3:.1f}"
                for rpm in range(2 * step, 7 * step, step)
            ),
        ],
        "open-water.csv": ["J,KT,KQ", *(_open_water(ship, n / 20) for n in range(2, round(18 * ship.pitch) + 1))],
    }


def _prediction(ship: Ship, knots: range, scenario: Scenario, watts: float) -> list[str]:
    """The powers are in units of so many watts, whatever the header says."""
    states = {speed: steady_state(ship, speed * KNOT, load=_model_error(scenario)) for speed in knots}
    rows = (f"{speed},{power / watts:.0f},{60 * rate:.1f}" for speed, (rate, power) in states.items())
    return ["speed [kn],delivered_power [kW],shaft_speed [rpm]", *rows]


def contract_ship(scenario: Scenario) -> Ship:
    """Returns the ship at the contract's draught. That is deeper than the trial's only if a slip needs two curves."""
    ship = scenario.ship
    return replace(ship, wetted_surface=_LOADED * ship.wetted_surface) if scenario.has(*WITH_TWO_DRAUGHTS) else ship


def load_variation(ship: Ship) -> tuple[float, float]:
    """From the same speed with a tenth more resistance: how efficiency follows resistance, and rpm power."""
    usual, loaded = (steady_state(ship.clean, _SERVICE_SPEED * ship.design_speed, load=load) for load in (1, 1.1))
    more_power = loaded.delivered_power / usual.delivered_power
    return (1.1 / more_power - 1) / 0.1, (loaded.revolutions / usual.revolutions - 1) / (more_power - 1)


def contract(scenario: Scenario) -> tuple[float, float]:
    """A speed near the trial's highest, and the power for it: the model test's, with the yard's margin."""
    speed = round((0.9 if scenario.has(*WITH_TWO_DRAUGHTS) else 0.95) * max(scenario.speeds) / KNOT, 1) * KNOT
    return speed, round(
        1.03 * steady_state(contract_ship(scenario).clean, speed, load=_model_error(scenario)).delivered_power, -4
    )


def _model_error(scenario: Scenario) -> float:
    return Random(f"model {scenario.seed}").uniform(0.97, 1.03)


def _open_water(ship: Ship, advance_ratio: float) -> str:
    thrust, torque = ship.propeller(1, advance_ratio * ship.diameter / (1 - ship.wake))
    size = WATER_DENSITY * ship.diameter**4
    return f"{advance_ratio:.2f},{thrust / size:.4f},{torque / size / ship.diameter:.5f}"
