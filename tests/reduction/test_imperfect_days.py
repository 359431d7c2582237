"""The search for runs in logs that lack a signal or have a poor one, in untidy days, and with a model."""

from dataclasses import replace

import numpy as np
import pytest

from logger.quantities import Series, SeriesKey
from measured_mile.trial_file import load_trial
from reduction.errors import InputError
from reduction.logged.track import Window
from reduction.search import Search
from tests.decoding import KN, T0, S
from tests.dry_trial import proposals, reduce_samples
from tests.made_up_days import Leg, as_model, day, out_and_back, run, run_times, seconds_of, turn, with_reported_speed
from tests.made_up_samples import PLAIN, SECONDS, only_run, series, ship
from tests.reduction.test_found_runs import SET, assert_found, searching

GROUND = ("speed_over_ground", "course_over_ground")


def only(samples, *quantities):
    return {key: each for key, each in samples.items() if key.quantity in quantities}


def messages(samples, code, settings=PLAIN):
    return [each["message"] for each in reduce_samples(samples, [], settings)["warnings"] if each["code"] == code]


def untidy_day(seed):
    """Legs of any length, in any direction, with some of them out and back."""
    random, legs, heading, rpm = np.random.default_rng(seed), [Leg(30, 0)], 0, 100
    for _ in range(9):
        heading += random.choice([0, 15, 60, 90, 180, 180, -120])
        rpm = random.choice([rpm, rpm, 80, 110])
        legs += [turn(heading, rpm, random.integers(10, 120)), run(heading, rpm, random.integers(60, 500))]
    return legs


@pytest.mark.parametrize("quantities", [GROUND, ("speed_over_ground", "heading"), (*GROUND, "heading", "shaft_speed")])
def test_runs_are_found_from_a_reported_speed_without_positions(quantities):
    samples = only(with_reported_speed(day(SET)), *quantities)
    assert_found(samples, SET)
    speeds = [each["speed_over_ground_kn"] for each in reduce_samples(samples, [], PLAIN)["runs"]]
    assert speeds == pytest.approx([7 / KN] * 3, abs=0.02)


def test_runs_are_found_from_four_decimals_every_ten_seconds():
    legs = out_and_back(35, 60)
    fixes = only(day(legs), "latitude", "longitude")
    coarse = {key: Series(each.time[::10], each.value[::10].round(4)) for key, each in fixes.items()}
    assert_found(coarse | only(day(legs), "heading", "shaft_speed"), legs, slack=90)


@pytest.mark.parametrize("lag", [10, 25, 60])
@pytest.mark.parametrize("seconds", [170, 250, 500])
def test_a_run_starts_when_the_speed_has_settled(lag, seconds):
    samples = only(with_reported_speed(day([Leg(200, 0, 70), Leg(seconds, 0)], lag=lag)), *GROUND, "shaft_speed")
    for start, _ in seconds_of(proposals(samples, searching(shortest=60)).runs)[1:]:
        assert 30 * np.exp(-(start + 5 - 200) / lag) < 3, "percent short of the final speed"


@pytest.mark.parametrize("seed", range(25))
def test_a_lower_shortest_never_loses_a_run_and_no_steady_leg_goes_unmentioned(seed):
    legs, earlier = untidy_day(seed), []
    samples = only(day(legs, seed=seed), "heading", "shaft_speed", "speed_through_water")
    for shortest in (400, 200, 120, 90, 60):
        found = proposals(samples, searching(shortest=shortest))
        for start, end in earlier:
            assert any(each.start <= (start + end) // 2 and each.end == end for each in found.runs), shortest
        assert all(each.length >= shortest * S for each in found.runs)
        earlier = found.runs
        named = [*found.runs, *(Window(each.start, each.end) for each in found.unused)]
        for start, end in run_times(legs):
            # The speed takes up to 100 s to settle, and the end of a run lies 20 s or 30 s before the change.
            if end - start >= shortest + 130:
                assert any(each.overlaps(Window(T0 + (start + 10) * S, T0 + end * S)) for each in named), shortest


def test_runs_on_many_headings_are_all_found_when_none_is_sailed_back():
    legs = [run(270), turn(215), run(215, seconds=300), turn(175), run(175, seconds=300), turn(100), run(100)]
    assert_found(day(legs), legs)


def test_every_unused_stretch_is_listed_with_its_reason():
    legs = [Leg(900, 40), turn(0, seconds=40), *SET, turn(60, seconds=40), Leg(300, 60), turn(180)]
    legs += [Leg(200, 180), Leg(180, 180, 70), turn(270, 70)]
    document = reduce_samples(day(legs), [], PLAIN)
    listed = [(round(each["heading_deg"]), each["reason"]) for each in document["unused_stretches"]]
    assert listed == [(40, "off the line of the runs"), (60, "part of a turn"), (180, "too short")]
    (message,) = (each["message"] for each in document["warnings"] if each["code"] == "not_a_run")
    assert "lower [finder] shortest" in message


def test_a_transit_without_a_shaft_speed_hours_later_does_not_set_the_line():
    trial = [run(0), turn(70), run(70)]
    samples = day([*trial, Leg(3600, 70, 0), Leg(600, 130), turn(310), Leg(600, 310)])
    samples = only(samples, "heading", "speed_through_water") | only(day(trial), "shaft_speed")
    assert_found(samples, trial)
    assert {each.reason for each in proposals(samples, PLAIN).unused} == {"no shaft speed logged"}


def test_a_log_in_which_nothing_can_be_found_says_why():
    samples = only(with_reported_speed(day([run(0, seconds=2400)])), "speed_over_ground", "heading", "shaft_speed")
    rpm = SeriesKey("torsion", "shaft_speed")
    restless = series(100 + 8 * np.sin(np.arange(2400) / 13), np.arange(2400))
    sparse = {key: Series(each.time[::80], each.value[::80]) for key, each in samples.items()}
    for poor, cause in (
        (only(samples, "speed_over_ground"), "no heading"),
        (only(samples, "heading"), "no speed"),
        (sparse, "time_step"),
        (samples | {rpm: restless}, "the shaft speed changes too often"),
    ):
        (message,) = messages(poor, "no_runs_found")
        assert cause in message
    assert len(proposals(sparse, searching(time_step=60, shortest=720, longest=3600)).runs) == 1


SOUND = {
    "heading": (30, ()),
    "speed_through_water": (7, ("log_speed_kn",)),
    "rudder_angle": (1, ("rudder_mean_deg",)),
    "wind_speed": (9, ("wind_speed_kn", "wind_angle_deg")),
    "wind_angle": (20, ("wind_speed_kn", "wind_angle_deg")),
    "shaft_speed": (90, ("shaft_speed_rpm",)),
    "shaft_power": (5e6, ("shaft_power_kw",)),
    "speed_over_ground": (7, ()),
}


@pytest.mark.parametrize("blemish", ["a spike", "a filler", "missing"])
@pytest.mark.parametrize("quantity", SOUND)
def test_a_blemish_in_one_signal_costs_only_the_values_that_need_it(quantity, blemish):
    samples = ship(**{name: value * (1 + 1e-5 * (-1) ** SECONDS) for name, (value, _) in SOUND.items()})
    before, key = only_run(samples)[0], SeriesKey("m", quantity)
    values = samples.pop(key).value
    if blemish != "missing":
        wrong = (SECONDS == 100, 5 * values) if blemish == "a spike" else (SECONDS > 60, -1e29)
        samples[key] = series(np.where(*wrong, values))
    after = only_run(samples)[0]
    kept = {"speed_over_ground_kn", "heading_deg", *(name for _, names in SOUND.values() for name in names)}
    if blemish != "a spike" or quantity in ("rudder_angle", "wind_angle"):
        kept -= {*SOUND[quantity][1]}
    assert {name: after[name] for name in kept} == pytest.approx({name: before[name] for name in kept}, rel=1e-5)


def settings_of(folder, keys):
    (folder / "trial.toml").write_text(f'format = 1\nname = "Model"\n{keys}')
    return load_trial(folder).settings()


def test_a_model_of_three_metres_gets_its_runs_its_set_and_its_own_limits(tmp_path):
    settings = settings_of(tmp_path, '[ship]\nlength = "3 m"')
    assert settings.search == Search(time_step=2, shortest=24, longest=120, slowest=pytest.approx(0.4 * KN))
    legs = [run(0, seconds=250), turn(180), run(180, seconds=250), turn(0), run(0, seconds=250)]
    document = reduce_samples(as_model(day(legs)), [], settings)
    assert [each["speed_over_ground_kn"] for each in document["runs"]] == pytest.approx([0.7 / KN] * 3, rel=0.003)
    assert [each["verdict"] for each in document["runs"]] == ["keep"] * 3
    assert document["sets"][0]["corrected_power_kw"] == pytest.approx(0.012, rel=1e-3)
    assert (document["limits"]["speed_change_kn"], document["limits"]["position_jump_m"]) == pytest.approx((0.06, 1))


def test_a_model_without_its_length_is_told_what_to_give():
    assert "[ship] length" in messages(as_model(day([run(0, seconds=1500)])), "not_a_run")[0]


def test_keys_go_before_the_scaled_defaults(tmp_path):
    keys = '[ship]\nlength = "3 m"\n[limits]\nspeed_change = "0.2 kn"\ntrack_deviation = "0.5 m"\n[finder]\n'
    settings = settings_of(tmp_path, keys + 'time_step = "1 s"\nshortest = "8 s"\nslowest = "0.1 m/s"')
    assert settings.search == replace(Search(), time_step=1, shortest=8, longest=60, slowest=0.1)
    assert (settings.limits.speed_change, settings.limits.track_deviation) == pytest.approx((0.2 * KN, 0.5))
    with pytest.raises(InputError, match="at least 12 s"):
        settings_of(tmp_path, keys + 'shortest = "8 s"')
