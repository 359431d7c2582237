"""Runs from made-up samples whose right answers are known exactly."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from logger.bus.messages import Event
from logger.quantities import SeriesKey
from reduction.logged.averages import average_window
from reduction.logged.counts import counted_rpm
from reduction.logged.events import Mark, Rejection, TrialFile, Withdrawal, Zero, to_stored
from reduction.logged.programme import find_programme
from reduction.logged.runs import analyse_log
from tests.decoding import KN, T0, S
from tests.dry_trial import reduce_samples
from tests.made_up_samples import MARKS, PLAIN, SECONDS, fixes, gated, only_run, series, ship


@settings(max_examples=25)
@given(st.floats(-80, 80), st.sampled_from([-4, 179.999, -179.999]), st.floats(0, 359), st.floats(4, 12), st.booleans())
def test_gates_are_timed_between_fixes_anywhere_on_earth(latitude, longitude, bearing, speed, back):
    origin, along = (latitude, longitude), speed * (SECONDS - 20.37)
    run, _ = only_run(fixes(500 - along if back else along, 0.3 * SECONDS, origin, bearing), [], gated(origin, bearing))
    assert run["speed_over_ground_kn"] == pytest.approx(speed / KN, rel=1e-5)
    assert abs(float(run["start"][17:-1]) - 20.37) < 1e-3
    assert math.cos(math.radians(run["heading_deg"] - bearing)) == pytest.approx(-1 if back else 1, abs=1e-4)


@pytest.mark.parametrize(
    "track",
    [
        fixes(7.0 * (SECONDS - 20), 250.0),
        fixes(400 - 7.0 * abs(SECONDS - 100)),
        fixes(np.where(SECONDS == 100, 3000.0, -100.0)),
        fixes(np.array([-20.0, 520]), seconds=np.array([0, 13])),
    ],
    ids=["outside the gates", "turned back", "one wild fix", "a jump across both gates"],
)
def test_what_is_not_a_passage_through_both_gates_is_no_run(track):
    assert reduce_samples(track, [], gated())["runs"] == []


def test_a_gate_passed_without_fixes_gives_no_speed_unless_another_receiver_saw_it():
    seen = SECONDS[(SECONDS < 5) | (SECONDS > 60)]
    blind = fixes(7.0 * (seen - 20), seconds=seen, source="a")
    run, codes = only_run(blind, [], gated())
    assert (run["speed_over_ground_kn"], "doubtful_track" in codes) == (None, True)
    run, _ = only_run(blind | fixes(7.0 * (SECONDS - 22), source="b"), [], gated(sources=("a", "b")))
    assert run["speed_over_ground_kn"] == pytest.approx(7 / KN)


def test_marks_go_before_gates():
    run, _ = only_run(fixes(7.0 * (SECONDS - 20)), MARKS, gated())
    assert (run["start"], run["end"]) == ("2026-05-04T09:00:50Z", "2026-05-04T09:02:30Z")


def test_between_marks_a_cross_current_adds_no_speed():
    run, _ = only_run(fixes(7.0 * SECONDS, 1.0 * SECONDS) | {SeriesKey("gyro", "heading"): series(30)})
    assert run["speed_over_ground_kn"] == pytest.approx(7 / KN, rel=1e-4)


def test_going_astern_gives_a_speed_but_no_head_wind():
    run, codes = only_run(ship(heading=210, wind_speed=5, wind_angle=180))
    assert (run["speed_over_ground_kn"], run["wind_angle_deg"]) == (pytest.approx(7 / KN), None)
    assert "doubtful_track" in codes


def test_a_turn_between_marks_and_a_stray_mark_are_reported():
    _, codes = only_run(fixes(7.0 * SECONDS, 3.0 * abs(SECONDS - 100)), [Mark(T0, "end"), *MARKS])
    assert {"doubtful_track", "stray_mark"} <= codes


def test_a_runs_figures_worked_by_hand():
    swing = np.where(SECONDS % 2, 1, -1) * (SECONDS != 50)
    run, _ = only_run(
        ship(
            shaft_revolutions=1000 + 2.0 * SECONDS,
            shaft_speed=999,
            shaft_torque=100e3 + 5e3 * swing,
            thrust=250e3,
            wind_speed=10,
            wind_angle=np.where(SECONDS == 50, 180, 180 + 60 * swing),
            speed_through_water=6.5,
            rudder_angle=-1 + 3 * swing,
        )
    )
    assert run["shaft_speed_rpm"] == pytest.approx(120)
    assert run["shaft_power_kw"] == pytest.approx(1256.637)
    assert (run["thrust_n"], run["log_speed_kn"]) == pytest.approx((250e3, 6.5 / KN))
    assert (run["wind_speed_kn"], abs(run["wind_angle_deg"])) == pytest.approx((10 * 51 / 101 / KN, 180))
    assert (run["rudder_mean_deg"], run["rudder_max_deg"]) == pytest.approx((-1, 4))


def test_two_anemometers_are_averaged_and_a_dead_one_is_left_out():
    def anemometer(name, speed, seconds):
        return {
            SeriesKey(name, "wind_speed"): series(speed, seconds),
            SeriesKey(name, "wind_angle"): series(0, seconds),
        }

    run, codes = only_run(ship() | anemometer("a", 10, SECONDS) | anemometer("b", 12, SECONDS))
    assert (run["wind_speed_kn"], "gap" in codes) == (pytest.approx(11 / KN), False)
    run, codes = only_run(ship() | anemometer("a", 10, SECONDS) | anemometer("b", 12, SECONDS[:70]))
    assert (run["wind_speed_kn"], "gap" in codes) == (pytest.approx(10 / KN), True)


def test_a_torsion_meter_that_dies_early_gives_no_power():
    run, codes = only_run(ship(shaft_speed=120) | {SeriesKey("t", "shaft_torque"): series(1e5, SECONDS[:60])})
    assert (run["shaft_power_kw"], run["shaft_speed_rpm"]) == (None, 120)
    assert {"gap", "missing_data"} <= codes


def test_twin_shafts_are_summed_whichever_way_they_turn_and_one_alone_is_never_the_total():
    starboard = ship(shaft_speed=120, shaft_torque=100e3)
    port = {SeriesKey("p", "shaft_speed", 2): series(-60), SeriesKey("p", "shaft_torque", 2): series(-100e3)}
    run, _ = only_run(starboard | port)
    assert (run["shaft_power_kw"], run["shaft_speed_rpm"]) == pytest.approx((1.5 * 1256.637, 90))
    assert only_run(starboard, settings=replace(PLAIN, shafts=2))[0]["shaft_power_kw"] is None


def zeroed(readings, rpm_at_rest=0.0):
    """The meter drifts 10 N m a second, friction is 800 N m, and the true torque on the run is 100 kN m."""
    torque, events = np.where((SECONDS >= 50) & (SECONDS <= 150), 100e3, 0.0), list(MARKS)
    for shaft, start in readings:
        torque[start : start + 11] = {"ahead": 800, "astern": -800, "stopped": 0}[shaft]
        events.append(Zero(T0 + start * S, T0 + (start + 10) * S, shaft))
    rpm = np.where(torque > 1e3, 120, rpm_at_rest)
    return only_run(ship(shaft_speed=rpm, shaft_torque=torque + 5000 + 10 * SECONDS), events)


def test_zeros_cancel_friction_and_are_interpolated_through_the_day():
    run, codes = zeroed([("ahead", 0), ("astern", 20), ("astern", 160), ("ahead", 180)], rpm_at_rest=2)
    assert run["shaft_torque_nm"] == pytest.approx(100e3)
    assert not any("zero" in code for code in codes)


@pytest.mark.parametrize(
    ("readings", "rpm", "torque", "code"),
    [
        ([], 0, 106e3, "no_zero"),
        ([("stopped", 0)], 0, 100_950, "no_closing_zero"),
        ([("stopped", 180)], 0, 99_150, "no_opening_zero"),
        ([("ahead", 0)], 2, 106e3, "zero_unpaired"),
        ([("stopped", 0)], 30, 106e3, "zero_ignored"),
        ([("ahead", 0), ("astern", 20)], 90, 106e3, "zero_ignored"),
    ],
)
def test_a_missing_or_unsound_zero_is_reported(readings, rpm, torque, code):
    run, codes = zeroed(readings, rpm)
    assert (run["shaft_torque_nm"], code in codes) == (pytest.approx(torque), True)


@given(st.floats(0.5, 12), st.integers(5, 195), st.sampled_from([-65536, -1000, 1e6]), st.booleans())
def test_a_wrap_a_restart_or_a_misread_count_does_not_reach_the_rpm(rate, at, jump, lasting):
    counts = 5000 + rate * SECONDS + jump * (at <= SECONDS if lasting else at == SECONDS)
    assert counted_rpm(series(counts)) == (pytest.approx(60 * rate), 1 if lasting else 2)


def test_a_rejection_follows_its_run_when_the_runs_are_renumbered_and_can_be_undone():
    events = [*MARKS, Rejection(T0 + 100 * S, "a ferry"), Mark(T0, "start"), Mark(T0 + 40 * S, "end")]
    assert [run["rejection"] for run in reduce_samples(ship(), events, PLAIN)["runs"]] == [None, "a ferry"]
    events.append(Rejection(T0 + 99 * S, "", restore=True))
    assert [run["rejection"] for run in reduce_samples(ship(), events, PLAIN)["runs"]] == [None, None]


@pytest.mark.parametrize(
    ("track", "by_gates"),
    [
        (fixes(7.0 * SECONDS[:110], seconds=SECONDS[:110]), False),
        (fixes(7.0 * SECONDS + 15 * (SECONDS == 150)), False),
        # The fixes of 88 to 93 s, around the second gate, are all received at 93 s.
        (
            fixes(
                7.0 * (SECONDS - 20), seconds=np.where((SECONDS >= 88) & (SECONDS <= 93), 93 + SECONDS * 1e-6, SECONDS)
            ),
            True,
        ),
    ],
    ids=["the receiver dies", "a wild fix at a mark", "the logger stalls at a gate"],
)
def test_a_speed_that_rests_on_doubtful_fixes_is_reported(track, by_gates):
    options = ([], gated()) if by_gates else (MARKS, PLAIN)
    assert "doubtful_track" in only_run(track, *options)[1]
    assert "doubtful_track" not in only_run(fixes(7.0 * (SECONDS - 20)), *options)[1]


@pytest.mark.parametrize(
    ("counts", "code"),
    [
        (2.0 * np.minimum(SECONDS, 125), "gap"),
        (2.0 * (SECONDS - np.clip(SECONDS - 90, 0, 8)), "counter_jump"),
        (2.0 * (SECONDS // 5 * 5), None),
    ],
    ids=["freezes", "freezes for a while", "repeats itself"],
)
def test_a_count_that_stands_still_does_not_lower_the_rpm(counts, code):
    run, codes = only_run(ship(shaft_revolutions=counts))
    assert (run["shaft_speed_rpm"], codes & {"gap", "counter_jump"}) == (pytest.approx(120), {code} - {None})


def test_a_zero_taken_under_load_is_reported_and_can_be_withdrawn():
    samples = ship(shaft_torque=np.where(SECONDS > 20, 100e3, 0))
    events = [*MARKS, Zero(T0, T0 + 10 * S, "stopped"), Zero(T0 + 180 * S, T0 + 190 * S, "stopped")]
    assert "zero_drift" in only_run(samples, events)[1]
    run, codes = only_run(samples, [*events, Withdrawal(3)])
    assert (run["shaft_torque_nm"], "zero_drift" in codes) == (100e3, False)


def test_a_calibration_changed_during_the_trial_is_reported_and_one_before_it_is_not():
    def codes(changed_at):
        files = [
            TrialFile({"instrument": [{"name": "m", "field": [{"quantity": "thrust", "scale": scale}]}]}, {})
            for scale in (1, 2)
        ]
        stale_copy = TrialFile(files[0].settings, {}, reads=[])
        timed = zip((0, changed_at, T0 + 50 * S, T0 + 150 * S, T0 + 120 * S), [*files, *MARKS, stale_copy], strict=True)
        programme = find_programme([Event(time, *to_stored(event)) for time, event in timed], {}, PLAIN)
        return [notice.code for notice in programme.notices]

    assert (codes(T0), codes(T0 + 100 * S)) == ([], ["calibration_changed"])


@pytest.mark.parametrize(
    "received",
    [
        np.where((SECONDS >= 88) & (SECONDS <= 93), 93 + SECONDS * 1e-6, SECONDS),
        np.ceil(SECONDS / 4) * 4 - (-SECONDS % 4) * 1e-6,
    ],
    ids=["the logger stalls", "they come four at a time"],
)
def test_counts_received_in_a_burst_are_not_taken_for_a_frozen_counter(received):
    assert counted_rpm(series(2.0 * SECONDS, received)) == (pytest.approx(120), 0)


def test_counts_that_come_in_blocks_give_the_rpm_wherever_the_run_cuts_them():
    counts = series(2.0 * SECONDS, np.ceil(SECONDS / 10) * 10 - (-SECONDS % 10) * 1e-6)
    assert counted_rpm(counts.between(T0 + 5 * S, T0 + 155 * S)) == (pytest.approx(120), 0)


def test_wraps_that_nobody_saw_during_a_gap_do_not_lower_the_rpm():
    seen = SECONDS[(SECONDS < 80) | (SECONDS > 100)]
    assert counted_rpm(series(2.0 * seen - 17 * (seen > 100), seen)) == (pytest.approx(120), 1)


def test_each_zero_is_reported_with_its_friction_and_its_drift():
    torque = np.select([SECONDS <= 10, SECONDS <= 30, SECONDS <= 150], [5800, 4200, 105e3], 6000)
    readings = [("ahead", 0), ("astern", 20), ("stopped", 180)]
    events = MARKS + [Zero(T0 + start * S, T0 + (start + 10) * S, shaft) for shaft, start in readings]
    zeros = reduce_samples(ship(shaft_torque=torque), events, PLAIN)["zeros"]
    assert [[zero[key] for key in ("at", "zero", "friction", "drift", "drift_percent")] for zero in zeros] == [
        ["2026-05-04T09:00:15Z", 5000, 800, 0, 0],
        ["2026-05-04T09:03:05Z", 6000, None, 1000, 1],
    ]


@given(st.sampled_from([1, 10, 100]), st.floats(20, 150), st.floats(0.3, 20), st.floats(0.002, 0.5))
@example(100, 20.0, 0.5, 0.5)
def test_a_stall_that_is_caught_up_on_at_any_pace_leaves_the_rpm_alone(rate, start, stall, pace):
    true = np.arange(0, 200, 1 / rate)
    received = np.where(true < start, true, np.maximum(true, start + stall + (true - start) * pace))
    assert counted_rpm(series(2.0 * true, received)) == (pytest.approx(120, rel=2e-3), 0)


@pytest.mark.parametrize(("quantity", "torque"), [("shaft_torque", 220e3), ("heading", 210e3)])
def test_a_zero_is_not_carried_across_a_change_of_its_own_calibration(quantity, torque):
    samples = ship(shaft_torque=np.where(SECONDS > 20, 220e3, 10e3))
    files = [TrialFile({"instrument": [{"name": "m", "calibration": {quantity: {"scale": n}}}]}, {}) for n in (1, 2)]
    told = [files[0], Zero(T0, T0 + 10 * S, "stopped"), files[1], *MARKS]
    stored = [Event(T0 + (10 * order - 1) * S, *to_stored(event)) for order, event in enumerate(told)]
    stored.append(Event(T0 + 999 * S, "trial_file", {"settings": {"instrument": 5}, "tables": {}}))
    programme = find_programme(stored, samples, PLAIN)
    analysis = analyse_log(programme, {window: average_window(samples, window) for window in programme.windows}, PLAIN)
    codes = {notice.code for notice in analysis.notices}
    assert (analysis.runs[0].run.shaft_torque, "no_zero" in codes) == (torque, quantity == "shaft_torque")
    assert {"unreadable_event", "calibration_changed"} <= codes
