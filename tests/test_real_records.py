"""Real ships' tables reach their results with a trial file and mile commands only. These tests skip without them."""

import json
import shutil

import pytest

from tests import test_captures
from tests.test_captures import CAPTURES
from tests.wiring import invoke, mile

pytestmark = test_captures.pytestmark

MONITORING = """
format = 1
name = "Monitoring export"

[[instrument]]
name = "monitor"
protocol = "table"
time = { column = "TIME_STAMP" }
field = [
  { column = "SPEED_VG", quantity = "speed_over_ground", unit = "kn" },
  { column = "SPEED_LW", quantity = "speed_through_water", unit = "kn" },
  { column = "REL_WIND_DIR", quantity = "wind_angle", unit = "deg" },
  { column = "REL_WIND_SPEED", quantity = "wind_speed", unit = "m/s" },
  { column = "SHIP_HEADING", quantity = "heading", unit = "deg" },
  { column = "ME1_RPM_SHAFT", quantity = "shaft_speed", unit = "rpm" },
  { column = "ME1_SHAFT_POWER", quantity = "shaft_power", unit = "kW" },
]
"""
# The load is in percent of 500 kW, and the shaft speed in percent of 203 rpm.
GUNNERUS_FIELDS = {
    "load-port": '{ column = 2, quantity = "shaft_power", unit = "kW", scale = 5, shaft = 1 }',
    "load-stbd": '{ column = 2, quantity = "shaft_power", unit = "kW", scale = 5, shaft = 2 }',
    "rpm-port": '{ column = 2, quantity = "shaft_speed", unit = "rpm", scale = 2.03, shaft = 1 }',
    "rpm-stbd": '{ column = 2, quantity = "shaft_speed", unit = "rpm", scale = 2.03, shaft = 2 }',
    "speed": '{ column = 2, quantity = "speed_over_ground", unit = "kn" }',
    "ais": '{ column = "latitude", quantity = "latitude", unit = "deg" }, '
    '{ column = "longitude", quantity = "longitude", unit = "deg" }, '
    '{ column = "true_heading", quantity = "heading", unit = "deg", missing = [511] }',
}
GUNNERUS = 'format = 1\nname = "Gunnerus"\n' + "".join(
    f'[[instrument]]\nname = "{name}"\nprotocol = "table"\nfield = [{fields}]\n'
    for name, fields in GUNNERUS_FIELDS.items()
)
REPORTED_SPEED = '[sensors]\nspeed_over_ground = { prefer = ["speed"] }\n'
# Speed in kn, power in kW and rpm, calculated apart from this program.
GUNNERUS_MEANS = {("06:40:00", "06:42:30"): (8.05, 250.4, 125.6), ("07:13:50", "07:19:30"): (6.32, 70.3, 83.0)}
GUNNERUS_STEADY = [*GUNNERUS_MEANS, ("06:58:10", "07:00:40"), ("07:09:50", "07:12:10")]


def results(capsys, folder):
    return json.loads(invoke(capsys, "reduce", folder, "--format", "json").out)


def times(run):
    return run["start"][11:19], run["end"][11:19]


@pytest.mark.parametrize("is_suggested", [False, True])
def test_a_monitoring_export_gives_its_run(capsys, tmp_path, is_suggested):
    export, file = CAPTURES / "monitoring-export.csv", tmp_path / "trial.toml"
    file.write_text(MONITORING.partition("[[")[0] if is_suggested else MONITORING)
    if is_suggested:
        file.write_text(file.read_text() + invoke(capsys, "import", tmp_path, export, "--suggest").out)
    invoke(capsys, "import", tmp_path, export)
    (run,) = results(capsys, tmp_path)["runs"]
    expected = {
        "speed_over_ground_kn": "12.505",
        "log_speed_kn": "13.160",
        "shaft_speed_rpm": "81.84",
        "shaft_power_kw": "11563.2",
        "wind_speed_kn": "25.09",
        "wind_angle_deg": "-44.1",
    }
    assert {key: f"{run[key]:.{len(text.partition('.')[2])}f}" for key, text in expected.items()} == expected
    assert run["verdict"] == "keep"


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gunnerus")
    (folder / "trial.toml").write_text(GUNNERUS)
    mile("import", folder, *sorted((CAPTURES / "gunnerus").iterdir()))
    return folder


@pytest.fixture
def gunnerus(imported, tmp_path):
    """Makes a copy of the imported trial, with more keys in its trial file."""

    def copy(keys=""):
        shutil.copytree(imported, tmp_path, dirs_exist_ok=True)
        (tmp_path / "trial.toml").write_text(GUNNERUS + keys)
        return tmp_path

    return copy


def test_marked_stretches_give_their_means(capsys, gunnerus):
    folder = gunnerus(REPORTED_SPEED)
    for window in GUNNERUS_MEANS:
        for edge, time in zip(("start", "end"), window, strict=True):
            invoke(capsys, "mark", folder, edge, "--at", f"2024-09-10T{time}Z")
    for run, (speed, power, rpm) in zip(results(capsys, folder)["runs"], GUNNERUS_MEANS.values(), strict=True):
        assert run["speed_over_ground_kn"] == pytest.approx(speed, abs=0.005)
        assert (run["shaft_power_kw"], run["shaft_speed_rpm"]) == pytest.approx((power, rpm), abs=0.05)


def test_every_steady_stretch_is_found_after_its_speed_has_settled(capsys, gunnerus):
    document = results(capsys, gunnerus(REPORTED_SPEED))
    for start, end in GUNNERUS_STEADY:
        (run,) = (each for each in document["runs"] if start <= times(each)[0] and times(each)[1] <= end)
        assert run["verdict"] == "keep"
    # The ship gains 0.7 kn in the first 30 s of the first stretch.
    assert [times(run)[0] >= "06:40:30" for run in document["runs"] if times(run)[1] == "06:42:30"] == [True]
    assert max(abs(run["speed_change_kn"]) for run in document["runs"]) < 0.3
    assert not document["sets"]


def test_positions_with_four_decimals_are_used_with_a_warning_that_covers_their_error(capsys, gunnerus):
    by_positions, reported = (results(capsys, gunnerus(keys)) for keys in ("", REPORTED_SPEED))
    shares = {each["run"]: each["figure"] for each in by_positions["warnings"] if each["code"] == "coarse_positions"}
    for run, other in zip(by_positions["runs"], reported["runs"], strict=True):
        share = abs(run["speed_over_ground_kn"] / other["speed_over_ground_kn"] - 1)
        assert 100 * share <= shares.get(run["run"], 0)


def test_a_lower_shortest_keeps_every_run(capsys, gunnerus):
    usual, lower = (results(capsys, gunnerus(keys))["runs"] for keys in ("", '[finder]\nshortest = "1 min"'))
    assert set(map(times, usual)) < set(map(times, lower))
