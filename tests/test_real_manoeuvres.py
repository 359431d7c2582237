"""Model tests of the tanker KVLCC2 by MARIN and HSVA for SIMMAN 2008, read as they were published.

The records are not ours to keep, so these tests skip without them. The expected values were computed by
model-written scripts that do not use the product.
"""

import json

import pytest

from tests.test_captures import CAPTURES
from tests.wiring import invoke

RECORDS = CAPTURES / "kvlcc2"

pytestmark = pytest.mark.skipif(not RECORDS.is_dir(), reason="no folder of real captures; MILE_CAPTURES names one")

TRIAL = """format = 1
name = "KVLCC2"

[ship]
length = "{length} m"

[manoeuvres]
still_water = true
model_scale = {scale}
antenna.basin = {{ forward = "0 m" }}

[[instrument]]
name = "basin"
protocol = "table"
time = {{ column = 1, unit = "s" }}
field = [
  {{ column = 2, quantity = "position_north", unit = "m" }},
  {{ column = 3, quantity = "position_east", unit = "m" }},
  {{ column = {heading}, quantity = "heading", unit = "deg" }},
  {{ column = {rudder}, quantity = "rudder_angle", unit = "deg" }},
  {{ column = {shaft}, quantity = "shaft_speed", unit = "{shaft_unit}" }},
]
"""
MARIN = TRIAL.format(length=320, scale=1, heading=5, rudder=10, shaft=11, shaft_unit="rpm")
HSVA = TRIAL.format(length=7, scale=45.7, heading=4, rudder=9, shaft=10, shaft_unit="rps")


def manoeuvre(capsys, folder, trial, name):
    """Imports a record, marks all of it as one manoeuvre, and returns its row of the results."""
    (folder / "trial.toml").write_text(trial)
    (folder / "marks.csv").write_text("start [s],end [s],kind\n0,3000,manoeuvre\n")
    invoke(capsys, "import", folder, RECORDS / f"{name}.dat", "--start", "2008-01-01T12:00:00Z")
    invoke(capsys, "mark", folder, "--file", folder / "marks.csv")
    results = json.loads(invoke(capsys, "reduce", folder, "--format", "json").out)
    assert [run["verdict"] for run in results["runs"]] == ["keep"], results["warnings"]
    return results["manoeuvres"][0]


@pytest.mark.parametrize(
    ("name", "side", "distances"), [("tc_-35", "starboard", (994, 433, 1070)), ("tc_35", "port", (969, 385, 981))]
)
def test_turning_circles_in_three_significant_digits(capsys, tmp_path, name, side, distances):
    row = manoeuvre(capsys, tmp_path, MARIN, f"MARIN_FREE_KVLCC2_{name}_m")
    assert (row["manoeuvre"], row["side"]) == ("turning circle", side)
    assert (row["advance_m"], row["transfer_m"], row["tactical_diameter_m"]) == pytest.approx(distances, rel=0.01)


@pytest.mark.parametrize(
    ("name", "overshoots"),
    [("zz_-10", (7.9, 21.6)), ("zz_10", (9.3, 14.6)), ("zz_-20", (13.2, 14.5)), ("zz_20", (14.8, 12.8))],
)
def test_zigzags_with_almost_no_approach(capsys, tmp_path, name, overshoots):
    row = manoeuvre(capsys, tmp_path, MARIN, f"MARIN_FREE_KVLCC2_{name}_m")
    assert (row["first_overshoot_deg"], row["second_overshoot_deg"]) == pytest.approx(overshoots, abs=0.3)


def test_a_model_whose_rudder_starts_softly(capsys, tmp_path):
    row = manoeuvre(capsys, tmp_path, HSVA, "HSVA_CPMC_KVLCC2_Z_10_10_S")
    assert (row["first_swing_deg"], row["second_swing_deg"]) == pytest.approx((19.7, 30.5), abs=0.3)
    assert row["check_angle_deg"] == pytest.approx(10.4, abs=0.3)
    assert row["first_overshoot_deg"] >= 9.2


def test_a_model_whose_rudder_is_reversed_at_one_degree(capsys, tmp_path):
    row = manoeuvre(capsys, tmp_path, HSVA, "HSVA_CPMC_KVLCC2_Z_10_01")
    values = row["check_angle_deg"], row["first_swing_deg"], row["second_swing_deg"]
    assert values == pytest.approx((1.2, 3.0, 4.1), abs=0.3)
