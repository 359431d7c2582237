"""A short simulated trial through the real path, with events of every kind. The instruments rest between the runs."""

import asyncio
import re

from hil_sim.paperwork import write_trial
from hil_sim.scenario import DAWN, Scenario
from hil_sim.ship import KNOT
from logger.quantities import SECOND
from measured_mile.simulation import day, rigged, sail
from measured_mile.station import open_station
from measured_mile.trial_file import load_trial
from reduction.logged.events import Entry, Mark, Move, Note, Rejection, Withdrawal
from tests.wiring import eventually

LINGER = 0.1
SCENARIO = Scenario(speeds=(13.25 * KNOT, 15.25 * KNOT), course_length=300.0)
ON_THE_SHAFT = ("torsion", "thrust", "counter")
INSTRUMENTS = (*ON_THE_SHAFT, "wind_fore", "gnss", "gyro")


async def log_small_trial(folder, edit=lambda text: text):
    """Six runs between gates, of which the first is marked too, the second moved and the last rejected."""
    write_trial(folder, SCENARIO)
    head, *tables = (folder / "trial.toml").read_text().split("\n[[instrument]]\n")
    tables = [table for table in tables if re.match(r'name = "(\w+)"', table)[1] in INSTRUMENTS]
    text = "\n[[instrument]]\n".join([head.replace("Simulated standardization, seed 1", "Small trial"), *tables])
    (folder / "trial.toml").write_text(edit(text))
    async with (
        rigged(folder, SCENARIO) as rig,
        open_station(load_trial(folder), lambda: rig.time, linger=LINGER, is_driven=True) as station,
        station.running(),
    ):
        steps = _steps(rig, station)
        await sail(rig, station, steps, lambda: len(rig.voyage.runs) == 3)
        # The live analysis remembers an hour, which this clock could outrun.
        await asyncio.sleep(LINGER)
        await eventually(lambda: not station.backlog())
        await sail(rig, station, steps, lambda: False)


def _steps(rig, station):
    voyage, speakers = rig.voyage, rig.speakers
    station.tell(Entry(DAWN, {"water_temperature": 12.0, "draught_fore": 7.0, "draught_aft": 7.0}))
    for time in day(rig, station.trial.folder):
        is_near = voyage.activity != "stopping" and -30 < voyage.motion.along < SCENARIO.course_length + 30
        is_zero = voyage.activity.endswith("for a zero")
        if is_near or is_zero:
            rig.speakers = {name: speakers[name] for name in (ON_THE_SHAFT if is_zero else INSTRUMENTS)}
            yield time
    first, second, *_, last = ([DAWN + round(edge * SECOND) for edge in (run.start, run.end)] for run in voyage.runs)
    for event in (
        Mark(first[0], "start"),
        Mark(first[1], "end"),
        Move(sum(second) // 2, second[0] + 2 * SECOND, second[1]),
        Rejection(sum(last) // 2, "Altered course for a ferry"),
        Note("Skagerrak, sjø 2; 海况良好"),
        Mark(last[1], "start"),
    ):
        station.tell(event)
    station.tell(Withdrawal(station.events.read()[-1].time))
    rig.time += SECOND
