"""The allowance for days out of dock, and the friction line, from the trial file to the results."""

import asyncio

import pytest

from measured_mile.ashore import reduce_to_document
from measured_mile.trial_file import load_trial
from reduction.errors import InputError
from reduction.kinds.self_propulsion import skin_friction_force
from reduction.water import Water

SHIP = 'length = "400 ft"\nwetted_surface = "20000 ft2"\npropulsive_efficiency = 0.5\n'
ALLOWED = 'fouling_allowance = "0.25 %"\nfriction_line = "froude-tideman"\n'


def reduced(folder, ship, model):
    """The ship needs just what the model does: 4096 kW at 16 kn."""
    runs = [f"{knots}{way},{way},{8 * knots},{knots},{knots**3}" for knots in (14, 16, 18) for way in (0, 180)]
    header = "run,heading [deg],shaft_speed [rpm],speed_over_ground [kn],delivered_power [kW]"
    (folder / "runs.csv").write_text("\n".join([header, *runs]))
    for name, factor in (("trial", 1), ("loaded", 1.2)):
        rows = [f"{knots},{factor * knots**3}" for knots in range(12, 21)]
        (folder / f"{name}.csv").write_text("\n".join(["speed [kn],delivered_power [kW]", *rows]))
    (folder / "trial.toml").write_text(
        f'format = 1\nname = "T"\nruns = "runs.csv"\n[ship]\n{ship}[model]\nprediction = "trial.csv"\n{model}'
        '[contract]\ndelivered_power = "4500 kW"\nspeed = "15 kn"\n'
    )
    return asyncio.run(reduce_to_document(load_trial(folder)))


@pytest.mark.parametrize("draught", ["", 'contract_prediction = "loaded.csv"\n'])
def test_the_allowance_changes_the_comparison_with_the_model_and_not_the_contract_speed(tmp_path, draught):
    without, allowed = (reduced(tmp_path, f"{SHIP}days_out_of_dock = 40\n", draught + keys) for keys in ("", ALLOWED))
    # A tenth of the table's 29,269 lbf, at 16 kn and an efficiency of a half, is 214.3 kW.
    assert allowed["sets"][1]["model_allowance_percent"] == pytest.approx(100 * 214.3 / 4096, abs=0.02)
    assert allowed["sets"][1]["model_power_percent"] == pytest.approx(100 * (4096 / 4310.3 - 1), abs=0.02)
    assert without["sets"][1]["model_allowance_percent"] is None
    changed = {key for key, value in allowed["contract"].items() if value != without["contract"][key]}
    assert changed == {"model_speed_kn", "model_power_percent", "model_allowance_percent"}


def test_an_allowance_without_the_days_is_not_made_and_says_so(tmp_path):
    document = reduced(tmp_path, SHIP, ALLOWED)
    assert document["sets"][1]["model_allowance_percent"] is None
    assert any("days_out_of_dock" in each["message"] for each in document["warnings"] if each["code"] == "unused_key")


def test_an_allowance_for_the_whole_time_is_not_taken_for_a_days(tmp_path):
    with pytest.raises(InputError, match="for one day"):
        reduced(tmp_path, SHIP, 'fouling_allowance = "25 %"\n')


def test_a_models_skin_friction_force_may_go_by_gebers(tmp_path):
    (tmp_path / "trial.toml").write_text(
        'format = 1\nname = "T"\n[ship]\nlength = "118.83 m"\nwetted_surface = "2500 m2"\n'
        '[self_propulsion]\nscale = 25\nroughness_allowance = 0\nfriction_line = "gebers"\n'
    )
    settings = load_trial(tmp_path).settings()
    # At 2 m/s the model's Reynolds number is 1e7 and the ship's 1e9, where the line is printed.
    force = skin_friction_force(2, Water(1000, 0.95064e-6), settings.model_test, settings)
    assert force == pytest.approx(0.5 * 1000 * 2**2 * 4 * (2.744e-3 - 1.544e-3), rel=0.002)
