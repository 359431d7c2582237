"""Trials out of a real InfluxDB that wants a login."""

import asyncio
import re
import shutil
from contextlib import AsyncExitStack, aclosing

import aiohttp
import openpyxl
import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer

from logger.bus.broker import free_port
from logger.bus.messages import Event, EventBatch, ResultBatch, SampleBatch, SeriesPart
from logger.errors import ServiceError
from logger.login import Credentials
from logger.quantities import QUANTITIES, SECOND
from logger.stores.influxdb import InfluxStore
from logger.stores.influxdb_http import InfluxClient
from logger.stores.sqlite import SqliteStore
from measured_mile.afterwards.stored_file import file_in_force
from measured_mile.logs.storing import copy_store
from measured_mile.private_servers import influxdb_command, running_server
from measured_mile.trial_file import load_trial
from reduction.errors import InputError
from reduction.logged.events import TrialFile, to_stored
from tests.decoding import T0
from tests.kept import as_json
from tests.small_trial import log_small_trial
from tests.wiring import invoke

SECRET = "hunter2"
CREDENTIALS = Credentials("trial", SECRET)
LOGIN = ("--username", "trial", "--password-env", "DB_SECRET")
BARE = {"format": 1, "name": "Bare"}


@pytest.fixture(scope="module")
def url(tmp_path_factory, servers):
    port, stack = free_port(), AsyncExitStack()
    command = influxdb_command(tmp_path_factory.mktemp("influxdb"), port, "auth-enabled = true\n")

    async def start():
        await stack.enter_async_context(running_server(command, port))
        async with aclosing(InfluxClient(f"http://127.0.0.1:{port}", "mile", Credentials())) as client:
            async for _ in client.query(f"CREATE USER trial WITH PASSWORD '{SECRET}' WITH ALL PRIVILEGES"):
                pass

    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        runner.run(start())
        yield f"http://127.0.0.1:{port}"
        runner.run(stack.aclose())


@pytest.fixture(autouse=True)
def secret(monkeypatch):
    monkeypatch.setenv("DB_SECRET", SECRET)


async def write(url, database, trial, *batches):
    async with aclosing(InfluxStore(url, database, trial, CREDENTIALS)) as store:
        assert await store.write(batches) == []


def put(url, database, trial, settings, *batches, tables=None):
    event = Event(T0, *to_stored(TrialFile(settings, tables or {})))
    asyncio.run(write(url, database, trial, EventBatch(events=[event]), *batches))


def test_a_trial_logged_to_influxdb_is_the_same_when_its_folder_is_gone(url, tmp_path, capsys):
    aboard = tmp_path / "ship/trial"

    def scatter_tables(text):
        (aboard / "no-load.csv").rename(aboard.parent / "no-load.csv")
        (aboard / "tank").mkdir()
        (aboard / "open-water.csv").rename(aboard / "tank/open-water.csv")
        book = openpyxl.Workbook()
        head, *rows = (line.split(",") for line in (aboard / "wind-factor.csv").read_text().splitlines())
        for row in (head, *([float(cell) for cell in row] for row in rows)):
            book.active.append(row)
        book.save(aboard / "tunnel.xlsx")
        (aboard.parent / "gyro.csv").write_text("reading [deg],true_value [deg]\n0,0.1\n120,120.1\n240,240.1\n")
        for old, new in (("no-load", "../no-load.csv"), ("open-water", "tank\\open-water.csv")):
            text = text.replace(f'"{old}.csv"', f"'{new}'")
        text = text.replace("wind-factor.csv", "tunnel.xlsx")
        text += f'calibration.heading = {{ table = "{aboard.parent}/gyro.csv" }}\n'
        return f'{text}[influxdb]\nurl = "{url}"\ndatabase = "ship"\nusername = "trial"\npassword_env = "DB_SECRET"\n'

    asyncio.run(log_small_trial(aboard, scatter_tables))
    commands = (("reduce", "--format", "json"), ("events", "--format", "json"), ("changes",), ("export",))
    before = [invoke(capsys, command, aboard, *options).out for command, *options in commands]
    invoke(capsys, "archive", aboard, "--out", tmp_path / "trial.zip")
    shutil.rmtree(aboard.parent)

    (row,) = (row for row in as_json(capsys, "trials", url, *LOGIN)["trials"] if row["database"] == "ship")
    assert [row[key] for key in ("id", "name", "runs", "sets")] == ["small-trial", "Small trial", 6, 2]
    assert re.search(r"small-trial .* 2026-05-04 07:00 +08:47 +6 +2", invoke(capsys, "trials", url, *LOGIN).out)
    invoke(capsys, "pull", url, "Small trial", "--out", tmp_path / "pulled", *LOGIN)
    invoke(capsys, "unpack", tmp_path / "trial.zip", "--out", tmp_path / "unpacked")
    for folder in (tmp_path / "pulled", tmp_path / "unpacked"):
        assert [invoke(capsys, command, folder, *options).out for command, *options in commands] == before
        assert load_trial(folder).keys.influxdb is None
        assert not any(SECRET.encode() in path.read_bytes() for path in folder.rglob("*") if path.is_file())
    assert "Nothing has changed" in before[2]
    assert {"tank/open-water.csv", "tunnel.csv", "tables/no-load.csv"} < set(
        load_trial(tmp_path / "pulled").table_names
    )
    assert "zero reading" in invoke(capsys, "undo", tmp_path / "pulled", "zero").out
    assert as_json(capsys, "changes", tmp_path / "pulled")["zeros"]


def test_nothing_from_a_database_leads_outside_the_folder(url, tmp_path, capsys):
    (tmp_path / "private.csv").write_text("mine")
    login = {"username": "u", "password_file": str(tmp_path / "private.csv")}
    settings = BARE | {
        "runs": "../private.csv",
        "ship": {"effective_power": "../../private.csv"},
        "shaft": {"no_load": str(tmp_path / "private.csv")},
        "wind": {"direction_factor": "trial.sqlite"},
        "influxdb": {"private": True},
        "instrument": [{"name": "a", "port": "mqtt://127.0.0.1/a", "protocol": "nmea0183", "login": login}],
    }
    put(url, "mile", "hostile", settings, tables=dict.fromkeys(("../../private.csv", "trial.sqlite", "../x"), "theirs"))
    put(url, "mile", "../it's", BARE)
    invoke(capsys, "pull", url, "hostile", "--out", tmp_path / "new", *LOGIN)
    trial = load_trial(tmp_path / "new")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["new", "private.csv"]
    assert (tmp_path / "private.csv").read_text() == "mine"
    assert set(trial.table_names) == {"tables/private.csv", "tables/private-2.csv", "trial.csv"}
    assert trial.keys.runs is trial.keys.influxdb is trial.keys.instrument[0].login is None
    assert "it's" not in invoke(capsys, "trials", url, *LOGIN).out


def test_a_pull_that_cannot_be_done_says_why_and_leaves_nothing(url, tmp_path, capsys):
    for database in ("mile", "other"):
        put(url, database, "twice", BARE)
    put(url, "mile", "newer", BARE | {"hull": {}})
    put(url, "mile", "foreign", BARE, SampleBatch(source="../up", series=[SeriesPart("trim", 1, [T0], [1.0])]))
    for arguments, error, cause in (
        ((url, "twice", *LOGIN), InputError, "in mile.* in other.*--database"),
        ((url, "twise", *LOGIN), InputError, 'did you mean "twice"'),
        ((url, "twice", "--database", "othre", *LOGIN), InputError, 'did you mean "other"'),
        ((url, "newer", *LOGIN), InputError, 'newer version.*"hull"'),
        ((url, "foreign", *LOGIN), ServiceError, "not ours"),
        ((url, "twice"), ServiceError, "a login takes --username"),
        ((url, "twice", "--password-env", "NOT_SET"), InputError, "^--password-env: the variable"),
        ((url.replace("//", f"//trial:{SECRET}@"), "twice"), InputError, "^URL: must hold no user name"),
    ):
        with pytest.raises(error, match=cause) as raised:
            invoke(capsys, "pull", *arguments, "--out", tmp_path / "new")
        assert SECRET not in str(raised.value)
        assert not any(tmp_path.iterdir())


async def test_a_server_that_refuses_long_spans_as_version_3_does_gives_everything(url, tmp_path):
    times = [T0 + hours * 3600 * SECOND + extra for hours in (0, 3, 100) for extra in (0, 1)]
    results = [ResultBatch(time=T0 + n * 3600 * SECOND, seq=n + 1, analysis={"n": n}) for n in range(45)]
    samples = SampleBatch(source="a", series=[SeriesPart("trim", 1, times, [0.1] * 6)])
    await write(url, "long", "t", samples, *results, EventBatch(events=[Event(times[-1], "note", {"text": "n"})]))
    refused = []

    async def limit(request):
        query = (await request.post())["q"]
        start, end = map(int, re.search(r"time >= (\d+) AND time <= (\d+)", query).groups())
        if re.search('"trim"|"result"', query) and min(end, times[-1]) - max(start, T0) > 30 * 3600 * SECOND:
            refused.append(query)
            return web.json_response({"results": [{"error": "would scan 600 files, exceeding the file limit"}]})
        options = {"params": request.query, "headers": {"Authorization": request.headers["Authorization"]}}
        async with session.post(f"{url}/query", data={"q": query}, **options) as answer:
            return web.Response(body=await answer.read())

    app = web.Application()
    app.router.add_post("/query", limit)
    async with (
        aiohttp.ClientSession() as session,
        TestServer(app) as proxy,
        aclosing(InfluxStore(str(proxy.make_url("")), "long", "t", CREDENTIALS)) as source,
        aclosing(SqliteStore(tmp_path / "trial.sqlite")) as copy,
    ):
        assert await copy_store(source, copy) == 6
        assert [series.time.tolist() for series in (await copy.samples(QUANTITIES)).values()] == [times]
        assert [each async for lot in copy.everything() for each in lot if isinstance(each, ResultBatch)] == results
        for store in (source, copy):
            assert await store.span() == (times[0], times[-1])
            assert await store.result_at(results[40].time + 1) == results[40]
    assert refused


def test_the_ship_is_as_the_analysis_had_it_and_each_instrument_as_its_agent_had_it():
    def file(age, reads, *names):
        keys = {"anemometer_height": age, "calibration": {"trim": {"table": "c.csv"}}}
        instruments = [{"name": name, "port": name[0], **keys} for name in names]
        return TrialFile({"name": age, "instrument": instruments}, {"c.csv": age}, reads)

    files = [file("new", [], "a", "b"), file("old", ["a", "c"], "a", "b", "c"), file("older", ["c2"], "a", "c2")]
    found = file_in_force(Event(time, *to_stored(each)) for time, each in enumerate(files))
    assert found.settings["name"] == "new"
    assert [
        (each["name"], found.tables[each["calibration"]["trim"]["table"]], each["anemometer_height"])
        for each in found.settings["instrument"]
    ] == [("a", "old", "new"), ("b", "new", "new"), ("c2", "older", "older")]
