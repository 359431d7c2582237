"""Whether `mile compare` names the cause on drawn ships, and how near its changes and the wake lie to the truth.

Run from the checkout: .venv/bin/python -m benchmarks.fouling [--first SEED] [--ships N]
"""

import argparse
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from hil_sim.fleet import drawn_fouling
from reduction.fouling.comparison import compare
from reduction.fouling.document import comparison_document
from tests.fouled_trials import sail, true_changes

METHODS = ("power", "torque", "iso", "joint")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=1)
    parser.add_argument("--ships", type=int, default=12)
    options = parser.parse_args()
    named, errors, wakes = defaultdict(Counter), defaultdict(list), defaultdict(list)
    for seed in range(options.first, options.first + options.ships):
        baseline, later = drawn_fouling(seed)
        with tempfile.TemporaryDirectory() as folder:
            base = sail(Path(folder), baseline)
            trials = {cause: sail(Path(folder), scenario) for cause, scenario in later.items()}
        for method in METHODS:
            reduced = [trial(method=method) for trial in trials.values()]
            rows = comparison_document(compare(base(method=method), reduced))["trials"]
            for (cause, scenario), trial, row in zip(later.items(), reduced, rows, strict=True):
                named[method][cause] += row["cause"] == cause
                if row["cause"] != cause:
                    print(f"seed {seed}, {method}: {cause} is named {row['cause']}", flush=True)
                for name, true in true_changes(
                    baseline.ship, scenario.ship, row["speed_kn"], trial.analysis.basis
                ).items():
                    interval = row[name.replace("change", "interval").replace("coefficient", "interval")]
                    if row[name] is not None:
                        errors[method, name].append((row[name] - true, interval))
                wake = 1 - scenario.ship.inflow_share
                for name in ("wake_by_thrust", "wake_by_torque") if method == METHODS[0] else ():
                    found = [getattr(each.factors, name) for each in trial.analysis.sets]
                    wakes[method, cause, name] += [np.nan if each is None else each - wake for each in found]
    _print(named, errors, wakes, options.ships)


def _print(named, errors, wakes, ships):
    for method, counts in named.items():
        print(f"{method}: named rightly, of {ships} ships: {dict(counts)}")
    for (method, name), pairs in errors.items():
        error, interval = np.array(pairs).T
        print(
            f"{method}, {name}: mean {error.mean():+.2g}, rms {np.sqrt(np.mean(error**2)):.2g}, "
            f"worst {np.abs(error).max():.2g}; median interval {np.median(interval):.2g}, "
            f"held {np.sum(np.abs(error) <= interval)} of {len(error)}"
        )
    for (method, cause, name), found in wakes.items():
        print(
            f"{method}, {cause}, {name}: mean {np.nanmean(found):+.4f}, worst {np.nanmax(np.abs(found)):.4f}, "
            f"{np.sum(np.abs(found) <= 0.01)} of {len(found)} sets within 0.01"
        )


if __name__ == "__main__":
    main()
