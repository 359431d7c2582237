"""Duplicate sensors, spikes and stuck values."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from logger.quantities import SeriesKey
from reduction.logged.events import Mark, Zero
from reduction.logged.screening import outliers
from reduction.settings import Choice, Tolerance
from reduction.wind import DirectionFactor, Windage
from tests.decoding import KN, T0, S
from tests.dry_trial import reduce_samples
from tests.made_up_samples import MARKS, PLAIN, SECONDS, fixes, series, ship

# Lively, and with a mean of nought from one mark to the other.
RIPPLE = np.where(SECONDS % 2, 1, -1) * (SECONDS != 50)


def sensor(name, quantity, values, until=200, channel=1):
    return {SeriesKey(name, quantity, channel): series(values).between(0, T0 + until * S)}


def reduced(*sensors, events=MARKS, run=0, **settings):
    samples = ship()
    for each in sensors:
        samples |= each
    document = reduce_samples(samples, events, replace(PLAIN, **settings))
    return document["runs"][run], {each["code"]: each["message"] for each in document["warnings"]}


def meters(**lasting):
    levels = {"a": 100e3, "b": -101e3, "c": 100.6e3}
    return [sensor(name, "shaft_torque", levels[name] + 500 * RIPPLE, lasting.get(name, 200)) for name in levels]


@pytest.mark.parametrize(
    ("choice", "lasting", "torque", "used"),
    [
        (Choice(), {}, 100.6e3, ["c"]),
        (Choice(("b", "a")), {}, 101e3, ["b"]),
        (Choice(("b", "a")), {"b": 120}, 100e3, ["a"]),
        (Choice(("b", "a")), {"a": 60, "b": 0}, 100.6e3, ["c"]),
        (Choice(("a", "b"), average=True), {}, 100.5e3, ["a", "b"]),
        (Choice(("a", "b"), average=True), {"a": 120}, 101e3, ["b"]),
    ],
)
def test_the_trial_file_chooses_the_reduction_falls_back_and_the_run_says_which(choice, lasting, torque, used):
    run, warnings = reduced(*meters(**lasting), sources=("c", "a", "b"), choices={"shaft_torque": choice})
    assert (run["shaft_torque_nm"], run["sources"]["shaft_torque"]) == (pytest.approx(torque), used)
    assert "sensors_disagree" not in warnings
    assert (f'"{used[0]}" is used instead' in warnings.get("gap", "")) == bool(lasting)


def test_sensors_that_disagree_are_named_with_the_figure_and_the_limit_unless_their_zeros_explain_it():
    strict = {"shaft_torque": Choice(tolerance=Tolerance(share=0.005))}
    message = '"a" and "b" differ by 1 kN m in shaft torque on run 1, and 0.505 kN m is allowed; "a" is used.'
    assert reduced(*meters(), choices=strict)[1]["sensors_disagree"] == message
    load = np.where(SECONDS > 20, 100e3, 0) + 50 * RIPPLE
    pair = sensor("a", "shaft_torque", load) | sensor("b", "shaft_torque", load + 9e3)
    assert "sensors_disagree" in reduced(pair)[1]
    assert "sensors_disagree" not in reduced(pair, events=[*MARKS, Zero(T0, T0 + 9 * S, "stopped")])[1]


def test_a_counter_with_the_wrong_number_of_teeth_is_found_out_by_the_tachometer():
    pair = sensor("counter", "shaft_revolutions", 2.1 * SECONDS) | sensor("tacho", "shaft_speed", RIPPLE - 120)
    run, warnings = reduced(pair, sources=("tacho", "counter"))
    assert (run["shaft_speed_rpm"], "differ by 6 rpm" in warnings["sensors_disagree"]) == (pytest.approx(126), True)
    assert reduced(pair, choices={"shaft_speed": Choice(("tacho",))})[0]["shaft_speed_rpm"] == 120


@pytest.mark.parametrize("frozen_from", [0, 70])
def test_a_frozen_counters_own_rate_never_stands_in_for_it(frozen_from):
    counter = sensor("counter", "shaft_revolutions", 2.0 * np.minimum(SECONDS, frozen_from))
    counter |= sensor("counter", "shaft_speed", 120 * (frozen_from > SECONDS))
    assert (
        reduced(counter, sensor("tacho", "shaft_speed", 120), sources=("counter", "tacho"))[0]["shaft_speed_rpm"] == 120
    )
    assert not reduced(counter)[0]["shaft_speed_rpm"]


def test_compasses_are_averaged_and_compared_through_north():
    compasses = fixes(7.0 * SECONDS, bearing=0.5) | sensor("a", "heading", 359.5) | sensor("b", "heading", 1.5)
    run, warnings = reduced(compasses, choices={"heading": Choice(average=True)})
    assert run["speed_over_ground_kn"] == pytest.approx(7 / KN, rel=1e-6)
    assert not warnings.keys() & {"sensors_disagree", "doubtful_track"}


def test_the_preferred_receiver_gives_the_speed_and_another_that_differs_is_named():
    run, warnings = reduced(fixes(7.2 * SECONDS, source="spare"), choices={"position": Choice(("spare",))})
    assert (run["speed_over_ground_kn"], run["sources"]["position"]) == (pytest.approx(7.2 / KN), ["spare"])
    assert "differ by 0.389 kn in speed over ground" in warnings["sensors_disagree"]


def test_the_height_is_that_of_the_anemometers_in_use():
    def correction(until, **settings):
        winds = [
            sensor(n, q, 15 * (q == "wind_speed") + RIPPLE / 100, end)
            for n, end in (("low", 200), ("high", until))
            for q in ("wind_speed", "wind_angle")
        ]
        windage = Windage(area=100, drag_coefficient=1, direction_factor=DirectionFactor((0, 180), (1, 1)))
        shaft = sensor("m", "shaft_speed", 100) | sensor("m", "shaft_torque", 200e3)
        windage = replace(windage, **settings.pop("windage", {}))
        return reduced(shaft, *winds, windage=windage, propulsive_efficiency=0.7, **settings)[0][
            "wind_speed_correction_kn"
        ]

    heights = {"low": 12, "high": 40}
    assert correction(200, anemometer_heights=heights) == correction(200, windage={"anemometer_height": 26})
    assert correction(60, anemometer_heights=heights) == correction(60, windage={"anemometer_height": 12})
    assert correction(60, anemometer_heights=heights) > correction(200, anemometer_heights=heights)


def test_four_shafts_are_summed():
    shafts = [
        sensor("m", q, level * n, channel=n)
        for n in (1, 2, 3, 4)
        for q, level in (("shaft_speed", 30), ("shaft_torque", 1e3))
    ]
    run, _ = reduced(*shafts)
    assert (run["shaft_power_kw"], run["shaft_speed_rpm"]) == pytest.approx((np.pi * 30, 75))
    assert run["sources"]["shaft_torque_4"] == ["m"]


def test_towrope_pitch_heel_and_trim_reach_the_results():
    levels = {"towrope_pull": 3e5, "propeller_pitch": 80, "heel": -1.5, "trim": 0.4}
    run, _ = reduced(*(sensor("m", quantity, level + RIPPLE / 10) for quantity, level in levels.items()))
    found = [run[key] for key in ("towrope_pull_n", "propeller_pitch_percent", "heel_deg", "trim_deg")]
    assert found == pytest.approx(list(levels.values()))


def test_an_instrument_that_is_dead_all_day_is_named():
    assert reduced(sources=("gnss", "vane"))[1]["silent_instrument"] == '"vane" gave no reading on any run.'


def test_spikes_are_left_out_but_a_change_that_lasts_is_not():
    torque = 100e3 + 500 * RIPPLE
    run, warnings = reduced(sensor("m", "shaft_torque", torque * np.where(np.isin(SECONDS, (70, 71, 100, 133)), -9, 1)))
    assert (run["shaft_torque_nm"], "4 spikes" in warnings["spikes"]) == (pytest.approx(100e3), True)
    run, warnings = reduced(sensor("m", "shaft_torque", torque + 50.5e3 * (SECONDS > 140)))
    assert (run["shaft_torque_nm"], "spikes" in warnings) == (pytest.approx(105e3), False)
    assert "far off its level for 10% of run 1; it is used all the same" in warnings["level_jump"]


@pytest.mark.parametrize(
    "dying",
    [np.where(SECONDS > 130, 0, 97 + RIPPLE / 10), 0, 84],
    ids=["falls to nothing", "reads nothing", "is frozen"],
)
def test_a_tachometer_that_has_died_gives_way_to_one_that_has_not(dying):
    run, warnings = reduced(sensor("a", "shaft_speed", dying), sensor("b", "shaft_speed", 97 + RIPPLE / 10))
    assert run["shaft_speed_rpm"] == pytest.approx(97)
    assert any('"b" is used' in message for message in warnings.values())


def test_a_receiver_that_repeats_its_last_fix_gives_way_or_gives_the_speed_up_to_then():
    frozen = fixes(7.0 * np.minimum(SECONDS, 125))
    run, warnings = reduced(frozen)
    assert (run["speed_over_ground_kn"], "75% of its time" in warnings["doubtful_track"]) == (
        pytest.approx(7 / KN),
        True,
    )
    assert reduced(frozen, fixes(7.0 * SECONDS, source="spare"))[0]["sources"]["position"] == ["spare"]


def test_a_coarse_meter_that_still_flickers_is_not_stuck():
    torque = sensor("m", "shaft_torque", 500e3 + 1e3 * np.where(SECONDS < 50, 3 * RIPPLE, SECONDS == 100))
    marks = [Mark(T0, "start"), Mark(T0 + 45 * S, "end"), *MARKS]
    run, warnings = reduced(torque, events=marks, run=1)
    assert (run["shaft_torque_nm"], "stuck_value" in warnings) == (pytest.approx(500e3, rel=1e-4), False)


@given(st.integers(0, 10**6), st.floats(0, 0.8), st.floats(0.001, 0.2))
def test_noise_and_vibration_are_never_taken_for_spikes(seed, vibration, noise):
    random = np.random.default_rng(seed)
    torque = 1 + vibration * np.sin(random.uniform(0.1, 3) * SECONDS) + random.normal(0, noise, len(SECONDS))
    assert not np.any(outliers("shaft_torque", series(torque)))


def test_a_value_that_sticks_during_a_run_is_left_out_and_gives_nothing_on_the_next():
    torque = sensor("m", "shaft_torque", np.where(SECONDS < 80, 100e3 + 500 * np.where(SECONDS % 2, 1, -1), 130e3))
    marks = [Mark(T0 + second * S, edge) for second, edge in ((0, "start"), (120, "end"), (130, "start"), (200, "end"))]
    assert reduced(torque, events=marks)[0]["shaft_torque_nm"] == 100e3
    run, warnings = reduced(torque, events=marks, run=1)
    assert run["shaft_torque_nm"] is None
    assert warnings["stuck_value"] == (
        'The shaft torque of "m" was stuck for 100% of run 2; it is left out. Check the instrument, and repeat the run.'
    )


def test_a_value_that_never_moved_gives_way_to_a_duplicate_and_is_otherwise_used_with_a_warning():
    frozen = sensor("a", "thrust", 5e3)
    run, warnings = reduced(frozen)
    assert (run["thrust_n"], "used all the same" in warnings["stuck_value"]) == (5e3, True)
    assert reduced(frozen, sensor("b", "thrust", 9e3 + RIPPLE))[0]["thrust_n"] == 9e3


def test_a_log_in_tenths_of_a_knot_is_not_taken_for_stuck():
    run, warnings = reduced(sensor("log", "speed_through_water", np.where(SECONDS > 100, 14.1, 14) * KN))
    assert (run["log_speed_kn"], "stuck_value" in warnings) == (pytest.approx(14 + 5 / 101), False)
