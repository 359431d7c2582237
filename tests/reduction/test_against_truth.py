"""Whole simulated trials, through the decoders and the reduction, against the simulator's truth."""

import numpy as np
import pytest

from hil_sim.scenario import Fault, Scenario
from hil_sim.ship import KNOT
from measured_mile.scenario_file import load_scenario
from reduction.wind import Windage
from tests.dry_trial import reduce_samples, sail_dry, speed_errors
from tests.wiring import EXAMPLES

LIMIT = 0.05


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return sail_dry(tmp_path_factory.mktemp("trial"), Scenario(seed=1))


def worst(rows, trial):
    return np.abs(speed_errors(rows, trial.truth)).max()


@pytest.mark.parametrize(("seed", "shafts"), [(1, 1), (2, 1), (3, 1), (4, 1), (5, 1), (1, 2)])
def test_every_set_is_near_the_truth_curve(trial, tmp_path, seed, shafts):
    if (seed, shafts) != (1, 1):
        trial = sail_dry(tmp_path, Scenario(seed=seed, shafts=shafts))
    document = trial.reduce()
    assert [len(each["runs"]) for each in document["sets"]] == [3] * 6
    assert worst(document["sets"], trial) < LIMIT
    assert document["warnings"] == []


@pytest.mark.parametrize("count", [2, 4])
def test_sets_of_two_and_four_work_too(tmp_path, count):
    # Two runs cancel only a steady current, so they are sailed at slack water.
    scenario = Scenario(speeds=(13 * KNOT, 15.5 * KNOT), runs_per_set=count, tide=0 if count == 2 else 0.5 * KNOT)
    trial = sail_dry(tmp_path, scenario)
    sets = trial.reduce()["sets"]
    assert [(len(each["runs"]), each["provisional"]) for each in sets] == [(count, False)] * 2
    assert worst(sets, trial) < LIMIT


def test_each_runs_measurements_are_near_what_was_sailed(trial):
    for run, true in zip(trial.reduce()["runs"], trial.truth["runs"], strict=True):
        assert run["speed_over_ground_kn"] == pytest.approx(3600 / true["duration_s"], abs=0.02)
        assert run["shaft_speed_rpm"] == pytest.approx(true["shaft_speed_rpm"], abs=0.01)
        assert run["delivered_power_kw"] == pytest.approx(true["delivered_power_kw"], rel=0.007)
        assert run["log_speed_kn"] == pytest.approx(true["speed_through_water_kn"], rel=0.02)


def test_leaving_out_the_wind_shows(trial):
    assert np.abs(speed_errors(trial.reduce(windage=Windage())["sets"], trial.truth)).min() > 2 * LIMIT


def test_leaving_out_the_current_shows(trial):
    runs = trial.reduce()["runs"]
    with_current = [r | {"corrected_speed_kn": r["speed_over_ground_kn"] + r["wind_speed_correction_kn"]} for r in runs]
    assert worst(with_current, trial) > 5 * LIMIT
    # The set's mean of the plain kind leaves a third of the current in.
    plain = [
        {
            key: np.mean([r[key] for r in with_current[n : n + 3]])
            for key in ("corrected_speed_kn", "corrected_power_kw")
        }
        for n in range(0, 18, 3)
    ]
    assert worst(plain, trial) > 2 * LIMIT


def test_leaving_out_the_zeros_shows(trial):
    assert worst(reduce_samples(trial.samples, [], trial.settings)["sets"], trial) > 2 * LIMIT


def power_error(document, trial):
    found, true = ([run["delivered_power_kw"] for run in runs] for runs in (document["runs"], trial.truth["runs"]))
    return np.abs(np.divide(found, true) - 1)


def test_leaving_out_the_closing_zero_shows(trial):
    opening_only = reduce_samples(trial.samples, trial.events[:2], trial.settings)
    assert power_error(opening_only, trial)[-3:].min() > 0.007


def test_leaving_out_the_friction_shows(trial):
    document = trial.reduce(shaft_friction=None)
    assert worst(document["sets"], trial) > LIMIT
    assert power_error(document, trial).min() > 0.007


def test_a_failing_anemometer_torque_spikes_and_a_counter_wrap_cost_no_accuracy_and_are_each_named(tmp_path):
    trial = sail_dry(tmp_path, load_scenario(EXAMPLES / "scenarios/faults.toml", seed=None, shafts=None))
    document = trial.reduce()
    assert [len(each["runs"]) for each in document["sets"]] == [3] * 6
    assert worst(document["sets"], trial) < LIMIT
    assert power_error(document, trial).max() < 0.007
    named = {(each["code"], each["message"].split('"')[1], int(each["run"])) for each in document["warnings"]}
    assert named == {
        *(("spikes", "torsion_1", run) for run in (4, 5, 6)),
        *(("gap", "wind_main", run) for run in range(10, 19)),
        ("counter_jump", "counter_2", 14),
    }
    winds = [run["sources"]["wind"] for run in document["runs"]]
    assert winds == [["wind_fore", "wind_main"]] * 9 + [["wind_fore"]] * 9
    assert trial.samples["counter_2", "shaft_revolutions", 2].value.max() * 60 == pytest.approx(1e9, abs=200)


def test_stuck_sensors_garbage_and_a_counters_restart_cost_no_accuracy_either(tmp_path):
    faults = (
        Fault(instrument="wind_fore", kind="stuck", run=2, after_s=100),
        Fault(instrument="counter", kind="restart", run=1, after_s=50),
        Fault(instrument="counter", kind="stuck", run=5, after_s=30),
        *(Fault(instrument=name, kind="garbage", share=0.1) for name in ("torsion", "thrust", "gnss", "wind_main")),
    )
    trial = sail_dry(tmp_path, Scenario(speeds=(13 * KNOT, 15.5 * KNOT), faults=faults))
    document = trial.reduce()
    assert (len(document["sets"]), worst(document["sets"], trial) < LIMIT) == (2, True)
    named = {(each["code"], each["message"].split('"')[1]) for each in document["warnings"]}
    assert named == {
        ("stuck_value", "wind_fore"),
        ("counter_jump", "counter"),
        ("gap", "counter"),
        ("stuck_value", "counter"),
    }
    assert [run["sources"]["shaft_speed"] for run in document["runs"]] == [["counter"]] * 4 + [["torsion"]] * 2
