from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction.analysis import analyse
from reduction.model import Run
from reduction.sets import mean_of_means, timed_weights
from reduction.settings import Settings

MINUTE = 60 * 10**9


def sail(plan):
    """Runs from words such as "N100": heading north or south, rpm, and "x" when rejected."""
    return [
        Run(
            name=str(number),
            time=number * 20 * MINUTE,
            heading={"N": 358.0, "S": 181.0, "E": 90.0}[word[0]],
            shaft_speed=float(word[1:].rstrip("x")),
            speed_over_ground=7.0,
            delivered_power=1e4 * float(word[1:].rstrip("x")),
            rejection="bad" if word.endswith("x") else None,
        )
        for number, word in enumerate(plan.split(), start=1)
    ]


def sets(runs, **options):
    return ["".join(each.runs) for each in analyse(runs, Settings(), **options).sets]


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        ("N100 S101 N100 S110 N110 S110", ["123", "456"]),
        ("N100 S100 N110 S110 N110 S110", ["12", "3456"]),
        ("N100 S102.9", ["12"]),
        ("N100 S103.1", []),
        ("N100 E100", []),
        ("N100 S100 N100x", ["12"]),
        ("N100 S100 N100x N100", ["124"]),
        ("N100x S100 N100 S100", ["234"]),
        ("N100 S100x S100 N100", ["134"]),
        ("N100 S100x N100", []),
        ("N100 S100x N100 S100 N100", ["345"]),
        ("N100 S100 S100 N100", ["134"]),
        ("N100 S100 N100 N100 S110 N110", ["124", "56"]),
        ("N100 S100 N100 N100 S100 N100", ["123", "456"]),
        ("N100 S100 N100x S80x N100", ["125"]),
    ],
)
def test_runs_are_grouped_unaided(plan, expected):
    assert sets(sail(plan)) == expected


def test_a_new_condition_or_a_new_day_opens_a_new_set():
    runs = sail("N100 S100 N100 S100")
    assert sets(runs[:2] + [replace(run, condition="ballast") for run in runs[2:]]) == ["12", "34"]
    assert sets(runs[:2] + [replace(run, time=run.time + 1200 * MINUTE) for run in runs[2:]]) == ["12", "34"]


def test_runs_are_grouped_by_time_and_sets_numbered_as_listed():
    runs = sail("N100 S100 N100 S110 N110 S110")
    assert sets([runs[index] for index in (5, 0, 3, 2, 1, 4)]) == ["456", "123"]


def test_every_run_left_out_of_a_set_is_named_in_a_warning():
    notices = analyse(sail("N90 S100 N100 N100 S120x"), Settings()).notices
    assert [(n.code, n.run) for n in notices if n.run] == [("repeated_run", "3"), ("incomplete_set", "1")]


def test_given_sets_are_kept_but_one_on_a_single_heading_gives_no_result():
    runs = [replace(run, set_label=label) for run, label in zip(sail("N100 S120 N100 N100"), "aabb", strict=True)]
    analysis = analyse(runs, Settings())
    assert [each.runs for each in analysis.sets] == [("1", "2")]
    assert [n.code for n in analysis.notices if n.run] == ["mixed_set", "incomplete_set", "incomplete_set"]


def test_a_given_set_that_does_not_alternate_still_cancels_a_steady_current():
    runs = [replace(r, set_label="a", speed_over_ground=8 if r.heading > 300 else 6) for r in sail("N100 S100 S100")]
    analysis = analyse(runs, Settings())
    assert analysis.sets[0].speed == pytest.approx(7)
    assert "uneven_set" in [notice.code for notice in analysis.notices]


def test_results_are_provisional_until_the_sets_last_run():
    runs = sail("N100 S100 N100 S110")
    flags = [[r.provisional for r in analyse(runs[:n], Settings(), open_ended=True).runs] for n in (1, 2, 3, 4)]
    assert flags == [[True], [True, True], [False] * 3, [False, False, False, True]]
    assert not analyse(runs[:2], Settings(runs_per_set=2), open_ended=True).sets[0].provisional


def test_weights_are_those_of_the_printed_tables():
    assert [mean_of_means(n) for n in (2, 3, 4)] == [
        (1 / 2, 1 / 2),
        (1 / 4, 2 / 4, 1 / 4),
        (1 / 8, 3 / 8, 3 / 8, 1 / 8),
    ]
    assert timed_weights([0, 5, 10, 15]) == pytest.approx(mean_of_means(4))


@given(st.lists(st.integers(5, 90), min_size=1, max_size=4), st.lists(st.floats(-1, 1), min_size=4, max_size=4))
def test_timed_weights_cancel_a_polynomial_current_at_any_spacing(pauses, coefficients):
    hours = np.cumsum([0, *pauses]) / 60
    speeds = 7 + (-1) ** np.arange(len(hours)) * np.polyval(coefficients[: len(pauses)], hours)
    weights = timed_weights([round(hour * 60) * MINUTE for hour in hours])
    assert np.dot(weights, speeds) == pytest.approx(7)


def test_without_headings_runs_alternate_unless_one_is_missing_from_the_middle():
    def unheaded(plan):
        return [replace(run, heading=None, set_label="a") for run in sail(plan)]

    assert sets(unheaded("N100x S100 N100")) == ["23"]
    analysis = analyse(unheaded("N100 S100x N100"), Settings())
    assert (analysis.sets, analysis.notices[0].code) == ((), "no_headings")


def test_timed_weights_are_used_when_asked_for_and_reported_when_there_are_no_times():
    runs = [replace(run, speed_over_ground=8 if run.name == "1" else 4) for run in sail("N100 S100 N100x N100")]
    # At 0, 20 and 60 minutes the weights are 1/3, 1/2 and 1/6.
    assert analyse(runs, Settings(timed_weights=True)).sets[0].speed == pytest.approx(8 / 3 + 4 * 2 / 3)
    untimed = analyse([replace(run, time=None) for run in runs], Settings(timed_weights=True))
    assert (untimed.sets[0].speed, untimed.notices[0].code) == (5, "no_times")
