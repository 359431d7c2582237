"""How far the manoeuvres and the vibration lie from the simulator's truth, over drawn ships and days.

Run from the checkout: .venv/bin/python -m benchmarks.manoeuvres [--first SEED] [--ships N]
"""

import argparse
import tempfile
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from hil_sim.fleet import drawn_scenario
from hil_sim.scenario import Manoeuvre
from hil_sim.ship import KNOT
from tests.dry_trial import reduce_samples, sail_dry

PROGRAMME = (
    Manoeuvre(kind="crash stop"),
    Manoeuvre(kind="turning circle"),
    Manoeuvre(kind="turning circle", side="port"),
    Manoeuvre(kind="turning circle", turn=360),
    Manoeuvre(kind="zig-zag"),
    Manoeuvre(kind="zig-zag", side="port", rudder=20),
)


def errors_of(row, truth):
    """Of distances and times in percent; but the lateral deviation, which may be nought, of the track reach."""
    for key, true in truth.items():
        if key.endswith("_m") or key.startswith("time_"):
            size = truth["track_reach_m"] if key == "lateral_deviation_m" else true
            yield f"{key}, %", np.nan if row[key] is None else 100 * (row[key] - true) / size
        elif key.endswith(("_deg", "_percent")):
            yield key, np.nan if row[key] is None else row[key] - true
    yield "order_s", (row["order_s"] or np.nan) - truth["ordered_s"] + truth["start_s"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=101)
    parser.add_argument("--ships", type=int, default=24)
    options = parser.parse_args()
    errors, warnings = defaultdict(list), Counter()
    for seed in range(options.first, options.first + options.ships):
        drawn = drawn_scenario(seed)
        day = replace(drawn, speeds=drawn.speeds[-2:], tide=max(drawn.tide, 0.5 * KNOT), manoeuvres=PROGRAMME)
        with tempfile.TemporaryDirectory() as folder:
            trial = sail_dry(Path(folder), replace(day, vibration=seed % 5 == 0))
        print(f"Seed {seed}: {day.ship.length:.0f} m, wind {day.wind / KNOT:.0f} kn", flush=True)
        document = trial.reduce()
        warnings.update(
            each["code"] for each in document["warnings"] if int(each["run"] or 0) > len(trial.truth["runs"])
        )
        pairs = list(zip(document["manoeuvres"], trial.truth["manoeuvres"], strict=True))
        no_log = {key: each for key, each in trial.samples.items() if key.quantity != "speed_through_water"}
        without_log = reduce_samples(no_log, trial.events, trial.settings)["manoeuvres"]
        for row, truth in [*pairs, *zip(without_log[:3], trial.truth["manoeuvres"], strict=False)]:
            for name, error in errors_of(row, truth):
                errors[truth["manoeuvre"], f"by {row['drift_source']}", name].append((error, seed))
        found = {(row["run"], row["source"]): row for row in document["vibration"]}
        for truth in trial.truth.get("vibration", ()):
            for key in ("shaft_rate_amplitude", "blade_rate_amplitude"):
                size = found[truth["run"], truth["source"]][key] or np.nan
                errors["vibration", truth["source"], f"{key}, %"].append((100 * (size / truth[key] - 1), seed))
    print(f"{'':70}  count  lacking   mean    rms  worst (seed)  beyond 2")
    for names, each in sorted(errors.items()):
        values, seeds = np.array(each).T
        given = np.nan_to_num(values)
        worst, count = np.argmax(abs(given)), max(np.isfinite(values).sum(), 1)
        print(
            f"{', '.join(names):70} {len(values):6} {np.isnan(values).sum():8} {given.sum() / count:+6.2f} "
            f"{np.sqrt((given**2).sum() / count):6.2f} {given[worst]:+6.2f} ({seeds[worst]:4.0f}) "
            f"{(abs(given) > 2).sum():9}"
        )
    print("Warnings on the manoeuvres:", dict(warnings))


if __name__ == "__main__":
    main()
