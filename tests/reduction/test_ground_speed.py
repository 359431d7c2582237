"""Speed over ground as an instrument reports it, and from positions that are coarse or few."""

from dataclasses import replace

import numpy as np
import pytest

from logger.quantities import Series, SeriesKey
from reduction.logged.events import Mark
from reduction.settings import Choice
from tests.decoding import KN, T0, S
from tests.dry_trial import reduce_samples
from tests.made_up_samples import PLAIN, SECONDS, fixes, only_run, series


def reported(**quantities):
    return {SeriesKey("ams", name): series(values) for name, values in quantities.items()}


def rounded(samples, decimals, every=10):
    return {key: Series(each.time[::every], each.value[::every].round(decimals)) for key, each in samples.items()}


def test_the_heading_replaces_a_missing_course():
    run, codes = only_run(reported(speed_over_ground=7, heading=350, shaft_speed=90))
    assert (run["speed_over_ground_kn"], run["heading_deg"]) == pytest.approx((7 / KN, 350))
    assert run["sources"]["speed_over_ground"] == ["ams"]
    assert not codes & {"doubtful_track", "reported_speed", "by_log"}


def test_a_cross_current_adds_nothing_to_a_reported_speed():
    # 7 m/s north and 1 m/s west: 7.071 m/s on 351.87 degrees.
    course = (351.87 + 9 * (-1) ** SECONDS * (SECONDS != 50)) % 360
    run, _ = only_run(reported(speed_over_ground=7.0711, course_over_ground=course, heading=0))
    assert (run["speed_over_ground_kn"], run["heading_deg"]) == pytest.approx((7 / KN, 351.87), rel=1e-4)


def test_a_turn_and_a_change_of_speed_are_seen_without_positions():
    assert "doubtful_track" in only_run(reported(speed_over_ground=7, course_over_ground=SECONDS))[1]
    run, codes = only_run(reported(speed_over_ground=7 + 0.005 * SECONDS, heading=0))
    assert (run["speed_change_kn"], "accelerating" in codes) == (pytest.approx(0.5 / KN, rel=0.02), True)


def test_a_reported_speed_that_drops_out_for_some_seconds_does_not_cost_the_run():
    run, codes = only_run(reported(speed_over_ground=7 * (abs(SECONDS - 100) > 4), heading=0))
    assert (run["speed_over_ground_kn"], "spikes" in codes) == (pytest.approx(7 / KN), True)
    run, _ = only_run(reported(speed_over_ground=7 * (abs(SECONDS - 100) > 12), heading=0))
    assert "level_jump" in run["verdict_reasons"]


def out_and_back(out, back, **others):
    """Returns the results of two runs of 90 s with these reported speeds."""
    is_back = SECONDS > 100
    samples = reported(speed_over_ground=np.where(is_back, back, out), heading=180 * is_back, shaft_speed=90, **others)
    marks = [Mark(T0 + at * S, edge) for at, edge in zip((5, 95, 105, 195), ("start", "end") * 2, strict=True)]
    return reduce_samples(samples, marks, PLAIN)


def test_a_frozen_reported_speed_does_not_pass_for_that_of_the_next_run():
    lively = 7 + 0.01 * (-1) ** SECONDS
    frozen = out_and_back(lively, 7.01)["runs"][1]
    assert (frozen["speed_over_ground_kn"], "stuck_value" in frozen["verdict_reasons"]) == (None, True)
    for sound in (out_and_back(lively, 0.0), out_and_back(12.5 * KN, 11.9 * KN)):
        assert "stuck_value" not in {each["code"] for each in sound["warnings"]}


def test_the_interval_covers_a_speed_in_tenths_of_a_knot_and_names_the_instruments_that_were_used():
    power, ripple = 5e6 + 1e3 * (-1) ** SECONDS, 0.1 * (SECONDS % 3 - 1)
    still, varying = (
        out_and_back((12.5 + each) * KN, (11.9 + each) * KN, shaft_power=power)["sets"][0]["contributors"]
        for each in (0, ripple)
    )
    # Each of two runs is within 0.0475 kn.
    assert (still["reported speed"] ** 2 - varying["reported speed"] ** 2) ** 0.5 == pytest.approx(0.0475 / 2**0.5)
    assert still.keys() & {"power meter", "torsion meter", "torque zero", "position"} == {"power meter"}


def test_positions_are_used_before_a_reported_speed_and_a_difference_is_reported():
    assert "sensors_disagree" not in only_run(fixes(7.0 * SECONDS) | reported(speed_over_ground=7.03))[1]
    samples = fixes(7.0 * SECONDS) | reported(speed_over_ground=7.2)
    run, codes = only_run(samples)
    assert (run["speed_over_ground_kn"], "sensors_disagree" in codes) == (pytest.approx(7 / KN), True)
    assert "speed_over_ground" not in run["sources"]
    run, codes = only_run(samples, settings=replace(PLAIN, choices={"speed_over_ground": Choice(("ams",))}))
    assert (run["speed_over_ground_kn"], "sensors_disagree" in codes) == (pytest.approx(7.2 / KN), True)


@pytest.mark.parametrize("track", [fixes(0.0 * SECONDS), rounded(fixes(7.0 * SECONDS), 3)], ids=["frozen", "coarse"])
def test_the_reported_speed_replaces_unusable_positions_with_a_warning(track):
    run, codes = only_run(track | reported(speed_over_ground=7, heading=30))
    assert (run["speed_over_ground_kn"], "reported_speed" in codes) == (pytest.approx(7 / KN), True)


def test_four_decimals_give_a_warning_and_three_spoil_the_run():
    run, codes = only_run(rounded(fixes(7.0 * SECONDS), 4))
    assert "coarse_positions" in codes
    assert not {"coarse_positions", "doubtful_track", "accelerating"} & {*run["verdict_reasons"]}
    assert "coarse_positions" in only_run(rounded(fixes(7.0 * SECONDS), 3))[0]["verdict_reasons"]
    assert "coarse_positions" not in only_run(rounded(fixes(7.0 * SECONDS), 6))[1]


@pytest.mark.parametrize("seed", range(60))
def test_coarse_sparse_or_held_positions_never_give_a_wrong_speed_without_a_warning(seed):
    random = np.random.default_rng(seed)
    speed, every, held = random.uniform(2, 10), random.choice([1, 5, 10, 20, 45]), random.choice([1, 1, 15, 40])
    seconds = SECONDS[random.integers(every) :: every]
    along = speed * (seconds // held * held if held > 2 * every else seconds)
    origin = random.uniform(-70, 70), random.uniform(-180, 180)
    track = fixes(along, origin=origin, bearing=random.uniform(0, 360), seconds=seconds)
    run, codes = only_run(rounded(track, random.integers(2, 7), every=1))
    if not codes & {"coarse_positions", "doubtful_track"} and run["speed_over_ground_kn"]:
        assert run["speed_over_ground_kn"] == pytest.approx(speed / KN, rel=0.007)


def test_a_wild_last_fix_is_seen_among_few_fixes():
    seconds = SECONDS[10::20]
    assert "doubtful_track" in only_run(fixes(7.0 * seconds + 30 * (seconds == 150), seconds=seconds))[1]
