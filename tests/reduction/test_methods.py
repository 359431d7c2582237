import json
import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as trials
from hypothesis import strategies as st

from logger.units import KNOT
from reduction.curves import FairedCurve, PowerLine
from reduction.methods import METHODS
from reduction.model import Run, Steadiness, Surroundings
from reduction.particulars import OpenWater, Propeller
from reduction.settings import Contract, Model, Prediction, Procedure, Stated
from tests.made_up_runs import HOUR, HULL, WINDAGE, column, reduced, sail, still_air_power, warnings

# KQ = 0.05 - 0.04 J and KT = 0.4 - 0.4 J.
PROPELLER = Propeller(diameter=4, open_water=OpenWater((0.2, 0.9), (0.042, 0.014), (0.32, 0.04)), rpm_variation=0.2)


def propelled(name, heading, over_ground, ratio, **others):
    """At 120 rpm, so that n D is 8 m/s."""
    power = math.tau * 1026 * 2**3 * 4**5 * (0.05 - 0.04 * ratio)
    return Run(
        name=name, heading=heading, speed_over_ground=over_ground, shaft_speed=120, delivered_power=power, **others
    )


def test_the_torque_method_worked_by_hand():
    # Speeds of advance of 4.8, 5.2 and 4.8 m/s have a mean of 5, and those over ground one of 6.25: a wake of 0.2.
    runs = [propelled("1", 0, 5.5, 0.6), propelled("2", 180, 6.9, 0.65), propelled("3", 0, 5.7, 0.6)]
    torque, both = (reduced(runs, method=method, propeller=PROPELLER) for method in ("torque", "power-torque"))
    assert column(torque, "wake_fraction") == pytest.approx([0.2] * 3)
    assert column(torque, "speed_through_water_kn") == pytest.approx(np.array([6, 6.5, 6]) / KNOT)
    assert column(torque, "current_kn") == pytest.approx(np.array([-0.5, 0.4, -0.3]) / KNOT)
    assert column(both, "speed_through_water_kn") == pytest.approx(np.array([6.125, 6.375, 6.125]) / KNOT)


def test_the_torque_method_takes_power_and_thrust_from_the_j_without_wind():
    # The air's 12 kN at 5 m/s, on a slope of 300 kW per m/s, is worth 0.2 m/s: J goes from 0.5 to 0.52.
    runs = [propelled(str(n), 180 * n, 5, 0.5, wind_speed=10, wind_angle=0, thrust=200e3) for n in (0, 1)]
    curve = FairedCurve.through(np.array([4.0, 5, 6]), 4000 * np.array([4.0, 5, 6]) ** 3)
    run = reduced(runs, method="torque", propeller=PROPELLER, effective_power=curve)["runs"][0]
    assert run["corrected_speed_kn"] * KNOT == pytest.approx(5.2)
    assert run["corrected_power_kw"] / run["delivered_power_kw"] == pytest.approx(0.0292 / 0.03)
    assert (run["corrected_thrust_n"], run["corrected_shaft_speed_rpm"]) == pytest.approx((192e3, 120))
    held = replace(PROPELLER, has_load_variation=True)
    run = reduced(runs, method="torque", propeller=held, effective_power=curve)["runs"][0]
    turning = run["corrected_shaft_speed_rpm"] / 120
    assert run["corrected_power_kw"] == run["delivered_power_kw"]
    assert turning**3 * (0.05 - 0.04 * 0.52 / turning) == pytest.approx(0.03)


def test_a_torque_that_no_wake_can_explain_is_not_used():
    runs = [propelled("1", 0, 1.0, 0.6), propelled("2", 180, 1.1, 0.6)]
    document = reduced(runs, method="torque", propeller=PROPELLER)
    assert "check the diameter" in warnings(document, "no_torque_correction")[0]["message"]
    assert column(document, "wake_fraction") == [None, None]


def pair(first, second):
    return [
        propelled("1", 0, None, 0.5, log_speed=4.8, wind_speed=first[0], wind_angle=first[1], thrust=200e3),
        propelled("2", 180, None, 0.55, log_speed=5.2, wind_speed=second[0], wind_angle=second[1], thrust=180e3),
    ]


def test_the_wind_pair_method_worked_by_hand():
    # f = (97 - 25) / (97 - 1) = 0.75, so KQ is 0.0285, between 0.030 and 0.028.
    document = reduced(
        pair((97**0.5, 0), (1, 0)), method="wind-pair", propeller=Propeller(diameter=4, torque_slope=-0.03)
    )
    assert (document["basis"], column(document, "pair_fraction")) == ("still air", pytest.approx([0.75] * 2))
    assert column(document, "corrected_speed_kn") == pytest.approx(np.array([4.8 + 0.4, 5.2 - 0.4 / 3]) / KNOT)
    assert column(document, "corrected_power_kw") == pytest.approx(
        [0.95 * document["runs"][0]["delivered_power_kw"]] * 2
    )
    assert column(document, "corrected_thrust_n") == pytest.approx([185e3] * 2)
    assert column(document, "current_kn") == column(document, "speed_over_ground_kn") == [None, None]


@pytest.mark.parametrize(
    ("winds", "basis"), [(((10, 50), (10.2, -50)), "uncorrected"), (((5, 0), (5, 0)), "still air")]
)
def test_a_pair_that_met_the_same_wind_is_not_divided_by_unless_it_was_calm(winds, basis):
    document = reduced(pair(*winds), method="wind-pair", propeller=PROPELLER)
    said = [each for each in warnings(document, "no_wind_correction") if "nearly the same wind" in each["message"]]
    assert (document["basis"], len(said)) == (basis, int(basis == "uncorrected"))


@trials(max_examples=15)
@given(st.sampled_from(["iso", "joint"]), st.floats(0, 0.8), st.complex_numbers(max_magnitude=9), st.randoms())
def test_a_fitted_tide_copes_with_any_wind_tide_and_spacing(method, tide, wind, random):
    hours = np.cumsum([random.uniform(0.25, 0.8) for _ in range(12)])
    runs = sail((6, 6.7, 7.4, 8), wind=wind, tide=tide, hours=hours, log=1.04)
    document = reduced(runs, method=method, propeller=Propeller(rpm_variation=0.2))
    speeds = np.repeat([6, 6.7, 7.4, 8], 3)
    assert column(document, "corrected_speed_kn") == pytest.approx(speeds / KNOT, abs=0.01)
    assert column(document, "corrected_power_kw") == pytest.approx(still_air_power(speeds) / 1e3, rel=0.002)
    assert column(document, "corrected_shaft_speed_rpm") == pytest.approx(15 * speeds, rel=0.004)
    assert column(document, "course_current_kn") == pytest.approx(
        tide * np.sin(math.tau * hours / 12.42 + 1) / KNOT, abs=0.01
    )
    assert document["log_calibration"]["factor"] == pytest.approx(1 / 1.04, abs=5e-4)


@pytest.mark.parametrize("missing", [{4}, {3, 4}, {0, 7}])
def test_the_joint_method_uses_the_runs_that_have_lost_their_partners(missing):
    runs = [run for n, run in enumerate(sail((6, 6.7, 7.4, 8), wind=5 + 2j, tide=0.7)) if n not in missing]
    speeds = np.delete(np.repeat([6, 6.7, 7.4, 8], 3), list(missing))
    assert column(reduced(runs, method="joint"), "corrected_speed_kn") == pytest.approx(speeds / KNOT, abs=0.02)


def test_the_joint_method_finds_a_wind_area_that_is_too_small():
    runs = sail((6, 6.7, 7.4, 8), wind=9, tide=0.5, log=0.97)
    document = reduced(runs, method="joint", windage=replace(WINDAGE, area=170))
    assert document["constants"]["wind_factor"] == pytest.approx(200 / 170, abs=0.02)


def test_the_joint_method_takes_out_steering_and_gathering_way():
    # 0.5 * 1026 * 36 * 20 m2 * 2.308 * (3 degrees)^2, and 1.05 * 52,000 t * 0.0001 m/s2.
    steadiness = Steadiness(rudder_deviation=3, acceleration=1e-4)
    runs = [replace(run, rudder_mean=1.5, steadiness=steadiness) for run in sail()]
    run = reduced(runs, method="joint", hull=replace(HULL, rudder_area=20))["runs"][0]
    assert (run["steering_resistance_n"], run["inertia_n"]) == pytest.approx((2337, 5460), rel=0.003)
    assert run["handling_power_correction_kw"] == pytest.approx(-(2337 + 5460) * 6 / 700, rel=0.005)


def test_the_joint_method_gives_no_speed_until_a_run_goes_the_other_way():
    document = reduced(sail()[0:3:2], method="joint")
    assert (column(document, "corrected_speed_kn"), len(warnings(document, "incomplete_set"))) == ([None, None], 1)


def surrounded(runs, **values):
    return [replace(run, surroundings=Surroundings(**values)) for run in runs]


def test_waves_count_only_from_ahead_and_sea_and_swell_add_up():
    seen = {"wave_height": 1.5, "wave_period": 7, "swell_height": 1.5, "swell_period": 7}
    runs = surrounded(sail([14 * KNOT], 2), **seen, wave_direction=320, swell_direction=10)
    runs = [replace(run, delivered_power=9e6) for run in runs]
    assert column(reduced(runs, method="iso", hull=HULL), "wave_resistance_n") == pytest.approx([137.39e3, 0], abs=30)
    assert "it needs swell_direction" in str(
        reduced(surrounded(runs, **seen, wave_direction=0), method="iso", hull=HULL)["warnings"]
    )
    assert "the power method does not" in warnings(reduced(runs), "no_wave_correction")[0]["message"]


def test_shallow_water_is_corrected_by_the_formula_named_and_deep_water_is_not():
    runs = [replace(run, delivered_power=5e6) for run in sail([12 * KNOT], 2)]
    hull = replace(HULL, waterplane_area=0.88 * 180 * 32)
    raven, lackenby, deep = (
        reduced(surrounded(runs, depth=depth), method="iso", hull=hull, procedure=Procedure(shallow_water=name))[
            "sets"
        ][0]
        for name, depth in (("raven", 30), ("lackenby", 30), ("raven", 60))
    )
    assert (raven["corrected_speed_kn"], raven["corrected_power_kw"]) == pytest.approx((12, 4696), rel=2e-4)
    assert (lackenby["corrected_speed_kn"], lackenby["corrected_power_kw"]) == pytest.approx(
        (12 * 1.041, 5000), rel=5e-4
    )
    assert deep["corrected_power_kw"] == pytest.approx(5000)


@pytest.mark.parametrize("method", ["power", "iso", "joint"])
def test_power_goes_to_the_standard_displacement_by_the_power_of_two_thirds(method):
    plain = column(reduced(sail(), method=method), "corrected_power_kw")
    lighter = reduced(sail(), method=method, hull=HULL, standard_displacement=1.01 * 52e6)
    assert column(lighter, "corrected_power_kw") == pytest.approx(np.multiply(plain, 1.006656), rel=1e-5)
    # Ten centimetres more, on 4992 m2 of waterplane, are 512 t.
    deeper = reduced(surrounded(sail(), draught_fore=11, draught_aft=11.2), method=method, hull=HULL)
    assert column(deeper, "corrected_power_kw") == pytest.approx(np.multiply(plain, 0.993487), rel=1e-5)


def test_a_method_that_lacks_its_keys_gives_way_to_the_power_method_and_says_so():
    document = reduced(sail(), method="torque")
    assert document["method"] == "power"
    assert "[propeller] diameter and open_water" in warnings(document, "other_method")[0]["message"]


def odd_runs(random):
    """Sound runs with some of their figures blank, zero, tiny or wild."""

    def odd(value):
        return (
            value
            if random.random() > share
            else random.choice([None, 0, 1e-3, value * random.uniform(0, 3), 100 * value])
        )

    share, each = random.choice([0.02, 0.1, 0.4]), random.randint(1, 4)
    sound = sail(
        [random.uniform(3, 9) for _ in range(random.randint(0, 4))], each, wind=random.uniform(0, 15), tide=1, log=1
    )
    figures = ("speed_over_ground", "log_speed", "shaft_speed", "delivered_power", "wind_speed", "wind_angle")
    lacking = random.choice(
        [{}, {}, {}, {"speed_over_ground": None}, {"time": None}, {"time": HOUR}, {"heading": None}]
    )
    return [
        replace(
            run,
            **{name: odd(getattr(run, name)) for name in figures} | lacking,
            set_label=str(n // each) if "heading" in lacking else None,
            condition="other" if random.random() < share / 2 else None,
            thrust=odd(2e5),
            surroundings=Surroundings(depth=odd(30), wave_height=odd(0.1), wave_period=odd(0.3), water_temperature=20),
        )
        for n, run in enumerate(sound)
    ]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("error")
def test_no_runs_however_odd_give_a_fault_or_a_figure_that_is_no_number(method):
    for seed in range(40):
        reduce_odd_runs(method, Random(f"{method} {seed}"))


def reduce_odd_runs(method, random):
    runs, has_curve, is_converted = odd_runs(random), random.random() < 0.5, random.random() < 0.5
    speeds = np.array([4.0, 6, 8])
    prediction = Prediction(PowerLine.through(speeds, still_air_power(speeds)))
    document = reduced(
        runs,
        method=method,
        hull=HULL,
        propeller=PROPELLER,
        effective_power=FairedCurve.through(speeds, 4000 * speeds**3) if has_curve else None,
        propulsive_efficiency=None if has_curve else 0.7,
        model=Model(at_trial_draught=prediction, at_contract_draught=prediction if is_converted else None),
        contract=Contract(power=2e6, speed=7),
        stated=(Stated("speed", 7),),
    )
    assert len(json.loads(json.dumps(document, allow_nan=False))["runs"]) == len(runs)
    assert all(speed > 0 for speed in column(document, "corrected_speed_kn") if speed is not None)
