"""The live search for runs against the one after the trial, on a real store, with the test for a bus."""

from contextlib import aclosing
from itertools import count
from random import Random
from types import SimpleNamespace

import msgspec
import numpy as np
import pytest

from logger.bus.messages import Ack, Event, EventBatch, SampleBatch, SeriesPart
from logger.quantities import Series, SeriesKey
from logger.stores.sqlite import SqliteStore
from reduction.live.knowledge import Knowledge
from reduction.logged.events import Mark, Withdrawal, to_stored
from reduction.logged.finder import find_runs, read_digest
from reduction.logged.track import POSITION, Window
from tests.decoding import T0, S
from tests.made_up_days import Leg, day, out_and_back, run, run_times, seconds_of, turn, with_reported_speed
from tests.made_up_samples import PLAIN, series

LEGS = [Leg(400, 50), turn(0, seconds=40), *out_and_back(), turn(180, 110), *out_and_back(180, 110), turn(300, 110)]
SAMPLES, END, BEAT = day(LEGS), sum(leg.seconds for leg in LEGS), 26


def batches(second, samples=SAMPLES):
    for key, each in samples.items():
        # The counter falls silent in the second run, so that the tachometer is needed too.
        if (part := each.between(T0 + second * S, T0 + (second + BEAT) * S - 1)) and not (
            key.source == "counter" and 1300 < second < 1900
        ):
            yield SampleBatch(source=key.source, series=[SeriesPart(*key[1:], part.time.tolist(), part.value.tolist())])


class Aboard:
    def __init__(self, store):
        self.store, self.now = store, T0
        self.restart()

    def restart(self):
        self._bus, self._numbers = SimpleNamespace(on_batch=[], on_ack=[], on_connect=[]), count(1)
        self.known = Knowledge(self._bus, PLAIN, lambda: self.now)

    async def send(self, batches):
        await self.record(self.publish(batches))

    def publish(self, batches):
        numbered = [msgspec.structs.replace(batch, seq=next(self._numbers)) for batch in batches]
        for batch in numbered:
            self._bus.on_batch[0](batch)
        return numbered

    async def record(self, batches):
        await self.store.write(batches)
        self._bus.on_ack[0](Ack(stream="unsent", seq=[batch.seq for batch in batches]))

    async def tell(self, time, event):
        await self.send([EventBatch(events=[Event(time, *to_stored(event))])])

    async def found(self, *, is_over=False):
        self.known.tick()
        self.known.tick()
        await self.known.proposals(is_over=is_over)
        await self.known.fetch(self.store)
        assert self.known.is_complete
        return await self.known.proposals(is_over=is_over)

    async def afterwards(self):
        return find_runs(await read_digest(self.store.samples, await self.store.samples(POSITION), PLAIN), PLAIN)


@pytest.fixture
async def aboard(tmp_path):
    async with aclosing(SqliteStore(tmp_path / "trial.sqlite")) as store:
        yield Aboard(store)


async def test_a_run_shows_while_it_lasts_is_reported_soon_and_stays_put_through_restarts(aboard):
    reported, running = {}, set()
    for second in range(0, END, BEAT):
        aboard.now = T0 + (second + BEAT) * S
        await aboard.send(list(batches(second)))
        if second in (55 * BEAT, 170 * BEAT):
            aboard.restart()
        found = await aboard.found()
        assert found.runs[: len(reported)] == sorted(reported)
        reported = dict.fromkeys(found.runs, second + BEAT) | reported
        if found.running_since is not None and second > 600:
            running.add(len(found.runs))
            assert found.running_since - T0 == pytest.approx(run_times(LEGS)[len(found.runs)][0] * S, abs=60 * S)
    assert running >= set(range(1, 6))
    first, *others = (reported[each] - end for each, (_, end) in zip(sorted(reported), run_times(LEGS), strict=True))
    assert 160 < first <= 250 + BEAT, "the first is told from a transit by her coming about"
    assert all(0 < delay <= 50 + BEAT for delay in others)
    assert sorted(reported) == (await aboard.afterwards()).runs


async def test_data_that_comes_over_an_hour_late_and_in_any_order_gives_the_same_runs(aboard):
    random, late = Random(1), []
    for second in range(0, END, BEAT):
        aboard.now = T0 + (second + BEAT) * S
        now = list(batches(second))
        late += [now.pop(random.randrange(len(now))) for _ in range(len(now) if 700 <= second < 1440 else 2)]
        await aboard.send(now)
        if second % (10 * BEAT) == 0:
            await aboard.found()
    before = await aboard.found()
    random.shuffle(late)
    for start in range(0, len(late), 100):
        aboard.now += 600 * S
        await aboard.send(late[start : start + 100])
        await aboard.found()
    found = await aboard.found(is_over=True)
    assert found == await aboard.afterwards() != before
    assert len(found.runs) == 6


async def test_a_fast_tachometer_that_is_only_glanced_at_gives_the_same_runs_and_shows_a_new_setting(aboard):
    legs = [run(0), run(0, 104)]
    samples = {key: each for key, each in day(legs).items() if key.source in ("gyro", "log")}
    seconds = np.concatenate([np.arange(0, 800, 1 / 30), np.arange(800, 1200)])
    samples[SeriesKey("torsion", "shaft_speed")] = series(np.where(seconds < 600, 100, 104), seconds)
    for second in range(0, 1200, BEAT):
        aboard.now = T0 + (second + BEAT) * S
        await aboard.send(list(batches(second, samples)))
        await aboard.found()
    found = await aboard.found(is_over=True)
    assert found == await aboard.afterwards()
    assert np.array(seconds_of(found.runs)) == pytest.approx(np.array(run_times(legs)), abs=60)


async def test_a_backlog_that_is_forgotten_before_it_is_stored_is_read_once_it_is(aboard):
    window = Window(T0, T0 + BEAT * S)
    aboard.known.want([window])
    aboard.now += 7200 * S
    backlog = aboard.publish([each for each in batches(0) if each.source == "gyro"])
    await aboard.found()
    assert not await aboard.known.averages(window)
    await aboard.record(backlog)
    await aboard.found()
    assert list(await aboard.known.averages(window)) == [SeriesKey("gyro", "heading")]


async def test_a_mark_ends_the_search_and_undoing_it_brings_the_runs_back(aboard):
    await aboard.tell(1, Mark(T0, "start"))
    for second in range(0, END, BEAT):
        aboard.now = T0 + (second + BEAT) * S
        await aboard.send(list(batches(second)))
    assert not (await aboard.found()).runs
    await aboard.tell(2, Withdrawal(1))
    assert len((await aboard.found()).runs) == 6


async def test_a_run_ends_when_every_instrument_has_fallen_silent(aboard):
    aboard.now = T0 + 14 * BEAT * S
    await aboard.send([batch for second in range(0, 14 * BEAT, BEAT) for batch in batches(second)])
    assert not (await aboard.found()).runs
    aboard.now += 90 * S
    found = await aboard.found()
    assert (len(found.runs), found) == (1, await aboard.afterwards())


async def test_a_log_without_positions_and_with_impossible_values_gives_the_same_runs(aboard):
    samples = {key: each for key, each in with_reported_speed(SAMPLES).items() if key.quantity not in POSITION}
    del samples[SeriesKey("gyro", "heading")]
    for key, each in samples.items():
        if key.source != "counter":
            samples[key] = Series(each.time, np.where(np.arange(len(each)) % 40 < 12, 1e29, each.value))
    for second in range(0, END, BEAT):
        aboard.now = T0 + (second + BEAT) * S
        await aboard.send(list(batches(second, samples)))
        if second == 100 * BEAT:
            aboard.restart()
        if second % (10 * BEAT) == 0:
            await aboard.found()
    found = await aboard.found(is_over=True)
    assert found == await aboard.afterwards()
    assert len(found.runs) == 6
