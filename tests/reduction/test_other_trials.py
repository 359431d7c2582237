"""Towing, bollard, no-load, towed and self-propulsion trials, and the propulsion factors."""

import json
import math
import shutil
from dataclasses import replace
from random import Random

import numpy as np
import pandas as pd
import pytest

import measured_mile
from logger.quantities import SeriesKey
from logger.units import KNOT
from measured_mile.exhibits import exhibits
from measured_mile.exhibits.in_si import to_json
from reduction.curves import FairedCurve
from reduction.friction import Friction, NoLoadCurve
from reduction.logged.events import Entry, Mark
from reduction.model import Kind, Run, Surroundings
from reduction.particulars import OpenWater, Propeller
from reduction.settings import ModelTest
from tests.decoding import T0, S
from tests.dry_trial import reduce_samples
from tests.made_up_runs import HULL, column, reduced, sail, warnings
from tests.made_up_samples import MARKS, PLAIN, SECONDS, fixes, series, ship
from tests.reduction.test_methods import PROPELLER, odd_runs
from tests.wiring import EXAMPLES, mile

SPEEDS = np.array([2.0, 4, 6, 9])
EFFECTIVE = FairedCurve.through(SPEEDS, 4000 * SPEEDS**3)
POUND = 4.448222


def example(name):
    document = measured_mile.reduce(EXAMPLES / name).to_dict()
    published = EXAMPLES / name / "published.csv"
    return document, pd.read_csv(published) if published.exists() else None


def test_ems1_towing_meets_the_printed_table():
    document, published = example("ems1-towing")
    assert column(document, "corrected_speed_kn") == pytest.approx(published["corrected_speed [kn]"], abs=0.08)
    assert column(document, "corrected_pull_n") == pytest.approx(POUND * published["corrected_pull [lbf]"], rel=0.03)
    assert (document["method"], document["basis"], document["sets"]) == ("towing", "zero air", [])


def test_ems1_dead_pull_meets_the_printed_table_but_where_that_contradicts_itself():
    document, published = example("ems1-dead-pull")
    errors = np.array(column(document, "pull_per_power_n_kw")) / POUND * 0.7457 - published["pull_per_power [lbf/hp]"]
    assert published["run"][errors.abs() > 0.1].tolist() == ["8 astern", "22 astern", "23 astern"]


def test_a_towing_run_worked_by_hand():
    # The air holds the ship with 12 kN and the tow with 6. The slopes are 300 and 3 * 50 kW per m/s.
    run = Run(name="1", kind=Kind.TOWING, log_speed=5, towrope_pull=50e3, wind_speed=10, wind_angle=0)
    (found,) = reduced([run], effective_power=EFFECTIVE, tow_drag_area=100)["runs"]
    assert (found["corrected_speed_kn"] * KNOT, found["corrected_pull_n"]) == pytest.approx(
        (5.2, 50e3 - 6e3 + 0.2 * 20e3)
    )
    document = reduced([replace(run, log_speed=None, speed_over_ground=5)], effective_power=EFFECTIVE)
    assert [each["code"] for each in document["warnings"]] == ["no_current_correction", "no_wind_correction"]


def test_the_days_speed_trial_calibrates_the_log_for_its_towing_runs():
    tow = Run(name="t", kind=Kind.TOWING, log_speed=4.2, speed_over_ground=4.5, towrope_pull=5e4)
    run = reduced([*sail(log=1.05), tow], method="iso")["runs"][-1]
    assert (run["speed_through_water_kn"] * KNOT, run["current_kn"] * KNOT) == pytest.approx((4, 0.5))


def test_no_load_runs_give_the_friction_of_the_others_unless_the_trial_file_does(tmp_path):
    document, _ = example("no-load")
    assert document["no_load"] == {
        "shaft_speed_rpm": [80, 140, 200, 260],
        "shaft_power_kw": [9.1, 18.4, 30.2, 44.6],
        "is_used": True,
    }
    assert (column(document, "friction_power_kw")[4:6], document["warnings"]) == (pytest.approx([18.4, 30.2]), [])
    folder = shutil.copytree(EXAMPLES / "no-load", tmp_path / "trial")
    with (folder / "trial.toml").open("a") as file:
        file.write('[shaft]\nfriction = "1 %"\n')
    document = measured_mile.reduce(folder).to_dict()
    assert (document["runs"][4]["friction_power_kw"], document["no_load"]["is_used"]) == (pytest.approx(4.98), False)


def test_the_towed_resistance_is_freed_of_the_towlines_angles_and_the_wind():
    # The launch was computed with 330 V^2 in still air.
    document, _ = example("towed")
    speeds = np.array(column(document, "corrected_speed_kn")) * KNOT
    assert column(document, "corrected_pull_n") == pytest.approx(330 * speeds**2, rel=0.002)
    assert (document["basis"], document["warnings"]) == ("still air", [])


def test_a_towed_run_without_a_partner_goes_by_the_winds_coefficients():
    angles = Surroundings(towline_vertical_angle=60)
    run = Run(
        name="1", kind=Kind.TOWED, log_speed=5, towrope_pull=1e5, wind_speed=10, wind_angle=0, surroundings=angles
    )
    assert column(reduced([run]), "corrected_pull_n") == pytest.approx([50e3 - 120 * (100 - 25)])


def test_the_self_propulsion_point_and_its_factors():
    # The model was computed with a wake of 0.30, a thrust deduction of 0.18 and a rotative efficiency of 1.02.
    points = example("self-propulsion")[0]["self_propulsion"]
    for key, expected in (("wake_by_thrust", 0.3), ("thrust_deduction", 0.18), ("relative_rotative_efficiency", 1.02)):
        assert [point[key] for point in points] == pytest.approx([expected] * 3, abs=0.002)
    # At 1.4 m/s: Re 6.3e6 and 7.35e8 give 0.003256 and 0.001591, and the roughness is 0.000105.
    assert points[1]["skin_friction_force_n"] == pytest.approx(0.5 * 998.9 * 1.96 * 5.2 * 1.2 * 0.00156, rel=0.005)
    assert (points[1]["ship_speed_kn"] * KNOT, points[1]["hull_efficiency"]) == pytest.approx(
        (7, 0.82 / 0.7), abs=0.003
    )


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [("\n6,1.4,", "\n6,1.5,", "takes 3 loads"), ("6,1.4,11.8", "6,1.4,8.5", "nothing is extrapolated")],
)
def test_a_self_propulsion_point_is_never_extrapolated(tmp_path, old, new, said):
    (tmp_path / "runs.csv").write_text((EXAMPLES / "self-propulsion/runs.csv").read_text().replace(old, new))
    document = measured_mile.reduce(EXAMPLES / "self-propulsion", runs=tmp_path / "runs.csv").to_dict()
    assert said in warnings(document, "no_self_propulsion")[0]["message"]
    assert [point["thrust_n"] is None for point in document["self_propulsion"]][:2] == [False, True]


def test_a_sets_propulsion_factors_worked_by_hand():
    # At 120 rpm n D is 8 m/s. KT = 0.2 is J = 0.5, and KQ = 0.029 is J = 0.525, where J = 0.5 has 0.030.
    thrust, power = 0.2 * 1026 * 4 * 4**4, math.tau * 1026 * 8 * 4**5 * 0.029
    runs = [
        Run(name=str(n), heading=180 * n, speed_over_ground=v, shaft_speed=120, thrust=thrust, shaft_power=power / 0.98)
        for n, v in enumerate((5.5, 7))
    ]
    given = {"effective_power": EFFECTIVE, "shaft_friction": Friction(share=0.02)}
    (found,) = reduced(runs, propeller=replace(PROPELLER, pitch=3.5), **given)["sets"]
    deduction = 1 - 4000 * 6.25**2 / thrust
    expected = {
        "thrust_coefficient": 0.2,
        "torque_coefficient": 0.029,
        "wake_by_thrust": 0.36,
        "wake_by_torque": 0.328,
        "thrust_deduction": deduction,
        "relative_rotative_efficiency": 30 / 29,
        "hull_efficiency": (1 - deduction) / 0.64,
        "open_water_efficiency": 0.1 / math.tau / 0.03,
        "apparent_slip": 1 - 6.25 / 7,
        "propulsive_coefficient": 4000 * 6.25**3 / power * 0.98,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    outside = Propeller(diameter=4, open_water=OpenWater((0.6, 0.9), (0.026, 0.014), (0.16, 0.04)))
    assert reduced(runs, propeller=outside, **given)["sets"][0]["wake_by_thrust"] is None


def test_on_one_propeller_the_trailing_shaft_counts_for_nothing():
    samples = ship(shaft_speed=40.0, shaft_torque=-3e3) | {
        SeriesKey("m", name, 2): series(value) for name, value in (("shaft_speed", 120.0), ("shaft_torque", 1e5))
    }
    settings = replace(PLAIN, shaft_friction=Friction(no_load=NoLoadCurve((60, 120), (10e3, 20e3))))
    (run,) = reduce_samples(samples, [*MARKS, Entry(T0, {"driving_shafts": "2"})], settings)["runs"]
    assert (run["shaft_speed_rpm"], run["shaft_power_kw"], run["friction_power_kw"]) == pytest.approx(
        (120, 1256.637, 10)
    )


def test_a_change_of_pitch_or_of_direction_opens_a_new_set():
    runs = [replace(run, propeller_pitch=80 if n < 2 else 100) for n, run in enumerate(sail((7,), 4))]
    assert column(reduced(runs), "set") == [1, 1, 2, 2]
    (run,) = reduce_samples(ship(shaft_speed=90.0, heading=210.0), MARKS, PLAIN)["runs"]
    assert run["condition"] == "astern"


def test_one_logged_day_holds_several_kinds_of_trial():
    phase = np.minimum(SECONDS // 50, 3)
    samples = fixes(np.maximum(SECONDS - 150, 0) * 4.0 + 0.3 * np.sin(SECONDS)) | {
        SeriesKey("m", name): series(np.array(values)[phase] * (1 + 1e-4 * np.sin(SECONDS)))
        for name, values in {
            "shaft_speed": (60, 120, 120, 120),
            "shaft_torque": (1e3, 1.2e3, 1e5, 9e4),
            "towrope_pull": (0, 0, 2e5, 1e5),
            "speed_through_water": (0, 0, 0, 3.5),
            "rudder_angle": (20, 20, 20, 0),
        }.items()
    }
    events = [Mark(T0 + (50 * n + offset) * S, edge) for n in range(4) for offset, edge in ((2, "start"), (48, "end"))]
    events += [Entry(T0 + at * S, {"kind": kind}) for at, kind in ((0, "no-load"), (100, "bollard"), (150, "towing"))]
    document = reduce_samples(samples, events, replace(PLAIN, shaft_friction=None))
    assert column(document, "verdict_reasons") == [[]] * 4
    assert column(document, "corrected_power_kw")[2:] == pytest.approx(
        [4 * math.pi * (q - 1.2) for q in (100, 90)], rel=1e-4
    )
    assert column(document, "corrected_pull_n") == [
        None,
        None,
        pytest.approx(2e5, rel=1e-4),
        pytest.approx(1e5, rel=1e-4),
    ]
    assert [exhibit.title for exhibit in exhibits(document)] == ["Towing", "Bollard pull", "No load"]


@pytest.mark.filterwarnings("error")
def test_no_runs_of_any_kinds_give_a_fault_or_a_figure_that_is_no_number():
    for random in map(Random, range(60)):
        kinds = random.sample(list(Kind), 2)
        pulls = [None, 0, -3, 1e3, 5e4, 7e4]
        runs = [replace(run, kind=random.choice(kinds), towrope_pull=random.choice(pulls)) for run in odd_runs(random)]
        curve = random.choice([None, EFFECTIVE])
        given = {"hull": HULL, "propeller": PROPELLER, "tow_drag_area": 50, "model_test": ModelTest(scale=20)}
        document = reduced(runs, effective_power=curve, **given)
        shown = [to_json(exhibit) for exhibit in exhibits(document)]
        assert len(json.loads(json.dumps([document, shown], allow_nan=False))[0]["runs"]) == len(runs)


def test_the_terminal_shows_each_kind_and_a_mistyped_kind_is_refused(tmp_path):
    shown = mile("reduce", EXAMPLES / "no-load").stdout
    assert "The greatest bollard pull was 443.0 kN, on run 7." in shown
    assert "Turning the shafts without load took 44.6 kW at 260 rpm." in shown
    (tmp_path / "runs.csv").write_text((EXAMPLES / "no-load/runs.csv").read_text().replace("6,bollard", "6,bolard"))
    said = mile("reduce", EXAMPLES / "no-load", "--runs", tmp_path / "runs.csv", status=2).stderr
    assert 'row 7, column kind: "bolard" is no kind of trial' in said


def test_a_run_sheet_cannot_hold_a_manoeuvre():
    (warning,) = reduced([Run(name="1", kind=Kind.MANOEUVRE, speed_over_ground=5)])["warnings"]
    assert warning["message"] == "Run 1 has no logged track, which a manoeuvre run needs."


def test_a_rejected_run_of_another_kind_is_named_in_the_terminal(tmp_path):
    folder = shutil.copytree(EXAMPLES / "towed", tmp_path / "trial")
    header, first, *rest = (folder / "runs.csv").read_text().splitlines()
    (folder / "runs.csv").write_text("\n".join([f"{header},rejected", f"{first},slack line", *(f"{r}," for r in rest)]))
    assert "Run 1 is left out: slack line" in mile("reduce", folder).stdout
