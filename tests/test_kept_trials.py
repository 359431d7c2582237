"""What earlier releases logged and archived must open, verify, replay and reduce."""

import json
import re

import pytest

from tests.dry_trial import speed_errors
from tests.kept import FIRST, HOME, as_json, copy_of
from tests.wiring import invoke

KEPT = sorted(HOME.glob("format-*"))


@pytest.fixture(params=KEPT, ids=[path.name for path in KEPT])
def folder(request, tmp_path, capsys):
    if request.param.is_dir():
        return copy_of(request.param, tmp_path)
    invoke(capsys, "unpack", request.param, "--out", tmp_path / "unpacked")
    return tmp_path / "unpacked"


def test_it_reduces_to_figures_near_its_truth(folder, capsys):
    results, truth = as_json(capsys, "reduce", folder), json.loads((folder / "truth.json").read_text())
    runs = results["runs"]
    assert [each["runs"] for each in results["sets"]] == [["1", "2", "3"], ["4", "5"]]
    assert [run["origin"] for run in runs] == ["marks", "moved", *["gates"] * 4]
    assert (runs[0]["water_temperature_degc"], runs[5]["rejection"]) == (12, "Altered course for a ferry")
    for key, tolerance in (("shaft_speed_rpm", 0.002), ("delivered_power_kw", 0.01)):
        assert [run[key] for run in runs] == pytest.approx([run[key] for run in truth["runs"]], rel=tolerance)
    # Its course is only 300 m long.
    assert abs(speed_errors(results["sets"], truth)).max() < 0.1
    assert len(results["zeros"]) == 4


def test_its_journals_agree_with_its_store_and_replay_to_the_same_results(folder, tmp_path, capsys):
    shown = invoke(capsys, "verify", folder).out
    assert "The journals and the store agree" in shown
    assert len(re.findall(r"^\w+ +[1-9]\d+ +0 +0 +0", shown, re.MULTILINE)) == 6
    invoke(capsys, "replay", folder, "--out", tmp_path / "replay")
    assert as_json(capsys, "reduce", tmp_path / "replay") == as_json(capsys, "reduce", folder)


def test_its_events_of_every_kind_and_its_result_from_aboard_are_read(folder, capsys):
    events = as_json(capsys, "events", folder)["events"]
    kinds = {"trial_file", "mark", "zero", "rejection", "move", "entry", "note", "withdrawal"}
    assert {event["kind"] for event in events} == kinds
    assert not any("cannot read" in event["text"] for event in events)
    changes = as_json(capsys, "changes", folder)
    assert (changes["settings"], changes["events"]) == ([], [])
    assert changes["now"]["contract"]["speed_kn"] == pytest.approx(changes["aboard"]["contract"]["speed_kn"], abs=0.05)


def test_the_first_is_kept_both_ways():
    assert {FIRST, FIRST.with_suffix(".zip")} <= set(KEPT)
