"""Runs found unaided against those that were sailed, over drawn ships and days.

Run from the checkout: .venv/bin/python -m benchmarks.open_water [--seeds N] [--first SEED]
"""

import argparse
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from hil_sim.fleet import drawn_scenario
from hil_sim.scenario import DAWN
from logger.quantities import SECOND, Series
from reduction.logged.events import Mark
from tests.dry_trial import proposals, reduce_samples, sail_dry, speed_errors

# She holds her course for up to this long after the clock is stopped, in seconds.
RUN_OUT = 30


def without(samples, *quantities):
    return {key: series for key, series in samples.items() if key.quantity not in quantities}


def coarse(samples, seed):
    """A compass that swings 2.5 degrees, fixes with 2 m of noise, and all in whole degrees, revolutions and rpm."""
    random, made = np.random.default_rng(seed), dict(samples)
    spoilt = {
        "heading": lambda values, noise: np.round(values + 2.5 * np.sin(np.arange(len(noise)) / 3) + 0.7 * noise) % 360,
        "latitude": lambda values, noise: values + 2 * noise / 111e3,
        "longitude": lambda values, noise: values + 2 * noise / 60e3,
        "shaft_revolutions": lambda values, _: np.floor(values),
        "shaft_speed": lambda values, noise: np.round(values + 0.5 * noise),
    }
    for key, series in samples.items():
        if key.quantity in spoilt:
            made[key] = Series(series.time, spoilt[key.quantity](series.value, random.normal(size=len(series))))
    return made


def score(found, sailed):
    """A run is found if one proposal holds half of it. Any other proposal is false."""
    spans = np.array([[(time - DAWN) / SECOND for time in window] for window in found]).reshape(-1, 2)
    counts = Counter(sailed=len(sailed), false=len(spans))
    for start, end in sailed:
        shares = (np.minimum(spans[:, 1], end) - np.maximum(spans[:, 0], start)) / (end - start)
        if shares.max(initial=0) > 0.5:
            is_late = spans[shares.argmax(), 1] > end + RUN_OUT
            counts.update(found=1, false=-1, late=int(is_late), covered=shares.max())
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--first", type=int, default=101)
    options = parser.parse_args()
    totals, errors, warnings = defaultdict(Counter), defaultdict(list), Counter()
    for seed in range(options.first, options.first + options.seeds):
        with tempfile.TemporaryDirectory() as folder:
            trial = sail_dry(Path(folder), replace(drawn_scenario(seed), open_water=True))
        sailed = [(run["start_s"], run["start_s"] + run["duration_s"]) for run in trial.truth["runs"]]
        for label, samples in (
            ("all instruments", trial.samples),
            ("no gyro", without(trial.samples, "heading")),
            ("fixes alone", {key: each for key, each in trial.samples.items() if key.source == "gnss"}),
            ("coarse and noisy", coarse(trial.samples, seed)),
        ):
            counts = score(proposals(samples, trial.settings).runs, sailed)
            totals[label].update(counts)
            if counts["found"] < counts["sailed"] or counts["false"]:
                print(f"seed {seed}, {label}: {counts['found']} of {len(sailed)}, {counts['false']} false", flush=True)
        print(f"seed {seed} done", file=sys.stderr)
        marks = [
            Mark(DAWN + round(time * SECOND), edge)
            for run in sailed
            for time, edge in zip(run, ("start", "end"), strict=True)
        ]
        for label, events in (("found", trial.events), ("marked at the true times", trial.events + marks)):
            document = reduce_samples(trial.samples, events, trial.settings)
            errors[label] += speed_errors(document["sets"], trial.truth).tolist()
            warnings.update((label, each["code"]) for each in document["warnings"])
    for label, counts in totals.items():
        print(
            f"{label}: {counts['found']} of {counts['sailed']} runs, {counts['covered'] / counts['found']:.0%} of "
            f"their time; {counts['false']} false; {counts['late']} end over {RUN_OUT} s late"
        )
    for label, each in errors.items():
        mean, rms, worst = np.mean(each), np.sqrt(np.mean(np.square(each))), np.abs(each).max()
        print(f"{len(each)} sets, {label}: mean {mean:+.3f} kn, rms {rms:.3f} kn, worst {worst:.3f} kn")
        print("  warnings:", {code: count for (of, code), count in warnings.items() if of == label})


if __name__ == "__main__":
    main()
