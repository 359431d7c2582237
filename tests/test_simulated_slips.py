"""The simulator's slips, through the instruments' bytes, the decoders and the reduction."""

from dataclasses import replace
from typing import get_args

import pytest

from hil_sim.scenario import Scenario
from hil_sim.ship import KNOT
from hil_sim.slips import NEED_TWO_SHAFTS, Slip, SlipKind
from measured_mile.scenario_file import load_scenario
from reduction.errors import InputError
from reduction.logged.events import Accepted
from tests.dry_trial import sail_dry
from tests.slipped_trials import is_named, true_contract_speed, with_worse_hull

SHORT = Scenario(speeds=(13 * KNOT, 14.5 * KNOT, 16 * KNOT), runs_per_set=2, course_length=1200, tide=0.2 * KNOT)
SIZES = {"gauge_factor": 0.8, "gauge_step": 0.8, "position_jump": 120}


def slipped(kind):
    slip = Slip(kind, SIZES[kind]) if kind in SIZES else Slip.drawn(kind, 1)
    return replace(SHORT, slip=slip, shafts=1 + (kind in NEED_TWO_SHAFTS))


@pytest.mark.parametrize("kind", get_args(SlipKind))
def test_a_slip_is_named_and_gives_no_outcome_from_a_wrong_speed(tmp_path, kind):
    document = sail_dry(tmp_path, slipped(kind)).reduce(method="iso")
    contract = document["contract"]
    assert is_named(kind, document) or (kind == "cross_current" and abs(document["runs"][0]["crab_angle_deg"]) > 3)
    if contract["outcome"]:
        assert abs(contract["speed_kn"] - true_contract_speed(slipped(kind))) < contract["interval_kn"]


def test_a_ship_that_needs_12_percent_more_power_than_its_model_misses_its_contract(tmp_path):
    contract = sail_dry(tmp_path, with_worse_hull(SHORT, 0.12)).reduce()["contract"]
    assert (contract["outcome"], contract["doubts"]) == ("missed", [])
    assert contract["model_power_percent"] == pytest.approx(12, abs=1.5)


def test_a_missing_zero_that_is_accepted_gives_the_outcome_back(tmp_path):
    trial = sail_dry(tmp_path, slipped("no_zero"))
    assert trial.reduce()["contract"]["withheld_by"] == ["no_zero"]
    contract = replace(trial, events=[Accepted(0, "no_zero", "Zeroed in port")]).reduce()["contract"]
    assert (contract["outcome"] is not None, contract["accepted"]) == (True, {"no_zero": "Zeroed in port"})


def test_a_scenario_file_names_a_slip(tmp_path):
    def load(keys):
        (tmp_path / "s.toml").write_text(f"format = 1\nslip = {{ {keys} }}\n")
        return load_scenario(tmp_path / "s.toml", seed=None, shafts=None)

    assert load('kind = "compass_error", size = 8').slip == Slip("compass_error", 8)
    assert 2 <= load('kind = "engine_rpm"').slip.size <= 7
    for keys, error in (
        ('kind = "one_shaft"', "needs a ship with two shafts"),
        ('kind = "no_zero", size = 2', "has no size"),
        ('kind = "vane_zero", size = 200', "between -90 and 90"),
    ):
        with pytest.raises(InputError, match=error):
            load(keys)
