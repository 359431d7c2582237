"""`mile run`: log a trial until told to stop."""

from measured_mile.board import Board
from measured_mile.printing import new_console, plain, report
from measured_mile.station import Station, open_station, stop_on_signals
from measured_mile.terminal import Terminal
from measured_mile.trial_file import Trial


async def run_trial(trial: Trial) -> None:
    stop = stop_on_signals()
    with Terminal() as terminal:
        async with open_station(trial) as station:
            introduce(station, terminal)
            async with Board(station, terminal).showing(), station.running():
                await stop.wait()
    conclude(station)


def introduce(station: Station, terminal: Terminal) -> None:
    trial = station.trial
    store = "InfluxDB" if trial.keys.influxdb else trial.folder.sqlite
    terminal.say(plain(trial.keys.name, "bold"))
    terminal.say(plain(f"Logging to {store}. Ctrl-C ends it."))
    terminal.say(plain(f"MQTT: {station.bus.address}, topics {station.bus.root}/#"))
    terminal.say("")


def conclude(station: Station) -> None:
    if document := station.reduction.document:
        console = new_console()
        console.print()
        console.print(report("Results", document))
