"""From the wire to the store and the results, through restarts and outages."""

import asyncio
import json
from contextlib import AsyncExitStack

import aiomqtt
import pytest

from hil_sim.sensor import sentence
from logger.bus.broker import free_port
from logger.journal import Journal, Kind, journal_files, read_journal
from measured_mile.private_servers import private_influxdb, private_mosquitto
from measured_mile.services import open_store
from measured_mile.trial_file import load_trial
from reduction.logged.events import Rejection
from tests.bridge import Bridge
from tests.decoding import T0, S
from tests.wiring import eventually, write_trial


def heading(degrees):
    return sentence(f"HEHDT,{degrees},T")


async def test_bytes_are_journalled_as_they_came_and_their_samples_stored(bridge):
    stream = [b"\xff noise\r\n" + heading(1), heading(2)[:7], heading(2)[7:] + heading(3)]
    async with bridge.logging():
        for data in stream:
            await bridge.send(data)
    (path,) = journal_files(bridge.folder / "journal/instruments/nav").values()
    started, opened, *reads = read_journal(path)
    assert (started[:3], opened[:3]) == ((T0, b"", Kind.STARTED), (T0, b"", Kind.OPENED))
    assert [read[:2] for read in reads] == [(T0 + n * S, data) for n, data in enumerate(stream, 1)]
    assert await bridge.stored("heading") == [1, 2, 3]


async def test_what_was_journalled_but_never_sent_is_recovered_once_even_across_a_line(bridge):
    async with bridge.logging():
        await bridge.send(heading(1) + heading(2)[:9])
    folder = bridge.folder / "journal/instruments/nav"
    # As if the process had died between journalling the next read and batching it.
    spare = Journal(bridge.folder / "spare")
    spare.append(bridge.now + 5, heading(2)[9:] + heading(3))
    spare.close()
    with (folder / "000001.raw").open("ab") as file:
        file.write((bridge.folder / "spare/000001.raw").read_bytes().split(b"\n", 1)[1] + b"torn")
    for degrees in (4, 5):
        async with bridge.logging():
            await bridge.send(heading(degrees))
    assert await bridge.stored("heading") == [1, 2, 3, 4, 5]


async def test_a_missing_port_is_named_stops_nothing_and_is_read_once_it_appears(bridge, wires, caplog):
    write_trial(bridge.folder, "nav", "late")
    async with bridge.logging() as station:
        await bridge.send(heading(1))
        assert f'instrument "late": port {bridge.folder}/ports/late does not exist' in caplog.text
        late = wires("late")
        await eventually(lambda: station.agents[1].is_open)
        late.write(sentence("SDDPT,40,5"))
        await eventually(lambda: station.agents[1].bytes_read)
    assert (await bridge.stored("heading"), await bridge.stored("depth")) == ([1], [45])


async def test_a_silent_or_garbled_instrument_is_named(bridge, caplog):
    async with bridge.logging():
        bridge.now += 11 * S
        await eventually(lambda: 'instrument "nav": nothing arrives' in caplog.text)
        await bridge.send(b"\x80\x81\n")
        await eventually(lambda: "(not a sentence); mile check" in caplog.text)


async def test_each_run_is_published_then_its_set_and_a_rejection_regroups_it(bridge):
    async with bridge.logging() as station, aiomqtt.Client("127.0.0.1", station.bus.address.port) as onlooker:
        await onlooker.subscribe("mile/harbour-test/results")
        await onlooker.publish("mile/harbour-test/samples/junk", b"{not json")
        revisions = []

        async def published(condition):
            async with asyncio.timeout(60):
                async for message in onlooker.messages:
                    result = json.loads(message.payload)
                    revisions.append(result["seq"])
                    if condition(result["analysis"]):
                        return [(s["runs"], s["provisional"]) for s in result["analysis"]["sets"]], result["analysis"]
            return None

        await bridge.run(1)
        sets, analysis = await published(lambda a: a["runs"])
        assert (sets, analysis["runs"][0]["provisional"]) == ([], True)
        assert analysis["runs"][0]["speed_over_ground_kn"] == pytest.approx(14.329, abs=1e-3)
        await bridge.run(-1)
        assert (await published(lambda a: len(a["runs"]) == 2))[0] == [(["1", "2"], True)]
        await bridge.run(1)
        assert (await published(lambda a: len(a["runs"]) == 3))[0] == [(["1", "2", "3"], False)]
        station.tell(Rejection(bridge.now - 5 * S, "a ferry"))
        assert (await published(lambda a: a["runs"][2]["rejection"]))[0] == [(["1", "2"], True)]
        await bridge.run(1)
        sets, analysis = await published(lambda a: len(a["runs"]) == 4)
        assert sets == [(["1", "2", "4"], False)]
    assert revisions == sorted(revisions)
    assert station.recorder.set_aside.counts == {"malformed": 1}
    async with open_store(load_trial(bridge.folder)) as store:
        assert await store.latest_result() == analysis == await bridge.reduced()


async def test_a_restart_in_the_middle_of_a_run_loses_neither_it_nor_earlier_ones(bridge):
    async with bridge.logging():
        await bridge.run(1)
        bridge.mark("start")
        await bridge.sail(10, -1, rpm=99)
    async with bridge.logging():
        await bridge.sail(10, -1, rpm=102)
        bridge.mark("end")
        live = await bridge.result(lambda document: document["sets"])
    # A sample at the very time of a mark is in the run.
    assert [run["shaft_speed_rpm"] for run in live["runs"]] == pytest.approx([100, (100 + 10 * 99 + 10 * 102) / 21])
    assert live == await bridge.reduced()


async def test_results_keep_coming_without_influxdb_and_nothing_is_lost_without_it_or_mosquitto(
    bridge, servers, caplog
):
    mqtt, influxdb, home = free_port(), free_port(), bridge.folder / "outside"
    write_trial(bridge.folder, "nav", keys=f'[mqtt]\nport = {mqtt}\n[influxdb]\nurl = "http://127.0.0.1:{influxdb}"')
    async with AsyncExitStack() as late_servers:
        async with bridge.logging() as station:
            await bridge.run(1)
            async with private_mosquitto(home, mqtt):
                await bridge.result(lambda document: document["runs"])
            await eventually(lambda: not station.bus.connected.is_set())
            await bridge.run(-1)
            await late_servers.enter_async_context(private_mosquitto(home, mqtt))
            await bridge.result(lambda document: document["sets"])
            assert station.backlog() > 0
            await late_servers.enter_async_context(private_influxdb(home, influxdb))
            await eventually(lambda: station.backlog() == 0)
        assert await bridge.stored("shaft_speed") == [100] * 24
        assert station.reduction.document == await bridge.reduced()
    assert f"broker 127.0.0.1:{mqtt}" in caplog.text
    assert f"InfluxDB at http://127.0.0.1:{influxdb} does not answer" in caplog.text


async def test_a_second_trial_of_the_same_name_is_kept_apart_in_the_database(tmp_path, wires, servers, caplog):
    async with private_influxdb(tmp_path / "outside") as url:
        wire = wires("nav")
        bridges = [Bridge(tmp_path / name, wire) for name in ("first", "second")]
        for degrees, bridge in enumerate(bridges):
            bridge.folder.mkdir()
            (bridge.folder / "ports").symlink_to(tmp_path / "ports")
            bridge.now += degrees * 100 * S
            write_trial(bridge.folder, "nav", keys=f'[influxdb]\nurl = "{url}"')
            async with bridge.logging():
                await bridge.send(heading(degrees))
        assert [await bridge.stored("heading") for bridge in bridges] == [[0], [1]]
    assert 'so this one is "harbour-test-2"' in caplog.text


async def test_data_that_never_reached_the_store_is_reported_and_stored_next_time(bridge, monkeypatch):
    monkeypatch.setattr("measured_mile.station._DRAIN_PATIENCE", 0.5)
    async with bridge.logging() as station:
        await bridge.send(heading(1))
        await eventually(lambda: bridge.stored("heading"))
        station.bus.on_batch.clear()
        await bridge.send(heading(2))
    assert [warning["code"] for warning in (await bridge.reduced())["warnings"]] == ["unstored_data"]
    write_trial(bridge.folder, "renamed")
    (bridge.folder / "ports/renamed").symlink_to("nav")
    async with bridge.logging() as station:
        await eventually(lambda: station.backlog() == 0)
        monkeypatch.undo()
    assert ((await bridge.reduced())["warnings"], await bridge.stored("heading")) == ([], [1, 2])
