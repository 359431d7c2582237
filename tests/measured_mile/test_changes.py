"""Mending a trial ashore, and what that does against the result given aboard."""

import json
import sqlite3
from contextlib import closing

import pytest

from logger.quantities import SECOND
from measured_mile.afterwards.changes import changed_settings
from measured_mile.folder import Folder
from reduction.errors import InputError
from reduction.logged.events import TrialFile
from tests.kept import FIRST, as_json, copy_of, edit
from tests.wiring import EXAMPLES, invoke, write_trial

PARTS = ("settings", "events", "runs", "sets", "zeros", "contract", "warnings", "others")


def execute(folder, statement, *values):
    with closing(sqlite3.connect(folder / "trial.sqlite")) as db, db:
        return db.execute(statement, values).fetchall()


def give_aboard(folder, results):
    execute(folder, "UPDATE result SET json = ? WHERE time = (SELECT max(time) FROM result)", json.dumps(results))


@pytest.fixture
def folder(tmp_path, capsys):
    """With this version's result in place of the kept one, so that better methods will not count as changes."""
    folder = copy_of(FIRST, tmp_path)
    give_aboard(folder, as_json(capsys, "reduce", folder))
    return folder


def test_each_mend_is_shown_and_the_result_from_aboard_stays(folder, capsys):
    assert "Nothing has changed" in invoke(capsys, "changes", folder).out
    aboard, stored = as_json(capsys, "reduce", folder), execute(folder, "SELECT * FROM result")
    edit(folder / "trial.toml", "340 m2", "400 m2")
    invoke(capsys, "move", folder, 3, "--start", "+5 s")
    invoke(capsys, "reject", folder, 1, "--reason", "[red]\x1b[2J fog")
    now, changes = as_json(capsys, "reduce", folder), as_json(capsys, "changes", folder)
    assert changes["settings"] == [{"key": "wind.area", "aboard": "340 m2", "now": "400 m2", "table_changed": False}]
    assert [event["kind"] for event in changes["events"]] == ["move", "rejection"]
    assert changes["sets"][0]["figures"]["runs"] == {"aboard": ["1", "2", "3"], "now": ["2", "3"], "change": None}
    old, new = aboard["contract"]["speed_kn"], now["contract"]["speed_kn"]
    assert changes["contract"]["speed_kn"] == {"aboard": old, "now": new, "change": new - old}
    assert "curves" in changes["others"]
    shown = invoke(capsys, "changes", folder).out
    for words in ("400 m2", "[red] [2J fog", "moved", "rejected", "now runs 2, 3", f"{new - old:+.3f}"):
        assert words in shown
    assert execute(folder, "SELECT * FROM result") == stored


def test_any_zero_can_be_taken_back_by_its_number_and_taken_again(folder, capsys):
    first = next(event for event in as_json(capsys, "events", folder)["events"] if event["kind"] == "zero")
    assert "ahead zero reading at 2026-05-04T07:00:30Z" in invoke(capsys, "undo", folder, first["number"]).out
    assert as_json(capsys, "events", folder)["events"][first["number"] - 1]["undone"]
    assert as_json(capsys, "changes", folder)["zeros"]
    invoke(capsys, "zero", folder, "ahead", "--at", "2026-05-04T07:00:30Z")
    changes = as_json(capsys, "changes", folder)
    assert [part for part in PARTS if changes[part]] == ["events"]
    refusals = {first["number"]: "already", 1: "is a trial file", 13: "is a withdrawal", 99: "no event 99", "²": "kind"}
    for which, cause in refusals.items():
        with pytest.raises(InputError, match=cause):
            invoke(capsys, "undo", folder, which)


def test_runs_are_known_by_their_times_when_a_new_mark_renumbers_them(folder, capsys):
    for edge, time in (("start", "07:05:00"), ("end", "07:06:00")):
        invoke(capsys, "mark", folder, edge, "--at", f"2026-05-04T{time}Z")
    runs = as_json(capsys, "changes", folder)["runs"]
    assert [(run["change"], run["figures"]["run"]["aboard"]) for run in runs] == [
        ("added", None),
        *(("changed", str(number)) for number in range(1, 7)),
    ]
    assert not any("shaft_power_kw" in run["figures"] for run in runs[1:])


def test_keys_that_an_older_version_did_not_give_have_not_changed(folder, capsys):
    now = as_json(capsys, "reduce", folder)
    keys = ("run", "set", "runs", "start", "end", "corrected_speed_kn", "corrected_power_kw")
    tables = {name: [{key: row[key] for key in keys if key in row} for row in now[name]] for name in ("runs", "sets")}
    give_aboard(folder, {key: now[key] for key in ("format", "method", "basis", "zeros", "warnings")} | tables)
    changes = as_json(capsys, "changes", folder)
    assert [part for part in PARTS if changes[part]] == []
    assert changes["contract"] is changes["aboard"]["contract"] is None
    invoke(capsys, "reject", folder, 1)
    assert "not given" in invoke(capsys, "changes", folder).out


def test_a_result_made_long_after_the_last_sample_is_not_the_one_from_aboard(folder, capsys):
    ((time, revision),) = execute(folder, "SELECT max(time), revision FROM result")
    later = as_json(capsys, "reduce", folder) | {"sets": []}
    execute(folder, "INSERT INTO result VALUES (?, 99, ?)", time + 86_400 * SECOND, json.dumps(later))
    assert as_json(capsys, "changes", folder)["aboard"]["revision"] == revision
    changes = as_json(capsys, "changes", folder, "--since", "2026-05-06T00:00:00Z")
    assert [each["change"] for each in changes["sets"]] == ["added", "added"]


def test_an_event_given_on_a_clock_that_is_behind_still_counts_as_since(folder, capsys, monkeypatch):
    monkeypatch.setattr(Folder, "clock", lambda _: lambda: 0)
    invoke(capsys, "note", folder, "ashore")
    assert [event["kind"] for event in as_json(capsys, "changes", folder)["events"]] == ["note"]


def test_without_a_sound_result_it_says_so(folder, capsys):
    for results, cause in (({"format": 2}, "upgrade"), ({"format": 1, "runs": 3}, "is damaged")):
        give_aboard(folder, results)
        with pytest.raises(InputError, match=cause):
            invoke(capsys, "changes", folder)
    execute(folder, "DELETE FROM result")
    for place, cause in ((folder, "no result from aboard"), (EXAMPLES / "ems1-light", "only a logged trial")):
        with pytest.raises(InputError, match=cause):
            invoke(capsys, "changes", place)


def test_a_table_counts_by_what_it_holds():
    def file(name, text):
        return TrialFile({"shaft": {"no_load": name}}, {name: text})

    assert changed_settings(file("../a.xlsx", "1"), file("tables/a.csv", "1")) == []
    assert [row["table_changed"] for row in changed_settings(file("a.csv", "1"), file("a.csv", "2"))] == [True]


def test_only_the_mark_that_ends_the_search_for_runs_warns_of_it(tmp_path, capsys, caplog, monkeypatch):
    monkeypatch.setattr("measured_mile.logbook._CONFIRM_WAIT", 0)
    write_trial(tmp_path, "nav")
    (tmp_path / "live-results.json").write_text(json.dumps({"runs": [{"origin": "found"}] * 2}))
    with Folder(tmp_path).logging_lock():
        for edge in ("start", "end"):
            invoke(capsys, "mark", tmp_path, edge)
    assert sum("the 2 found so far are gone" in message for message in caplog.messages) == 1
