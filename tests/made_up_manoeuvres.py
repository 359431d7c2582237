"""Manoeuvres whose figures follow by hand: a true circle, a sine, and an even loss of way."""

from dataclasses import replace

import numpy as np

from logger.quantities import SeriesKey
from reduction.logged.events import Entry, Mark
from reduction.manoeuvres.criteria import Criteria
from reduction.particulars import Hull
from tests.decoding import T0, S
from tests.dry_trial import reduce_samples
from tests.made_up_samples import PLAIN, fixes, series

SPEED, RADIUS, ORDER, COURSE = 8.0, 200.0, 100.4, 350.0
TIDE, ANTENNA = 0.5 - 0.6j, -40 + 3j
SHIP = replace(PLAIN, hull=Hull(length=100), criteria=Criteria(antenna={"gnss": ANTENNA}))
RUDDER, HEADING, LOG, RPM, LATITUDE, LONGITUDE = (
    *(SeriesKey("m", name) for name in ("rudder_angle", "heading", "speed_through_water", "shaft_speed")),
    *(SeriesKey("gnss", name) for name in ("latitude", "longitude")),
)


def sailed(
    seconds, turned=np.zeros_like, speed=lambda t: SPEED + 0 * t, rudder=np.zeros_like, rpm=lambda t: 120 + 0 * t
):
    """Each function takes the time since the order, which is nought on the approach."""
    since = np.maximum(np.arange(0, ORDER + seconds, 0.02) - ORDER, 0)
    headings = COURSE + turned(since)
    bows = np.exp(1j * np.radians(headings))
    places = (0.02 * np.cumsum(speed(since) * bows + TIDE) + ANTENNA * bows)[::50]
    times = np.arange(len(places))
    logged = {HEADING: headings % 360, LOG: speed(since), RUDDER: rudder(since), RPM: rpm(since)}
    return fixes(places.real, places.imag, bearing=0, seconds=times) | {
        key: series(values[::50], times) for key, values in logged.items()
    }


def circle(degrees=730, side=1, helm=35):
    rate = np.degrees(SPEED / RADIUS)
    return sailed(degrees / rate, lambda t: side * rate * t, rudder=lambda t: side * np.minimum(2.5 * t, helm))


def zigzag(angle=10, swing=17, seconds=170):
    """Her heading is a sine of 120 s, and the rudder is ordered over whenever it passes the angle."""
    first = 120 / (2 * np.pi) * np.arcsin(angle / swing)

    def rudder(t):
        reversals = ((-1) ** (n + 1) * np.clip(4 * (t - first - 60 * n), 0, 2 * angle) for n in range(3))
        return np.minimum(4 * t, angle) + sum(reversals)

    return sailed(seconds, lambda t: swing * np.sin(2 * np.pi * t / 120), rudder=rudder)


def crash_stop(seconds=220, lowest=-80):
    """She loses 0.04 m/s each second, so she stops after 200 s and 800 m."""
    return sailed(seconds, speed=lambda t: SPEED - 0.04 * t, rpm=lambda t: np.maximum(120 - 3 * t, lowest))


def without(samples, *keys, start=0, end=1e4):
    cut = {
        key: samples[key].without((samples[key].time >= T0 + start * S) & (samples[key].time <= T0 + end * S))
        for key in keys
    }
    return {key: each for key, each in (samples | cut).items() if len(each)}


def changed(samples, key, change):
    """`change` takes the seconds and the values."""
    seconds = (samples[key].time - T0) / S
    return samples | {key: series(change(seconds, samples[key].value), seconds)}


def reduced(samples, settings=SHIP, start=0, **entered):
    end = max(int(each.time[-1]) for each in samples.values())
    events = [Entry(T0, {"kind": "manoeuvre", **entered}), Mark(T0 + start * S, "start"), Mark(end, "end")]
    return reduce_samples(samples, events, settings)
