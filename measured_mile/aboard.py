"""`mile run`, and `mile agent`, `record` and `serve`: log a trial, or show one that is over, until told to stop."""

from contextlib import AsyncExitStack
from typing import TYPE_CHECKING

from measured_mile.analysis_text import analysis_text
from measured_mile.board import Board
from measured_mile.bridge.access import Access
from measured_mile.lookout import Lookout
from measured_mile.parts import Parts
from measured_mile.printing import new_console, plain
from measured_mile.station import Station, open_station, stop_on_signals
from measured_mile.terminal import Terminal
from measured_mile.trial_file import Trial

if TYPE_CHECKING:
    from measured_mile.bridge.server import Page


async def run_trial(trial: Trial, parts: Parts | None = None, access: Access | None = None) -> None:
    """Without `access` there is no page."""
    stop = stop_on_signals()
    with Terminal() as terminal:
        async with open_station(trial, parts=parts) as station, AsyncExitStack() as displays:
            introduce(station, terminal)
            if station.reduction:
                lookout = Lookout(station)
                await displays.enter_async_context(Board(lookout, terminal).showing())
                if access:
                    await displays.enter_async_context(live_page(lookout, access, terminal).serving())
            async with station.running():
                await stop.wait()
    conclude(station)


def live_page(lookout: Lookout, access: Access, terminal: Terminal) -> "Page":
    # Only here, since a web server costs an agent on a small machine time and memory.
    from measured_mile.bridge.live import Live
    from measured_mile.bridge.server import Page

    return Page(Live(lookout), access, lambda line: terminal.say(plain(line)))


async def review_trial(trial: Trial, access: Access) -> None:
    from measured_mile.bridge.review import Review
    from measured_mile.bridge.server import Page

    stop = stop_on_signals()
    review = await Review.open(trial.folder.path)
    with Terminal() as terminal:
        terminal.say(plain(trial.keys.name, "bold"))
        async with Page(review, access, lambda line: terminal.say(plain(line))).serving():
            terminal.say(plain("Open for review. Ctrl-C ends it."))
            await stop.wait()


def introduce(station: Station, terminal: Terminal) -> None:
    trial = station.trial
    store = "InfluxDB" if trial.keys.influxdb else trial.folder.sqlite
    if station.recorder:
        work = f"{'Logging' if station.agents else 'Recording'} to {store}"
    else:
        work = "Analysing" if station.reduction else f"Reading {', '.join(agent.name for agent in station.agents)}"
    terminal.say(plain(trial.keys.name, "bold"))
    terminal.say(plain(f"{work}. Ctrl-C ends it."))
    terminal.say(plain(f"MQTT: {station.bus.address}, topics {station.bus.root}/#"))


def conclude(station: Station) -> None:
    if station.reduction and (document := station.reduction.document):
        console = new_console()
        console.print()
        console.print(analysis_text("Results", document))
