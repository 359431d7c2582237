"""Trials that were calculated apart from the simulator, each with one slip or one awkward condition."""

import json
import math
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from reduction.errors import InputError
from tests.test_captures import CAPTURES
from tests.wiring import invoke

SHEETS = Path(__file__).parent.parent / "cases" / "slips"
LOGGED = CAPTURES.parent / "cases" / "slips"
METHODS = ("power", "iso", "joint")

# The code of the first warning that withholds the outcome, its slip, and words of its message.
WITHHELD = {
    "keel-depth": ("depth_reference", "depth_below_keel", "measured from the surface?"),
    "kw-as-hp": ("power_mismatch", "power_unit", '"delivered_power [hp]" are in kW'),
    "model-ps": ("model_curves", "model_unit", "[model] prediction are in PS"),
    "model-swapped": ("model_curves", "exchanged_curves", "A loaded ship needs more power"),
    "wind-180": ("wind_follows_heading", "vane_reversed", "turned by 180 degrees"),
    "wind-knots": ("wind_follows_heading", "wind_unit", '"wind_speed [m/s]" are in kn'),
    "wind-true": ("wind_follows_heading", "true_wind", "the true wind off the bow"),
    "log-dead-noise-no-model": ("shafts_disagree", "dead_meter", "shaft 2 gives no signal"),
    "log-half-bridge": ("shafts_disagree", "half_bridge", "shaft 2 is 50 % less"),
    "log-gnss-step-one": ("doubtful_track", None, "Run 4 has a jump of 150 m ahead"),
    "log-zero-engine": ("doubtful_zero", None, "friction of 20 % of the largest torque, at 35 rpm"),
}
# The codes of the warnings that the iso method must give.
WITHIN_INTERVAL = {
    "cpp": [],
    "cpp-pitch-read": [],
    "engine-rpm-power": ["rpm_mismatch"],
    "governor": [],
    "magnetic-sheet": ["no_wave_correction"],
    "sea-beam": ["no_wave_correction"],
    "sea-bow-50": ["no_wave_correction"],
    "shallow-edge": ["no_depth_correction"],
    "waterjet-hump": [],
    "wind-beam-drift": ["no_drift_correction"],
    "wind-mast": ["wind_follows_heading"],
    "log-compass-8": ["compass_error"],
    "log-cross-gates": [],
    "log-electric": [],
    "log-vlcc": ["no_acceleration_correction"],
}
ASSUMED = {"cross-sheet": "are along the heading", "shallow-no-depth": "no depth was entered"}


@pytest.fixture
def case(capsys, tmp_path):
    """Copies a case, follows its steps, and returns its true speed."""

    def prepare(name):
        folder = LOGGED / name if name.startswith("log-") else SHEETS / name
        if name.startswith("log-") and not folder.is_dir():
            pytest.skip("the logged cases are not in this repository")
        shutil.copytree(folder, tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
        for line in (folder / "steps.sh").read_text().splitlines() if name.startswith("log-") else ():
            if words := shlex.split(line, comments=True)[1:]:
                invoke(capsys, *(tmp_path / each if each.endswith((".", ".xz")) else each for each in words))
        return json.loads((folder / "expected.json").read_text())["true_speed_kn"]

    return prepare


def results(capsys, folder, method="iso"):
    return json.loads(invoke(capsys, "reduce", folder, "--method", method, "--format", "json").out)


def test_every_run_sheet_has_a_test():
    tested = {name for name in (*WITHHELD, *WITHIN_INTERVAL, *ASSUMED) if not name.startswith("log-")}
    assert tested == {path.parent.name for path in SHEETS.glob("*/expected.json")}


@pytest.mark.parametrize("name", WITHHELD)
def test_a_slip_withholds_the_outcome_and_is_named(capsys, tmp_path, case, name):
    true_speed, (code, slip, words) = case(name), WITHHELD[name]
    for method in METHODS:
        document = results(capsys, tmp_path, method)
        first = next(each for each in document["warnings"] if each["effect"] == "withholds")
        assert (document["contract"]["outcome"], document["contract"]["doubts"][0]) == (None, code)
        assert (first["code"], first["slip"], words in first["message"]) == (code, slip, True)
        if slip and method != "power":
            assert first["speed_without_slip_kn"] == pytest.approx(true_speed, abs=0.08)
        if code == "wind_follows_heading":
            assert not {"wind", "wind_shift", "power_mismatch"} & {each["code"] for each in document["warnings"]}


@pytest.mark.parametrize("name", WITHIN_INTERVAL)
def test_an_awkward_trial_has_the_truth_within_its_interval(capsys, tmp_path, case, name):
    true_speed = case(name)
    for method in METHODS:
        contract = (document := results(capsys, tmp_path, method))["contract"]
        assert contract["outcome"] is not None
        assert abs(contract["speed_kn"] - true_speed) < contract["interval_kn"], method
        if method == "iso":
            assert {each["code"] for each in document["warnings"]} >= {*WITHIN_INTERVAL[name]}
            assert contract["doubts"] == [] or WITHIN_INTERVAL[name]


@pytest.mark.parametrize("name", ASSUMED)
def test_what_the_data_cannot_show_is_named_beside_the_outcome(capsys, tmp_path, case, name):
    case(name)
    for method in METHODS:
        shown = " ".join(invoke(capsys, "reduce", tmp_path, "--method", method).out.split())
        assert ASSUMED[name] in shown.partition("The result assumes that")[2]


def change_sheet(folder, change):
    sheet = pd.read_csv(folder / "runs.csv")
    change(sheet).to_csv(folder / "runs.csv", index=False)


def test_a_course_over_ground_takes_a_cross_current_and_a_compass_error_out_of_a_sheet(capsys, tmp_path, case):
    true_speed = case("cross-sheet")

    def with_course(sheet):
        drift = [(-1) ** n * math.degrees(math.asin(2 / kn)) for n, kn in enumerate(sheet["speed_over_ground [kn]"])]
        return sheet.assign(
            **{"COG [deg]": sheet["heading [deg]"] + drift, "heading [deg]": sheet["heading [deg]"] - 7}
        )

    change_sheet(tmp_path, with_course)
    document = results(capsys, tmp_path)
    assert document["contract"]["speed_kn"] == pytest.approx(true_speed, abs=0.03)
    assert [(each["code"], round(each["figure"])) for each in document["warnings"]] == [("compass_error", 7)]
    assert document["contract"]["assumptions"] == []


@pytest.mark.parametrize("title", ["pitch [%]", "Propeller pitch (%)"])
def test_a_pitch_in_percent_parts_the_sets(capsys, tmp_path, case, title):
    case("cpp")
    change_sheet(tmp_path, lambda sheet: sheet.assign(**{title: [70, 71, 82, 81, 88, 88, 92, 93]}))
    document = results(capsys, tmp_path)
    assert [each["runs"] for each in document["sets"]] == [["1", "2"], ["3", "4"], ["5", "6"], ["7", "8"]]
    assert (document["runs"][0]["propeller_pitch_percent"], document["warnings"]) == (70, [])


def test_a_set_that_was_given_with_very_different_powers_withholds_the_outcome(capsys, tmp_path, case):
    case("cpp")
    change_sheet(tmp_path, lambda sheet: sheet.assign(set=["A"] * 6 + ["B"] * 2))
    document = results(capsys, tmp_path)
    assert "mixed_set" in document["contract"]["withheld_by"]
    assert any("from 6982 kW to 13026 kW" in each["message"] for each in document["warnings"])


@pytest.mark.parametrize("area", ["750 ft2", "1500 m2"])
def test_a_wrong_wind_area_shows_in_the_torque_and_widens_the_interval(capsys, tmp_path, case, area):
    true_speed, file = case("kw-as-hp"), tmp_path / "trial.toml"
    change_sheet(tmp_path, lambda sheet: sheet.rename(columns={"delivered_power [hp]": "delivered_power [kW]"}))
    assert results(capsys, tmp_path)["warnings"] == []
    file.write_text(file.read_text().replace("750 m2", area))
    for method in METHODS:
        contract = results(capsys, tmp_path, method)["contract"]
        assert contract["doubts"] == ["weather_mismatch"]
        assert 0.15 < abs(contract["speed_kn"] - true_speed) < contract["interval_kn"]


def test_one_low_power_does_not_bend_the_slope_that_the_power_method_corrects_by(capsys, tmp_path, case):
    true_speed, power = case("kw-as-hp"), "delivered_power [kW]"
    change_sheet(tmp_path, lambda sheet: sheet.rename(columns={"delivered_power [hp]": power}))
    change_sheet(tmp_path, lambda sheet: sheet.assign(**{power: sheet[power] * [1, 1, 1, 0.9, 1, 1, 1, 1]}))
    document = results(capsys, tmp_path, "power")
    assert max(run["wind_speed_correction_kn"] for run in document["runs"]) < 1
    assert document["contract"]["speed_kn"] == pytest.approx(true_speed, abs=0.2)


def test_a_finding_leads_the_terminal_the_check_and_the_report(capsys, tmp_path, case):
    case("kw-as-hp")
    for command in ("reduce", "check"):
        assert invoke(capsys, command, tmp_path).out.splitlines()[1].startswith("Warning: The power is 27 % less")
    invoke(capsys, "report", tmp_path, "--out", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert page.index("The power is 27 % less") < page.index("No verdict") < page.index("Speed at contract power")


def test_mile_check_accepts_a_lighter_contract_draught_if_the_sheet_fits_its_own_curve(capsys, tmp_path, case):
    case("model-swapped")
    # The keys of this case are exchanged, so the file "prediction.csv" is read as the contract's curve.
    own, power = pd.read_csv(tmp_path / "prediction.csv"), "delivered_power [kW]"
    own.to_csv(tmp_path / "contract_prediction.csv", index=False)
    own.assign(**{power: 0.9 * own[power]}).to_csv(tmp_path / "prediction.csv", index=False)
    assert results(capsys, tmp_path)["warnings"] == []
    shown = invoke(capsys, "check", tmp_path).out
    assert "are sound" in shown
    assert "contract_prediction" not in shown


def test_a_finding_that_the_trial_file_accepts_gives_the_outcome_back(capsys, tmp_path, case):
    case("kw-as-hp")
    file = tmp_path / "trial.toml"
    text = file.read_text()
    file.write_text(f'{text}\n[accept]\npower_mismatch = "The <b>model</b> test was of another hull"\n')
    contract = results(capsys, tmp_path)["contract"]
    assert (contract["outcome"], contract["doubts"], list(contract["accepted"])) == ("met", [], ["power_mismatch"])
    invoke(capsys, "report", tmp_path, "--out", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "Accepted finding: The power is 27 % less" in page
    assert "The &lt;b&gt;model&lt;/b&gt; test was of another hull" in page
    for key, error in (('power_mismach = "x"', 'did you mean "power_mismatch"'), ('misfit = " "', "needs a reason")):
        file.write_text(f"{text}\n[accept]\n{key}\n")
        with pytest.raises(InputError, match=error):
            results(capsys, tmp_path)
