"""How far the corrected sets lie from the simulator's truth, over many seeds.

Run from the checkout: .venv/bin/python -m benchmarks.accuracy [--seeds N] [--shafts N] [--swell METRES]
or with --scenario FILE for its faults.
"""

import argparse
import tempfile
from dataclasses import replace
from multiprocessing import Pool
from pathlib import Path

import numpy as np

from hil_sim.scenario import Scenario
from measured_mile.scenario_file import load_scenario
from reduction.wind import REFERENCE_HEIGHT
from tests.dry_trial import sail_dry, speed_errors


def errors_of(scenario):
    with tempfile.TemporaryDirectory() as folder:
        trial = sail_dry(Path(folder), scenario)
    windage = replace(trial.settings.windage, anemometer_height=REFERENCE_HEIGHT)
    documents = (trial.reduce(), trial.reduce(windage=windage, anemometer_heights={}, load_variation=0.0))
    return [speed_errors(document["sets"], trial.truth) for document in documents]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--shafts", type=int)
    parser.add_argument("--swell", type=float, default=Scenario.swell)
    parser.add_argument("--scenario", type=Path)
    options = parser.parse_args()
    scenario = load_scenario(options.scenario, seed=None, shafts=options.shafts)
    scenarios = [replace(scenario, seed=seed, swell=options.swell) for seed in range(1, options.seeds + 1)]
    with Pool() as pool:
        found = np.array(pool.map(errors_of, scenarios))
    for index, label in enumerate(("as the trial file has it", "without anemometer height and load variation")):
        errors = found[:, index]
        rms, worst = np.sqrt(np.mean(errors**2)), np.abs(errors).max(axis=1)
        print(f"{label}: mean {errors.mean():+.3f} kn, rms {rms:.3f} kn, worst {worst.max():.3f} kn")
        print("  seeds with a set beyond 0.05 kn:", [int(seed) for seed in np.flatnonzero(worst > 0.05) + 1])


if __name__ == "__main__":
    main()
