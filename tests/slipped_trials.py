"""What the reduction should say about each of the simulator's slips."""

from dataclasses import replace

from scipy.optimize import brentq

from hil_sim.ship import KNOT
from hil_sim.steady import steady_state
from hil_sim.yard import contract, contract_ship

# The slip that a warning must name. Where no usual factor fits, the warning's code must name the measurement.
NAMES = {
    "half_bridge": {"half_bridge"},
    "dead_meter": {"dead_meter"},
    "gauge_factor": {"meter_factor", "power_mismatch", "shafts_disagree"},
    "gauge_step": {"meter_factor", "torque_trend", "shafts_disagree"},
    "power_unit": {"power_unit"},
    "engine_rpm": {"engine_rpm"},
    "one_shaft": {"one_shaft"},
    "no_zero": {"no_zero"},
    "zero_under_engine": {"doubtful_zero", "zero_ignored"},
    "wind_unit": {"wind_unit"},
    "true_wind": {"true_wind"},
    "vane_reversed": {"vane_reversed"},
    "vane_zero": {"vane_zero"},
    "compass_error": {"compass_error"},
    "position_jump": {"doubtful_track"},
    "short_approach": {"no_acceleration_correction", "accelerating"},
    "model_unit": {"model_unit"},
    "exchanged_curves": {"exchanged_curves"},
}


def is_named(kind, document):
    """A warning that names a wrong slip first does not count, even if its code is right."""
    return any((each["slip"] or each["code"]) in NAMES.get(kind, ()) for each in document["warnings"])


def true_contract_speed(scenario):
    """In knots, without air as the contract asks."""
    ship, power = contract_ship(scenario), contract(scenario)[1]
    return brentq(lambda speed: steady_state(ship, speed).delivered_power - power, 1, 1.3 * ship.design_speed) / KNOT


def with_worse_hull(scenario, share):
    """The ship needs this much more power at the contract's speed than its model test predicts."""
    speed, power = contract(scenario)
    wanted = (1 + share) * power / 1.03

    def excess(fouling):
        return steady_state(replace(scenario.ship, hull_fouling=fouling), speed).delivered_power - wanted

    return replace(scenario, other_ship=replace(scenario.ship, hull_fouling=brentq(excess, 0, 0.004)))
