"""A day's samples from a list of legs, so that the time of every run is known exactly."""

from typing import NamedTuple

import numpy as np

from logger.quantities import Series, SeriesKey
from tests.decoding import T0, S
from tests.made_up_samples import series


class Leg(NamedTuple):
    """Heading and rpm are held, or go evenly from the last leg's. Headings are not wrapped."""

    seconds: int
    heading: float
    rpm: float = 100
    ramps: bool = False
    is_run: bool = False


def run(heading, rpm=100, seconds=600):
    return Leg(seconds, heading, rpm, is_run=True)


def turn(heading, rpm=100, seconds=180):
    return Leg(seconds, heading, rpm, ramps=True)


def out_and_back(heading=0, rpm=100):
    back = heading + 180
    return [run(heading, rpm), turn(back, rpm), run(back, rpm), turn(heading, rpm), run(heading, rpm)]


def day(legs, *, current=0j, lag=20, seed=1):
    """She makes 7 m/s at 100 rpm, and takes `lag` seconds to follow the shaft. The current is north + east j."""
    random, headings, rpms = np.random.default_rng(seed), [], []
    for before, leg in zip([legs[0], *legs], legs, strict=False):
        since = before if leg.ramps else leg
        headings += np.linspace(since.heading, leg.heading, leg.seconds).tolist()
        rpms += np.linspace(since.rpm, leg.rpm, leg.seconds).tolist()
    speeds = [0.07 * rpms[0]]
    for rpm in rpms[1:]:
        speeds.append(speeds[-1] + (0.07 * rpm - speeds[-1]) / lag)
    seconds = np.arange(len(rpms))

    def noise(size):
        return random.normal(0, size, len(seconds))

    place = np.cumsum(speeds * np.exp(1j * np.radians(headings)) + current) + noise(0.3) + 1j * noise(0.3)
    values = {
        ("gnss", "latitude"): place.real / 110_574,
        # Across the 180th meridian.
        ("gnss", "longitude"): (place.imag / 111_320 - 0.001) % 360 - 180,
        ("gyro", "heading"): (headings + noise(0.3)) % 360,
        ("counter", "shaft_revolutions"): np.cumsum(rpms) / 60,
        ("torsion", "shaft_speed"): rpms + noise(0.2),
        ("log", "speed_through_water"): speeds + noise(0.03),
    }
    return {SeriesKey(*key): series(each, seconds) for key, each in values.items()}


def with_reported_speed(samples):
    """Adds a speed and course over ground that equal the log and the gyro, as they do without a current."""
    return samples | {
        SeriesKey("gnss", "speed_over_ground"): samples[SeriesKey("log", "speed_through_water")],
        SeriesKey("gnss", "course_over_ground"): samples[SeriesKey("gyro", "heading")],
    }


def as_model(samples):
    """The same day five times as quick and at a tenth of the speed, in a basin. 100 rpm become 700 rpm and 12 W."""
    time, rpm = (each := samples[SeriesKey("torsion", "shaft_speed")]).time, each.value
    values = {
        ("camera", "position_north"): 110_574 / 50 * samples[SeriesKey("gnss", "latitude")].value,
        ("camera", "position_east"): 111_320 / 50 * (samples[SeriesKey("gnss", "longitude")].value % 360 - 180),
        ("camera", "heading"): samples[SeriesKey("gyro", "heading")].value,
        ("motor", "shaft_speed"): 7 * rpm,
        ("motor", "shaft_power"): 12 * (rpm / 100) ** 3,
    }
    return {SeriesKey(*key): Series(T0 + (time - T0) // 5, each) for key, each in values.items()}


def run_times(legs):
    ends = np.cumsum([leg.seconds for leg in legs]).tolist()
    return [(end - leg.seconds, end) for leg, end in zip(legs, ends, strict=True) if leg.is_run]


def seconds_of(windows):
    return [((start - T0) / S, (end - T0) / S) for start, end in windows]
