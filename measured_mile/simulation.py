"""`mile sim` and `mile demo`: the simulator alone, and wired to a logger."""

import asyncio
import json
import shlex
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
from rich import box
from rich.table import Table

from hil_sim.paperwork import TRUTH, write_trial
from hil_sim.patch_panel import KINDS, was_written_for
from hil_sim.ports import PortError
from hil_sim.rig import Rig
from hil_sim.scenario import DAWN, Scenario
from hil_sim.voyage import Edge, Way
from logger.alarm import log
from logger.errors import ServiceError
from logger.event_journal import EventJournal
from logger.quantities import SECOND
from measured_mile.aboard import conclude, introduce, live_page
from measured_mile.board import Board
from measured_mile.bridge.access import Access
from measured_mile.folder import Folder, free_name, is_vacant
from measured_mile.lookout import Lookout
from measured_mile.printing import new_console, plain
from measured_mile.private_servers import find_server
from measured_mile.station import Station, open_station, stop_on_signals
from measured_mile.terminal import Terminal
from measured_mile.trial_file import load_trial
from reduction.document import Document
from reduction.entries import KIND
from reduction.errors import InputError
from reduction.logged.events import Entry, Mark, Zero, to_stored
from reduction.model import Kind

# The default trial's six hours in a little under three minutes.
DEMO_SPEED_UP = 135

# At full speed the batches are made larger, since a broker carries messages slowly and bytes fast.
_DEMO_LINGER = 0.3
_AGENT_TIMEOUT = 30
_STEPS_PER_DEADLINE = 20


async def simulate(path: Path, scenario: Scenario) -> None:
    """At real time on the real clock, for a `mile run` in another process."""
    folder, stop = Folder(path), stop_on_signals()
    if not is_vacant(path) and not was_written_for(path, scenario):
        raise InputError(
            f"{path} holds something other than a simulation of this ship, course and wiring; name a new folder"
        )
    if not folder.trial_file.exists():
        write_trial(path, scenario)
    clock, activity = folder.clock(), ""
    async with rigged(path, scenario) as rig:
        log.info("The ship's instruments are sending. To log them: mile run %s", shlex.quote(str(path)))
        for time in rig.play(clock(), *_engineer(folder, clock)):
            with suppress(TimeoutError):
                async with asyncio.timeout((time - clock()) / SECOND):
                    await stop.wait()
            if stop.is_set():
                break
            rig.send()
            if activity != rig.voyage.activity:
                activity = rig.voyage.activity
                log.info("%s", activity.capitalize())


async def demo(path: Path | None, scenario: Scenario, *, fast: bool, services: bool, access: Access | None) -> None:
    """With `access` it has a page, which stays up for review until it is told to stop."""
    path = path or free_name(Path("mile-demo"))
    if not is_vacant(path):
        raise InputError(f"--out: {path} is not an empty folder; name a new one")
    if outside := [each for each in scenario.wiring if each.port not in (None, *KINDS)]:
        raise InputError(
            f'the demo outruns the clock, so "{outside[0].instrument}" cannot be on {outside[0].port}; use mile sim'
        )
    for program in ("mosquitto", "influxd") if services else ():
        find_server(program)
    write_trial(path, scenario)
    if services:
        with Folder(path).trial_file.open("a") as file:
            file.write("\n[mqtt]\nprivate = true\n\n[influxdb]\nprivate = true\n")
    stop, page = stop_on_signals(), None
    async with AsyncExitStack() as lasting:
        with Terminal() as terminal:
            async with (
                rigged(path, scenario) as rig,
                open_station(load_trial(path), lambda: rig.time, linger=_DEMO_LINGER, is_driven=True) as station,
            ):
                introduce(station, terminal)
                voyage = rig.voyage
                runs = len(scenario.speeds) * scenario.runs_per_set + len(scenario.manoeuvres)
                lookout = Lookout(
                    station, lambda: f"{voyage.activity}; {len(voyage.runs) + len(voyage.manoeuvres)} of {runs} runs"
                )
                if access:
                    page = await lasting.enter_async_context(live_page(lookout, access, terminal).serving())
                async with Board(lookout, terminal).showing(), station.running():
                    await sail(
                        rig, station, day(rig, station.trial.folder), stop.is_set, None if fast else DEMO_SPEED_UP
                    )
        _sum_up(station)
        if page and page.url and not stop.is_set():
            from measured_mile.bridge.review import Review

            page.turn_to(await Review.open(path))
            new_console().print(plain(f"Open for review at {page.url} until Ctrl-C."), soft_wrap=True)
            await stop.wait()


def _sum_up(station: Station) -> None:
    conclude(station)
    path = station.trial.folder.path
    console = new_console()
    if station.reduction and (document := station.reduction.document) and document["sets"]:
        console.print()
        console.print(_against_truth(document, path))
        if document["manoeuvres"]:
            console.print()
            console.print(_manoeuvres_against_truth(document, path))
    console.print()
    console.print(plain(f"To analyse it again: mile reduce {shlex.quote(str(path))}"), soft_wrap=True)


@asynccontextmanager
async def rigged(path: Path, scenario: Scenario) -> AsyncIterator[Rig]:
    """With its ports made, and a broker for those of its sensors that publish and have been given none."""
    rig = Rig(path, scenario)
    async with AsyncExitStack() as stack:
        if rig.broker_port:
            from logger.bus.broker import embedded_broker

            await stack.enter_async_context(embedded_broker(rig.broker_port))
        try:
            stack.enter_context(rig.plugged_in())
        except PortError as error:
            raise ServiceError(str(error)) from error
        yield rig


def _engineer(
    folder: Folder, clock: Callable[[], int]
) -> tuple[Callable[[Way, int, int], None], Callable[[Edge, int], None]]:
    """Records the zeros and the manoeuvres, as `mile zero`, `mile enter` and `mile mark` would."""
    journal = EventJournal(folder.event_journal)

    def take_zero(shaft: Way, start: int, end: int) -> None:
        journal.append(clock(), *to_stored(Zero(start, end, shaft)))

    def mark_manoeuvre(edge: Edge, at: int) -> None:
        if edge == "start":
            journal.append(clock(), *to_stored(Entry(at, {KIND: Kind.MANOEUVRE.value})))
        journal.append(clock(), *to_stored(Mark(at, edge)))

    return take_zero, mark_manoeuvre


def day(rig: Rig, folder: Folder) -> Iterator[int]:
    """Its steps, on the simulator's own clock."""
    return rig.play(DAWN, *_engineer(folder, lambda: rig.time))


async def sail(
    rig: Rig, station: Station, steps: Iterator[int], until: Callable[[], bool], speed_up: float | None = None
) -> None:
    """Moves the clock on only when every agent has read all it was sent, so load changes no result."""
    loop, has_read = asyncio.get_running_loop(), asyncio.Event()
    wires = [(agent, rig.ports[agent.name]) for agent in station.agents]
    # What an earlier logger on these ports has read.
    earlier = {agent.name: port.bytes_written - agent.bytes_read for agent, port in wires}
    polls = {each.instrument.name: partial(link.poll, each) for link in station.links for each in link.listeners}
    for agent in station.agents:
        agent.on_read = has_read.set
    try:
        async with asyncio.timeout(_AGENT_TIMEOUT) as deadline:
            await station.bus.connected.wait()
            while not all(agent.is_open and port.is_ready() for agent, port in wires):
                await asyncio.sleep(0.01)
            began, first = loop.time(), rig.time
            for step, time in enumerate(steps):
                for name in rig.send():
                    await polls[name]()
                for agent, port in wires:
                    while earlier[agent.name] + agent.bytes_read < port.bytes_written:
                        has_read.clear()
                        await has_read.wait()
                if until():
                    break
                if step % _STEPS_PER_DEADLINE == 0:
                    deadline.reschedule(loop.time() + _AGENT_TIMEOUT)
                if speed_up:
                    await asyncio.sleep(began + (time - first) / SECOND / speed_up - loop.time())
    except TimeoutError:
        raise ServiceError(f"the logger did not read the simulator's ports for {_AGENT_TIMEOUT} s") from None


def _truth_table(title: str, *headings: str) -> Table:
    table = Table(
        title=title,
        title_justify="left",
        title_style="bold",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
    )
    for heading in headings:
        table.add_column(heading, justify="right")
    return table


def _manoeuvres_against_truth(document: Document, path: Path) -> Table:
    truths = {each["run"]: each for each in json.loads((path / TRUTH).read_text()).get("manoeuvres", ())}
    table = _truth_table("The manoeuvres against it", "Run", "Distance", "Found\nm", "True\nm", "Error\n%")
    for row in document["manoeuvres"]:
        for key in ("advance_m", "tactical_diameter_m", "initial_turning_m", "track_reach_m"):
            if (found := row[key]) and (true := truths.get(row["run"], {}).get(key)):
                name = key.removesuffix("_m").replace("_", " ")
                table.add_row(row["run"], name, f"{found:.0f}", f"{true:.0f}", f"{100 * (found / true - 1):+z.1f}")
    return table


def _against_truth(document: Document, path: Path) -> Table:
    curves = json.loads((path / TRUTH).read_text())["curves"]
    curve = curves.get(document["basis"], curves["zero air"])
    table = _truth_table("Against the simulator's truth", "Set", "Power\nkW", "Found\nkn", "True\nkn", "Error\nkn")
    for each in document["sets"]:
        power, speed = each["corrected_power_kw"], each["corrected_speed_kn"]
        if power is not None and speed is not None:
            true = np.interp(power, curve["delivered_power_kw"], curve["speed_kn"])
            table.add_row(str(each["set"]), f"{power:.0f}", f"{speed:.3f}", f"{true:.3f}", f"{speed - true:+z.3f}")
    return table
