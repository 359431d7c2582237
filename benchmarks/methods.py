"""Each method's error, and how often its intervals hold the truth, over trials of differing ships, winds and tides.

Run from the checkout: .venv/bin/python -m benchmarks.methods [--trials N] [--first SEED] [--processes N]
"""

import argparse
import tempfile
from dataclasses import replace
from multiprocessing import Pool
from pathlib import Path
from random import Random

import numpy as np

from hil_sim.fleet import drawn_scenario
from hil_sim.ship import Ship
from logger.bus.messages import Event
from reduction.document import to_document
from reduction.friction import Friction, NoLoadCurve
from reduction.logged.averages import average_window
from reduction.logged.events import to_stored
from reduction.logged.programme import find_programme
from reduction.logged.runs import analyse_log
from reduction.methods import METHODS
from reduction.uncertainty import COVERAGE
from tests.dry_trial import sail_dry

CASES = (
    "unbiased sensors, true ship data",
    "sensor errors",
    "sensor and ship data errors",
    "unbiased sensors, and the yard's no-load curve, which lacks the friction that grows with load",
)


def sail(scenario):
    with tempfile.TemporaryDirectory() as folder:
        trial = sail_dry(Path(folder), scenario)
    stored = [Event(order, *to_stored(event)) for order, event in enumerate(trial.events)]
    programme = find_programme(stored, trial.samples, trial.settings)
    return programme, {w: average_window(trial.samples, w) for w in programme.windows}, trial.settings, trial.truth


def with_sensor_errors(programme, averages, accuracy, random):
    """A mean errs as its samples do. The log and the position have their own errors from the simulator."""
    torque, rpm, wind, angle, zero = (
        random.gauss(0, each / COVERAGE)
        for each in (accuracy.torque, accuracy.shaft_speed, accuracy.wind_speed, accuracy.wind_angle, accuracy.zero)
    )
    scales = {"shaft_torque": torque, "shaft_revolutions": rpm, "wind_speed": wind}
    runs = {passage.window for passage in programme.passages}
    torques = (each for found in averages.values() for key, each in found.items() if key.quantity == "shaft_torque")
    most = max((abs(each.mean) for each in torques), default=0)

    def misread(window, quantity, mean):
        offset = np.sign(mean) * zero * most if quantity == "shaft_torque" and window in runs else 0
        return mean * (1 + scales.get(quantity, 0)) + offset + angle * (quantity == "wind_angle")

    return {
        window: {key: replace(each, mean=misread(window, key.quantity, each.mean)) for key, each in found.items()}
        for window, found in averages.items()
    }


def with_data_errors(settings, random):
    stated = (settings.accuracy.wind_resistance, settings.accuracy.shaft_friction)
    drag, friction = (1 + random.gauss(0, each / COVERAGE) for each in stated)
    curve = settings.shaft_friction.no_load
    no_load = NoLoadCurve(curve.shaft_speeds, tuple(friction * each for each in curve.powers))
    return replace(
        settings,
        windage=replace(settings.windage, drag_coefficient=drag * settings.windage.drag_coefficient),
        shaft_friction=Friction(share=friction * settings.shaft_friction.share, no_load=no_load),
    )


def true_speed(truth, basis, power):
    curve = truth["curves"][basis]
    return np.exp(np.interp(np.log(power), np.log(curve["delivered_power_kw"]), np.log(curve["speed_kn"])))


def judge(seed, programme, averages, settings, truth):
    """By case and method: each set's error and interval, the contract's, and how many sets were not corrected."""
    random = Random(f"errors {seed}")
    misread = with_sensor_errors(programme, averages, settings.accuracy, random)
    true = replace(settings, shaft_friction=replace(settings.shaft_friction, share=Ship.load_friction))
    inputs = ((averages, true), (misread, true), (misread, with_data_errors(true, random)), (averages, settings))
    found = {}
    for case, (readings, given) in zip(CASES, inputs, strict=True):
        for method in METHODS:
            document = to_document(analyse_log(programme, readings, replace(given, method=method)))
            sets = [
                (
                    each["corrected_speed_kn"] - true_speed(truth, each["basis"], each["corrected_power_kw"]),
                    each["interval_kn"],
                )
                for each in document["sets"]
                if each["basis"] != "uncorrected"
            ]
            point, contracts = document["contract"], []
            if point["basis"] != "uncorrected":
                error = point["speed_kn"] - true_speed(truth, point["basis"], point["delivered_power_kw"])
                contracts.append((error, point["interval_kn"]))
            repeats = [code for run in document["runs"] for code in run["verdict_reasons"]]
            found[case, method] = (sets, contracts, len(document["sets"]) - len(sets), repeats)
    return found


def of_seed(seed):
    return judge(seed, *sail(drawn_scenario(seed)))


def show(trials):
    for case in CASES:
        print(f"\n{case}; errors and mean intervals in kn")
        print(
            f"{'':13}{'sets: mean':>11}    rms  worst  interval   held  refused {'contract: rms':>14}  interval   held"
        )
        for method in METHODS:
            (errors, widths), (misses, margins) = (
                np.array([row for each in trials for row in each[case, method][part]]).T for part in (0, 1)
            )
            refused = sum(each[case, method][2] for each in trials) / sum(
                len(each[case, "power"][0]) for each in trials
            )
            print(
                f"{method:13}{errors.mean():+11.3f}{np.sqrt(np.mean(errors**2)):7.4f}{np.abs(errors).max():7.3f}"
                f"{widths.mean():10.3f}{np.mean(np.abs(errors) <= widths):7.1%}{refused:9.0%}"
                f"{np.sqrt(np.mean(misses**2)):15.4f}{margins.mean():10.3f}{np.mean(np.abs(misses) <= margins):7.1%}"
            )
    codes, counts = np.unique([code for each in trials for code in each[CASES[0], "power"][3]], return_counts=True)
    sets = sum(len(each[CASES[0], "power"][0]) for each in trials)
    print(
        f"\n{len(trials)} trials, {sets} sets. Runs to repeat:", dict(zip(codes.tolist(), counts.tolist(), strict=True))
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--first", type=int, default=1)
    parser.add_argument("--processes", type=int)
    options = parser.parse_args()
    with Pool(options.processes) as pool:
        show(pool.map(of_seed, range(options.first, options.first + options.trials)))


if __name__ == "__main__":
    main()
