"""A simulated day of speed runs and manoeuvres, with a tide running."""

import re
from dataclasses import replace

import pytest

from hil_sim.ship import KNOT
from measured_mile.exhibits import exhibits
from measured_mile.manoeuvre_keys import Manoeuvres
from measured_mile.scenario_file import load_scenario
from measured_mile.trial_file import load_trial
from reduction.errors import InputError
from reduction.logged.events import Mark, Rejection
from reduction.manoeuvres.criteria import Criteria
from reduction.manoeuvres.results import MANOEUVRE_KEYS
from reduction.vibration import VIBRATION_KEYS
from tests.dry_trial import reduce_samples, sail_dry, speed_errors
from tests.wiring import ROOT


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    scenario = load_scenario(ROOT / "examples/scenarios/manoeuvres.toml", seed=None, shafts=None)
    return sail_dry(tmp_path_factory.mktemp("trial"), replace(scenario, speeds=(15.5 * KNOT,)))


@pytest.fixture(scope="module")
def document(trial):
    return trial.reduce()


def test_each_manoeuvre_is_told_and_its_distances_are_within_2_percent(trial, document):
    assert len(document["manoeuvres"]) == 5
    for row, truth in zip(document["manoeuvres"], trial.truth["manoeuvres"], strict=True):
        assert (row["run"], row["manoeuvre"], row["side"]) == (
            truth["run"],
            truth["manoeuvre"],
            truth.get("side", row["side"]),
        )
        assert row["order_s"] == pytest.approx(truth["ordered_s"] - truth["start_s"], abs=1)
        assert row["drift_kn"] > 0.3
        for key in truth.keys() & row.keys():
            if key == "lateral_deviation_m":
                assert row[key] == pytest.approx(truth[key], abs=0.02 * truth["track_reach_m"])
            elif key.endswith(("_m", "_s", "_kn")):
                assert row[key] == pytest.approx(truth[key], rel=0.02), key
            elif key.endswith(("_deg", "_percent")):
                assert row[key] == pytest.approx(truth[key], abs=1), key


def test_the_speed_trial_of_the_same_day_is_not_disturbed(trial, document):
    assert abs(speed_errors(document["sets"], trial.truth)).max() < 0.05
    assert {run["verdict"] for run in document["runs"]} == {"keep"}
    assert [run["shaft_power_kw"] for run in document["runs"][3:]] == [None] * 5


def test_without_a_log_the_day_s_tide_serves_while_it_is_fresh(trial):
    samples = {key: each for key, each in trial.samples.items() if key.quantity != "speed_through_water"}
    start, end = [event for event in trial.events if isinstance(event, Mark)][:2]
    events = [Mark(start.at + 420 * 10**9, "end") if event is end else event for event in trial.events]
    rows = reduce_samples(samples, events, trial.settings)["manoeuvres"]
    assert [rows[index]["drift_source"] for index in (0, 1, 4)] == ["tide", "circle", "none"]
    assert rows[0]["advance_m"] == pytest.approx(trial.truth["manoeuvres"][0]["advance_m"], rel=0.02)


def test_the_antenna_matters(trial):
    row = trial.reduce(criteria=Criteria())["manoeuvres"][0]
    assert row["advance_m"] > 1.05 * trial.truth["manoeuvres"][0]["advance_m"]


def test_a_rejected_manoeuvre_is_left_out(trial):
    rejection = Rejection([event for event in trial.events if isinstance(event, Mark)][-1].at - 1, "a yacht")
    rows = reduce_samples(trial.samples, [*trial.events, rejection], trial.settings)["manoeuvres"]
    assert [row["run"] for row in rows] == ["4", "5", "6", "7"]


def test_the_fast_meters_give_the_orders_that_were_put_in(trial, document):
    rows = {(row["run"], row["source"]): row for row in document["vibration"]}
    assert len(rows) == len(trial.truth["vibration"]) == 6
    for truth in trial.truth["vibration"]:
        row = rows[truth["run"], truth["source"]]
        assert row["blade_rate_amplitude"] == pytest.approx(truth["blade_rate_amplitude"], rel=0.02)
        assert row["shaft_rate_amplitude"] == pytest.approx(truth["shaft_rate_amplitude"], rel=0.06)


def test_both_are_shown_even_when_a_manoeuvre_is_spoilt(trial, document):
    shown = {each.title: each for each in exhibits(document)}
    assert [plot.is_map for plot in shown["Manoeuvres"].plots] == [True, False, False, True]
    assert "9 of 9" in shown["Manoeuvres"].findings[0]
    assert [len(plot.traces) for plot in shown["Vibration"].plots] == [2, 2]
    samples = {key: each for key, each in trial.samples.items() if key.quantity != "rudder_angle"}
    (spoilt,) = (
        each for each in exhibits(reduce_samples(samples, trial.events, trial.settings)) if each.title == "Manoeuvres"
    )
    assert spoilt.findings[0].startswith("Runs 4, 5, 6 and 7 must be repeated;")
    assert not any("within" in each.lower() for each in spoilt.findings)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('open_water = true\n[[manoeuvre]]\nkind = "zig-zag"', "leave out open_water"),
        ('[[manoeuvre]]\nkind = "crash stop"\nrudder = "20 deg"', "a crash stop has no rudder"),
    ],
)
def test_a_scenario_that_cannot_be_sailed_is_refused(tmp_path, keys, words):
    (tmp_path / "s.toml").write_text(f"format = 1\n{keys}\n")
    with pytest.raises(InputError, match=words):
        load_scenario(tmp_path / "s.toml", seed=None, shafts=None)


@pytest.mark.parametrize(("page", "keys"), [("manoeuvres", MANOEUVRE_KEYS), ("vibration", VIBRATION_KEYS)])
def test_the_manual_names_every_key_and_its_trial_file_is_accepted(page, keys, tmp_path):
    text = (ROOT / f"docs/{page}.md").read_text()
    assert [key for key in keys if f"`{key}`" not in text] == []
    blocks = re.findall(r"```toml\n(.*?)```", text, re.DOTALL)
    assert blocks
    for block in blocks:
        (tmp_path / "trial.toml").write_text(block if "format = 1" in block else f'format = 1\nname = "T"\n{block}')
        settings = load_trial(tmp_path).settings()
        assert settings.criteria.antenna or settings.propeller.blades


def test_the_manual_names_every_setting_and_every_warning():
    text = (ROOT / "docs/manoeuvres.md").read_text()
    source = "".join(each.read_text() for each in (ROOT / "reduction/manoeuvres").glob("*.py"))
    codes = re.findall(r'(?:notice\(run, |SpoiltError\(\s*)"(\w+)"', source)
    assert "unchecked_approach" in codes
    assert [name for name in (*Manoeuvres.model_fields, *codes) if f"`{name}" not in text] == []
