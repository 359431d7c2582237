"""Single formulas against other people's worked examples; docs/validation.md names them."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from logger.units import KNOT
from reduction import shallow_water, waves
from reduction.curves import PowerLine
from reduction.methods.ideal import direct_power, ideal_shaft_speed
from reduction.methods.loads import true_winds
from reduction.model import Run, Surroundings
from reduction.particulars import Form, OpenWater
from reduction.settings import Settings
from reduction.water import REFERENCE_WATER, Water, water_of, water_resistance
from reduction.wind import Windage, air_density, from_north, relative_wind, true_wind, wind_resistance
from reduction.wind_coefficients import SHIP_TYPES, Profile, by_fujiwara, by_ship_type, fujiwara_coefficient

NAMES = list(Profile.__dataclass_fields__)
SHIP_A = Profile(**dict(zip(NAMES, (200, 32, 600, 1200, 800, 10, 15, 25), strict=True)))
SHIP_B = Profile(**dict(zip(NAMES, (300, 48, 1100, 3800, 1500, -20, 18, 42), strict=True)))
FORM = Form(length=180, beam=32, draught=11, block=0.8, midship_area=0.98 * 32 * 11, waterplane_area=0.88 * 180 * 32)


def polar(wind):
    return abs(wind), math.degrees(cmath.phase(wind)) % 360


def test_the_true_wind_and_its_height():
    run = Run(name="1", speed_over_ground=15, wind_speed=25, wind_angle=90)
    assert polar(from_north(true_wind(run, Windage()), 90)) == pytest.approx((29.15, 211.0), abs=0.05)
    assert polar(relative_wind(run, Windage(anemometer_height=35))) == pytest.approx((21.8, 85), abs=0.15)
    own_way = Run(name="1", speed_over_ground=7, wind_speed=7, wind_angle=0)
    assert relative_wind(own_way, Windage(anemometer_height=35)) == 7


def test_the_true_wind_is_averaged_over_each_double_run():
    speeds = (17.90, 17.08, 18.01, 17.00, 17.96, 17.07, 18.19, 16.81)
    winds = (12.43, 12.39, 11.79, 13.15, 11.68, 13.67, 11.77, 13.88)
    angles = (16.4, 346.8, 17.1, 351.3, 16.2, 353.6, 15.0, 355.8)
    runs = [
        Run(name=str(n), heading=20 + n % 2 * 180, speed_over_ground=v * KNOT, wind_speed=w, wind_angle=a)
        for n, (v, w, a) in enumerate(zip(speeds, winds, angles, strict=True))
    ]
    averaged = true_winds(runs, Settings(), average=True)
    sizes, directions = zip(
        *(polar(from_north(w, r.heading)) for w, r in zip(averaged, runs, strict=True)), strict=True
    )
    assert sizes == pytest.approx(np.repeat([3.18, 2.95, 2.78, 2.58], 2), abs=0.005)
    assert directions == pytest.approx(np.repeat([115.1, 132.4, 140.6, 148.1], 2), abs=0.05)


def test_the_middle_one_of_three_runs_is_in_both_double_runs():
    runs = [
        Run(name=str(n), heading=n % 2 * 180, speed_over_ground=5, wind_speed=relative, wind_angle=0)
        for n, relative in enumerate((9, 3, 13))
    ]
    # From the north: 4, 2 and 8 m/s.
    assert true_winds(runs, Settings(), average=True) == pytest.approx([3, -4, 5])


@pytest.mark.parametrize(
    ("ship", "expected"),
    [
        (SHIP_A, {0: 0.76884, 30: 0.95105, 60: 0.62042, 90: 0.31477, 120: 0.66351, 150: -0.20705, 180: -0.27906}),
        (SHIP_B, {0: 0.865675, 45: 0.67193, 135: -0.57883}),
    ],
)
def test_fujiwaras_regression(ship, expected):
    assert {angle: fujiwara_coefficient(angle, ship) for angle in expected} == pytest.approx(expected, abs=1e-5)


def test_the_added_wind_resistance():
    drag, factor = by_fujiwara(SHIP_A)
    windage = Windage(area=600, drag_coefficient=drag, direction_factor=factor)
    sailed, still = (wind_resistance(each * KNOT, windage) for each in (cmath.rect(30, math.radians(20)), 14))
    assert sailed - still == pytest.approx(67.9e3, abs=50)
    assert air_density(Surroundings(air_temperature=15, air_pressure=101_325)) == pytest.approx(1.225, abs=5e-4)


@pytest.mark.parametrize("name", SHIP_TYPES)
def test_each_type_of_ship_is_held_back_from_ahead_and_pushed_from_astern(name):
    drag, factor = by_ship_type(name)
    assert (0.5 < drag < 1, factor.at(0), factor.at(-160) < -0.5, factor.angles[1] in (10, 15)) == (True, 1, True, True)


def test_stawave_1():
    assert waves.stawave_1(2, 32, 40, 1025.9) == pytest.approx(71.99e3, abs=5)


def test_stawave_2():
    speed, frequency = 14 * KNOT, np.array([0.6])
    assert 1026 * waves.motion_response(frequency, speed, FORM, 0.25) == pytest.approx(356.27e3, abs=10)
    assert 1026 * waves.reflection_response(frequency, speed, FORM) == pytest.approx(54.66e3, abs=10)
    for spectrum, expected in ((waves.sea_spectrum, 33.47 + 32.84), (waves.swell_spectrum, 39.49 + 31.59)):
        assert waves.stawave_2(spectrum(1.5, 7), speed, FORM, 0.25, 1026) == pytest.approx(1e3 * expected, abs=15)


@pytest.mark.parametrize(("water", "expected"), [(Water(1023.2, 0.9425e-6), -3579), (Water(1027.6, 1.5614e-6), 2683)])
def test_warm_and_cold_water(water, expected):
    assert water_resistance(861.54e3, 6.5, 180, 5500, water, Water(1026, 1.1883e-6)) == pytest.approx(expected, abs=1)


def test_sea_water_by_its_temperature():
    assert REFERENCE_WATER.viscosity == pytest.approx(1.1904e-6, abs=1e-10)
    assert water_of(Surroundings(water_temperature=15)) == pytest.approx(REFERENCE_WATER)
    assert water_of(Surroundings(water_temperature=25)).density == pytest.approx(1023.39, abs=0.03)


def test_shallow_water():
    speed = 12 * KNOT
    viscous = shallow_water.viscous_resistance(speed, FORM, 7000, Water(1025.9, 1.1883e-6))
    assert viscous == pytest.approx(306e3, abs=500)
    assert shallow_water.added_sinkage(speed, 30, FORM) == pytest.approx(0.146, abs=5e-4)
    assert shallow_water.raven_deep_power(5000e3, speed, 30, FORM, viscous, 0.7) == pytest.approx(4696e3, abs=600)
    assert shallow_water.lackenby_speed_loss(speed, 30, FORM.midship_area) / speed == pytest.approx(0.041, abs=5e-4)


def test_the_direct_power_method():
    (ideal,) = direct_power(np.array([30e6]), np.array([100e3 * 8 / 0.75]), -0.1)
    assert ideal == pytest.approx(28_822e3, abs=500)
    assert ideal_shaft_speed(1.1, 30e6, ideal, 0.3) == pytest.approx(1.08668, abs=1e-5)
    assert np.isnan(direct_power(np.array([1e6, 1e6]), np.array([1.1e6, 0.6e6]), -0.3)).all()


@given(st.floats(-0.3, 0.3), st.floats(-0.3, 0.1))
def test_the_direct_power_method_undoes_the_load_that_it_is_derived_from(added, variation):
    # At 1 m/s, with an ideal resistance of 0.7 N and an ideal efficiency of 0.7.
    measured = (1 + added) / (1 + variation * added)
    assert direct_power(np.array([measured]), np.array([added]), variation) == pytest.approx(1)


@given(st.lists(st.tuples(st.floats(0.02, 0.3), st.floats(0.01, 1.5)), min_size=2, max_size=8), st.floats(0.5, 20))
def test_a_prediction_passes_through_its_table_rises_between_and_reads_both_ways(steps, speed):
    speeds, powers = np.exp(np.cumsum(steps, axis=0)).T
    line = PowerLine.through(speeds, powers)
    assert [line.power_at(each) for each in speeds] == pytest.approx(powers)
    assert np.all(np.diff(line.powers) > 0)
    assert line.speed_at(line.power_at(speed)) == pytest.approx(speed)


@given(st.floats(0.05, 0.9))
def test_an_open_water_curve_reads_both_ways_inside_and_outside_its_table(ratio):
    curve = OpenWater((0.3, 0.5, 0.7), (0.036, 0.029, 0.020))
    assert curve.advance_ratio(curve.torque(ratio)) == pytest.approx(ratio)
    assert curve.advance_ratio_for(curve.torque(ratio) / ratio**3) == pytest.approx(ratio)
