"""The whole trial through the real path, embedded and on real servers."""

import csv
import json
import re
import shutil
import sqlite3
from contextlib import aclosing, closing
from datetime import datetime
from statistics import fmean

import aiohttp
import pytest

from hil_sim.scenario import Scenario
from logger.bus.messages import Health
from logger.stores.influxdb import InfluxStore
from measured_mile.private_servers import private_influxdb
from reduction.document import WARNING_KEYS, nanoseconds
from tests.dry_trial import sail_dry, speed_errors
from tests.grafana_viewer import Viewer
from tests.wiring import ROOT, invoke, mile, reduced


def demo(tmp_path_factory, *options):
    folder = tmp_path_factory.mktemp("demo") / "a trial"
    done = mile("demo", "--fast", "--headless", "--out", folder, *options)
    assert done.stderr == ""
    return folder, done.stdout, json.loads((folder / "live-results.json").read_text())


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    return demo(tmp_path_factory)


@pytest.fixture(scope="module")
def on_servers(tmp_path_factory, servers):
    return demo(tmp_path_factory, "--services")


def test_the_live_results_are_near_the_truth_and_equal_those_from_the_store(embedded):
    folder, _, live = embedded
    assert [len(each["runs"]) for each in live["sets"]] == [3] * 6
    assert abs(speed_errors(live["sets"], json.loads((folder / "truth.json").read_text()))).max() < 0.05
    assert (live["basis"], live["warnings"]) == ("zero air", [])
    assert reduced(folder) == live


def test_the_wire_loses_no_sample_and_changes_no_figure(embedded, tmp_path):
    folder, _, live = embedded
    dry = sail_dry(tmp_path, Scenario())
    with closing(sqlite3.connect(folder / "trial.sqlite")) as store:
        counts = store.execute(
            "SELECT source, quantity, channel, count(*) FROM series JOIN sample ON id = series GROUP BY id"
        )
        assert {row[:3]: row[3] for row in counts} == {key: len(series) for key, series in dry.samples.items()}
    assert dry.reduce() == live


def test_results_are_shown_and_stored_as_the_trial_goes(embedded):
    folder, shown, live = embedded
    assert shown.index("Run 1: ") < shown.index("Set 1 (runs 1, 2, 3)") < shown.index("Run 18: ")
    assert shown.index("Run 18: ") < shown.index("Against the simulator's truth")
    with closing(sqlite3.connect(folder / "trial.sqlite")) as store:
        stored = [json.loads(text) for (text,) in store.execute("SELECT json FROM result ORDER BY revision")]
    assert stored[-1] == live
    assert any(each["provisional"] for document in stored for each in document["sets"])


def test_the_same_runs_typed_into_a_sheet_give_the_same_results(embedded, tmp_path):
    folder, _, live = embedded
    columns = {
        "run": "run",
        "start": "start",
        "heading [deg]": "heading_deg",
        "shaft_speed [rpm]": "shaft_speed_rpm",
        "speed_over_ground [kn]": "speed_over_ground_kn",
        "shaft_power [kW]": "shaft_power_kw",
        "wind_speed [kn]": "wind_speed_kn",
        "wind_angle [deg]": "wind_angle_deg",
    }
    with (tmp_path / "typed.csv").open("w", newline="") as file:
        csv.writer(file).writerows([columns, *([run[key] for key in columns.values()] for run in live["runs"])])
    for typed, logged in zip(reduced(folder, "--runs", tmp_path / "typed.csv")["sets"], live["sets"], strict=True):
        assert typed["runs"] == logged["runs"]
        for key in ("shaft_speed_rpm", "corrected_speed_kn", "corrected_power_kw"):
            assert typed[key] == pytest.approx(logged[key], rel=1e-12)


def test_a_run_can_be_rejected_and_restored_after_the_trial(embedded, tmp_path):
    folder = shutil.copytree(embedded[0], tmp_path / "copy")
    mile("reject", folder, "6")
    assert reduced(folder)["sets"][1]["runs"] == ["4", "5"]
    assert 'no run "19"; its last is 18' in mile("reject", folder, "19", status=2).stderr
    mile("reject", folder, "6", "--restore")
    mile("note", folder, "Run 6 was sound")
    assert reduced(folder) == embedded[2]
    assert "the astern zero reading" in mile("undo", folder, "zero").stdout
    assert "no_closing_zero" in [warning["code"] for warning in reduced(folder)["warnings"]]
    assert "no mark to take back" in mile("undo", folder, "mark", status=2).stderr
    with closing(sqlite3.connect(folder / "trial.sqlite")) as store:
        events = store.execute("SELECT kind, json FROM event ORDER BY time").fetchall()
    assert [kind for kind, _ in events] == ["trial_file", *["zero"] * 4, "rejection", "rejection", "note", "withdrawal"]
    assert json.loads(events[0][1])["tables"]["wind-factor.csv"] == (folder / "wind-factor.csv").read_text()


def test_a_replay_gives_the_same_trial_and_under_a_mended_modulus_that_much_more_power(embedded, tmp_path):
    folder, _, live = embedded
    mended = tmp_path / "mended.toml"
    mended.write_text((folder / "trial.toml").read_text().replace("79.84 GPa", "81.4368 GPa"))
    mile("replay", folder, "--trial-file", mended, "--out", tmp_path / "again")
    again = reduced(tmp_path / "again")
    for key in ("shaft_power_kw", "thrust_n", "wind_speed_kn", "log_speed_kn", "shaft_speed_rpm"):
        factor = 1.02 if key == "shaft_power_kw" else 1
        assert [run[key] for run in again["runs"]] == pytest.approx([factor * run[key] for run in live["runs"]], 1e-12)
    assert again["warnings"] == []


def test_mosquitto_and_influxdb_give_the_same_trial(on_servers, embedded):
    folder, _, live = on_servers
    assert not (folder / "trial.sqlite").exists()
    assert reduced(folder) == live == embedded[2]


async def test_the_documented_queries_give_the_trials_figures(on_servers):
    folder, _, live = on_servers
    queries = re.findall(r"^SELECT .*?;", (ROOT / "docs/data.md").read_text(), re.MULTILINE | re.DOTALL)
    answers = []
    async with private_influxdb(folder / "servers/influxdb") as url, aiohttp.ClientSession() as session:
        for query in queries:
            if "NEWEST" in query:
                query = query.replace("NEWEST", str(answers[-1][0][1]))
            async with session.post(f"{url}/query", data={"db": "mile", "q": query}) as reply:
                answers.append((await reply.json())["results"][0]["series"][0]["values"])
    log_speed, heading, events, _, sets = answers
    assert log_speed[0][1] * 3600 / 1852 == pytest.approx(live["runs"][0]["log_speed_kn"], abs=0.05)
    assert heading[0][1] == pytest.approx(62, abs=1)
    assert [json.loads(row[1])["shaft"] for row in events] == ["ahead", "astern"] * 2
    assert [row[1:] for row in sets] == [
        [s["set"], s["corrected_speed_kn"], s["corrected_power_kw"]] for s in live["sets"]
    ]


def milliseconds(time):
    return nanoseconds(datetime.fromisoformat(time)) // 10**6


async def test_every_query_of_the_dashboards_gives_the_trials_figures(on_servers, tmp_path, capsys):
    folder, _, live = on_servers
    invoke(capsys, "grafana", "export", folder, "--out", tmp_path)
    boards = {path.stem: json.loads(path.read_text()) for path in tmp_path.glob("*.json")}
    # The last run lies nearest to the newest zero. The newest readings must be from before the ship slows down.
    run = live["runs"][-1]
    span = milliseconds(run["start"]), milliseconds(run["end"]) - 30_000
    async with private_influxdb(folder / "servers/influxdb") as url:
        views = {name: Viewer(url, boards[name], *span) for name in ("bridge", "results")}
        check_bridge(views["bridge"], run)
        check_results(views["results"], live)
        # Agents report by the real clock, so only their last reports are at a known time of the simulated day.
        async with aclosing(InfluxStore(url, "mile", views["bridge"].values["trial"])) as store:
            reports = await store.latest_health()
        last = max(time for time, _ in reports.values()) // 10**6
        views["health"] = Viewer(url, boards["health"], last - 10_000, last + 1000)
        check_health(views["health"], reports)
        assert views.keys() == boards.keys()
        for view in views.values():
            assert list(view.options["trial"]) == ["simulated-standardization-seed-1"]
            spans, ends = view.annotations("Runs"), view.annotations("Ends of runs")
            for each, marked, end in zip(live["runs"], spans, ends, strict=True):
                assert marked[:2] == pytest.approx([milliseconds(each["start"]), milliseconds(each["end"])], abs=1)
                assert marked[2:] == (f"Run {each['run']}", f"set {each['set']}, {each['verdict']}")
                assert end[0] == marked[1]
            assert view.unasked() == []


def check_bridge(view, run):
    # The run's mean, how near a chart's mean must be, and how near one reading.
    figures = {
        "Speed over ground": (run["speed_over_ground_kn"], 0.03, 0.3),
        "Log speed": (run["log_speed_kn"], 0.03, 0.5),
        "Shaft speed": (run["shaft_speed_rpm"], 0.1, 2),
        "Shaft power": (run["shaft_power_kw"], 10, 300),
        "Torque": (run["shaft_torque_nm"] / 1e3, 0.5, 20),
        "Thrust": (run["thrust_n"] / 1e3, 2, 30),
        "Heading": (run["heading_deg"], 0.5, 3),
        "Course over ground": (run["heading_deg"], 0.5, 3),
        "Rudder, starboard positive": (run["rudder_mean_deg"], 0.5, 4),
        "Relative wind speed": (run["wind_speed_kn"], 1.5, 7),
        "Relative wind angle": (run["wind_angle_deg"], 3, 15),
        "Depth": (run["depth_m"], 0.5, 5),
        "Heel": (run["heel_deg"], 0.3, 3),
        "Trim": (run["trim_deg"], 0.1, 1),
    }
    for title, (mean, of_chart, of_reading) in figures.items():
        charted, newest = view.chart(title), view.stat(title)
        assert newest.keys() == charted.keys() != set(), title
        for name, values in charted.items():
            assert fmean(values.values()) == pytest.approx(mean, abs=of_chart), title
            assert newest[name] == pytest.approx(mean, abs=of_reading), title


def check_results(view, live):
    def pairs(of, y):
        return list(zip(of["speed_kn"], of[y], strict=True))

    sets, runs, (curve,), (tide,), model, contract = (
        live[key] for key in ("sets", "runs", "curves", "currents", "model", "contract")
    )
    edges = [
        [
            (speed + sign * half, power)
            for (speed, power), half in zip(pairs(curve, "delivered_power_kw"), curve["interval_kn"], strict=True)
        ]
        for sign in (-1, 1)
    ]
    assert view.xy("Delivered power against speed") == {
        "Sets": [(each["corrected_speed_kn"], each["corrected_power_kw"]) for each in sets],
        "Curve": pairs(curve, "delivered_power_kw"),
        "Slowest, 95 %": edges[0],
        "Fastest, 95 %": edges[1],
        "Model": pairs(model, "delivered_power_kw"),
        "Required": [(contract["required_speed_kn"], contract["delivered_power_kw"])],
    }
    assert view.xy("Shaft speed against speed") == {
        "Sets": [(each["corrected_speed_kn"], each["corrected_shaft_speed_rpm"]) for each in sets],
        "Curve": pairs(curve, "shaft_speed_rpm"),
    } | ({"Model": pairs(model, "shaft_speed_rpm")} if model["shaft_speed_rpm"] else {})
    assert view.chart("Current") == {
        "Faired, towards 062°": dict(zip(map(milliseconds, tide["time"]), tide["current_kn"], strict=True)),
        "Runs, towards 062°": {milliseconds(each["time"]): each["course_current_kn"] for each in runs},
    }
    # A key that the results do not have would give an empty column, and no error.
    for title, rows in {"Sets": sets, "Runs": runs, "Contract": [contract], "Warnings": live["warnings"]}.items():
        assert [list(row.values())[1:] for row in view.table(title)] == [
            [", ".join(row[key]) if isinstance(row[key], list) else row[key] for key in view.fields(title)]
            for row in rows
        ]
    assert set(view.fields("Warnings")) <= set(WARNING_KEYS)


def check_health(view, stored):
    reports = {row["source"]: row for row in view.table("Newest reports")}
    assert reports.keys() == stored.keys() == set(view.titles("stat"))
    assert set(view.fields("Newest reports")) <= set(Health.__struct_fields__)
    troubles = {(row["Instrument"], row["Trouble"]) for row in view.table("Troubles")}
    for name, (_, health) in stored.items():
        shown = [reports[name][column] for column in ("Port open", "Messages a second", "Trouble")]
        assert shown == [False, health.rate_hz, "the logging has ended"]
        assert view.stat(name) == {"Age": health.age_s}
        assert (name, health.trouble) in troubles
    newest = {
        title: {name: values[max(values)] for name, values in view.chart(title).items()}
        for title in view.titles("timeseries")
    }
    # It is polled every 4 s.
    assert newest["Messages a second"]["thrust"] == pytest.approx(0.25, abs=0.1)
    assert newest["Age of the newest sample"]["thrust"] >= stored["thrust"][1].age_s
    assert newest["Rejected since the agent started"] == dict.fromkeys(stored, 0)
    assert newest["Clock ahead of GNSS time"] == {"gnss": pytest.approx(0, abs=1)}
    assert newest["Free disk"]["thrust"] == pytest.approx(stored["thrust"][1].free_disk_mb / 1e3, abs=1)
    assert newest["Batches that the store has not confirmed"]["thrust"] >= stored["thrust"][1].backlog
