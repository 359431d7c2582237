"""The bridge page's server, asked as another program would."""

import asyncio
import json
import re
import shutil
import socket
import sys
from contextlib import AsyncExitStack, asynccontextmanager

import aiohttp
import pytest

from hil_sim.sensor import sentence
from logger.bus.broker import embedded_broker
from measured_mile.bridge import server
from measured_mile.bridge.access import Access
from measured_mile.bridge.live import Live
from measured_mile.bridge.orders import ORDERS
from measured_mile.bridge.review import Review
from measured_mile.bridge.server import Page
from measured_mile.folder import Folder
from measured_mile.lookout import Lookout
from measured_mile.parts import Parts
from measured_mile.station import open_station
from measured_mile.trial_file import load_trial
from reduction.document import time_text
from reduction.errors import InputError
from tests.decoding import T0, S
from tests.wiring import EXAMPLES, ROOT, eventually, mile, running, write_trial

ANY_PORT = Access(port=0)
GATES = "[course]\ngates = [{ latitude = 0.5003, longitude = 0 }, { latitude = 0.5009, longitude = 0 }]"


class Client:
    def __init__(self, session, url):
        self.session, self.url = session, url

    async def get(self, route, status=200, **options):
        async with self.session.get(f"{self.url}api/{route}", **options) as reply:
            assert reply.status == status, await reply.text()
            return await reply.json()

    async def post(self, route, body, status=200, **options):
        options |= {"data": body} if isinstance(body, bytes) else {"json": body}
        async with self.session.post(f"{self.url}api/{route}", **options) as reply:
            assert reply.status == status, await reply.text()
            return (await reply.json())["message" if status == 200 else "error"]

    async def until(self, route, condition):
        async def look():
            answer = await self.get(route)
            return answer if answer and condition(answer) else None

        return await eventually(look)

    async def events(self):
        return (await self.get("logbook"))["events"]


@asynccontextmanager
async def serving(view, access=ANY_PORT, say=print):
    async with Page(view, access, say).serving() as page, aiohttp.ClientSession() as session:
        client = Client(session, page.url)
        client.page = page
        yield client


@asynccontextmanager
async def aboard(bridge, *arguments):
    async with (
        open_station(load_trial(bridge.folder), lambda: bridge.now) as bridge.station,
        serving(Live(Lookout(bridge.station)), *arguments) as client,
        bridge.station.running(),
    ):
        await eventually(lambda: bridge.station.agents[0].is_open)
        yield client


async def test_values_go_stale_and_the_charts_outlast_a_restart(bridge):
    async with aboard(bridge) as client:
        for degrees in (358, 359, 0, 1):
            await bridge.send(sentence(f"HEHDT,{degrees},T"))
        live = await client.until("live", lambda live: live["values"].get("heading_deg", {}).get("value") == 1)
        bridge.now += 20 * S
        heading = (await client.get("live"))["values"]["heading_deg"]
        assert (heading["value"], heading["last"], heading["age_s"], heading["sources"]) == (None, 1, 20, ["nav"])
    async with aboard(bridge) as client:
        strips = await client.until("strips?seconds=24", lambda strips: "heading_deg" in strips)
        assert (await client.get("live"))["revision"] != live["revision"]
    assert (strips["time_s"][0], strips["heading_deg"][:5]) == (T0 // S, [None, 358, 359, 0, 1])
    assert strips["heading_deg"][8:] == [None] * 17
    manual = (ROOT / "docs/bridge.md").read_text()
    names = [*live, *live["guidance"], *heading, *(f"POST /api/{route}" for route in ORDERS)]
    assert [name for name in names if f"`{name}`" not in manual] == []


async def test_orders_that_do_not_fit_are_refused_and_leave_no_event(bridge):
    async with aboard(bridge) as client:
        assert "No run has been started" in await client.post("mark", {"edge": "end"}, 409)
        for way in (1, -1):
            await client.post("mark", {"edge": "start"})
            assert "end it, or undo" in await client.post("mark", {"edge": "start"}, 409)
            await bridge.sail(10, way)
            await client.post("mark", {"edge": "end"})
            await client.post("mark", {"edge": "end"}, 409)
            await bridge.sail(2, way)
        await client.until("results", lambda results: results["sets"])
        for route, body, status, words in (
            ("mark", {"edge": "middle"}, 400, "edge"),
            ("mark", {"edge": "end", "at": "2199-01-01T00:00:00Z"}, 400, "in the future"),
            ("mark", {"edge": "end", "at": "09:00"}, 400, "a date, a time and a zone"),
            ("note", {"text": " "}, 400, "empty"),
            ("note", {"text": "x" * 2001}, 400, "2000"),
            ("note", {"text": "\ud800"}, 400, "JSON"),
            ("note", {"text": "x", "txet": 1}, 400, "txet"),
            ("note", {"text": "x" * 40_000}, 413, "32 KiB"),
            ("entry", {"values": {"wave_hieght": "1 m"}}, 400, "wave_height"),
            ("entry", {"values": {"draught_aft": "7"}}, 400, "no unit"),
            ("entry", {"values": {"depth": "9 m"}, "only": True}, 400, '"run"'),
            ("reject", {"run": "3"}, 409, "no run 3"),
            ("reject", {"run": time_text(T0 + 11 * S)}, 409, "no run at"),
            ("move", {"run": "1"}, 400, "or both"),
            ("move", {"run": "1", "start": time_text(T0 + 10 * S)}, 400, "after the start"),
            ("move", {"run": "1", "end": time_text(T0 + 13 * S)}, 409, "overlap run 2"),
            ("zero", {"shaft": None}, 409, "No zero reading"),
            ("undo", {"event": str(T0)}, 409, "no such event"),
        ):
            assert words in await client.post(route, body, status)
        for query in ("seconds=0", "seconds=1e3", "start=now", f"start={time_text(0)}&end={time_text(T0)}"):
            await client.get(f"strips?{query}", 400)
        assert [event["edge"] for event in await client.events()] == ["start", "end"] * 2

        await client.post("entry", {"values": {"depth": "100 ft"}, "run": "2", "only": True})
        await client.post("move", {"run": "2", "end": time_text(T0 + 20 * S)})
        await client.post("reject", {"run": time_text(T0 + 5 * S), "reason": "a ferry"})
        first, second = (await client.until("results", lambda results: results["runs"][0]["rejection"]))["runs"]
        assert (first["depth_m"], second["depth_m"]) == (None, pytest.approx(30.48))
        assert second["end"] == time_text(T0 + 20 * S)
        await client.post("undo", {"event": (await client.events())[-1]["event"]})
        results = await client.until("results", lambda results: results["sets"])
    assert results == await bridge.reduced()


async def test_a_run_that_a_gate_began_can_be_ended_and_a_marked_one_may_outlast_the_gates(bridge):
    write_trial(bridge.folder, "nav", keys=GATES)
    async with aboard(bridge) as client:
        await bridge.sail(10)
        since = (await client.until("live", lambda live: live["guidance"]["running_since"]))["guidance"]
        await client.post("mark", {"edge": "end"})
        await bridge.sail(8)
        await client.post("mark", {"edge": "start"})
        await bridge.sail(17, -1)
        await client.until("results", lambda results: len(results["runs"]) == 2)
        await client.post("mark", {"edge": "end"})
    assert [(run["start"], run["end"]) for run in (await bridge.reduced())["runs"]] == [
        (since["running_since"], time_text(T0 + 10 * S)),
        (time_text(T0 + 18 * S), time_text(T0 + 35 * S)),
    ]


async def test_ending_a_run_that_was_found_unaided_leaves_the_search_on(bridge):
    async with aboard(bridge) as client:
        await bridge.sail(200)
        since = (await client.until("live", lambda live: live["guidance"]["running_since"]))["guidance"]
        await client.post("mark", {"edge": "end"})
        (run,) = (await client.until("results", lambda results: results["runs"]))["runs"]
        live = await client.get("live")
    assert (run["start"], run["end"]) == (since["running_since"], time_text(T0 + 200 * S))
    assert (live["awaits_first_mark"], live["guidance"]["running_since"]) == (True, None)


async def test_a_zero_is_recorded_when_its_time_is_up_unless_it_is_given_up(bridge):
    async with aboard(bridge) as client:
        await client.post("zero", {"shaft": "ahead", "seconds": 2})
        await client.post("zero", {"shaft": "astern"}, 409)
        await client.post("zero", {"shaft": None})
        await client.post("zero", {"shaft": "stopped", "seconds": 5})
        await bridge.sail(3, 0, rpm=0)
        assert ((await client.get("live"))["zero"], await client.events()) == (
            {"shaft": "stopped", "remaining_s": 2},
            [],
        )
        await bridge.sail(3, 0, rpm=0)
        (zero,) = await eventually(client.events)
    assert (zero["shaft"], zero["start"], zero["end"]) == ("stopped", time_text(T0), time_text(T0 + 5 * S))


async def test_other_sites_can_neither_read_nor_change(bridge):
    async with aboard(bridge) as client:
        own = client.url.rstrip("/")
        for headers in (
            {"Origin": "http://elsewhere.example"},
            {"Origin": "null"},
            {"Origin": "http://127.0.0.1:1"},
            {"Sec-Fetch-Site": "cross-site"},
            {"Host": "rebound.example", "Origin": "http://rebound.example"},
            {"Host": "localhost.rebound.example"},
        ):
            await client.get("results", 403, headers=headers)
            await client.post("note", {"text": "x"}, 403, headers=headers)
        await client.post("note", b'{"text": "x"}', 415, headers={"Content-Type": "text/plain"})
        await client.post("note", {"text": "x" * 40_000}, 413, chunked=True)
        await client.get("../%2e%2e/routes.py", 404)
        await client.post("note", {"text": "ours"}, headers={"Origin": own})
        assert [event["text"] for event in await client.events()] == ["ours"]
        async with client.session.get(client.url, headers={"Sec-Fetch-Site": "cross-site"}) as page:
            assert (page.status, page.content_type) == (200, "text/html")
            assert page.headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")


async def test_beyond_loopback_anyone_may_watch_but_a_change_needs_the_token_which_outlasts_a_restart(bridge):
    said = []
    for count in (1, 2):
        async with aboard(bridge, Access(port=0, names=["bridge.ship"]), said.append) as client:
            token = {"Authorization": f"Bearer {said[1].split()[-1]}", "Host": "bridge.ship"}
            assert (await client.get("trial"))["may_change"] is False
            await client.post("note", {"text": "x"}, 401)
            await client.post("note", {"text": "x"}, 401, headers={"Authorization": "Bearer wröng"})
            await client.post("note", {"text": "x"}, headers=token)
            assert len(await client.events()) == count
    assert (bridge.folder / "bridge-token.json").stat().st_mode & 0o077 == 0


def test_on_the_network_it_answers_to_addresses_and_its_own_name_and_admits_nobody_without_a_token(tmp_path):
    access = Access(host="0.0.0.0")
    known = ["192.0.2.7:8150", "[2001:db8::1]:80", "LOCALHOST", f"{socket.gethostname()}.local.:8150"]
    unknown = ["", "rebound.example", "192.0.2.7.rebound.example", "a@192.0.2.7"]
    assert [host for host in known + unknown if access.knows(host)] == known
    assert (access.admits(""), access.for_trial(Folder(tmp_path)).admits("Bearer ")) == (False, False)
    assert not Access().knows("192.0.2.7")
    (tmp_path / "token").write_text("short\n")
    with pytest.raises(InputError, match="12 to 200"):
        Access.from_options("::1", None, (), tmp_path / "token", opens_browser=False)
    with pytest.raises(InputError, match="without a port"):
        Access.from_options("ship:80", None, (), None, opens_browser=False)


async def test_neither_a_busy_port_nor_a_fault_in_the_page_stops_the_logging(bridge, caplog, monkeypatch):
    async def fail(self):
        raise ZeroDivisionError

    monkeypatch.setattr(Live, "_catch_up", fail)
    monkeypatch.setattr(Live, "state", lambda self: 1 / 0)
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        port = squatter.getsockname()[1]
        monkeypatch.setattr(server, "USUAL_PORT", port)
        async with aboard(bridge, Access()) as client:
            assert f":{port}/" not in client.url
        async with aboard(bridge, Access(port=port)) as client:
            await eventually(lambda: f"port {port} is in use" in caplog.text)
            await bridge.send(sentence("HEHDT,1,T"))
            squatter.close()
            client.url = await eventually(lambda: client.page.url)
            assert "ZeroDivisionError" in (await client.get("live", 500))["error"]
            await bridge.send(sentence("HEHDT,2,T"))
    assert await bridge.stored("heading") == [1, 2]


async def test_idle_connections_neither_pile_up_nor_lock_the_bridge_out(bridge, monkeypatch):
    monkeypatch.setattr(server, "MOST_CONNECTIONS", 5)
    async with aboard(bridge) as client:
        port = int(client.url.strip("/").rpartition(":")[2])
        idle = [await asyncio.open_connection("127.0.0.1", port) for _ in range(20)]
        await client.get("trial")
        await eventually(lambda: sum(reader.at_eof() for reader, _ in idle) >= 15)
        for _, writer in idle:
            writer.close()


async def test_backlog_and_disk_of_an_agent_in_another_process_are_shown(tmp_path, wires, monkeypatch):
    monkeypatch.setattr("logger.agent.free_megabytes", lambda folder: 42)
    monkeypatch.setattr("logger.agent._WATCHES_PER_REPORT", 1)
    monkeypatch.setattr("measured_mile.station._DRAIN_PATIENCE", 0.1)
    wire = wires("nav")
    async with embedded_broker() as broker, AsyncExitStack() as parts:
        write_trial(tmp_path, "nav", keys=f"[mqtt]\nport = {broker.port}")
        trial = load_trial(tmp_path)
        analyst = await parts.enter_async_context(open_station(trial, parts=Parts(serves=True)))
        client = await parts.enter_async_context(serving(Live(Lookout(analyst))))
        agent = await parts.enter_async_context(open_station(trial, parts=Parts.for_agents(trial, ())))
        for station in (analyst, agent):
            await parts.enter_async_context(station.running())
        await eventually(lambda: wire.write(sentence("HEHDT,1,T")) or agent.senders[0].waiting() >= 5)
        # There is no recorder, so nothing is confirmed.
        live = await client.until("live", lambda live: live["backlog"] >= analyst.backlog() + 5)
    assert (live["free_disk_mb"], live["faults"], live["instruments"][0]["state"]) == (42, ["disk short"], "reading")


async def test_a_run_sheet_is_shown_as_it_is_saved_and_a_fault_in_it_is_named(tmp_path):
    folder = shutil.copytree(EXAMPLES / "ems1-light", tmp_path / "trial")
    sheet, files = folder / "runs.csv", set(folder.iterdir())
    lines = sheet.read_text().splitlines(keepends=True)
    async with serving(await Review.open(folder)) as client:
        assert len((await client.get("results"))["runs"]) == 67
        assert "runs.csv" in await client.post("reject", {"run": "1"}, 409)
        sheet.write_text("".join(lines[:4]))
        await client.until("results", lambda results: len(results["runs"]) == 3)
        sheet.write_text(lines[0].replace("[kn]", "[kg]") + lines[1])
        (fault,) = (await client.until("live", lambda live: live["faults"]))["faults"]
    assert ("out of date" in fault, "runs.csv" in fault, set(folder.iterdir())) == (True, True, files)


async def test_the_demo_opens_its_page_and_stays_up_for_review(tmp_path, monkeypatch):
    opened, log = tmp_path / "opened", tmp_path / "demo.log"
    (tmp_path / "scenario.toml").write_text('format = 1\nspeeds = ["16 kn"]\ncourse = "500 m"\n')
    monkeypatch.setenv("BROWSER", f"""{sys.executable} -c "open('{opened}', 'w').write('%s')" """)
    options = ("--fast", "--port", 0, "--out", tmp_path / "trial", "--scenario", tmp_path / "scenario.toml")
    with running(log, "demo", *options):
        url = (await eventually(lambda: re.search(r"Open for review at (\S+)", log.read_text())))[1]
        async with aiohttp.ClientSession() as session:
            client = Client(session, url)
            assert await client.get("results") == json.loads((tmp_path / "trial/live-results.json").read_text())
            await client.post("mark", {"edge": "start"}, 409)
            await client.post("reject", {"run": "3"})
            assert (await client.get("results"))["sets"][0]["runs"] == ["1", "2"]
        busy = mile("serve", EXAMPLES / "ems1-light", "--port", url.strip("/").rpartition(":")[2], status=1)
    assert (opened.read_text(), "give another --port" in busy.stderr) == (url, True)
