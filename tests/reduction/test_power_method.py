from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction.analysis import analyse
from reduction.curves import FairedCurve
from reduction.friction import Friction, NoLoadCurve
from reduction.limits import Limits
from reduction.model import Run
from reduction.settings import Settings
from reduction.wind import DirectionFactor, Windage

SPEEDS = np.array([4.0, 6, 8, 10])
# Effective power is 4000 V^3, and a head wind's force is 60 W^2.
SETTINGS = Settings(
    effective_power=FairedCurve.through(SPEEDS, 4000 * SPEEDS**3),
    windage=Windage(area=100, drag_coefficient=1, air_density=1.2, direction_factor=DirectionFactor((0, 180), (1, -1))),
    shaft_friction=Friction(share=0.02),
    # These runs' winds are chosen for easy sums.
    limits=Limits(wind=500, wind_shift=500),
)
RUNS = [
    Run(name="1", heading=0, speed_over_ground=5, shaft_speed=100, shaft_power=1.0e6, wind_speed=10, wind_angle=0),
    Run(name="2", heading=180, speed_over_ground=8, shaft_speed=102, shaft_power=1.1e6, wind_speed=4, wind_angle=-180),
    Run(name="3", heading=0, speed_over_ground=6, shaft_speed=100, shaft_power=1.0e6, wind_speed=12, wind_angle=45),
]


def codes(analysis):
    """The powers and winds here are chosen for easy sums, and no ship could have them."""
    return [
        notice.code
        for notice in analysis.notices
        if notice.code not in ("implausible", "power_mismatch", "wind_follows_heading")
    ]


def test_a_set_worked_by_hand():
    # dV = F V / (12000 V^2): 6000 / 60000, -960 / 96000 and 4320 / 72000.
    # The weighted mean of V + dV is (5.1 + 2 * 7.99 + 6.06) / 4 = 6.785, at 101 rpm.
    analysis = analyse(RUNS, SETTINGS)
    found = [each.correction for each in analysis.runs]
    assert [each.wind_speed_correction for each in found] == pytest.approx([0.1, -0.01, 0.06])
    assert [each.speed for each in found] == pytest.approx([6.717822, 6.852178, 6.717822])
    assert [each.current for each in found] == pytest.approx([-1.617822, 1.137822, -0.657822])
    assert [each.speed_through_water for each in found] == pytest.approx([6.617822, 6.862178, 6.657822])
    assert [each.power for each in found] == pytest.approx([980e3, 1078e3, 980e3])
    (only,) = analysis.sets
    assert (only.speed, only.shaft_speed, only.power) == pytest.approx((6.785, 101, 1029e3))
    assert (analysis.basis, codes(analysis)) == ("zero air", [])


def test_a_friction_torque_is_taken_from_each_shaft():
    analysis = analyse(RUNS, replace(SETTINGS, shafts=2, shaft_friction=Friction(torque=1500)))
    assert analysis.runs[0].run.delivered_power == pytest.approx(1e6 - 31415.93)


def test_a_no_load_curve_is_interpolated_and_extended_as_a_torque():
    curve = NoLoadCurve((50, 150), (5e3, 30e3))
    assert [curve.at(rpm) for rpm in (25, 100, 300)] == pytest.approx([2.5e3, 15e3, 60e3])
    assert analyse(RUNS, replace(SETTINGS, shaft_friction=Friction(no_load=curve))).runs[0].correction.power == 985e3


def test_load_variation_adds_the_propellers_lost_efficiency():
    analysis = analyse(RUNS, replace(SETTINGS, load_variation=-0.2))
    assert analysis.runs[0].correction.wind_speed_correction == pytest.approx(0.12)


def test_delivered_power_that_is_given_loses_no_friction():
    assert analyse([replace(run, delivered_power=9e5) for run in RUNS], SETTINGS).sets[0].power == 9e5


@given(st.sampled_from([2, 3, 4]), st.floats(-1, 1), st.floats(-0.2, 0.2), st.floats(-0.05, 0.05))
def test_sets_of_two_three_and_four_cancel_a_steady_a_linear_and_a_parabolic_current(count, a, b, c):
    currents = [(-1) ** n * np.polyval([c, b, a][4 - count :], n) for n in range(count)]
    runs = [
        Run(name=str(n), heading=n % 2 * 180, speed_over_ground=7 + currents[n], shaft_speed=90) for n in range(count)
    ]
    found = [each.correction for each in analyse(runs, Settings()).runs]
    assert [each.speed for each in found] == pytest.approx([7] * count)
    assert [each.current for each in found] == pytest.approx(currents, abs=1e-9)


def test_without_a_model_curve_the_trials_own_power_serves():
    # Still air on a ship whose drag is 4000 V^2 + 60 V^2: without the air it goes (4060 / 4000)^(1/3) faster.
    runs = [
        Run(
            name=f"{v}{h}",
            heading=h,
            speed_over_ground=v,
            shaft_speed=15 * v,
            delivered_power=4060 * v**3 / 0.7,
            wind_speed=v,
            wind_angle=0,
        )
        for v in (5, 6, 7)
        for h in (0, 180)
    ]
    own = replace(SETTINGS, effective_power=None, propulsive_efficiency=0.7)
    assert [each.speed for each in analyse(runs, own).sets] == pytest.approx([5.0249, 6.0299, 7.0348], abs=1e-3)
    assert analyse(runs[:2], own).sets[0].speed == pytest.approx(5.0249, abs=1e-3)


@pytest.mark.parametrize(
    ("settings", "change", "cause"),
    [
        ({}, {"wind_speed": None}, "run 2 has no wind reading"),
        ({}, {"wind_angle": None}, "run 2 has no wind reading"),
        ({}, {"wind_speed": 400}, "more than half its speed"),
        ({"windage": Windage(area=100)}, {}, "lacks drag_coefficient, direction_factor"),
        ({"effective_power": None}, {}, "neither effective_power nor propulsive_efficiency"),
    ],
)
def test_a_wind_correction_that_lacks_its_input_is_reported_and_not_applied(settings, change, cause):
    analysis = analyse([RUNS[0], replace(RUNS[1], **change), RUNS[2]], replace(SETTINGS, **settings))
    assert analysis.basis == analysis.sets[0].basis == "uncorrected"
    assert analysis.sets[0].speed == pytest.approx(6.75)
    assert [each.correction.wind_speed_correction for each in analysis.runs] == [None] * 3
    assert codes(analysis) == ["no_wind_correction"]
    assert cause in next(each.message for each in analysis.notices if each.code == "no_wind_correction")


def test_a_run_without_power_leaves_its_set_a_speed_but_no_power():
    analysis = analyse([replace(RUNS[0], shaft_power=None), *RUNS[1:]], SETTINGS)
    assert (analysis.sets[0].speed, analysis.sets[0].power) == (pytest.approx(6.785), None)
    assert [(n.code, n.run, n.set) for n in analysis.notices if n.run] == [("missing_data", "1", 1)]


def test_missing_friction_is_reported():
    analysis = analyse(RUNS, replace(SETTINGS, shaft_friction=None))
    assert (analysis.sets[0].power, codes(analysis)) == (1050e3, ["no_friction_correction"])


@given(st.floats(2, 6), st.floats(0.5, 30))
def test_the_slope_of_a_power_law_is_exact_inside_and_outside_its_table(exponent, speed):
    curve = FairedCurve.through(SPEEDS, 50 * SPEEDS**exponent)
    assert curve.slope(speed) == pytest.approx(50 * exponent * speed ** (exponent - 1))


@given(st.lists(st.tuples(st.floats(1, 20), st.floats(1e3, 1e8)), min_size=1, max_size=8), st.floats(0.1, 40))
def test_no_scatter_of_points_makes_the_slope_negative_or_infinite(points, speed):
    assert 0 < FairedCurve.through(*np.array(points).T).slope(speed) < np.inf
