"""The friction lines against their printed check values."""

import pytest
from scipy.constants import foot, pound_force

from logger.units import KNOT
from reduction.friction_lines import FRICTION_LINES, frictional_resistance, gebers_coefficient
from reduction.water import Water


@pytest.mark.parametrize(("reynolds", "printed"), [(1e7, 2.744e-3), (1e9, 1.544e-3)])
def test_gebers_line_is_as_printed(reynolds, printed):
    assert gebers_coefficient(reynolds) == pytest.approx(printed, abs=1e-6)


# Hiraga's printed figure is 0.7 % under his own formula.
@pytest.mark.parametrize(("line", "pounds"), [("froude-tideman", 29_269), ("hiraga", 40_082 * 1.007)])
def test_a_ship_of_400_feet_at_16_knots_is_as_printed(line, pounds):
    found = frictional_resistance(16 * KNOT, 400 * foot, 20_000 * foot**2, line)
    assert found / pound_force == pytest.approx(pounds, rel=0.0015)


def test_a_ship_has_her_roughness_on_top_of_the_plank_lines():
    water = Water(1026, 1.5e-6)
    # Re = 1e9 and ks / L = 1e-6: 0.075 / 49, and 0.044 (0.01 - 0.01) + 0.000125.
    assert FRICTION_LINES["ittc-1957"](10, 150, water) == pytest.approx(1.5306e-3 + 0.125e-3, rel=1e-4)
    assert 1.14 < FRICTION_LINES["gebers"](10, 150, water) / 1.544e-3 < 1.22
