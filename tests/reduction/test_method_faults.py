"""Trials on which the iso method's iteration is slow, or has too little to go on."""

from dataclasses import replace

import numpy as np
import pytest

from logger.units import KNOT
from measured_mile.ashore import read_sheet
from measured_mile.trial_file import load_trial
from reduction.analysis import analyse
from reduction.methods import iso
from tests.made_up_runs import column, reduced, sail, warnings
from tests.measured_mile.test_slip_cases import SHEETS


def trial(seed, powers=(0.65, 0.75, 0.75, 1)):
    """Four double runs at constant rpm, with the noise of real instruments."""
    random, speeds = np.random.default_rng(seed), 8 * np.cbrt(powers)
    hours = random.uniform(0, 12) + np.cumsum(random.uniform(0.6, 0.9, 8))
    runs = sail(speeds, 2, wind=complex(*random.normal(0, 3, 2)), tide=random.uniform(0, 0.8), hours=hours)
    return [
        replace(
            run,
            shaft_speed=15 * speed,
            speed_over_ground=run.speed_over_ground + random.normal(0, 0.012),
            delivered_power=run.delivered_power * (1 + random.normal(0, 0.003)),
        )
        for run, speed in zip(runs, np.repeat(speeds, 2), strict=True)
    ]


def test_an_exponent_that_reaches_its_bound_is_held_at_three():
    document = reduced(trial(79), method="iso")
    assert (document["constants"]["q"], len(warnings(document, "held_exponent"))) == (3, 1)
    true_speeds = np.repeat(8 * np.cbrt((0.65, 0.75, 0.75, 1)), 2) / KNOT
    assert column(document, "speed_through_water_kn") == pytest.approx(true_speeds, abs=0.1)


def test_an_iteration_that_has_not_settled_is_not_used(monkeypatch):
    monkeypatch.setattr(iso, "_MOST_PASSES", 3)
    document = reduced(trial(1), method="iso")
    assert (document["constants"], len(warnings(document, "no_iteration"))) == ({}, 1)


def test_a_slow_iteration_reaches_the_same_speeds_in_half_the_passes(monkeypatch):
    case = load_trial(SHEETS / "model-ps")
    runs, _ = read_sheet(case, case.settings(), SHEETS / "model-ps" / "runs.csv")

    def speeds(plain_passes, most_passes):
        monkeypatch.setattr(iso, "_PLAIN_PASSES", plain_passes)
        monkeypatch.setattr(iso, "_MOST_PASSES", most_passes)
        analysis = analyse(runs, replace(case.settings(), model=None))
        return analysis.constants and [each.correction.speed for each in analysis.runs]

    assert not speeds(10_000, 90)
    assert speeds(30, 45) == pytest.approx(speeds(10_000, 10_000), abs=1e-3)


def test_65_75_and_100_percent_power_are_three_settings_on_a_steep_curve():
    # The power goes as the sixth power of the speed, so the first two settings are only 2.4 % apart in speed.
    runs = sail(8 * np.array([0.65, 0.75, 0.75, 1]) ** (1 / 6), 2, tide=0.3)
    runs = [replace(run, delivered_power=run.delivered_power * (run.shaft_speed / 120) ** 3) for run in runs]
    labelled = [replace(run, set_label=str(n // 2)) for n, run in enumerate(runs)]
    document = reduced(labelled, method="iso")
    assert warnings(document, "few_runs") == []
    assert document["constants"]["q"] == pytest.approx(6, abs=0.05)
