import json
import math
from dataclasses import replace

import numpy as np
import pytest

from logger.quantities import SeriesKey
from logger.units import KNOT
from reduction.manoeuvres.criteria import Criteria, judged
from reduction.manoeuvres.results import Manoeuvre, Trial
from reduction.particulars import Hull
from tests.made_up_manoeuvres import (
    HEADING,
    LATITUDE,
    LOG,
    LONGITUDE,
    ORDER,
    RADIUS,
    RPM,
    RUDDER,
    SHIP,
    SPEED,
    TIDE,
    changed,
    circle,
    crash_stop,
    reduced,
    sailed,
    without,
    zigzag,
)

CIRCLE, STOP = circle(), crash_stop()
OF_A_CIRCLE = {"advance_m": RADIUS, "transfer_m": RADIUS, "tactical_diameter_m": 2 * RADIUS}
OF_A_STOP = {"time_to_stop_s": 200, "head_reach_m": 800, "track_reach_m": 800}


def found(samples, *others, **more):
    document = reduced(samples, *others, **more)
    (row,), (run,) = document["manoeuvres"], document["runs"]
    warnings = {each["code"]: each["message"] for each in document["warnings"] if each["code"] != "uncalibrated_log"}
    return row, warnings, run["verdict"]


def assert_has(row, figures, within=0.005):
    assert {key: row[key] for key in figures} == pytest.approx(figures, rel=within)


@pytest.mark.parametrize(("side", "name"), [(1, "starboard"), (-1, "port")])
def test_a_circle_is_measured_amidships_and_through_the_water(side, name):
    row, warnings, verdict = found(without(circle(side=side), LOG))
    times = {f"time_to_{degrees}_s": math.radians(degrees) * RADIUS / SPEED for degrees in (90, 180, 360)}
    drift = {"drift_kn": abs(TIDE) / KNOT, "drift_set_deg": 309.8, "approach_speed_kn": SPEED / KNOT}
    assert_has(row, OF_A_CIRCLE | times | drift | {"steady_diameter_m": 2 * RADIUS, "order_s": ORDER, "rudder_deg": 35})
    assert row["speed_loss_percent"] == pytest.approx(0, abs=0.2)
    assert (row["manoeuvre"], row["side"], row["drift_source"], row["point"]) == (
        "turning circle",
        name,
        "circle",
        "midship",
    )
    assert [tuple(each.values()) for each in row["criteria"]] == [
        ("advance", pytest.approx(2, rel=0.005), 4.5, "L", "within"),
        ("tactical diameter", pytest.approx(4, rel=0.005), 5, "L", "within"),
    ]
    assert (warnings, verdict) == ({}, "keep")


def test_what_the_wind_does_to_her_speed_is_not_taken_for_a_current():
    """At V (1 + e sin) she gains e pi R / 2 across in half a lap."""
    rate = SPEED / RADIUS
    samples = sailed(320, lambda t: np.degrees(rate * t), lambda t: SPEED * (1 + 0.04 * np.sin(rate * t)))
    row, warnings, _ = found(samples | {RUDDER: CIRCLE[RUDDER]})
    diameters = {"tactical_diameter_m": RADIUS * (2 + 0.02 * math.pi), "steady_diameter_m": 2 * RADIUS}
    assert_has(row, diameters | {"drift_kn": abs(TIDE) / KNOT}, 0.01)
    assert (row["drift_source"], warnings) == ("circle and log", {})


def test_one_lap_takes_its_drift_from_the_log_and_without_one_says_so():
    lap = circle(370)
    row, _, _ = found(lap)
    assert_has(row, OF_A_CIRCLE)
    assert (row["drift_source"], row["steady_diameter_m"]) == ("approach", None)
    assert [each["code"] for each in reduced(lap)["warnings"]] == ["uncalibrated_log"]
    for samples in (without(lap, LOG), changed(lap, LOG, lambda _, speeds: speeds / KNOT)):
        row, warnings, _ = found(samples)
        assert (row["drift_source"], row["drift_kn"], list(warnings)) == ("none", None, ["no_drift_correction"])


def test_a_zigzag_gives_its_overshoots_and_a_10_10_its_initial_turning():
    row, warnings, _ = found(zigzag())
    to_ten = SPEED * 120 / (2 * math.pi) * math.asin(10 / 17)
    assert_has(row, {"first_overshoot_deg": 7, "second_overshoot_deg": 7, "initial_turning_m": to_ten}, 0.02)
    limits = {each["name"]: each["limit"] for each in row["criteria"]}
    assert limits == pytest.approx(
        {"initial turning": 2.5, "first overshoot": 11.25, "second overshoot": 26.875}, rel=1e-3
    )
    assert not warnings
    row, warnings, _ = found(zigzag(20, 47, seconds=50))
    assert [tuple(each.values()) for each in row["criteria"]] == [
        ("first overshoot", pytest.approx(27, abs=0.3), 25, "deg", "beyond")
    ]
    assert not warnings


@pytest.mark.parametrize(("seconds", "limits"), [(9, [10, 25]), (20, [15, 32.5]), (31, [20, 40])])
def test_the_overshoots_limits_follow_the_time_to_sail_one_length(seconds, limits):
    figures = {"rudder": 10, "check_angle": 10, "first_overshoot": 1, "second_overshoot": 1, "approach_speed": 5}
    manoeuvre = Manoeuvre(run="1", trial=Trial.ZIGZAG, **figures)
    assert [each.limit for each in judged(manoeuvre, 5 * seconds, Criteria())] == limits


def _counted(samples, teeth):
    counts = changed(
        samples, RPM, lambda _, rpm: np.floor(teeth * np.cumsum(abs(rpm + np.roll(rpm, 1)) / 120)) % 20_000 / teeth
    )
    return without(samples, RPM) | {SeriesKey("c", "shaft_revolutions"): counts[RPM]}


def _by_pitch(samples):
    pitch = changed(samples, RPM, lambda _, rpm: rpm / 1.2)[RPM]
    return changed(samples, RPM, lambda _, rpm: 120 + 0 * rpm) | {SeriesKey("m", "propeller_pitch"): pitch}


@pytest.mark.parametrize(
    "samples",
    [
        STOP,
        changed(STOP, RPM, lambda _, rpm: -rpm),
        changed(STOP, RPM, lambda _, rpm: abs(rpm)),
        _counted(STOP, 60),
        _by_pitch(STOP),
        without(STOP, RUDDER),
        crash_stop(199),
        changed(STOP, RPM, lambda t, rpm: abs(rpm) * (abs(t - 50) > 8)),
    ],
    ids=[
        "signed",
        "left-handed",
        "unsigned",
        "a counter that wraps",
        "pitch",
        "no rudder",
        "marked as she stops",
        "dropout",
    ],
)
def test_a_crash_stop_is_told_by_any_kind_of_meter(samples):
    row, warnings, _ = found(samples)
    assert_has(row, OF_A_STOP)
    assert row["lateral_deviation_m"] < 1
    assert [(each["name"], each["limit"]) for each in row["criteria"]] == [("track reach", 15)]
    assert not warnings


@pytest.mark.parametrize(
    "samples",
    [
        changed(CIRCLE, LATITUDE, lambda t, north: north + 0.01 * (t == 139)),
        changed(CIRCLE, HEADING, lambda t, heading: np.where(t == 120, 200, heading)),
        changed(CIRCLE, RUDDER, lambda t, angle: np.where(t == 150, 0, angle)),
        changed(CIRCLE, RUDDER, lambda _, angle: -angle),
        without(CIRCLE, LATITUDE, LONGITUDE, start=138, end=140),
        without(CIRCLE, HEADING, start=330, end=360),
        without(CIRCLE, HEADING, start=110, end=200) | {SeriesKey("spare", "heading"): CIRCLE[HEADING]},
    ],
    ids=["wild fix", "wild heading", "wild rudder", "rudder wired back", "lost fixes", "late gap", "spare compass"],
)
def test_faults_that_can_be_mended_change_nothing(samples):
    row, warnings, _ = found(samples)
    assert_has(row, OF_A_CIRCLE, 0.01)
    assert not warnings


@pytest.mark.parametrize(
    ("samples", "code", "words", "lacking"),
    [
        (circle(150), "unfinished_manoeuvre", "lacks the tactical diameter", "tactical_diameter_m"),
        (circle(60), "unrecognised_manoeuvre", "turned only 5", "advance_m"),
        (
            changed(CIRCLE, RUDDER, lambda t, a: np.where(t > 160, 15, a)),
            "unfinished_manoeuvre",
            "of 360",
            "time_to_180_s",
        ),
        (
            without(CIRCLE, LATITUDE, start=160, end=190),
            "unfinished_manoeuvre",
            'position of "gnss"',
            "tactical_diameter_m",
        ),
        (changed(CIRCLE, LATITUDE, lambda t, n: n + 3e-4 * (t > 120)), "unfinished_manoeuvre", "a jump", "advance_m"),
        (
            changed(CIRCLE, HEADING, lambda t, h: np.where(abs(t - 140) < 9, h[131], h)),
            "unrecognised_manoeuvre",
            "a jump",
            "advance_m",
        ),
        (without(CIRCLE, RUDDER, start=95, end=120), "gap", "rudder angle", "advance_m"),
        (without(CIRCLE, RUDDER), "unrecognised_manoeuvre", "no rudder angle", "advance_m"),
        (without(CIRCLE, HEADING), "missing_data", "no heading", "advance_m"),
        (sailed(100), "unrecognised_manoeuvre", "shows no manoeuvre", "manoeuvre"),
        (zigzag(seconds=85), "unfinished_manoeuvre", "second overshoot", "second_overshoot_deg"),
        (zigzag(seconds=28), "unfinished_manoeuvre", "first overshoot", "first_overshoot_deg"),
        (crash_stop(170), "unfinished_manoeuvre", "still moving at 2.7 kn", "track_reach_m"),
        (_counted(changed(STOP, RPM, lambda _, rpm: 0.8 * rpm), 1), "missing_data", "too rough", "track_reach_m"),
        (changed(STOP, RPM, lambda t, rpm: rpm + 15 * (t < 40)), "unsteady_approach", "eased", "track_reach_m"),
        (crash_stop(lowest=0), "unrecognised_manoeuvre", "not seen to go astern", "track_reach_m"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_spoilt_manoeuvre_says_what_it_lacks_and_is_to_be_repeated(samples, code, words, lacking):
    row, warnings, verdict = found(samples)
    assert words in warnings[code]
    assert (row[lacking], verdict) == (None, "repeat")


@pytest.mark.parametrize("samples", [CIRCLE, STOP, zigzag()])
@pytest.mark.parametrize("start", [103, 130])
def test_a_late_mark_gives_no_figures(samples, start):
    row, _, verdict = found(samples, start=start)
    assert (row["manoeuvre"], verdict) == (None, "repeat")


@pytest.mark.parametrize("carried", [-5, 0, 5])
@pytest.mark.parametrize(("rate", "within"), [(2.3, 0.05), (4, 0.05), (100, 0.5)])
def test_the_order_is_timed_whatever_helm_she_carried(carried, rate, within):
    helm = changed(CIRCLE, RUDDER, lambda t, _: np.clip(carried + rate * (t - ORDER), carried, 15))
    assert found(helm)[0]["order_s"] == pytest.approx(ORDER, abs=within)


def test_no_mangled_record_stops_the_analysis():
    random, wholes = np.random.default_rng(1), (circle(400), _counted(STOP, 60), zigzag())
    for _ in range(100):
        samples = wholes[random.integers(3)]
        for _ in range(random.integers(1, 4)):
            key, start = list(samples)[random.integers(len(samples))], random.uniform(0, 250)
            end, size = start + random.choice([1, 5, 15, 300]), random.choice([0, 1e-3, 1, 30])
            noise = size * random.normal(size=len(samples[key]))
            mangled = changed(
                samples, key, lambda t, v, a=start, b=end, n=noise: np.where((t > a) & (t < b), n + v[0], v)
            )
            samples = mangled if random.random() < 0.6 else without(samples, key, start=start - 50, end=end)
        document = reduced(samples, start=int(random.choice([0, 0, 85, 95, 200])))
        json.dumps(document, allow_nan=False)
        assert all(row["criteria"] or document["warnings"] for row in document["manoeuvres"])


def test_a_ship_that_was_swinging_or_slow_is_to_do_it_again():
    row, warnings, verdict = found(changed(CIRCLE, HEADING, lambda t, h: (h + np.minimum(t - ORDER, 0) / 10) % 360))
    assert (list(warnings), row["criteria"], verdict) == (["unsteady_approach"], [], "repeat")
    _, warnings, _ = found(
        changed(without(CIRCLE, LOG), LATITUDE, lambda t, n: n + 1e-7 * np.minimum(t - ORDER, 0) ** 2)
    )
    assert "changed its speed" in warnings["unsteady_approach"]
    _, warnings, verdict = found(CIRCLE, replace(SHIP, criteria=replace(SHIP.criteria, test_speed=9)))
    assert (list(warnings), verdict) == (["slow_approach"], "repeat")


@pytest.mark.parametrize(
    ("samples", "settings", "words"),
    [
        (circle(helm=15), SHIP, "15 deg of rudder"),
        (zigzag(15, 24), SHIP, "15/15"),
        (CIRCLE, replace(SHIP, hull=Hull()), "length"),
    ],
)
def test_what_has_no_limit_is_measured_but_not_judged(samples, settings, words):
    row, warnings, verdict = found(samples, settings)
    assert words in warnings["unjudged_manoeuvre"]
    assert (row["criteria"], verdict) == ([], "keep")
    assert row["advance_m"] or row["first_overshoot_deg"]


def test_without_its_offset_the_figures_are_said_to_be_the_antenna_s():
    row, warnings, _ = found(CIRCLE, replace(SHIP, criteria=Criteria()))
    assert (row["point"], list(warnings)) == ("antenna", ["no_antenna_offset"])
    assert row["advance_m"] == pytest.approx(RADIUS + 40 - 3, rel=0.005)
