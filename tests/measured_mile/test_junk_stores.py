"""Nothing that a store can hold may crash the reduction, or what shows its results."""

import io
import json
import os
from contextlib import aclosing

import numpy as np
import pytest
from rich.console import Console

from logger.bus.messages import Event, EventBatch, SampleBatch, SeriesPart
from logger.quantities import END_OF_TIME, POSSIBLE, QUANTITIES, WITH_CHANNELS, SeriesKey
from logger.stores.sqlite import SqliteStore
from measured_mile.analysis_text import analysis_text
from measured_mile.ashore import reduce_to_document
from measured_mile.report.material import gather
from measured_mile.report.sections import compose
from measured_mile.report.units import Units
from measured_mile.trial_file import load_trial
from reduction.logged.events import Entry, Mark, Note, Zero, to_stored
from reduction.model import Kind
from tests.decoding import T0, S
from tests.made_up_days import day, run, run_times, turn, with_reported_speed

LEGS = [run(0, seconds=200), turn(180, seconds=40), run(180, seconds=200), turn(0, seconds=40), run(0, seconds=200)]
SECONDS = sum(leg.seconds for leg in LEGS)
LEVELS = {"shaft_torque": 7e5, "shaft_power": 7.3e6, "thrust": 6e5, "wind_speed": 9, "wind_angle": 20, "depth": 80}
SHIP = """
[ship]
length = "120 m"
beam = "20 m"
draught = "7 m"
displacement = "12000 t"
wetted_surface = "3000 m2"
propulsive_efficiency = 0.7
[wind]
area = "400 m2"
drag_coefficient = 0.8
direction_factor = "wind.csv"
[contract]
speed = "13 kn"
delivered_power = "7000 kW"
"""
GATES = "[course]\ngates = [{ latitude = 0.002, longitude = 179.999 }, { latitude = 0.01, longitude = 179.999 }]"
EXTREMES = (0.0, -0.0, 5e-324, 1e-300, 1e-9, 5512.0, -999.0, 1e29, -1e29, 1.7e308, -1.7e308)
# More seeds for a long search: MILE_JUNK_SEEDS=2000
SEEDS = range(int(os.environ.get("MILE_JUNK_SEEDS", "24")))


def spoilt(random, quantity, times, values):
    """Returns the series with one kind of junk in it."""
    lowest, highest = POSSIBLE[quantity]
    junk, count = random.choice([*EXTREMES, lowest, highest, lowest, highest]), len(times)
    first, last = sorted(random.integers(0, count + 1, 2))
    one, shuffled = random.integers(0, count, random.integers(1, 4)), random.permutation(count)
    ways = (
        (times, np.full(count, junk)),
        (times, np.where(random.random(count) < random.random(), junk, values)),
        (times, np.where((np.arange(count) >= first) & (np.arange(count) < last), junk, values)),
        (times, random.uniform(lowest, highest, count)),
        (times, np.where(np.arange(count) % 2, lowest, highest)),
        (times, np.clip(values, -1e200, 1e200) * random.choice([-1, 1e-12, 1e-3, 1e3])),
        (times, values[shuffled]),
        (times[shuffled], values[shuffled]),
        (times[one], values[one]),
        (times[::47], values[::47]),
        (times // (20 * S) * (20 * S), values),
        (T0 + first * S + np.arange(count), values),
        (np.where(np.isin(np.arange(count), one), random.choice([0, 1, END_OF_TIME - 1]), times), values),
    )
    return ways[random.integers(len(ways))]


def junk_batches(random):
    sound = {key: (each.time, each.value) for key, each in with_reported_speed(day(LEGS)).items()}
    times = T0 + np.arange(SECONDS) * S
    for quantity in sorted(QUANTITIES.keys() - {key.quantity for key in sound}):
        if quantity in LEVELS or random.random() < 0.4:
            sound[SeriesKey("meter", quantity)] = times, LEVELS.get(quantity, 1) * random.normal(1, 0.01, SECONDS)
    share = random.choice([0.1, 0.3, 1])
    for key, series in sound.items():
        copies = [key] * (random.random() > 0.1) + [key._replace(source="spare")] * (random.random() < 0.1)
        copies += [key._replace(channel=2)] * (key.quantity in WITH_CHANNELS and random.random() < 0.05)
        for source, quantity, channel in copies:
            time, value = series
            while random.random() < 0.7 * share:
                time, value = spoilt(random, quantity, time, value)
            yield SampleBatch(source=source, series=[SeriesPart(quantity, channel, time.tolist(), value.tolist())])


def junk_events(random):
    events = [Note("A store with junk")]
    for start, end in run_times(LEGS) if random.random() < 0.6 else ():
        length = int(random.choice([1, S, *[(end - start) * S] * 6]))
        events += [Mark(T0 + start * S, "start"), Mark(T0 + start * S + length, "end")]
        events += [Entry(T0 + start * S, {"kind": str(random.choice(list(Kind)))})] * (random.random() < 0.2)
    for start in random.integers(0, SECONDS, random.integers(0, 3)).tolist():
        events.append(Zero(T0 + start * S, T0 + (start + 20) * S, str(random.choice(["ahead", "astern", "stopped"]))))
    return EventBatch(events=[Event(T0 + order, *to_stored(event)) for order, event in enumerate(events)])


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", SEEDS)
async def test_a_store_with_junk_gives_results_that_can_be_shown(tmp_path, seed):
    random = np.random.default_rng(seed)
    keys = random.choice(["", SHIP, SHIP, SHIP + GATES, '[ship]\nlength = "3 m"'])
    (tmp_path / "trial.toml").write_text(f'format = 1\nname = "Junk"\n{keys}')
    (tmp_path / "wind.csv").write_text("wind_angle [deg],factor\n0,1\n90,0\n180,-1\n")
    trial = load_trial(tmp_path)
    async with aclosing(SqliteStore(trial.folder.sqlite)) as store:
        await store.write([junk_events(random), *junk_batches(random)])
    document = await reduce_to_document(trial, method="all")
    json.dumps(document, allow_nan=False)
    Console(file=io.StringIO()).print(analysis_text("Junk", document))
    compose(await gather(trial, Units("si"), runs=None, method=None, further=()))
