import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from logger.quantities import wrap_angle
from logger.units import Dimension, UnitError, parse_difference, parse_measure


@pytest.mark.parametrize(
    ("text", "dimension", "si"),
    [
        ("1 kn", "speed", 1852 / 3600),
        ("36 km/h", "speed", 10),
        ("1 kN", "force", 1000),
        ("1 PS", "power", 735.49875),
        ("1 hp", "power", 745.69987),
        ("1 nm", "length", 1852),
        ("1 Nm", "torque", 1),
        ("2 kN·m", "torque", 2000),
        ("1 lbf*ft", "torque", 1.3558179),
        ("132 long_ton", "mass", 134118.19),
        ("2318 ft²", "area", 215.34925),
        ("59 °F", "temperature", 15),
        ("2 rev/s", "shaft speed", 120),
        ("60 1/min", "shaft speed", 60),
        ("60 min⁻¹", "shaft speed", 60),
        ("60 revs per min", "shaft speed", 60),
        ("2 m s-1", "speed", 2),
        ("15 \N{DEGREE CELSIUS}", "temperature", 15),
        ("15 \N{MASCULINE ORDINAL INDICATOR}C", "temperature", 15),
        ("1 nautical mile", "length", 1852),
        ("1 kg-m", "torque", 9.80665),
        ("760 mmHg", "pressure", 101325.01),
        ("1.025t/m3", "density", 1025),
        ("\u22125\u00a0deg", "angle", -5),
    ],
)
def test_the_trades_units_are_read_as_the_trade_means_them(text, dimension, si):
    assert parse_measure(text, Dimension(dimension)) == pytest.approx(si, rel=1e-7)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("132 ton", "ambiguous"),
        ("132", "no unit"),
        ("132 kn", "not a unit of mass"),
        ("1,5 t", "decimal point"),
        ("11 112 t", "thousands"),
        ("nan t", "not a number"),
        ("1e999 t", "too large"),
    ],
)
def test_a_doubtful_measure_is_refused_with_its_cause(text, cause):
    with pytest.raises(UnitError, match=cause):
        parse_measure(text, Dimension.MASS)


def test_a_temperature_difference_is_not_moved_along_the_scale():
    assert parse_difference("9 degF", Dimension.TEMPERATURE) == pytest.approx(5)


@given(st.text(max_size=20) | st.from_regex(r"[-0-9.e ]{1,8}[a-z/]{0,4}", fullmatch=True), st.sampled_from(Dimension))
def test_any_text_gives_a_finite_value_or_a_unit_error(text, dimension):
    try:
        value = parse_measure(text, dimension)
    except UnitError:
        return
    assert math.isfinite(value)


@given(st.floats(-1e6, 1e6), st.sampled_from([0.0, -180.0]))
def test_a_wrapped_angle_is_in_range_and_points_the_same_way(degrees, low):
    wrapped = wrap_angle(degrees, low)
    assert low <= wrapped < low + 360
    assert math.cos(math.radians(wrapped - degrees)) == pytest.approx(1)
