from dataclasses import replace

import numpy as np
import pytest

from logger.quantities import Series, SeriesKey
from logger.units import Dimension, parse_measure
from reduction.logged.events import Mark
from reduction.particulars import Propeller
from tests.decoding import T0, S
from tests.dry_trial import reduce_samples
from tests.made_up_samples import PLAIN, SECONDS, series, ship

MARKS = [Mark(T0 + 5 * S, "start"), Mark(T0 + 195 * S, "end")]


def turned(seconds):
    """About 123 rpm, which hunts by 3 % every 20 s."""
    return 2.05 * (seconds + 0.03 * 20 / (2 * np.pi) * np.sin(2 * np.pi * seconds / 20))


def steady(seconds):
    return 2.05 * seconds


def shaken(rate=100, *, angle=turned, teeth=60, received=lambda seconds: seconds, sizes=(0.02, 0.1), lost=0.0):
    seconds, random = np.arange(0, 200, 1 / rate), np.random.default_rng(1)
    waves = sum(
        size * np.sin(2 * np.pi * order * angle(seconds) + order)
        for order, size in zip((1, 5, 7), (*sizes, 0.1), strict=True)
    )
    values = 9.8 + 0.2 * np.sin(seconds / 2) + waves + random.normal(0, 0.03, len(seconds))
    order, kept = np.arange(len(seconds)), random.random(len(seconds)) >= lost
    # As the logger stores them: never out of order, and a nanosecond apart at least.
    times = T0 + np.maximum.accumulate((received(seconds) * S).astype(np.int64) - order) + order
    shaft = (
        {SeriesKey("c", "shaft_revolutions"): series(np.floor(teeth * angle(SECONDS)) / teeth)}
        if teeth
        else {SeriesKey("c", "shaft_speed"): series(-1.01 * 60 * (angle(SECONDS + 0.5) - angle(SECONDS - 0.5)))}
    )
    return ship() | shaft | {SeriesKey("a", "acceleration"): Series(times[kept], values[kept])}


def rows(samples, blades=5):
    return reduce_samples(samples, MARKS, replace(PLAIN, propeller=Propeller(blades=blades)))["vibration"]


def in_bursts(seconds):
    return np.ceil(seconds * 10 + 1e-6) / 10


def packed_and_late(seconds):
    return seconds + np.random.default_rng(2).exponential(0.04, 201)[seconds.astype(int)]


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"rate": 40},
        {"teeth": 0},
        {"teeth": 1, "angle": steady},
        {"received": in_bursts},
        {"received": packed_and_late},
        {"lost": 0.05},
        {"received": lambda seconds: np.floor(seconds) + 1},
    ],
    ids=[
        "plain",
        "just fast enough",
        "tachometer 1 % out",
        "whole revolutions",
        "bursts",
        "late packets",
        "lost samples",
        "a second at a time",
    ],
)
def test_the_amplitudes_follow_the_shaft(how):
    (row,) = rows(shaken(**how))
    assert (row["shaft_rate_amplitude"], row["blade_rate_amplitude"]) == (
        pytest.approx(0.02, rel=0.06),
        pytest.approx(0.1, rel=0.02),
    )
    assert (row["blade_rate_hz"], row["unit"], row["remark"]) == (pytest.approx(10.25, rel=0.015), "m/s2", None)


@pytest.mark.parametrize(
    ("how", "rate", "words"),
    [
        ({"rate": 20}, "blade", "needs 27 samples a second"),
        ({"rate": 12.3}, "shaft", "aliased"),
        ({"sizes": (0, 0.1)}, "shaft", "below the noise"),
        ({"teeth": 1}, "blade", "blurred"),
    ],
)
def test_what_the_samples_cannot_show_is_refused(how, rate, words):
    (row,) = rows(shaken(**how))
    assert row[f"{rate}_rate_amplitude"] is None
    assert words in row["remark"]


def test_it_says_what_it_lacks():
    samples = shaken()
    (row,) = rows(samples, blades=None)
    assert (row["shaft_rate_amplitude"], row["remark"]) == (
        pytest.approx(0.02, rel=0.05),
        "blade rate: needs [propeller] blades",
    )
    del samples[SeriesKey("c", "shaft_revolutions")]
    assert [row["remark"] for row in rows(samples)] == ["needs the speed of a turning shaft"]


def test_a_slow_channel_gives_nothing_however_often_it_is_asked():
    assert rows(shaken(5)) == []
    samples, key = shaken(), SeriesKey("a", "acceleration")
    assert rows(samples | {key: Series(samples[key].time, np.repeat(samples[key].value[::100], 100))}) == []


def test_accelerations_are_read_in_the_trade_s_units():
    sizes = [parse_measure(text, Dimension.ACCELERATION) for text in ("1 g", "1 mg", "1 m/s²", "1 mm/s^2", "1 Gal")]
    assert sizes == pytest.approx([9.80665, 9.80665e-3, 1, 1e-3, 1e-2])
