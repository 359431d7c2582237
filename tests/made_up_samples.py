"""Samples whose right answers are known exactly."""

import math
from dataclasses import replace

import numpy as np
from geographiclib.geodesic import Geodesic

from logger.quantities import Series, SeriesKey
from reduction.friction import Friction
from reduction.logged.events import Mark
from reduction.settings import Course, Point, Settings
from tests.decoding import T0, S
from tests.dry_trial import reduce_samples

SECONDS = np.arange(0, 201)
PLAIN = Settings(shaft_friction=Friction())
MARKS = [Mark(T0 + 50 * S, "start"), Mark(T0 + 150 * S, "end")]


def series(values, seconds=SECONDS):
    return Series(T0 + (seconds * S).astype(np.int64), np.broadcast_to(values, seconds.shape).astype(float))


def place(origin, bearing, along, across=0.0):
    point = Geodesic.WGS84.Direct(*origin, bearing + math.degrees(math.atan2(across, along)), math.hypot(along, across))
    return Point(point["lat2"], point["lon2"])


def fixes(along, across=0.0, origin=(50.0, -4.0), bearing=30.0, source="gnss", seconds=SECONDS):
    points = [place(origin, bearing, *offset) for offset in zip(*np.broadcast_arrays(along, across), strict=True)]
    north, east = np.array(points).T
    return {
        SeriesKey(source, "latitude"): series(north, seconds),
        SeriesKey(source, "longitude"): series(east, seconds),
    }


def gated(origin=(50.0, -4.0), bearing=30.0, **others):
    return replace(PLAIN, course=Course((Point(*origin), place(origin, bearing, 500)), 400), **others)


def ship(**quantities):
    return fixes(7.0 * SECONDS) | {SeriesKey("m", name): series(values) for name, values in quantities.items()}


def only_run(samples, events=MARKS, settings=PLAIN):
    document = reduce_samples(samples, events, settings)
    (run,) = document["runs"]
    return run, {warning["code"] for warning in document["warnings"]}
