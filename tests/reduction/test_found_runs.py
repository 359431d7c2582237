"""Runs found unaided, in days whose every leg is known."""

from dataclasses import replace

import numpy as np
import pytest

from logger.quantities import Series, SeriesKey
from measured_mile.trial_file import load_trial
from reduction.errors import InputError
from reduction.logged.events import Entry, Mark, Move, Rejection, Withdrawal
from reduction.search import Search
from tests.decoding import T0, S
from tests.dry_trial import proposals, reduce_samples
from tests.made_up_days import Leg, day, out_and_back, run, run_times, seconds_of, turn
from tests.made_up_samples import PLAIN, gated, series

SET = out_and_back()
HOURS = 2 * 3600


def searching(**keys):
    return replace(PLAIN, search=Search(**keys))


def assert_found(samples, legs, settings=PLAIN, slack=70):
    """Each run and nothing else, with no more than `slack` seconds lost at either end.

    A run of the greatest length reaches back by as much as is cut from its end.
    """
    found, true = seconds_of(proposals(samples, settings).runs), run_times(legs)
    assert len(found) == len(true), (found, true)
    for (start, end), (true_start, true_end) in zip(found, true, strict=True):
        assert true_start - 20 <= start <= true_start + slack, (found, true)
        assert true_end - slack <= end <= true_end, (found, true)


def williamson(heading):
    return [turn(heading + 60, seconds=40), Leg(300, heading + 60), turn(heading - 180)]


def teardrop(heading):
    return [turn(heading + 15, seconds=20), Leg(700, heading + 15), turn(heading - 180)]


DAYS = {
    "through north": SET,
    "one run": [run(77)],
    "no time to turn": [run(0), run(180), run(0)],
    "williamson turns with a middle leg": [run(0), *williamson(0), run(-180), *williamson(-180), run(-360)],
    "teardrops with a long leg": [run(0), *teardrop(0), run(-180), *teardrop(-180), run(-360), *teardrop(-360)],
    "a slanting way back to the line": [run(0), turn(205), Leg(300, 205), turn(180, seconds=30), run(180)],
    "slow turns": [run(0), turn(180, seconds=1800), run(180), turn(0, seconds=1800), run(0)],
    "a new setting on one heading": [run(0), turn(0, 104, 10), *out_and_back(0, 104)],
    "unequal runs": [run(0), turn(180), run(180, seconds=170), turn(0), run(0, seconds=400)],
    "transits": [Leg(900, 40), turn(0, seconds=40), *SET, turn(220), Leg(900, 220)],
    "hours along the line": [Leg(HOURS, 180, 90), turn(0), *SET, turn(180, 110), Leg(HOURS, 180, 110)],
    "a transit that runs into the first run": [Leg(HOURS, 0), *SET],
    "a last run that goes on home": [*SET, Leg(HOURS, 0)],
    "a new line": [*SET, turn(160), *out_and_back(160)],
    "a new line square to the old": [*SET, turn(90), *out_and_back(90)],
    "zeros and drifting": [Leg(900, 0, 0), Leg(300, 0, 2), Leg(90, 0), *SET, Leg(900, 0, 0)],
    "only there and home": [Leg(HOURS, 0), turn(180), Leg(HOURS, 180)],
    "only a very slow turn": [Leg(1, 0), turn(60, seconds=3600)],
}


@pytest.mark.parametrize("legs", DAYS.values(), ids=DAYS)
def test_each_run_is_found_and_nothing_else(legs):
    assert_found(day(legs, current=1.2), legs)


@pytest.mark.parametrize(
    "lacking",
    [("gyro",), ("gnss",), ("log",), ("counter",), ("counter", "torsion"), ("gyro", "log", "counter", "torsion")],
)
def test_it_makes_do_with_the_instruments_there_are(lacking):
    legs = [run(0), *williamson(0), run(-180), *teardrop(-180), run(-360), Leg(90, -360, 120), run(-360, 120)]
    samples = day(legs, current=0.5 + 0.7j)
    assert_found({key: each for key, each in samples.items() if key.source not in lacking}, legs)


def _frozen(each, start, end):
    return Series(
        each.time, np.concatenate([each.value[:start], [each.value[start]] * (end - start), each.value[end:]])
    )


def _gap(each, start, end):
    return each.without((each.time >= T0 + start * S) & (each.time < T0 + end * S))


SECONDS = np.arange(sum(leg.seconds for leg in SET))
FAULTS = {
    "all silent for 45 s": (None, lambda each: _gap(each, 1000, 1045)),
    "no gyro for minutes": ("gyro", lambda each: _gap(each, 300, 1000)),
    "no counter for minutes": ("counter", lambda each: _gap(each, 300, 1000)),
    "a stuck gyro": ("gyro", lambda each: series(0.0, SECONDS)),
    "frozen fixes": ("gnss", lambda each: _frozen(each, 1003, 1104)),
    "a frozen counter": ("counter", lambda each: _frozen(each, 1003, 1104)),
    "a dead log": ("log", lambda each: series(0.0, SECONDS)),
    "a counter that restarts": ("counter", lambda each: series(each.value % 1675, SECONDS)),
    "whole revolutions": ("counter", lambda each: series(np.floor(each.value), SECONDS)),
    "wild fixes": ("gnss", lambda each: series(np.where(SECONDS % 97, each.value, 0.5), SECONDS)),
    "a fix every 20 s": ("gnss", lambda each: Series(each.time[::20], each.value[::20])),
    "yaw in whole degrees": ("gyro", lambda each: series(np.round(each.value + 5 * np.sin(SECONDS / 4)), SECONDS)),
}


@pytest.mark.parametrize(("source", "fault"), FAULTS.values(), ids=FAULTS)
def test_a_fault_neither_splits_a_run_nor_loses_it(source, fault):
    assert_found({key: fault(each) if source in (None, key.source) else each for key, each in day(SET).items()}, SET)


def test_a_run_does_not_span_a_long_silence():
    samples = {key: _gap(each, 300, 400) for key, each in day([run(0, seconds=700)]).items()}
    assert_found(samples, [run(0, seconds=300), Leg(100, 0), run(0, seconds=300)])


def test_the_approach_is_left_out_until_she_has_her_speed():
    samples = day([Leg(10, 0, 70), Leg(800, 0)], lag=100)
    ((start, end),) = seconds_of(proposals(samples, PLAIN).runs)
    assert 30 * np.exp(-(start - 10) / 100) < 1.5, "percent short of her speed"
    assert end - start > 240


def test_a_change_of_pitch_parts_two_runs():
    legs = [run(0), run(0)]
    pitch = {SeriesKey("cpp", "propeller_pitch"): series(np.repeat([80, 85], 600), np.arange(1200))}
    assert_found(day(legs) | pitch, legs)


def test_a_ship_on_a_bollard_or_moored_in_a_stream_makes_no_run():
    assert not proposals(day([Leg(900, 0)], current=-7.0), PLAIN).runs


def test_the_keys_choose_the_line_and_the_length():
    samples = day([Leg(900, 90), turn(0), Leg(400, 0), run(0, seconds=900)])
    assert len(proposals(samples, PLAIN).runs) == 2
    ((start, end),) = seconds_of(proposals(samples, searching(heading=180, longest=900)).runs)
    assert (end - start, end) == (900, pytest.approx(2380, abs=30))
    assert not proposals(samples, searching(shortest=1500, longest=1500)).runs


def test_a_stretch_that_may_have_been_meant_is_named():
    document = reduce_samples(day([*SET, turn(130), Leg(600, 130), turn(180), run(180)]), [], PLAIN)
    (message,) = (each["message"] for each in document["warnings"] if each["code"] == "not_a_run")
    assert "on 130 degrees" in message


def test_proposals_give_way_to_the_engineer():
    samples, marks = day(SET), [Mark(T0 + 900 * S, "start"), Mark(T0 + 1200 * S, "end")]

    def origins(events, settings=PLAIN):
        return [each["rejection"] or each["origin"] for each in reduce_samples(samples, events, settings)["runs"]]

    assert origins([]) == origins([marks[0], Withdrawal(0)]) == ["found"] * 3
    assert origins(marks) == ["marks"]
    assert origins(marks, searching(enabled=True)) == ["found", "marks", "found"]
    assert origins([], searching(enabled=False)) == origins([], gated()) == []
    changes = [Rejection(T0 + 300 * S, "a ferry"), Move(T0 + 1000 * S, T0 + 900 * S, T0 + 1200 * S)]
    assert origins(changes) == ["a ferry", "moved", "found"]


def test_marks_that_an_earlier_move_overrides_are_named():
    marks = [Mark(T0 + 950 * S, "start"), Mark(T0 + 1150 * S, "end")]
    move = Move(T0 + 1000 * S, T0 + 900 * S, T0 + 1200 * S)
    for events, expected in (([move, *marks], 1), ([*marks, move], 0)):
        codes = [each["code"] for each in reduce_samples(day(SET), events, PLAIN)["warnings"]]
        assert codes.count("stray_mark") == expected


def test_what_was_said_of_a_run_goes_with_it_when_it_is_moved():
    middle = T0 + 1080 * S
    said = [
        Rejection(middle, "a ferry"),
        Entry(middle, {"condition": "laden"}),
        Entry(middle, {"depth": 50.0}, only=True),
    ]
    moves = [Move(middle, T0 + 1200 * S, T0 + 1350 * S), Move(T0 + 1300 * S, T0 + 800 * S, T0 + 1000 * S)]
    for events in (said + moves[:1], said + moves):
        runs = reduce_samples(day(SET), events, PLAIN)["runs"]
        assert [(each["rejection"], each["condition"], each["depth_m"]) for each in runs] == [
            (None, None, None),
            ("a ferry", "laden", 50),
            (None, "laden", None),
        ]


def test_the_keys_are_read_and_checked(tmp_path):
    def search(keys):
        (tmp_path / "trial.toml").write_text(f'format = 1\nname = "T"\n[finder]\n{keys}')
        return load_trial(tmp_path).settings().search

    assert search('shortest = "15 min"\nspeed_tolerance = "8 %"') == Search(
        shortest=900, longest=900, speed_tolerance=0.08
    )
    assert search('longest = "90 s"\nheading = "0 deg"') == Search(shortest=90, longest=90, heading=0)
    for keys, message in (('shortest = "5 min"\nlongest = "3 min"', "swap"), ('longest = "10 s"', "check its unit")):
        with pytest.raises(InputError, match=message):
            search(keys)
