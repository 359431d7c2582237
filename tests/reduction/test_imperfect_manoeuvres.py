"""Manoeuvres with little approach, with missing signals, with gaps, and at model scale."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from measured_mile.exhibits import exhibits
from measured_mile.exhibits.in_si import to_json, written
from reduction.document import time_text
from reduction.logged.track import Track
from reduction.manoeuvres.positions import rounding_of
from reduction.manoeuvres.rudder_start import movement_start
from reduction.particulars import Hull
from tests.decoding import T0, S
from tests.made_up_manoeuvres import HEADING, LOG, RPM, RUDDER, changed, reduced, without
from tests.steered_ship import EAST, NORTH, SteeredShip

SHIP = SteeredShip()
CIRCLE, ZIGZAG, STOP = SHIP.circle(), SHIP.zigzag(), SHIP.crash_stop()
DISTANCES = ("advance_m", "transfer_m", "tactical_diameter_m")


def found(samples, ship=SHIP, keys=None, order=None, **entered):
    if order is not None:
        entered["order"] = time_text(T0 + round(order * S))
    document = reduced(samples, ship.settings(**keys or {}), **entered)
    (row,), (run,) = document["manoeuvres"], document["runs"]
    return row, {each["code"]: each["message"] for each in document["warnings"]}, run["verdict"]


def assert_true_values(row, truth, lacking=()):
    """Distances and times must be within 0.5 %, and angles within 0.1 degrees."""
    expected = {
        key: None if key in lacking else pytest.approx(value, **{"abs": 0.1} if "_deg" in key else {"rel": 0.005})
        for key, value in truth.items()
    }
    assert {key: row[key] for key in truth} == expected


@settings(max_examples=60)
@given(
    start=st.floats(20, 21),
    soft_start=st.floats(0, 3),
    rate=st.floats(2, 4),
    interval=st.sampled_from([0.25, 0.5, 1.0]),
    angle=st.sampled_from([10, 20]),
)
def test_a_reversal_is_dated_from_its_start_however_softly_it_starts(start, soft_start, rate, interval, angle):
    fine = np.arange(0, 50, 0.001)
    angles = -angle + np.cumsum(0.001 * rate * np.clip((fine - start) / max(soft_start, 1e-6), 0, 1))
    seconds = np.arange(0, np.interp(angle, angles, fine) + interval, interval)
    logged = np.minimum(np.interp(seconds, fine, angles), angle).round(2)
    # A soft start that falls between two samples cannot be seen, and makes the time late by half its duration.
    assert movement_start(seconds, logged, -angle, rate, 1.0) == pytest.approx(start, abs=0.1 + interval / 2)


@pytest.mark.parametrize(("interval", "noise"), [(0.2, 0), (0.5, 0.03), (1, 0)])
def test_a_soft_start_does_not_make_the_overshoots_smaller(interval, noise):
    ship = SteeredShip(soft_start=2.5, interval=interval, noise=noise)
    samples, truth = ship.zigzag(20, 20)
    row, warnings, _ = found(samples, ship)
    assert {key: row[key] for key in truth} == pytest.approx(truth, abs=0.15)
    assert not warnings


@pytest.mark.parametrize(
    "change",
    [lambda _, angles: angles.round(), lambda _, angles: np.repeat(angles[::2], 2)[: len(angles)]],
    ids=["whole degrees", "updated once a second"],
)
def test_a_coarse_rudder_indicator_gives_the_same_overshoots(change):
    row, _, _ = found(changed(ZIGZAG[0], RUDDER, change))
    assert {key: row[key] for key in ZIGZAG[1]} == pytest.approx(ZIGZAG[1], abs=0.2)


@pytest.mark.parametrize("length", [3, 7, 30, 320])
@pytest.mark.parametrize("manoeuvre", ["circle", "zigzag", "crash_stop"])
def test_a_ship_of_any_length_is_measured(length, manoeuvre):
    ship = SteeredShip(length=length)
    samples, truth = getattr(ship, manoeuvre)()
    row, warnings, _ = found(samples, ship)
    assert_true_values(row, truth)
    assert not warnings


def test_a_model_has_enough_decimals_and_its_own_limits_for_gaps_and_jumps():
    ship = SteeredShip(length=3)
    samples, truth = ship.circle()
    document = reduced(samples, ship.settings())
    (exhibit,) = exhibits(document)
    shown = {column.heading: column.cells[0] for column in written(exhibit.sheets[1])}
    assert float(shown["Transfer"]) == pytest.approx(truth["transfer_m"], rel=0.005)
    assert float(shown["To 90°"]) == pytest.approx(truth["time_to_90_s"], rel=0.005)
    assert len(set(document["manoeuvres"][0]["track"]["ahead_m"])) > 110

    quarter = ship.order + truth["time_to_90_s"]
    gap, jump = (
        without(samples, NORTH, start=quarter - 2, end=quarter + 2),
        changed(samples, NORTH, lambda t, x: x + (t > 15)),
    )
    for faulty, keys in ((gap, {"longest_gap": 5}), (jump, {"position_jump": 2})):
        row, warnings, _ = found(faulty, ship)
        assert row["advance_m"] is None
        assert next(iter(keys)) in warnings["unfinished_manoeuvre"]
        assert found(faulty, ship, keys)[0]["advance_m"]


@pytest.mark.parametrize("length", [None, 100])
def test_a_model_without_its_own_length_has_the_right_overshoots_but_is_not_judged(length):
    model = SteeredShip(length=3, soft_start=2.5, interval=0.3)
    samples, truth = model.zigzag()
    document = reduced(samples, replace(model.settings(model_scale=33), hull=Hull(length=length)))
    (row,) = document["manoeuvres"]
    assert {key: row[key] for key in truth} == pytest.approx(truth, abs=0.2)
    assert row["criteria"] == []
    assert ("doubtful_length" if length else "unjudged_manoeuvre") in [each["code"] for each in document["warnings"]]


def rounded(samples, step):
    for key in (NORTH, EAST):
        samples = changed(samples, key, lambda _, metres: step * (metres / step + 0.37).round())
    return samples


@pytest.mark.parametrize(("length", "codes"), [(100, ["coarse_positions"]), (320, [])])
@pytest.mark.parametrize("interval", [0.2, 1])
def test_positions_that_step_by_ten_metres_are_smoothed(length, codes, interval):
    ship = SteeredShip(length=length, interval=interval)
    samples, truth = ship.circle()
    row, warnings, verdict = found(rounded(samples, 10), ship)
    assert_true_values(row, truth)
    assert (list(warnings), verdict) == (codes, "keep")


def test_positions_that_are_too_coarse_give_no_distance():
    ship = SteeredShip(length=320, interval=1)
    samples, truth = ship.circle()
    row, warnings, verdict = found(rounded(samples, 100), ship)
    assert_true_values(row, truth, lacking=DISTANCES)
    assert ("rounded to 100 m" in warnings["coarse_positions"], verdict) == (True, "repeat")


def test_a_constant_speed_is_not_taken_for_rounding():
    north = np.arange(100.0)
    assert rounding_of(Track(T0 + S * np.arange(100), north, 0 * north, is_in_metres=True)) == 0


@pytest.mark.parametrize(
    ("start", "changes", "noise", "is_in_metres"),
    [(57.5, 0, 1e-6, False), (57.5, 1e-4, 1e-6, False), (0, 0, 1e-9, True)],
    ids=["sailing east on a round latitude", "sailing north at a round speed", "sailing along an axis"],
)
def test_positions_that_are_round_for_a_while_are_not_taken_for_rounding(start, changes, noise, is_in_metres):
    seconds = np.arange(100)
    north = start + changes * seconds + noise * np.sin(seconds) + 1.2345e-5 * np.maximum(seconds - 30, 0) ** 2
    assert rounding_of(Track(T0 + S * seconds, north, 0 * north, is_in_metres=is_in_metres)) == 0


def test_degrees_with_four_decimals_are_rounded_to_eleven_metres():
    seconds = np.arange(100)
    latitude = (57.5 + 0.003 * np.sin(seconds / 30)).round(4)
    assert rounding_of(Track(T0 + S * seconds, latitude, 0 * latitude)) == pytest.approx(11.1, abs=0.1)


def test_a_model_s_overshoots_get_the_limits_of_the_ship():
    """The ship of 100 m sails its length in 12.5 s, so its limit is 5 + 12.5 / 2 degrees."""
    model = SteeredShip(length=4)
    row, _, _ = found(model.zigzag()[0], model, {"model_scale": 25})
    assert {each["name"]: each["limit"] for each in row["criteria"]}["first overshoot"] == pytest.approx(
        11.25, abs=0.01
    )


@pytest.mark.parametrize(("length", "approach"), [(100, 0), (100, 0.7), (100, 4), (3, 0), (3, 4)])
@pytest.mark.parametrize("manoeuvre", ["circle", "zigzag", "crash_stop"])
def test_little_or_no_approach_is_enough(manoeuvre, length, approach):
    ship = SteeredShip(length=length, approach=approach)
    samples, truth = getattr(ship, manoeuvre)()
    # A falling rpm has no known level without some samples before it.
    order = ship.order if manoeuvre == "crash_stop" and approach < 2 else None
    row, warnings, verdict = found(samples, ship, order=order)
    assert_true_values(row, truth)
    assert (list(warnings), verdict) == (["unchecked_approach"], "keep")
    assert row["criteria"]


def test_a_record_that_starts_in_the_middle_of_a_zigzag_is_never_kept():
    for start in range(72, 200, 3):
        document = reduced(ZIGZAG[0], SHIP.settings(), start)
        assert (document["runs"][0]["verdict"], document["manoeuvres"][0]["criteria"]) == ("repeat", []), start


def test_a_record_may_end_just_after_the_peak_unless_the_ship_yaws_in_waves():
    ends = [gap(ZIGZAG[0], HEADING, end, 999) for end in range(96, 116)]
    yawing = [changed(each, HEADING, lambda t, heading: heading + 0.5 * np.sin(t) * (t > 140)) for each in ends]
    smooth, rough = ([found(each)[0]["second_swing_deg"] for each in records] for records in (ends, yawing))
    # 108.5 s after the order the ship has swung back by less than a degree.
    heading = ends[13][HEADING].value
    assert 0 < heading[-1] - heading.min() < 1
    assert smooth[13] is not None
    assert all(each is None or each > ZIGZAG[1]["second_swing_deg"] - 0.3 for each in (*smooth, *rough))


def test_a_zigzag_that_is_reversed_at_one_degree_is_measured_from_its_first_order():
    samples, truth = SHIP.zigzag(10, 1)
    row, _, _ = found(samples)
    assert_true_values(row, truth | {"order_s": SHIP.order})


@pytest.mark.parametrize("side", [1, -1])
def test_a_circle_needs_no_rudder_angle_if_the_order_is_entered(side):
    samples, truth = SHIP.circle(side=side)
    samples = without(samples, RUDDER, RPM)
    assert "order=TIME" in found(samples)[1]["unrecognised_manoeuvre"]
    row, warnings, verdict = found(samples, order=SHIP.order)
    assert_true_values(row, truth)
    assert (row["order_source"], row["criteria"], verdict) == ("entered", [], "keep")
    assert "rudder_angle=" in warnings["unjudged_manoeuvre"]
    row, warnings, _ = found(samples, order=SHIP.order, rudder_angle=35.0)
    assert (len(row["criteria"]), list(warnings)) == (2, ["unseen_order"])


def test_without_the_rudder_angle_a_turn_ends_when_its_rate_falls():
    steady = found(CIRCLE[0])[0]["steady_diameter_m"]
    row, _, _ = found(without(SHIP.circle(600, eased_at=450)[0], RUDDER), order=SHIP.order)
    assert row["steady_diameter_m"] == pytest.approx(steady, rel=0.005)
    row, _, verdict = found(without(SHIP.circle(eased_at=105)[0], RUDDER), order=SHIP.order)
    assert (row["tactical_diameter_m"], verdict) == (None, "repeat")


@pytest.mark.parametrize("angle", [10, -20])
def test_a_zigzag_without_the_rudder_angle_has_overshoots_only_if_its_check_angle_is_entered(angle):
    samples, truth = SHIP.zigzag(angle, abs(angle))
    samples = without(samples, RUDDER)
    row, warnings, _ = found(samples, order=SHIP.order)
    assert_true_values(row, truth, lacking=("first_overshoot_deg", "second_overshoot_deg"))
    assert "check_angle" in warnings["unseen_order"]
    row, warnings, _ = found(samples, order=SHIP.order, check_angle=float(abs(angle)), rudder_angle=float(abs(angle)))
    assert_true_values(row, truth)
    assert "assume a reversal" in warnings["unseen_order"]
    assert row["criteria"]


def test_a_crash_stop_needs_no_rpm_if_the_order_is_entered():
    row, warnings, verdict = found(without(STOP[0], RPM, RUDDER), order=SHIP.order)
    assert_true_values(row, STOP[1])
    assert (list(warnings), verdict) == (["unseen_order"], "keep")
    row, warnings, _ = found(without(SHIP.crash_stop(150)[0], RPM), order=SHIP.order)
    assert (row["track_reach_m"], "still moving" in warnings["unfinished_manoeuvre"]) == (None, True)


@pytest.mark.parametrize(("samples", "late"), [(CIRCLE[0], -30), (CIRCLE[0], 10), (STOP[0], 20)])
def test_an_entered_order_that_the_signals_contradict_is_not_judged(samples, late):
    row, warnings, verdict = found(samples, order=SHIP.order + late)
    assert f"{abs(late)} s {'before' if late > 0 else 'after'}" in warnings["doubtful_order"]
    assert (row["criteria"], verdict) == ([], "repeat")


def test_a_stored_order_that_cannot_be_read_does_not_stop_the_analysis():
    assert [each["code"] for each in reduced(CIRCLE[0], SHIP.settings(), order="soon")["warnings"]] == [
        "doubtful_order"
    ]


def gap(samples, key, start, end):
    return without(samples, key, start=SHIP.order + start, end=SHIP.order + end)


@pytest.mark.parametrize(
    ("samples", "truth", "lacking", "verdict"),
    [
        (gap(CIRCLE[0], NORTH, 300, 400), CIRCLE[1], (), "keep"),
        (gap(CIRCLE[0], NORTH, 10, 40), CIRCLE[1], (), "keep"),
        (gap(CIRCLE[0], NORTH, 66, 77), CIRCLE[1], (), "keep"),
        (gap(CIRCLE[0], NORTH, -50, -5), CIRCLE[1], (), "keep"),
        (gap(CIRCLE[0], NORTH, 60, 90), CIRCLE[1], DISTANCES[:2], "repeat"),
        (gap(CIRCLE[0], NORTH, -10, 10), CIRCLE[1], DISTANCES, "repeat"),
        (changed(CIRCLE[0], NORTH, lambda t, x: x + 30 * (t > 300)), CIRCLE[1], (), "keep"),
        (gap(CIRCLE[0], HEADING, 10, 40), CIRCLE[1], (), "keep"),
        (gap(CIRCLE[0], HEADING, 110, 150), CIRCLE[1], ("tactical_diameter_m", "time_to_180_s"), "repeat"),
        (gap(CIRCLE[0], RUDDER, 30, 100), CIRCLE[1], (), "keep"),
        (gap(CIRCLE[0], RUDDER, 30, 999), CIRCLE[1], (), "keep"),
        (gap(CIRCLE[0], RUDDER, 8, 40), CIRCLE[1], (), "keep"),
        (gap(ZIGZAG[0], NORTH, 45, 150), ZIGZAG[1], (), "keep"),
        (without(ZIGZAG[0], NORTH, EAST), ZIGZAG[1], (), "repeat"),
        (gap(ZIGZAG[0], HEADING, 62, 78), ZIGZAG[1], (), "keep"),
        (gap(ZIGZAG[0], HEADING, 35, 55), ZIGZAG[1], ("first_swing_deg", "first_overshoot_deg"), "repeat"),
        (gap(ZIGZAG[0], RUDDER, 45, 75), ZIGZAG[1], (), "keep"),
        (gap(ZIGZAG[0], RUDDER, 20, 45), ZIGZAG[1], ("first_overshoot_deg",), "repeat"),
        (gap(ZIGZAG[0], RUDDER, 20, 125), ZIGZAG[1], ("first_overshoot_deg", "second_overshoot_deg"), "repeat"),
        (gap(ZIGZAG[0], RUDDER, 60, 999), ZIGZAG[1], ("second_overshoot_deg",), "repeat"),
        (gap(STOP[0], NORTH, 50, 90), STOP[1], ("track_reach_m",), "repeat"),
        (gap(STOP[0], NORTH, 180, 205), STOP[1], tuple(STOP[1]), "repeat"),
        (gap(STOP[0], HEADING, 50, 90), STOP[1], (), "keep"),
        (gap(STOP[0], LOG, -30, 90), STOP[1], (), "keep"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_in_one_signal_costs_only_the_values_that_need_it(samples, truth, lacking, verdict):
    row, warnings, given_verdict = found(samples)
    assert_true_values(row, truth, lacking)
    assert given_verdict == verdict
    assert ("unfinished_manoeuvre" in warnings) == (verdict == "repeat")


@settings(max_examples=150)
@given(
    case=st.sampled_from([0, 1, 2]),
    key=st.sampled_from([NORTH, HEADING, RUDDER, RPM]),
    start=st.floats(-70, 260),
    length=st.sampled_from([3, 13, 30, 80, 200, 999]),
    is_entered=st.booleans(),
)
def test_whatever_the_gap_a_value_is_right_or_missing_with_a_warning(case, key, start, length, is_entered):
    samples, truth = (CIRCLE, ZIGZAG, STOP)[case]
    document = reduced(
        gap(samples, key, start, start + length),
        SHIP.settings(),
        **{"order": time_text(T0 + round(SHIP.order * S))} if is_entered else {},
    )
    json.dumps([document, *map(to_json, exhibits(document))], allow_nan=False)
    (row,) = document["manoeuvres"]
    for name, value in truth.items():
        if row[name] is None:
            assert document["warnings"], name
        else:
            assert row[name] == pytest.approx(value, **{"abs": 0.3} if "_deg" in name else {"rel": 0.01}), name


@pytest.mark.parametrize(
    "samples",
    [CIRCLE[0] | {NORTH: CIRCLE[0][EAST], EAST: CIRCLE[0][NORTH]}, changed(CIRCLE[0], EAST, lambda _, east: -east)],
    ids=["axes swapped", "east reversed"],
)
def test_positions_that_do_not_fit_the_heading_give_no_distance(samples):
    row, warnings, verdict = found(samples)
    assert_true_values(row, CIRCLE[1], lacking=DISTANCES)
    assert (list(warnings), verdict) == (["doubtful_track"], "repeat")


def test_a_rudder_that_counts_positive_to_port_gives_the_same_result_and_plot():
    assert found(changed(ZIGZAG[0], RUDDER, lambda _, angles: -angles)) == found(ZIGZAG[0])


def test_no_headline_says_within_the_limits_for_a_run_that_must_be_repeated():
    ship = replace(SHIP.settings(), hull=Hull(length=150))
    (kept,) = exhibits(reduced(CIRCLE[0], ship))
    assert kept.findings == ["Within the limits of IMO MSC.137(76): 2 of 2 manoeuvring values."]
    (slow,) = exhibits(reduced(CIRCLE[0], replace(ship, criteria=replace(ship.criteria, test_speed=9))))
    assert slow.findings == ["Run 1 must be repeated; see the warnings."]
    assert [row["outcome"] for row in slow.sheets[0].rows] == ["repeat the run"] * 2
