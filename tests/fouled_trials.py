"""Simulated trials as a comparison takes them, and what it should find."""

from dataclasses import replace

from hil_sim.ship import KNOT
from hil_sim.steady import steady_state
from logger.bus.messages import Event
from reduction.fouling.results import Reduced
from reduction.logged.averages import average_window
from reduction.logged.events import to_stored
from reduction.logged.programme import find_programme
from reduction.logged.runs import analyse_log
from tests.dry_trial import sail_dry


def sail(folder, scenario):
    """Gives a function that reduces the trial, with other settings if it is given any."""
    trial = sail_dry(folder, scenario)
    stored = [Event(order, *to_stored(event)) for order, event in enumerate(trial.events)]
    programme = find_programme(stored, trial.samples, trial.settings, None)
    averages = {window: average_window(trial.samples, window) for window in programme.windows}
    own = trial.settings

    def reduced(**changes):
        settings = replace(own, **changes)
        return Reduced(f"seed {scenario.seed}", analyse_log(programme, averages, settings), settings)

    return reduced


def true_changes(clean, fouled, knots, basis):
    speed, figures = knots * KNOT, []
    for ship in (clean, fouled):
        revolutions, power = steady_state(ship, speed, still_air=basis == "still air")
        figures.append((power, ship.propeller(revolutions, speed)[0], revolutions))
    changes = {
        f"{name}_change_percent": 100 * (after / before - 1)
        for name, before, after in zip(("power", "thrust", "shaft_speed"), *figures, strict=True)
    }
    return changes | {"roughness_coefficient": fouled.hull_fouling - clean.hull_fouling}
