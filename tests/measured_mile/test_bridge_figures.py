"""What the bridge page is told of the ship: values, strip charts, steadiness and the next run."""

import math
from statistics import fmean

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from logger.bus.messages import SampleBatch, SeriesPart
from logger.quantities import Series, SeriesKey
from logger.units import KNOT
from measured_mile.bridge import steadiness
from measured_mile.bridge.guidance import Ship, guidance
from measured_mile.bridge.readings import readings
from measured_mile.bridge.recent import SECONDS, Recent
from measured_mile.bridge.strips import make_strips
from measured_mile.live_values import LiveValues
from reduction.document import time_text
from reduction.logged.track import Window
from reduction.settings import Course, Point, Settings
from tests.decoding import T0, S

MINUTE = Window(T0, T0 + 60 * S)
# A degree of latitude at the equator is 110,574 m, and one of longitude 111,319 m.
NORTHWARD = Settings(course=Course((Point(0, 0), Point(2000 / 110_574.3, 0)), 500))


def series(value, seconds=range(61)):
    return Series(
        T0 + np.array(seconds) * S, np.array([value(t) if callable(value) else value for t in seconds], float)
    )


@given(st.lists(st.lists(st.tuples(st.integers(0, 3 * SECONDS), st.integers(0, 999)), min_size=1), min_size=1))
def test_each_second_of_the_last_half_hour_has_its_mean_in_whatever_order_batches_come(batches):
    recent, by_second = Recent(), {}
    for batch in map(sorted, batches):
        times = [T0 + second * S + part * 10**6 for second, part in batch]
        recent.add(("meter", "thrust", 1), times, [float(part) for _, part in batch])
        for second, part in batch:
            by_second.setdefault(second, []).append(part)
    last = max(by_second)
    (kept,) = recent.read(Window(T0 + (last - SECONDS + 1) * S, T0 + last * S)).values()
    assert dict(zip(((kept.time - T0) // S).tolist(), kept.value.tolist(), strict=True)) == pytest.approx(
        {second: fmean(parts) for second, parts in by_second.items() if second > last - SECONDS}
    )


def test_strips_go_round_north_bridge_a_slow_instrument_show_a_gap_and_fall_back_on_a_second_sensor():
    samples = {
        SeriesKey("gyro", "heading"): series(lambda t: 358 if t % 2 else 4),
        SeriesKey("sounder", "depth"): series(lambda t: 50 + t, range(0, 61, 10)),
        SeriesKey("rudder", "rudder_angle"): series(1, [*range(20), *range(40, 61)]),
        SeriesKey("second", "speed_over_ground"): series(12 * KNOT),
        SeriesKey("first", "speed_over_ground"): series(10 * KNOT, range(30)),
    }
    figures = make_strips(samples, MINUTE, Settings(sources=("first", "second")), None, step=2 * S).figures
    assert figures["heading_deg"][1:] == pytest.approx(1)
    assert figures["depth_m"] == pytest.approx(range(50, 111, 2))
    assert np.flatnonzero(np.isnan(figures["rudder_deg"])).tolist() == list(range(12, 20))
    assert figures["speed_over_ground_kn"][[0, 14, 20, 30]] == pytest.approx([10, 10, 12, 12])


def test_power_is_of_both_shafts_less_their_zeros_and_is_no_value_while_one_is_stale():
    settings = Settings(shafts=2)
    zeros = {"zeros": [{"source": "m", "quantity": "shaft_torque", "channel": 2, "at": time_text(T0), "zero": 1e3}]}
    sent = {("shaft_torque", 1): 1e4, ("shaft_torque", 2): -9e3, ("shaft_speed", 1): 60, ("shaft_speed", 2): -60}
    live = LiveValues(settings)
    live.take_zeros(zeros)

    def hear(time, channel):
        parts = [SeriesPart(*key, [time], [value]) for key, value in sent.items() if key[1] == channel]
        live.hear(SampleBatch(source="m", series=parts))
        return readings(live, {}, time, 2)["shaft_power_kw"]

    assert hear(T0, 1)["value"] is None
    assert hear(T0, 2)["value"] == pytest.approx(40 * math.pi)
    stale = hear(T0 + 5 * S, 1)
    assert (stale["value"], stale["age_s"], stale["lacks_zero"]) == (None, 5, True)
    strips = make_strips({SeriesKey("m", *key): series(value) for key, value in sent.items()}, MINUTE, settings, zeros)
    assert strips.figures["shaft_power_kw"] == pytest.approx(40 * math.pi)


@pytest.mark.parametrize(
    ("change", "state", "unmet"),
    [
        ({}, "steady", []),
        ({"speed_over_ground": series(lambda t: 7 + t / 200)}, "not yet", ["speed"]),
        ({"shaft_speed": series(lambda t: 100 if t > 20 else 110)}, "not yet", ["shaft"]),
        ({"heading": series(lambda t: (355 + t / 5) % 360)}, "not yet", ["heading"]),
        ({"rudder_angle": series(lambda t: -15 * (t < 10))}, "not yet", ["rudder"]),
        ({"rudder_angle": series(0, range(50))}, "not yet", ["rudder"]),
        ({"heading": series(0, range(40, 61))}, "not yet", ["heading"]),
        ({"shaft_speed": series(0)}, "stopped", []),
    ],
    ids=["in a swell", "gathering way", "new setting", "swinging", "helm over", "rudder silent", "just begun", "lying"],
)
def test_the_ship_is_steady_only_when_the_whole_last_minute_is(change, state, unmet):
    ship = {
        "speed_over_ground": series(lambda t: 7 + 0.2 * math.sin(t / 2)),
        "shaft_speed": series(100),
        "heading": series(lambda t: math.sin(t / 2) % 360),
        "rudder_angle": series(2),
    }
    samples = {SeriesKey("nav", quantity): each for quantity, each in (ship | change).items()}
    strips = make_strips(samples, MINUTE, Settings(), None, step=steadiness.STEP)
    found = steadiness.steadiness(strips, strips.figures, Settings())
    assert (found["state"], [check["check"] for check in found["checks"] if not check["is_met"]]) == (state, unmet)


def guide(runs, settings, *, north=0.0, way=0.0, since=None, rpm=None):
    """For a ship 30 m east of the line. A run is its heading, its set, and whether that is unfinished."""
    rows = [{"heading_deg": a, "set": b, "provisional": c, "shaft_speed_rpm": 100} for a, b, c in runs]
    document = {"runs": rows, "sets": list({run["set"] for run in rows} - {None})}
    fixes = {
        SeriesKey("gnss", "latitude"): series(lambda t: (north + way * (t - 60)) / 110_574.3),
        SeriesKey("gnss", "longitude"): series(30 / 111_319.5),
    }
    lately = make_strips(fixes, MINUTE, settings, None, step=steadiness.STEP)
    ship = Ship(Point(north / 110_574.3, 30 / 111_319.5), 0 if way >= 0 else 180, rpm)
    return guidance(document, settings, ship, lately, since, MINUTE.end)


FULL = [(10, 1, False), (190, 1, False), (10, 1, False)]


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ([], (1, 1, 1, None, None)),
        ([(10, None, True)], (2, 1, 2, 190, 100)),
        ([(10, 1, True), (190, 1, True), (10, None, False)], (4, 1, 3, 10, 100)),
        (FULL, (4, 2, 1, 190, None)),
        ([*FULL, (190, None, True)], (5, 2, 2, 10, 100)),
    ],
    ids=["first", "second", "third rejected", "new set", "its second"],
)
def test_the_next_run_follows_from_those_that_count(runs, expected):
    found = guide(runs, Settings())
    assert tuple(found[key] for key in ("run", "set", "run_in_set", "next_heading_deg", "shaft_speed_rpm")) == expected


def test_a_run_at_another_setting_begins_another_set():
    found = guide([(10, 1, True), (190, 1, True)], Settings(), since=T0, rpm=110)
    assert (found["set"], found["run_in_set"], found["elapsed_s"]) == (2, 1, 60)


@pytest.mark.parametrize(
    ("runs", "ship", "heading", "gate"),
    [
        ([], {"north": -600, "way": 6}, 0, ["start", 600, 100, 30]),
        ([], {"north": 500, "way": 6, "since": T0}, 180, ["end", 1500, 250, 30]),
        ([(0, None, True)], {"north": 2300, "way": 6}, 180, ["start", 300, None, -30]),
        ([(0, None, True)], {"north": 500, "way": -5, "since": T0}, 0, ["end", 500, 100, -30]),
    ],
    ids=["approaching", "on the mile", "standing out", "coming back"],
)
def test_the_gate_is_the_one_that_the_run_begins_or_ends_at(runs, ship, heading, gate):
    found = guide(runs, NORTHWARD, **ship)
    assert found["next_heading_deg"] == pytest.approx(heading)
    figures = [found["gate"][key] for key in ("edge", "distance_m", "time_s", "off_track_m")]
    assert figures == pytest.approx(gate, abs=0.1)
