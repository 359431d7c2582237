"""One suite for both stores."""

import sqlite3
from contextlib import aclosing, closing

import pytest
from aiohttp import web

from logger.bus.broker import free_port
from logger.bus.messages import (
    Event,
    EventBatch,
    Health,
    HealthBatch,
    ResultBatch,
    SampleBatch,
    SeriesPart,
    decode,
    encode,
)
from logger.errors import ServiceError
from logger.stores.influxdb import InfluxStore
from logger.stores.sqlite import SqliteStore
from measured_mile.private_servers import private_influxdb

T = 1_777_885_200_123_456_789
AWKWARD = 'a "b", c=d \\ \\n\n\r\'; DROP DATABASE mile -- Ærø 海 \\'


def samples(times, values, source="gyro", quantity="heading", channel=1):
    return SampleBatch(source=source, series=[SeriesPart(quantity, channel, times, values)])


def listed(found):
    return {tuple(key): list(zip(s.time.tolist(), s.value.tolist(), strict=True)) for key, s in found.items()}


@pytest.fixture(params=["sqlite", "influxdb"])
async def store(request, tmp_path):
    if request.param == "sqlite":
        store = SqliteStore(tmp_path / "a trial?#.sqlite")
        yield store
        await store.aclose()
        return
    request.getfixturevalue("servers")
    async with private_influxdb(tmp_path) as url:
        store = InfluxStore(url, "mile", "a-trial")
        yield store
        await store.aclose()


async def test_an_empty_store_holds_nothing(store):
    assert (await store.samples(["heading"]), await store.events(), await store.latest_result()) == ({}, [], None)


async def test_samples_come_back_exact_in_order_and_once_however_they_went_in(store):
    early, late = samples([T, T + 1], [0.1 + 0.2, 1e-5]), samples([T + 2, T + 3], [12.0, -1e20])
    await store.write([late, early])
    await store.write([early, late, late])
    assert listed(await store.samples(["heading"])) == {
        ("gyro", "heading", 1): [(T, 0.1 + 0.2), (T + 1, 1e-5), (T + 2, 12.0), (T + 3, -1e20)]
    }
    assert listed(await store.samples(["heading"], T + 1, T + 2)) == {
        ("gyro", "heading", 1): [(T + 1, 1e-5), (T + 2, 12.0)]
    }


async def test_sources_shafts_and_quantities_stay_apart(store):
    keys = [("a", "thrust", 1), ("a", "thrust", 2), ("b", "thrust", 1), ("a", "depth", 1), ("a", "heel", 1)]
    await store.write([samples([T], [float(index)], *key) for index, key in enumerate(keys)])
    assert listed(await store.samples(["thrust", "depth"])) == {key: [(T, index)] for index, key in enumerate(keys[:4])}


async def test_a_long_series_comes_back_whole(store):
    times = list(range(T, T + 25_000))
    await store.write([samples(times, [1.5] * len(times))])
    assert (await store.samples(["heading"]))["gyro", "heading", 1].time.tolist() == times


async def test_events_keep_any_text_of_any_length(store):
    events = [Event(T, "note", {"text": AWKWARD * 3000}), Event(T + 1, "mark", {"at": T, "edge": "start"})]
    await store.write([EventBatch(events=events[::-1]), EventBatch(events=events)])
    assert await store.events() == events


async def test_the_newest_result_is_given_back(store):
    newest = {"runs": [{"run": AWKWARD, "set": None, "provisional": True}], "sets": [{"runs": ["1", "2"], "set": 1}]}
    await store.write([ResultBatch(seq=2, time=T + 1, analysis=newest), ResultBatch(seq=1, time=T, analysis={})])
    assert await store.latest_result() == newest


async def test_trials_in_one_database_stay_apart(servers, tmp_path):
    async with private_influxdb(tmp_path) as url:
        ours, theirs = InfluxStore(url, "mile", "ours"), InfluxStore(url, "mile", "theirs")
        await theirs.write([samples([T], [1.0]), EventBatch(events=[Event(T, "note", {})])])
        assert (await ours.samples(["heading"]), await ours.events()) == ({}, [])
        await ours.aclose()
        await theirs.aclose()


async def test_an_error_inside_an_http_200_is_an_error_and_a_200_confirms_no_write():
    async def answer(request):
        return web.json_response({"results": [{"error": "engine is closed"}]})

    app, port = web.Application(), free_port()
    app.router.add_post("/{route}", answer)
    runner = web.AppRunner(app)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", port).start()
    store = InfluxStore(f"http://127.0.0.1:{port}", "mile", "t")
    with pytest.raises(ServiceError, match="engine is closed"):
        await store.events()
    with pytest.raises(ServiceError, match="answered 200 to a write"):
        await store.write([samples([T], [1.0])])
    await runner.cleanup()
    with pytest.raises(ServiceError, match=f"{port} does not answer"):
        await store.events()
    await store.aclose()


def health(source, time, **keys):
    usual = {"connected": True, "rate_hz": 1.0, "age_s": None, "rejected": {}, "flagged": {}, "stale": [], "stuck": []}
    report = Health(**usual | {"clock_offset_s": None, "trouble": None} | keys)
    return HealthBatch(source=source, time=time, health=report)


async def test_each_instruments_newest_health_report_comes_back(store):
    assert await store.latest_health() == {}
    newest = health("a", T + 1, rejected={"wrong checksum": 2}, stuck=["thrust"], trouble=AWKWARD, age_s=0.5)
    await store.write([newest, health("a", T), health("b", T, connected=False)])
    assert await store.latest_health() == {
        "a": (T + 1, newest.health),
        "b": (T, health("b", T, connected=False).health),
    }


async def test_a_file_of_format_1_is_read_as_it_is_and_gets_its_health_table_when_written_to(tmp_path):
    path = tmp_path / "trial.sqlite"
    async with aclosing(SqliteStore(path)) as store:
        await store.write([samples([T], [1.0])])
    with closing(sqlite3.connect(path)) as db:
        db.executescript("DROP TABLE health; PRAGMA user_version = 1")
    for read_only, reports in ((True, []), (False, ["a"])):
        async with aclosing(SqliteStore(path, read_only=read_only)) as store:
            if not read_only:
                await store.write([health("a", T)])
            assert listed(await store.samples(["heading"])) == {("gyro", "heading", 1): [(T, 1)]}
            assert list(await store.latest_health()) == reports


async def test_a_file_of_a_newer_format_is_refused(tmp_path):
    sqlite3.connect(tmp_path / "trial.sqlite").execute("PRAGMA user_version = 4").connection.close()
    store = SqliteStore(tmp_path / "trial.sqlite")
    with pytest.raises(ServiceError, match="format 4"):
        await store.events()
    await store.aclose()


@pytest.mark.parametrize(
    ("sound", "spoilt"),
    [
        (b'"gyro"', b'"gyro,trial=other"'),
        (b'"gyro"', b'"gyro\\n"'),
        (b'"heading"', b'"heading value=1"'),
        (b"[1.5]", b"[1.5,2.5]"),
        (b"[1.5]", b"[1e999]"),
        (b"[1.5]", b"[null]"),
        (b"[7]", b"[99999999999999999999]"),
        (b'"format":1', b'"format":2'),
    ],
)
def test_a_payload_that_a_store_could_choke_on_is_refused_at_the_bus(sound, spoilt):
    payload = encode(samples([7], [1.5]))
    assert decode(payload) == samples([7], [1.5])
    with pytest.raises(ValueError, match=r"."):
        decode(payload.replace(sound, spoilt))
