"""What the agents say of themselves, on MQTT and in the store."""

import asyncio
import json
import shutil

import aiomqtt
import pytest

from hil_sim.sensor import sentence
from measured_mile.services import open_store
from measured_mile.trial_file import load_trial
from tests.decoding import S
from tests.wiring import eventually


async def health(station, condition):
    agent = station.agents[0]
    await eventually(lambda: agent.health and condition(agent.health))
    return agent.health


async def test_a_report_gives_rate_age_rejections_and_clock_offset_on_mqtt_and_in_the_store(bridge):
    async with bridge.logging() as station, aiomqtt.Client("127.0.0.1", station.bus.address.port) as onlooker:
        await onlooker.subscribe("mile/harbour-test/health/nav")
        await health(station, lambda report: report.connected)
        for second in range(1, 9):
            fix = sentence(f"GPGGA,0900{second - 0.25:05.2f},0030.0,N,00030.0,E,1,08")
            await bridge.send(fix + sentence("HEHDT,,T") + b"$HEHDT,1,T*00\r\n" * (second < 3))
        await eventually(lambda: bridge.stored("latitude"))
        bridge.now += 2 * S
        async with asyncio.timeout(60):
            async for message in onlooker.messages:
                if (batch := json.loads(message.payload))["health"]["age_s"] == 2:
                    break
        bridge.wire.unplug()
        assert "ports/nav" in (await health(station, lambda report: not report.connected)).trouble
    assert (batch["type"], batch["source"]) == ("health", "nav")
    assert batch["health"] == {
        "connected": True,
        "rate_hz": pytest.approx(1.6),
        "age_s": 2,
        "rejected": {"wrong checksum": 2},
        "flagged": {},
        "stale": [],
        "stuck": [],
        "clock_offset_s": 0.25,
        "trouble": None,
        "backlog": pytest.approx(0, abs=20),
        "free_disk_mb": pytest.approx(shutil.disk_usage(bridge.folder).free / 1e6, abs=2000),
    }
    async with open_store(load_trial(bridge.folder)) as store:
        _, last = (await store.latest_health())["nav"]
    assert (last.connected, last.rejected, last.trouble) == (False, {"wrong checksum": 2}, "the logging has ended")


@pytest.mark.parametrize(
    ("line", "trouble", "stale", "stuck"),
    [
        (lambda n: f"WIMWV,{n},R,7.0,M,A", "wind_speed has not changed for a minute", [], ["wind_speed"]),
        (lambda n: f"WIMWV,{n},R,{n if n < 5 else ''},M,A", "it no longer gives wind_speed", ["wind_speed"], []),
        (lambda n: f"{'HE' if n % 2 else 'IN'}HDT,{n},T", 'is logged as "nav-HE"', [], []),
        (lambda n: "GPGGA,080000,0030.0,N,00030.0,E,1,08", "clock is over 2 s ahead of its GNSS time", [], []),
    ],
    ids=["stuck", "one quantity stops", "a second device", "a wrong clock"],
)
async def test_an_instrument_that_reads_but_is_not_well_says_so(bridge, caplog, line, trouble, stale, stuck):
    async with bridge.logging() as station:
        for number in range(64):
            await bridge.send(sentence(line(number)))
            if number < 8:
                await eventually(lambda: not station.agents[0]._has_news.is_set())
        # This clock can leap a minute within a beat, so an earlier report may take any series for stale.
        await eventually(lambda: not station.agents[0]._has_news.is_set())
        earlier = station.agents[0].health
        report = await health(station, lambda report: report is not earlier and trouble in (report.trouble or ""))
    assert (report.stale, report.stuck, trouble in caplog.text) == (stale, stuck, True)
