import csv
import io
import shutil

import numpy as np
import pandas as pd
import pytest

import measured_mile
from tests.wiring import EXAMPLES, mile, reduced


def with_published(name):
    runs = pd.DataFrame(reduced(EXAMPLES / name)["runs"])
    published = pd.read_csv(EXAMPLES / name / "published.csv", dtype={"run": str})
    assert runs["run"].tolist() == published["run"].tolist()
    assert runs["set"].tolist() == published["set"].tolist()
    return runs, published


def against_published(name):
    runs, published = with_published(name)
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
    assert {tuple(warning)[:4] for warning in document["warnings"]} == {("code", "run", "set", "message")}
    codes = [warning["code"] for warning in document["warnings"]]
    assert codes == ["no_friction_correction", "no_wind_correction", "poor_fit"]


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


def test_black_falcon_meets_the_printed_table():
    runs, published = with_published("black-falcon")
    assert (runs["speed_through_water_kn"] - published["speed_through_water [kn]"]).abs().max(skipna=False) <= 0.06
    assert runs["delivered_power_kw"].tolist() == pytest.approx(0.7457 * published["delivered_power [hp]"], rel=0.002)


def test_the_black_falcons_misprint_is_pointed_out_and_no_other_run():
    right, wrong = (
        {(each["code"], each["run"]) for each in reduced(EXAMPLES / "black-falcon", "--runs", sheet)["warnings"]}
        for sheet in ("runs.csv", "runs-with-misprint.csv")
    )
    assert wrong - right == {("misfit", "11"), ("poor_fit", None)}
    assert "misfit" not in dict(right)


@pytest.mark.parametrize("name", ["clean", "fouled", "rough-propeller", "root-rough-propeller"])
def test_the_yayoi_maru_meets_the_printed_tables(name):
    runs, published = with_published(f"yayoi-{name}")
    assert runs["corrected_power_kw"].tolist() == pytest.approx(0.7355 * published["corrected_power [PS]"], rel=0.015)
    assert runs["corrected_thrust_n"].tolist() == pytest.approx(9.80665 * published["corrected_thrust [kgf]"], rel=0.03)
    assert (runs["corrected_speed_kn"] - published["corrected_speed [kn]"]).abs().median(skipna=False) <= 0.12


def test_a_pair_whose_powers_contradict_its_log_is_named():
    warnings = reduced(EXAMPLES / "yayoi-fouled")["warnings"]
    assert [each["set"] for each in warnings if each["code"] == "misfit"] == [1]


def test_the_iterative_method_finds_the_synthetic_trials_known_answers():
    document, expected = reduced(EXAMPLES / "iso-synthetic"), pd.read_csv(EXAMPLES / "iso-synthetic/expected.csv")
    runs = pd.DataFrame(document["runs"])
    for title, key, size, within in (
        ("wind_resistance [kN]", "wind_resistance_n", 1e3, 0.1),
        ("wave_resistance [kN]", "wave_resistance_n", 1e3, 0.05),
        ("course_current [kn]", "course_current_kn", 1, 0.005),
        ("speed_through_water [kn]", "speed_through_water_kn", 1, 0.005),
        ("corrected_power [kW]", "corrected_power_kw", 1, 2),
        ("corrected_shaft_speed [rpm]", "corrected_shaft_speed_rpm", 1, 0.02),
    ):
        assert (runs[key] / size).tolist() == pytest.approx(expected[title], abs=within), key
    assert document["contract"]["speed_kn"] == pytest.approx(13.965, abs=0.002)
    assert document["constants"]["q"] == pytest.approx(3.1, abs=0.03)


def test_the_mean_of_means_is_used_when_the_trial_file_asks_for_it(tmp_path):
    folder = shutil.copytree(EXAMPLES / "iso-synthetic", tmp_path / "trial")
    with (folder / "trial.toml").open("a") as file:
        file.write('current = "mean-of-means"\n')
    assert reduced(folder)["sets"][1]["corrected_speed_kn"] == pytest.approx(13.751, abs=5e-4)


def test_all_methods_stand_side_by_side_on_one_basis():
    document = reduced(EXAMPLES / "iso-synthetic", "--method", "all", "--at", "14 kn")
    assert [(each["method"], len(each["points"])) for each in document["methods"]] == [
        ("power", 1),
        ("iso", 1),
        ("joint", 1),
    ]
    assert list(document["unavailable"]) == ["torque", "power-torque", "wind-pair"]
    assert document["methods"][2] == reduced(EXAMPLES / "iso-synthetic", "--method", "joint", "--at", "14 kn")
    for row in document["comparison"]:
        true = ((row["delivered_power_kw"] - 200) / 2.2) ** (1 / 3.1)
        assert (row["speed_kn"]["iso"], row["speed_kn"]["joint"]) == pytest.approx((true, true), abs=0.02)
    shown = mile("reduce", EXAMPLES / "iso-synthetic", "--method", "all").stdout
    assert "Contract, corrected to still air: 13.96 ±" in shown.replace("13.97", "13.96")
    assert "The torque method needs [propeller] diameter and open_water" in shown


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (("--method", "torque"), "trial.toml: the torque method needs [propeller] diameter and open_water"),
        (("--method", "jiont"), 'did you mean "joint"?'),
        (("--at", "14"), '--at: "14" is no ship\'s power or speed'),
    ],
)
def test_a_method_or_a_point_that_cannot_be_had_is_refused(options, said):
    assert said in mile("reduce", EXAMPLES / "iso-synthetic", *options, status=2).stderr
