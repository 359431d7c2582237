"""The made-up ship's rpm goes with the fifth root of its power at one speed, so its rpm_variation is 0.2."""

import cmath
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from logger.units import KNOT
from reduction.curves import FairedCurve, PowerLine
from reduction.friction import Friction
from reduction.methods import METHODS
from reduction.model import ColumnTitle, GroundTrack, ShaftReading, Steadiness, Surroundings
from reduction.particulars import Hull, OpenWater, Propeller
from reduction.settings import Acceptance, Contract, Model, Prediction
from tests.made_up_runs import HOUR, HULL, column, reduced, sail, still_air_power, warnings

SPEEDS = np.linspace(5, 9, 9)
PREDICTION = Prediction(PowerLine.through(SPEEDS, still_air_power(SPEEDS)), PowerLine.through(SPEEDS, 15 * SPEEDS))
GIVEN = {
    "method": "iso",
    "model": Model(at_trial_draught=PREDICTION),
    "contract": Contract(power=still_air_power(7.3), speed=7.25),
    "propeller": Propeller(rpm_variation=0.2, has_load_variation=True),
    "surroundings": Surroundings(depth=900, wave_height=0),
    "shaft_friction": Friction(),
}
COLUMNS = {
    "delivered_power": ColumnTitle("delivered_power [kW]", 1e3),
    "speed_over_ground": ColumnTitle("speed_over_ground [kn]", KNOT),
    "wind_speed": ColumnTitle("wind_speed [kn]", KNOT),
}


def trial(**factors):
    runs = sail((6.5, 7.2, 8), wind=5 + 2j, tide=0.4)
    return [replace(run, columns=COLUMNS, **{k: f * getattr(run, k) for k, f in factors.items()}) for run in runs]


def judged(runs, **others):
    document = reduced(runs, **GIVEN | others)
    found = [(each["code"], each["effect"], each["slip"]) for each in document["warnings"] if each["effect"] != "named"]
    return document["contract"], [each for each in found if each[1] and each[0] != "implausible"]


def test_a_sound_trial_meets_its_contract_without_a_finding():
    contract, found = judged(trial())
    assert (contract["outcome"], found, contract["withheld_by"]) == ("met", [], [])


@pytest.mark.parametrize("more", [1.12, 1.5])
def test_a_worse_hull_misses_its_contract(more):
    contract, found = judged(trial(delivered_power=more, shaft_speed=more**0.2))
    assert (contract["outcome"], found) == ("missed", [])


@pytest.mark.parametrize("factor", [0.97, 1.03])
def test_a_propeller_that_runs_lighter_or_heavier_than_predicted_keeps_the_outcome(factor):
    contract, found = judged(trial(shaft_speed=factor))
    assert (contract["outcome"], found) == ("met", [])


@settings(max_examples=25, deadline=None)
@given(st.floats(0.3, 0.945) | st.floats(1.06, 3))
def test_a_wrong_factor_on_the_power_never_gives_an_outcome_from_a_speed_outside_its_interval(factor):
    contract, found = judged(trial(delivered_power=factor))
    assert found[0][0] == "power_mismatch"
    assert contract["outcome"] is None or abs(contract["speed_kn"] - 7.3 / KNOT) < contract["interval_kn"]


@pytest.mark.parametrize(
    ("factors", "shafts", "code", "slip"),
    [
        ({"delivered_power": 1 / 0.7457}, 1, "power_mismatch", "power_unit"),
        ({"delivered_power": 0.5}, 2, "power_mismatch", "one_shaft"),
        ({"delivered_power": 0.5}, 1, "power_mismatch", "half_bridge"),
        ({"delivered_power": 0.001}, 1, "power_mismatch", "power_unit"),
        ({"speed_over_ground": KNOT}, 1, "rpm_mismatch", "speed_unit"),
        ({"wind_speed": KNOT}, 1, "wind_follows_heading", "wind_unit"),
    ],
)
def test_a_usual_slip_is_named_with_the_speed_that_would_follow(factors, shafts, code, slip):
    assert judged(trial(**factors), shafts=shafts)[1][0] == (code, "withholds", slip)
    (warning,) = warnings(reduced(trial(**factors), **GIVEN, shafts=shafts), code)
    assert warning["speed_without_slip_kn"] == pytest.approx(7.3 / KNOT, abs=0.01)


def test_a_wrong_power_is_found_on_the_first_run_and_a_right_one_is_not():
    assert judged(trial(delivered_power=0.5)[:1])[1] == [("power_mismatch", "withholds", "half_bridge")]
    assert judged(trial()[:1])[1] == []


def test_a_wind_direction_from_north_is_named():
    runs = [replace(run, heading=run.heading + 70, wind_angle=run.wind_angle + run.heading + 70) for run in trial()]
    assert judged(runs)[1] == [("wind_follows_heading", "withholds", "wind_from_north")]


def test_a_meter_that_changes_in_the_day_is_found_without_a_model_test():
    def stepped(factor):
        return [replace(run, delivered_power=run.delivered_power * factor ** (n > 5)) for n, run in enumerate(trial())]

    assert ("torque_trend", "withholds", None) in judged(stepped(0.75), model=None)[1]
    assert ("torque_trend", "widens", None) in judged(stepped(0.9), model=None)[1]


def test_a_power_that_is_too_low_for_the_effective_power_is_found_without_a_model_test():
    given = {"model": None, "effective_power": FairedCurve.through(SPEEDS, 4000 * SPEEDS**3)}
    assert judged(trial(), **given)[1] == []
    assert judged(trial(delivered_power=0.5), **given)[1] == [("power_mismatch", "withholds", "half_bridge")]


def test_a_power_that_nothing_can_check_is_named_as_an_assumption():
    def is_named(**others):
        return any("calibrated" in each for each in judged(trial(), **others)[0]["assumptions"])

    assert (is_named(), is_named(model=None)) == (False, True)


def test_a_contract_draught_that_is_really_lighter_keeps_the_outcome():
    lighter = Prediction(PowerLine(PREDICTION.power.speeds, 0.88 * PREDICTION.power.powers))
    contract, found = judged(trial(), model=Model(at_trial_draught=PREDICTION, at_contract_draught=lighter))
    assert (contract["outcome"], found) == ("met", [])


def test_an_acceptance_does_not_cover_the_fault_of_a_later_run():
    runs = [replace(run, end=run.time, rudder_max=9 * (run.name in "28")) for run in trial()]
    early, late = (Acceptance("rudder", "Agreed with the owner", runs[index].end) for index in (4, 8))
    assert judged(runs, acceptances=(early,))[0]["runs_to_repeat"] == ["8"]
    document = reduced(runs, **GIVEN, acceptances=(late,))
    assert (document["contract"]["outcome"], set(column(document, "verdict"))) == ("met", {"keep"})
    assert [each["accepted"] for each in warnings(document, "rudder")] == ["Agreed with the owner"] * 2


def test_an_acceptance_does_not_cover_a_disagreement_that_has_grown():
    accepted = (Acceptance("power_mismatch", "The propeller is rough", figure=9),)
    slight, gross = (judged(trial(delivered_power=each), acceptances=accepted)[0] for each in (1.09, 1.3))
    assert (slight["outcome"], list(slight["accepted"])) == ("missed", ["power_mismatch"])
    assert (gross["outcome"], gross["withheld_by"]) == (None, ["power_mismatch"])


def test_a_first_run_at_a_low_pitch_is_no_finding():
    assert judged(trial(shaft_speed=1.25)[:1])[1] == []


def test_waves_that_are_not_corrected_add_their_estimate_to_the_interval_in_full():
    hull, sea = Hull(beam=10, bow_length=10), Surroundings(depth=900, wave_height=1, wave_direction=90)
    calm, rough = (judged(sail(), hull=hull, surroundings=each)[0] for each in (GIVEN["surroundings"], sea))
    # On the beam, 0.6 of 1026 g / 16 N for each metre of beam. The ship's resistance is 4000 V^2, and P goes as V^3.
    expected = 0.6 * 1026 * 9.807 * 10 / 16 / (4000 * 7.3**2) * 7.3 / 3 / KNOT
    assert rough["contributors"]["waves not corrected"] == pytest.approx(expected, rel=0.03)
    assert rough["interval_kn"] - calm["interval_kn"] == pytest.approx(expected, rel=0.03)
    assert judged(sail(), surroundings=sea, method="power")[0]["withheld_by"] == ["no_wave_correction"]


def test_a_change_of_speed_that_only_the_current_causes_does_not_spoil_a_run():
    def verdict(acceleration):
        steadiness = Steadiness(speed_change=0.3, acceleration=acceleration)
        runs = [replace(run, start=run.time, end=run.time + HOUR // 6, steadiness=steadiness) for run in sail()]
        return reduced(runs)["runs"][0]["verdict"]

    assert (verdict(0.0), verdict(0.3 / 600), verdict(None)) == ("keep", "repeat", "repeat")


@settings(max_examples=40, deadline=None)
@given(st.floats(-1.1, 1.1), st.floats(-20, 20), st.floats(-0.5, 0.5), st.sampled_from(["heading", "track", "gates"]))
def test_neither_a_cross_current_nor_a_compass_error_changes_the_speed(across, compass_error, along, held):
    runs = []
    for run in sail((7,), 2):
        sign = 1 - run.heading / 90
        heading = run.heading - (held != "heading") * sign * math.degrees(math.asin(across / 7))
        velocity = cmath.rect(7, math.radians(heading)) + complex(along, across)
        course, compass = math.degrees(cmath.phase(velocity)), heading + compass_error
        track = GroundTrack(abs(velocity), course, compass, held == "gates", run.heading if held == "gates" else None)
        runs.append(replace(run, heading=course % 360, speed_over_ground=abs(velocity), ground_track=track))
    (found,) = reduced([replace(run, wind_speed=None) for run in runs])["sets"]
    assert found["corrected_speed_kn"] == pytest.approx(7 / KNOT, abs=0.01)


def test_headings_that_are_not_opposite_widen_the_interval_of_a_sheet_without_a_course():
    runs = [replace(run, heading=(run.heading + 8 * (-1) ** n) % 360) for n, run in enumerate(sail(each=2))]
    widths = judged(runs)[0]["contributors"]
    assert widths["crab angle"] == pytest.approx(7.3 / KNOT * (1 / math.cos(math.radians(8)) - 1), rel=0.03)


FIELDS = ("delivered_power", "speed_over_ground", "shaft_speed", "wind_speed", "thrust")


@settings(max_examples=120, deadline=None)
@given(
    st.dictionaries(st.sampled_from(FIELDS), st.sampled_from([None, 0, 1e-3, 0.1, 0.5, 2, 4.5, 60]), max_size=3),
    st.sets(st.integers(0, 8), min_size=1) | st.just(set(range(9))),
    st.integers(1, 9),
    st.sampled_from(list(METHODS)),
    st.sampled_from([0, 0.5, 1]),
    st.booleans(),
)
def test_no_wrong_values_can_crash_the_checks(factors, wrong, count, method, second_shaft, has_model):
    runs = []
    for index, run in enumerate(trial()[:count]):
        shafts = (ShaftReading(1, run.shaft_speed, 1e6), ShaftReading(2, run.shaft_speed, second_shaft * 1e6))
        sound = replace(run, thrust=2e5, shafts=shafts)
        changes = {name: None if f is None else f * getattr(sound, name) for name, f in factors.items()}
        runs.append(replace(sound, **changes) if index in wrong else sound)
    propeller = Propeller(diameter=4, open_water=OpenWater((0.2, 0.9), (0.06, 0.014), (0.4, 0.05)))
    given = {"method": method, "propeller": propeller, "hull": replace(HULL, wetted_surface=3500), "shafts": 2}
    document = reduced(runs, **GIVEN | given | ({} if has_model else {"model": None}))
    assert "NaN" not in json.dumps(document)
