"""The logs in tests/cases/logs give the right values with their own trial files."""

import json
import math
import shutil
from statistics import mean

import pytest

from tests.decoding import KN
from tests.line_logs import Samples
from tests.wiring import ROOT

CASES = ROOT / "tests/cases/logs"


@pytest.fixture
def case(logs, monkeypatch):
    """Runs a command in a copy of a case's folder, and returns the samples that it stored or printed."""

    def run(name, command, source=None):
        shutil.copytree(CASES / name, logs.path, dirs_exist_ok=True)
        monkeypatch.chdir(logs.path)
        printed = logs.run(*command.split())
        return logs.stored(source) if command.startswith("import") else Samples(printed)

    return run


def means(samples):
    return {key: mean(value.expected for value in values) for key, values in samples.values.items()}


def marked_run(logs):
    logs.run("mark", ".", "start", "--at", "2026-06-17T13:00:00Z")
    logs.run("mark", ".", "end", "--at", "2026-06-17T13:02:00Z")
    (run,) = json.loads(logs.run("reduce", ".", "--format", "json"))["runs"]
    return run


def test_every_case_has_a_test():
    source = (ROOT / "tests/measured_mile/test_log_cases.py").read_text()
    assert [path.name for path in CASES.glob("*/") if f'"{path.name}"' not in source] == []


@pytest.mark.parametrize(
    ("name", "command", "values", "seconds"),
    [
        (
            "quoted-thousands",
            "import . ams.csv",
            {
                "shaft_speed": [84.1, 84.3, 84.4],
                "shaft_torque": [998.6e3, 1004.5e3, 1011.2e3],
                "speed_through_water": [14.2 * KN, 14.3 * KN, 14.3 * KN],
            },
            [0, 10, 20],
        ),
        (
            "lower-case-pm",
            "import . gyro.log --zone UTC",
            {"heading": [41.0, 42.0, 221.0, 221.2]},
            [-3601, -3599, 900, 901],
        ),
        ("offset-then-comma", "import . ams.csv", {"shaft_speed": [101.5] * 2, "shaft_torque": [742e3] * 2}, [0, 1]),
        ("signalk-deltas", "import . sk.log", {"speed_through_water": [7.2, 7.3]}, [0, 0.9]),
        (
            "iso19848-packages",
            "import . sds.log",
            {"shaft_speed": [88.0, 88.4, 88.8], "shaft_torque": [910e3, 915e3, 921e3]},
            [0, 10, 20],
        ),
        ("id-before-time", "import . ams.csv --zone UTC", {"shaft_speed": [77.0, 77.1, 77.2]}, [0, 10, 20]),
        (
            "spreadsheet-day-number",
            "import . ams.csv --zone UTC",
            {"speed_through_water": [8.0 * KN, 8.1 * KN, 8.2 * KN]},
            [0, 10, 20],
        ),
        ("xdr-one-name-two-types", "import . ecr.log", {"shaft_speed": [740, 741]}, [0, 2]),
        ("degrees-and-minutes-in-csv", "import . ams.csv", {"latitude": [1.21], "longitude": [103.8]}, [0]),
        ("unpadded-year-first", "import . ams.csv --zone UTC", {"shaft_speed": [77.0, 77.1]}, [0, 10]),
        ("rpm-without-pitch-field", "decode e.log", {"shaft_speed": [118]}, []),
        ("key-with-point", "decode j.log --trial . --instrument j", {"speed_through_water": [7.1]}, [0]),
        (
            "sentences-joined-by-commas",
            "decode nav.log",
            {
                "latitude": [55.2],
                "longitude": [11.1],
                "speed_over_ground": [9.5 * KN],
                "course_over_ground": [0],
                "heading": [3.0],
            },
            [0],
        ),
        (
            "gns-by-the-hint",
            "decode gnss.log --trial . --instrument gnss",
            {"latitude": [55.2], "longitude": [11.1]},
            [0],
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and " " not in value else "",
)
def test_a_case_gives_its_values_at_their_times(case, name, command, values, seconds):
    samples = case(name, command)
    assert samples.values == values
    assert {key: samples.seconds[key] for key in values} == dict.fromkeys(values, seconds)


def test_engines_0_and_1_are_two_shafts(case, logs):
    found = means(case("rpm-engines-0-and-1", "import . gw.log"))
    assert (found["shaft_speed"], found["shaft_speed 2"]) == pytest.approx((300.2, 250.1), abs=0.05)
    assert "number 0 is stored as shaft 1 and number 1 as shaft 2" in logs.said


def test_columns_that_were_counted_with_the_time_show_their_headers_and_the_right_numbers(case, logs):
    case("column-counted-as-in-file", "import . ams.csv")
    assert 'speed over ground column 2, "stw_kn" 2 13.90 kn 13.90 kn 13.90 kn' in logs.said
    for words in ("count the time", '"sog_kn" is column 1', '"stw_kn" is column 2', '"shaft_rpm" is column 4'):
        assert words in logs.said
    trial_file = logs.path / "trial.toml"
    text = trial_file.read_text()
    for column in (2, 3, 5):
        text = text.replace(f"column = {column}", f"column = {column - 1}")
    trial_file.write_text(text)
    logs.run("replay", ".", "--out", "../corrected")
    assert Samples(logs.run("export", "../corrected")).values == {
        "speed_over_ground": [13.1 * KN] * 2,
        "speed_through_water": [13.9 * KN] * 2,
        "shaft_speed": [104] * 2,
    }


def test_a_new_column_in_the_second_toa5_file_is_followed_by_name(case):
    samples = case("toa5-second-file-new-column", "import . cr6_1.dat cr6_2.dat --instrument cr6 --zone UTC")
    for quantity, value in (("shaft_speed", 92.2), ("shaft_torque", 657e3)):
        assert samples.values[quantity][samples.seconds[quantity].index(600)] == value
    assert means(samples) == pytest.approx({"shaft_speed": 92.1, "shaft_torque": 656e3}, rel=1e-3)


def test_two_receivers_in_a_source_column_stay_apart(case):
    samples = case("source-column-ignored", "import . nav.csv", "nav")
    found = means(samples)
    assert (found["latitude nav-GP-COM4"] - found["latitude"]) * 111_300 == pytest.approx(90, abs=0.5)
    assert samples.values["speed_over_ground"] == [12 * KN] * 25 == samples.values["speed_over_ground nav-GP-COM4"]


def test_sentences_in_quotes_are_read(case):
    samples = case("opencpn-vdr-csv", "import . vdr.csv")
    assert samples.values == {"heading": [63.5], "speed_through_water": [11.4 * KN]}


def test_bare_sentences_are_timed_by_the_rmc_before_them(case):
    samples = case("bare-nmea-rmc", "import . vdr.txt")
    assert list(samples.seconds.values()) == [[0, 5, 10]] * 6
    assert (samples.values["heading"], samples.values["shaft_speed"]) == ([0.5] * 3, [98] * 3)


def test_gns_and_dbs_are_read_and_hdm_is_named(case, logs):
    assert case("gns-hdm-dbs", "decode nav.log").values == {"latitude": [55.2], "longitude": [11.1], "depth": [38.5]}
    assert "HDM is not read" in logs.said


def test_frames_inside_sentences_and_engine_speeds_are_explained(case, logs):
    assert not case("pcdin-and-engine-rpm", "decode gw.log").values
    assert "NMEA 2000" in logs.said
    assert "RPM,E is the engine's speed; give gear_ratio" in logs.said


@pytest.mark.parametrize("name", ["n2k-plain", "n2k-candump"])
def test_nmea_2000_is_named(case, logs, name):
    assert not case(name, "decode n2k.log").values
    assert "This is NMEA 2000, which is not read; set the gateway to NMEA 0183" in logs.said


def test_a_checksum_on_zda_alone_costs_no_fix(logs):
    rows = logs.run("decode", CASES / "only-zda-has-checksum" / "nav.log", "--format", "csv").splitlines()
    cells = [row.split(",") for row in rows]
    assert [float(row[3]) for row in cells if row[2] == "speed_over_ground"] == pytest.approx([10 * KN] * 3)
    assert [float(row[3]) for row in cells if row[2] == "latitude"] == pytest.approx([55.2, 55.200231, 55.200462])


def test_torques_in_quotes_give_the_power(case, logs):
    case("quoted-thousands-reduced", "import . ams.csv")
    assert marked_run(logs)["shaft_power_kw"] == pytest.approx(1203 * 84.1 * math.pi / 30, abs=3)


def test_a_power_column_gives_a_run_without_torque(case, logs):
    case("power-column", "import . ams.csv")
    run = marked_run(logs)
    assert run["shaft_power_kw"] == pytest.approx(7003, abs=0.5)
    assert run["shaft_speed_rpm"] == pytest.approx(95.1, abs=0.05)
    assert run["shaft_torque_nm"] == pytest.approx(703.2e3, abs=200)


def test_speed_over_ground_gives_a_run_without_positions(case, logs):
    case("sog-without-position", "import . ams.csv")
    run = marked_run(logs)
    assert run["speed_over_ground_kn"] == pytest.approx(14.01, abs=0.005)
    assert (run["heading_deg"], run["shaft_speed_rpm"]) == pytest.approx((0, 95.1), abs=0.05)
