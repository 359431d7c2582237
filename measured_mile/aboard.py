"""`mile run`, and `mile agent`, `record` and `serve`: log a trial until told to stop."""

from contextlib import nullcontext

from measured_mile.board import Board
from measured_mile.parts import Parts
from measured_mile.printing import new_console, plain, report
from measured_mile.station import Station, open_station, stop_on_signals
from measured_mile.terminal import Terminal
from measured_mile.trial_file import Trial


async def run_trial(trial: Trial, parts: Parts | None = None) -> None:
    stop = stop_on_signals()
    with Terminal() as terminal:
        async with open_station(trial, parts=parts) as station:
            introduce(station, terminal)
            board = Board(station, station.reduction, terminal).showing() if station.reduction else nullcontext()
            async with board, station.running():
                await stop.wait()
    conclude(station)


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
    terminal.say("")


def conclude(station: Station) -> None:
    if station.reduction and (document := station.reduction.document):
        console = new_console()
        console.print()
        console.print(report("Results", document))
