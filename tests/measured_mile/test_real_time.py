"""`mile sim` and `mile run` as separate processes, at real time on the real clock."""

import json
import signal
import sqlite3
import subprocess
import time
from contextlib import closing
from datetime import UTC, datetime

import pytest

from hil_sim.sensor import sentence
from logger.journal import journal_files, read_journal
from tests.wiring import mile, reduced, running, wait_until, write_trial


def live_runs(folder):
    path = folder / "live-results.json"
    return json.loads(path.read_text())["runs"] if path.exists() else []


def test_a_run_between_gates_and_one_between_marks(tmp_path):
    folder, log, began = tmp_path / "trial", tmp_path / "run.log", datetime.now(UTC)
    sim = ("sim", folder, "--under-way", "--course", "50 m")
    with running(tmp_path / "sim.log", *sim):
        wait_until((folder / "ports/echo_sounder").exists)
    with (folder / "trial.toml").open("a") as file:
        file.write('\n[[instrument]]\nname = "spare"\nport = "ports/spare"\nprotocol = "nmea0183"\n')

    # The logger first, so that however slowly it starts it is there for the gate.
    with running(log, "run", folder, "--headless", stop=signal.SIGINT):
        wait_until(lambda: "ports/spare does not exist" in log.read_text())
        assert "already being logged" in mile("run", folder, status=2).stderr
        with running(tmp_path / "sim.log", *sim):
            wait_until(lambda: live_runs(folder))
            mile("mark", folder, "start")
            time.sleep(6)
            assert mile("mark", folder, "end").stderr == ""
            wait_until(lambda: len(live_runs(folder)) == 2)
            mile("reject", folder, "2", "--reason", "only a test")
            wait_until(lambda: live_runs(folder)[1]["rejection"])
            assert "shaft was turning at 84 rpm" in mile("zero", folder, "stopped", "--seconds", "3").stderr
            checked = mile("check", folder, status=1)
            assert ("torsion: reading" in checked.stdout, checked.stderr) == (True, "mile: not working: spare\n")

    document = reduced(folder)
    assert document == json.loads((folder / "live-results.json").read_text())
    gates, marks = document["runs"]
    (true,) = json.loads((folder / "truth.json").read_text())["runs"]
    # Over 50 m, half a metre of GNSS error is 1 %.
    assert gates["speed_over_ground_kn"] == pytest.approx(50 / true["duration_s"] * 3600 / 1852, rel=0.05)
    assert marks["speed_over_ground_kn"] == pytest.approx(gates["speed_over_ground_kn"], rel=0.1)
    assert gates["shaft_speed_rpm"] == pytest.approx(true["shaft_speed_rpm"], rel=0.05)
    assert began < datetime.fromisoformat(gates["start"]) < datetime.fromisoformat(marks["end"]) < datetime.now(UTC)
    assert marks["rejection"] == "only a test"
    assert "zero_ignored" in [warning["code"] for warning in document["warnings"]]
    assert "Run 1: " in log.read_text()


def test_every_line_that_was_read_is_stored_once_after_kill_9(tmp_path, wires):
    write_trial(tmp_path, "sounder")
    wire, numbers, journal = wires("sounder"), iter(range(1, 10**6)), tmp_path / "journal/instruments/sounder"

    def journalled():
        data = b"".join(record.data for path in journal_files(journal).values() for record in read_journal(path))
        return [float(line.split(b",")[1]) for line in data.split(b"\r\n")[:-1]]

    def stream_until(count):
        wait_until(
            lambda: (
                wire.write(b"".join(sentence(f"SDDPT,{next(numbers)},") for _ in range(5)))
                or len(journalled()) >= count
            )
        )

    with running(tmp_path / "run.log", "run", tmp_path, stop=signal.SIGKILL):
        stream_until(100)
    with running(tmp_path / "run.log", "run", tmp_path):
        stream_until(len(journalled()) + 20)
    with closing(sqlite3.connect(tmp_path / "trial.sqlite")) as store:
        assert [value for (value,) in store.execute("SELECT value FROM sample ORDER BY time")] == journalled()


def test_mosquitto_sub_reads_the_documented_payload(tmp_path, wires, servers):
    write_trial(tmp_path, "gyro")
    wire, port_file = wires("gyro"), tmp_path / "broker-port"
    with running(tmp_path / "run.log", "run", tmp_path):
        port = wait_until(lambda: port_file.exists() and port_file.read_text().strip())
        wait_until((tmp_path / "live-results.json").exists)
        command = [
            "mosquitto_sub",
            "-h",
            "127.0.0.1",
            "-p",
            port,
            "-t",
            "mile/+/samples/#",
            "-v",
            "-C",
            "1",
            "-W",
            "60",
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as onlooker:
            wait_until(lambda: wire.write(sentence("HEHDT,218.5,T")) or onlooker.poll() is not None)
            topic, payload = onlooker.stdout.read().split(" ", 1)
    batch = json.loads(payload)
    assert (topic, batch["type"], batch["format"], batch["source"]) == (
        "mile/harbour-test/samples/gyro",
        "samples",
        1,
        "gyro",
    )
    (series,) = batch["series"]
    assert (series["quantity"], series["channel"], series["value"][0]) == ("heading", 1, 218.5)
