"""A trial without gates or marks, through the real path."""

import json
import sqlite3
from contextlib import closing
from datetime import datetime

from hil_sim.scenario import DAWN
from measured_mile import logbook
from measured_mile.ashore import reduce_to_document
from measured_mile.trial_file import load_trial
from tests.dry_trial import speed_errors
from tests.wiring import mile, reduced


async def test_the_runs_are_found_live_and_ashore_alike_and_can_be_moved_and_rejected(tmp_path):
    folder, scenario = tmp_path / "trial", tmp_path / "scenario.toml"
    scenario.write_text('format = 1\nopen_water = true\nspeeds = ["15 kn"]')
    assert mile("demo", "--fast", "--headless", "--scenario", scenario, "--out", folder).stderr == ""
    live, truth = (json.loads((folder / name).read_text()) for name in ("live-results.json", "truth.json"))
    assert reduced(folder) == live
    assert [each["runs"] for each in live["sets"]] == [["1", "2", "3"]]
    assert abs(speed_errors(live["sets"], truth)).max() < 0.05
    for run, true in zip(live["runs"], truth["runs"], strict=True):
        end = datetime.fromisoformat(run["end"]).timestamp() - DAWN / 1e9
        assert (run["origin"], abs(end - true["start_s"] - true["duration_s"]) < 60) == ("found", True)
    with closing(sqlite3.connect(folder / "trial.sqlite")) as store:
        revisions = [json.loads(text)["runs"] for (text,) in store.execute("SELECT json FROM result")]
    times = [[(each["start"], each["end"]) for each in runs] for runs in revisions]
    assert any(0 < len(each) < 3 for each in times)
    assert all(each == times[-1][: len(each)] for each in times), "no transit was reported, and no run shifted"

    trial = load_trial(folder)
    await logbook.move(trial, "2", "+60 s", None)
    await logbook.reject(trial, "3", "a ferry", restore=False)
    runs = (await reduce_to_document(trial))["runs"]
    assert [each["rejection"] or each["origin"] for each in runs] == ["found", "moved", "a ferry"]
