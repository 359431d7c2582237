import csv
import io
import shutil

import numpy as np
import pandas as pd
import pytest

import measured_mile
from tests.wiring import EXAMPLES, mile, reduced


def against_published(name):
    runs = pd.DataFrame(reduced(EXAMPLES / name)["runs"])
    published = pd.read_csv(EXAMPLES / name / "published.csv", dtype={"run": str})
    assert runs["run"].tolist() == published["run"].tolist()
    assert runs["set"].tolist() == published["set"].tolist()
    return runs["corrected_speed_kn"] - published["corrected_speed [kn]"], published


def test_ems1_light_meets_the_printed_table():
    error, published = against_published("ems1-light")
    assert published["set"].nunique() == 22
    assert np.sqrt((error**2).mean(skipna=False)) <= 0.06
    assert error[published["corrected_speed [kn]"] > 8].abs().max() <= 0.05


def test_ems1_astern_meets_the_printed_table():
    error, published = against_published("ems1-astern")
    assert published["set"].nunique() == 16
    assert error.abs().max(skipna=False) <= 0.02


def test_the_json_has_the_promised_keys_and_null_for_what_does_not_apply():
    document = reduced(EXAMPLES / "ems1-astern")
    assert (document["format"], document["method"], document["basis"]) == (1, "power", "uncorrected")
    # The first set's weighted means are 395.125 rpm and 4.6125 kn.
    expected = {
        "run": "1",
        "set": 1,
        "shaft_speed_rpm": 394.7,
        "speed_over_ground_kn": 3.54,
        "shaft_power_kw": 70.84149,
        "delivered_power_kw": 70.84149,
        "wind_speed_correction_kn": None,
        "current_kn": -1.067539,
        "speed_through_water_kn": 4.607539,
        "corrected_speed_kn": 4.607539,
        "corrected_power_kw": 70.84149,
        "corrected_thrust_n": None,
        "corrected_pull_n": None,
    }
    assert {key: document["runs"][0][key] for key in expected} == pytest.approx(expected)
    first = document["sets"][0]
    assert (first["set"], first["runs"]) == (1, ["1", "2", "3"])
    assert (first["shaft_speed_rpm"], first["corrected_speed_kn"]) == pytest.approx((395.125, 4.6125))
    assert first["corrected_power_kw"] == pytest.approx(96.75 * 0.7456999)
    assert [list(warning)[:4] for warning in document["warnings"]] == [["code", "run", "set", "message"]] * 2


async def test_python_gets_the_same_as_dataframes_even_inside_an_event_loop():
    result, document = measured_mile.reduce(EXAMPLES / "ems1-light"), reduced(EXAMPLES / "ems1-light")
    assert result.to_dict() == document
    assert result.sets["corrected_speed_kn"].tolist() == [each["corrected_speed_kn"] for each in document["sets"]]
    assert result.runs["start"][0] == pd.Timestamp("1946-07-25 15:00Z")
    assert result.runs["corrected_pull_n"].dtype == float
    assert result.warnings["code"].tolist() == [each["code"] for each in document["warnings"]]
    with pytest.raises(measured_mile.InputError, match="no such folder"):
        measured_mile.reduce(EXAMPLES / "nowhere")


def test_users_text_stays_text_in_the_table_and_in_csv(tmp_path):
    folder = shutil.copytree(EXAMPLES / "ems1-astern", tmp_path / "trial")
    sheet = (folder / "runs.csv").read_text().replace("\n1,", "\n=1+1,").replace("astern pitch 4", "[/b]\x1b[2J")
    (folder / "other.csv").write_text(sheet)
    table = mile("reduce", folder, "--runs", "other.csv").stdout
    assert "[/b]" in table
    assert "\x1b" not in table
    assert [line.split()[2:4] for line in table.splitlines() if line.startswith("Set 1 ")] == [["395.1", "4.61"]]
    done = mile("reduce", folder, "--runs", folder / "other.csv", "--format", "csv")
    first = next(csv.DictReader(io.StringIO(done.stdout)))
    assert (first["run"], float(first["current_kn"])) == ("'=1+1", pytest.approx(-1.067539))
    assert "no wind was recorded" in done.stderr
