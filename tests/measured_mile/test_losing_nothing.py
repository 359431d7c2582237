"""Faults of broker, database and disk, one at a time. tests/chaos has them together."""

import errno
import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import aclosing, closing, nullcontext

import aiohttp
import pytest
from aiohttp import web

from hil_sim.sensor import sentence
from logger.bus.broker import free_port
from logger.bus.messages import SampleBatch, SeriesPart, encode
from logger.disk import shortage
from logger.errors import ServiceError
from logger.journal import Journal, journal_files, read_journal
from logger.stores.influxdb import InfluxStore
from measured_mile.logs.replaying import replay
from measured_mile.logs.syncing import sync
from measured_mile.logs.verifying import verify
from measured_mile.private_servers import influxdb_command, private_influxdb, private_mosquitto, running_server
from measured_mile.services import open_store
from measured_mile.trial_file import load_trial
from reduction.errors import InputError
from reduction.logged.events import Note
from tests.decoding import T0, S
from tests.wiring import ROOT, eventually, mile, running, wait_until, write_trial


def depth(metres):
    return sentence(f"SDDPT,{metres},")


def batch(quantity, times, values, **keys):
    return SampleBatch(source="other", series=[SeriesPart(quantity, 1, list(times), list(values))], **keys)


def codes(document):
    return [warning["code"] for warning in document["warnings"]]


@pytest.mark.timeout(400)
def test_a_short_day_of_chaos(servers):
    command = [sys.executable, "-m", "tests.chaos", "--faults", "12", "--longest", "2"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert all(words in done.stdout for words in ("kill -9", "freeze", "in half", "wall clock", "stored once"))


async def test_results_keep_coming_while_influxdb_is_frozen_and_are_made_whole_when_it_thaws(bridge, servers):
    port = free_port()
    write_trial(bridge.folder, "nav", keys=f'[influxdb]\nurl = "http://127.0.0.1:{port}"')
    async with running_server(influxdb_command(bridge.folder / "db", port), port) as influxd:
        async with bridge.logging():
            await bridge.run(1)
        influxd.send_signal(signal.SIGSTOP)
        try:
            async with bridge.logging():
                await bridge.run(-1)
                partial = await bridge.result(lambda document: document["runs"])
                influxd.send_signal(signal.SIGCONT)
                whole = await bridge.result(lambda document: document["sets"])
        finally:
            influxd.send_signal(signal.SIGCONT)
        assert (len(partial["runs"]), codes(partial)[0]) == (1, "store_not_read")
        assert whole == await bridge.reduced()


async def test_what_the_broker_missed_reaches_the_analysis_although_the_store_is_down_too(bridge, servers, monkeypatch):
    port = free_port()
    write_trial(bridge.folder, "nav", keys=f'[mqtt]\nport = {port}\n[influxdb]\nurl = "http://127.0.0.1:{free_port()}"')
    monkeypatch.setattr("measured_mile.station._DRAIN_PATIENCE", 0.2)
    async with bridge.logging() as station:
        for number in range(250):
            station.senders[0].send(batch("heel", [number], [0.0]))
        await bridge.run(1)
        async with private_mosquitto(bridge.folder / "broker", port):
            document = await bridge.result(lambda found: found["runs"] and found["runs"][0]["speed_over_ground_kn"])
    assert (document["runs"][0]["shaft_speed_rpm"], station.backlog() > 250) == (100, True)


async def test_late_data_changes_a_result_that_has_been_published(bridge):
    async with bridge.logging() as station, station.bus.address.client() as other:
        await bridge.run(1)
        await bridge.result(lambda document: document["runs"])
        late = batch("speed_through_water", range(T0, T0 + 11 * S, S), [1852 / 360] * 11)
        await other.publish(f"{station.bus.root}/samples/other", encode(late))
        document = await bridge.result(lambda document: document["runs"][0]["log_speed_kn"])
    assert (document["runs"][0]["log_speed_kn"], document) == (pytest.approx(10), await bridge.reduced())


async def test_1001_malformed_payloads_are_set_aside_and_counted_and_the_next_sound_one_is_stored(bridge, caplog):
    null = encode(batch("heel", [1], [7.0])).replace(b"7.0", b"null")
    payloads = [b"\xff{", null, b"[" * 10**5, *(b"%d" % number for number in range(998))]
    async with bridge.logging() as station, station.bus.address.client() as other:
        await station.bus.connected.wait()
        for payload in (*payloads, encode(batch("heel", [2, 3], [12, 12.5]))):
            await other.publish(f"{station.bus.root}/samples/other", payload, qos=1)
        assert await eventually(lambda: bridge.stored("heel")) == [12, 12.5]
    kept = [json.loads(line) for line in (bridge.folder / "set-aside.jsonl").read_text().splitlines()]
    assert [entry["data"] for entry in kept] == [payload.decode(errors="backslashreplace") for payload in payloads]
    assert (caplog.text.count("malformed payloads"), "malformed payloads: 1000 so far" in caplog.text) == (4, True)


async def test_points_that_influxdb_refuses_are_set_aside_and_block_nothing(bridge, servers, capsys):
    async with private_influxdb(bridge.folder / "db") as url, aiohttp.ClientSession() as session:
        write_trial(bridge.folder, "nav", keys=f'[influxdb]\nurl = "{url}"')
        await session.post(f"{url}/query", data={"q": "CREATE DATABASE mile"})
        await session.post(f"{url}/write?db=mile", data=f'heading,trial=older value="north" {T0}')
        async with bridge.logging() as station:
            for number in range(1, 6):
                await bridge.send(sentence(f"HEHDT,{number},T") + depth(number))
        assert (station.backlog(), station.recorder.set_aside.counts) == (0, {"refused": 5})
        assert await bridge.stored("depth_below_transducer") == [1, 2, 3, 4, 5]
        with pytest.raises(ServiceError, match="do not agree"):
            await verify(load_trial(bridge.folder), mend=False)
    assert "points that the store refused: 5" in capsys.readouterr().out
    assert "field type conflict" in (bridge.folder / "set-aside.jsonl").read_text()


async def test_where_a_server_keeps_nothing_of_a_faulty_or_large_write_the_sound_points_are_sent_again():
    """A stand-in, with the answers that are documented for InfluxDB 2 and 3."""
    kept, refusal = [], {}

    async def write(request):
        lines = (await request.text()).split("\n")
        if refusal:
            return web.Response(**refusal)
        if len(lines) > 300:
            return web.Response(status=413)
        if any("=13.0 " in line for line in lines):
            return web.json_response({"code": "invalid", "message": "unable to parse"}, status=400)
        kept.extend(lines)
        return web.Response(status=204)

    app, port = web.Application(), free_port()
    app.router.add_post("/write", write)
    await (runner := web.AppRunner(app)).setup()
    await web.TCPSite(runner, "127.0.0.1", port).start()
    async with aclosing(InfluxStore(f"http://127.0.0.1:{port}", "mile", "t")) as store:
        refusals = await store.write([batch("heel", range(1000), [float(n % 500) for n in range(1000)])])
        assert (sorted(line.split()[-1] for each in refusals for line in each.lines), len(set(kept))) == (
            ["13", "513"],
            998,
        )
        for status, text in (
            (400, "Client sent an HTTP request to an HTTPS server."),
            (503, "cannot parse"),
            (404, ""),
        ):
            refusal |= {"status": status, "text": text}
            with pytest.raises(ServiceError, match=f"answered {status}"):
                await store.write([batch("heel", [1], [1.0])])
    await runner.cleanup()


@pytest.mark.parametrize(
    ("free", "rate", "words"),
    [(5e10, 1e4, None), (9e8, 0, "under 1 GB"), (0, 0, "under 10 MB"), (5e9, 1e6, "full within 2 hours")],
)
def test_a_short_disk_is_warned_of_early(free, rate, words):
    assert words in shortage(free, rate) if words else shortage(free, rate) is None


def test_a_journal_writes_what_a_full_disk_held_back_and_says_when_memory_runs_out(tmp_path, monkeypatch):
    journal, room, write = Journal(tmp_path), [60], os.write

    def write_what_fits(descriptor, data):
        if not room[0]:
            raise OSError(errno.ENOSPC, "No space left on device")
        room[0] -= (written := write(descriptor, data[: room[0]]))
        return written

    monkeypatch.setattr(os, "write", write_what_fits)
    monkeypatch.setattr("logger.journal._MOST_UNWRITTEN", 300)
    journal.append(1, b"one")
    for time, fate in ((2, "wait in memory"), (3, "wait in memory"), (4, "wait in memory"), (5, "being lost")):
        with pytest.raises(OSError, match=fate):
            journal.append(time, b"more")
    room[0] = 10**6
    journal.append(6, b"last")
    journal.close()
    assert [[r.time for r in read_journal(path)] for path in journal_files(tmp_path).values()] == [[1, 2, 3, 4], [6]]


@pytest.mark.parametrize("room_is_made", [True, False])
async def test_ending_on_a_full_disk_waits_for_room_and_fails_without_it(bridge, monkeypatch, caplog, room_is_made):
    def refuse(journal):
        if not room_is_made or "make room within" not in caplog.text:
            raise OSError("No space left on device")
        flush(journal)

    flush = Journal.flush
    monkeypatch.setattr("measured_mile.station._SAVE_PATIENCE", 1)
    with nullcontext() if room_is_made else pytest.raises(ServiceError, match="the disk is still full"):
        async with bridge.logging():
            monkeypatch.setattr(Journal, "flush", refuse)
            await bridge.send(depth(1))
    assert len(journal_files(bridge.folder / "journal/instruments/nav")) == room_is_made


async def test_a_damaged_outbox_is_put_aside_and_an_event_after_a_cut_journal_is_still_sent(bridge):
    async with bridge.logging() as station:
        await bridge.send(depth(1))
        station.tell(Note("a long note " * 20))
    events = bridge.folder / "journal/events/events.jsonl"
    events.write_bytes(events.read_bytes()[:-150])
    (bridge.folder / "journal/instruments/nav/outbox.sqlite").write_bytes(b"not a database" * 100)
    async with bridge.logging() as station:
        await bridge.send(depth(2))
        station.tell(Note("short"))
    async with open_store(load_trial(bridge.folder)) as store:
        assert [event.data["text"][:6] for event in await store.events() if event.kind == "note"] == ["a long", "short"]
    assert await bridge.stored("depth_below_transducer") == [1, 2]
    assert len(list(bridge.folder.glob("journal/instruments/nav/damaged-*"))) == 1


async def test_verify_goes_by_the_calibration_of_the_time_finds_each_kind_of_fault_and_mends_what_is_lacking(
    bridge, capsys
):
    for scale in (1, 2):
        write_trial(bridge.folder, "nav")
        with (bridge.folder / "trial.toml").open("a") as file:
            file.write(f"calibration.depth_below_transducer.scale = {scale}\n")
        async with bridge.logging():
            for number in range(1, 4):
                await bridge.send(depth(number))

    async def faults(*statements, mend=False):
        with closing(sqlite3.connect(bridge.folder / "trial.sqlite")) as store:
            store.executescript(";".join(statements))
        capsys.readouterr()
        try:
            await verify(load_trial(bridge.folder), mend=mend)
        except ServiceError:
            return [line.split()[1:5] for line in capsys.readouterr().out.split("\n") if line.startswith(("nav", "("))]
        return None

    assert await faults() is None
    lost = ("DELETE FROM sample WHERE value = 3", "DELETE FROM event WHERE time = (SELECT max(time) FROM event)")
    assert await faults(*lost) == [["6", "1", "0", "0"], ["2", "1", "0", "0"]]
    assert await faults(mend=True) is None
    wrong = ("UPDATE sample SET value = 7 WHERE value = 6", f"INSERT INTO sample VALUES (1, {T0 + 99 * S}, 5)")
    assert (await faults(*wrong, mend=True))[0] == ["6", "0", "1", "1"]
    await faults("DELETE FROM sample")
    assert await faults(mend=True) is None
    journal = bridge.folder / "journal/instruments/nav/000001.raw"
    whole = journal.read_bytes()
    journal.write_bytes(whole[:-9])
    assert await faults() is None
    journal.write_bytes(whole.replace(b"SDDPT,1", b"SDDPT,0"))
    assert await faults("DELETE FROM sample", mend=True) is not None


async def test_sync_copies_a_whole_trial_again_and_again_but_not_over_another(bridge, servers, tmp_path_factory):
    async with bridge.logging():
        await bridge.run(1)
        await bridge.run(-1)
    embedded, other = await bridge.reduced(), type(bridge)(tmp_path_factory.mktemp("other"), bridge.wire)
    (other.folder / "ports").symlink_to(bridge.folder / "ports")
    shutil.copy(bridge.folder / "trial.toml", other.folder)
    other.now += 1000 * S
    async with other.logging():
        await other.send(depth(1))
    async with private_influxdb(bridge.folder / "db") as url:
        await sync(load_trial(bridge.folder), url, None)
        with pytest.raises(InputError, match='holds another trial "harbour-test"'):
            await sync(load_trial(other.folder), url, None)
        await replay(load_trial(bridge.folder), other.folder / "again")
        with pytest.raises(InputError, match="holds another trial"):
            await sync(load_trial(other.folder / "again"), url, None)
        write_trial(bridge.folder, "nav", keys=f'[influxdb]\nurl = "{url}"')
        await sync(load_trial(bridge.folder), None, None)
        await verify(load_trial(bridge.folder), mend=False)
        async with open_store(load_trial(bridge.folder)) as store:
            assert await store.latest_result() == await bridge.reduced() == embedded
            assert (await store.latest_health())["nav"][1].trouble == "the logging has ended"


def test_each_part_runs_once_to_a_folder_and_needs_a_broker_that_is_not_its_own(tmp_path):
    write_trial(tmp_path, "gyro", "log")
    assert "needs [mqtt]" in mile("record", tmp_path, status=2).stderr
    write_trial(tmp_path, "gyro", "log", keys=f"[mqtt]\nport = {free_port()}")
    with running(log := tmp_path / "log", "agent", tmp_path, "gyro", stop=signal.SIGKILL):
        wait_until(lambda: "Reading gyro." in log.read_text())
        assert "already has a mile agent gyro" in mile("agent", tmp_path, status=2).stderr
        assert "already being logged" in mile("run", tmp_path, status=2).stderr
