from dataclasses import replace

import numpy as np
import pytest

from logger.quantities import SeriesKey
from logger.units import KNOT
from reduction.curves import FairedCurve
from reduction.limits import Limits
from reduction.logged.events import Entry, Mark, Move
from reduction.methods import METHODS
from reduction.model import Steadiness, Surroundings
from reduction.particulars import Hull, OpenWater, Propeller
from tests.decoding import T0, S
from tests.dry_trial import reduce_samples
from tests.made_up_runs import HULL, column, reduced, sail, warnings
from tests.made_up_samples import MARKS, PLAIN, SECONDS, fixes, series, ship

# With a wetted surface that the made-up power can drive.
SMALL_HULL = replace(HULL, wetted_surface=3500)


def with_run(runs, index, **changes):
    return [replace(run, **changes) if n == index else run for n, run in enumerate(runs)]


def test_a_sound_trial_has_no_warning_and_keeps_every_run():
    document = reduced(sail(wind=4 + 3j, tide=0.6), hull=SMALL_HULL)
    assert (document["warnings"], set(column(document, "verdict"))) == ([], {"keep"})


@pytest.mark.parametrize(
    ("code", "changes", "excess", "looser"),
    [
        ("rudder", {"rudder_max": -7}, (7, 5, "deg"), {"rudder": 7}),
        ("heading_wander", {"steadiness": Steadiness(heading_wander=4)}, (4, 3, "deg"), {"heading_wander": 5}),
        (
            "unsteady_rpm",
            {"steadiness": Steadiness(shaft_speed_variation=0.03)},
            (3, 2, "%"),
            {"shaft_speed_variation": 0.04},
        ),
        ("accelerating", {"steadiness": Steadiness(speed_change=-KNOT)}, (1, 0.3, "kn"), {"speed_change": 1}),
        ("wind", {"wind_speed": 7 + 30 * KNOT}, (30, 26.825, "kn"), {"wind": 16}),
        ("waves", {"surroundings": Surroundings(wave_height=2, swell_height=1.5)}, (2.5, 2.0125, "m"), {"waves": 3}),
        ("depth", {"surroundings": Surroundings(depth=25)}, (25, 27.5, "m"), {"depth": 20}),
    ],
)
def test_a_run_past_a_limit_is_to_be_repeated_unless_the_limit_is_raised(code, changes, excess, looser):
    runs = with_run(sail(), 4, **changes)
    document = reduced(runs, hull=HULL)
    (warning,) = warnings(document, code)
    assert (warning["run"], warning["set"], "repeat it" in warning["message"]) == ("5", 2, True)
    assert (warning["figure"], warning["limit"], warning["unit"]) == pytest.approx(excess, abs=1e-3)
    assert column(document, "verdict") == ["keep"] * 4 + ["repeat"] + ["keep"] * 4
    assert code in document["runs"][4]["verdict_reasons"]
    assert warnings(reduced(runs, hull=HULL, limits=Limits(**looser)), code) == []


def test_a_wind_that_shifts_within_a_set_is_named_but_spoils_no_run():
    runs = sail(wind=3)[:5] + sail(wind=3j - 1)[5:]
    document = reduced(runs)
    (warning,) = document["warnings"]
    assert (warning["code"], warning["set"], warning["figure"]) == ("wind_shift", 2, pytest.approx(5 / KNOT))
    assert set(column(document, "verdict")) == {"keep"}


def test_a_set_is_incomplete_among_longer_ones_or_against_the_trial_file_but_pairs_are_not():
    assert [(w["set"], w["figure"], w["limit"]) for w in warnings(reduced(sail()[1:]), "incomplete_set")] == [(1, 2, 3)]
    assert reduced(sail(each=2))["warnings"] == []
    assert len(warnings(reduced(sail(each=2), runs_per_set=3), "incomplete_set")) == 3


def test_a_current_that_changes_within_a_pair_is_named_and_widens_its_interval():
    document = reduced(sail((6, 6.5, 7, 7.5, 8), 2, tide=1.7))
    assert [each["set"] for each in warnings(document, "current_change")] == [5]
    assert next(iter(document["sets"][4]["contributors"])) == "current"


def test_plain_weights_that_leave_the_current_in_a_set_are_named():
    runs = sail((6, 7, 8), 4, tide=0.8, hours=np.cumsum([0.3] * 6 + [2.5] + [0.3] * 5) - 1)
    assert [each["set"] for each in warnings(reduced(runs), "current_change")] == [2]
    assert warnings(reduced(runs, timed_weights=True), "current_change") == []


def test_a_classic_method_says_what_it_leaves_uncorrected():
    runs = [replace(run, surroundings=Surroundings(depth=40, water_temperature=28)) for run in sail()]
    assert column(reduced(runs, hull=SMALL_HULL), "code", "warnings") == ["no_depth_correction", "no_water_correction"]


def test_a_curve_used_beyond_its_range_is_named():
    speeds = np.array([5, 6, 7.0])
    document = reduced(sail(), effective_power=FairedCurve.through(speeds, 4000 * speeds**3))
    found = [(each["run"], each["figure"] * KNOT, each["limit"] * KNOT) for each in warnings(document, "beyond_range")]
    assert found == [(run, pytest.approx(8), pytest.approx(7)) for run in "789"]


def test_a_displacement_too_far_from_the_standard_is_named():
    light = [replace(run, condition="laden", surroundings=Surroundings(displacement=97e5)) for run in sail()]
    for document in (
        reduced(sail(), hull=Hull(displacement=97e5), standard_displacement=1e7),
        reduced(light, hull=Hull(displacement=1e7)),
    ):
        (warning,) = document["warnings"]
        assert (warning["code"], warning["figure"], warning["limit"]) == ("displacement", pytest.approx(3), 2)


@pytest.mark.parametrize("index", [0, 4, 7, 11])
@pytest.mark.parametrize(
    ("reading", "factor"),
    [("speed_over_ground", 1.08), ("delivered_power", 0.8), ("delivered_power", 0.1), ("log_speed", 0.9)],
)
def test_a_misread_run_is_the_only_one_that_does_not_fit(index, reading, factor):
    random = np.random.default_rng(index)
    runs = [
        replace(run, speed_over_ground=run.speed_over_ground + random.normal(0, 0.02))
        for run in sail((6, 6.7, 7.4, 8), wind=5, tide=0.6, log=1.02)
    ]
    assert warnings(reduced(runs), "misfit") == []
    misread = with_run(runs, index, **{reading: factor * getattr(runs[index], reading)})
    assert [each["run"] for each in warnings(reduced(misread), "misfit")] == [str(index + 1)]


@pytest.mark.parametrize("method", METHODS)
def test_the_verdicts_do_not_depend_on_the_method(method):
    runs = with_run(sail((6, 6.7, 7.4, 8), wind=5, tide=0.6), 4, speed_over_ground=7.6)
    propeller = Propeller(diameter=4, open_water=OpenWater((0.2, 0.9), (0.06, 0.014)))
    document = reduced(runs, method=method, propeller=propeller)
    assert (document["method"], column(document, "verdict_reasons")) == (method, [[]] * 4 + [["misfit"]] + [[]] * 7)


STEADY = {"shaft_speed": 100.0, "shaft_torque": 1e5 + SECONDS % 2, "heading": 30.0}
WITH_A_GAP = series(STEADY["shaft_torque"]).without((SECONDS >= 60) & (SECONDS < 79))


@pytest.mark.parametrize(
    ("samples", "code", "figure"),
    [
        (ship(**STEADY | {"heading": 30 + 5 * np.sin(SECONDS * np.pi / 25)}), "heading_wander", 5),
        (ship(**STEADY | {"shaft_speed": np.where(SECONDS > 130, 105, 100)}), "unsteady_rpm", 3.97),
        (ship(**STEADY) | fixes(7.0 * SECONDS + 0.002 * SECONDS**2), "accelerating", 0.4 / KNOT),
        (ship(**STEADY) | {SeriesKey("m", "shaft_torque"): WITH_A_GAP}, "gap", 20),
    ],
)
def test_a_logged_runs_unsteadiness_is_measured_from_its_samples(samples, code, figure):
    document = reduce_samples(samples, MARKS, PLAIN)
    assert document["runs"][0]["verdict_reasons"] == [code]
    assert warnings(document, code)[0]["figure"] == pytest.approx(figure, rel=0.01)
    lax = Limits(heading_wander=6, shaft_speed_variation=0.05, speed_change=1, gap=0.25)
    assert reduce_samples(samples, MARKS, replace(PLAIN, limits=lax))["runs"][0]["verdict"] == "keep"


def test_a_gap_that_a_duplicate_fills_spoils_no_run():
    samples = ship(**STEADY) | {SeriesKey("a", "shaft_torque"): WITH_A_GAP}
    document = reduce_samples(samples, MARKS, PLAIN)
    assert (len(warnings(document, "gap")), document["runs"][0]["verdict"]) == (1, "keep")


def test_entries_hold_from_their_time_on_or_for_one_run_and_go_before_what_was_measured():
    marks = [Mark(T0 + (60 * n + offset) * S, edge) for n in range(3) for offset, edge in ((5, "start"), (55, "end"))]
    entries = [
        Entry(T0 + 80 * S, {"wave_height": 2.0, "water_temperature": 9.0}, only=True),
        Entry(T0 + 58 * S, {"wave_height": 1.0, "condition": "Laden"}),
        Entry(T0, {"wave_height": 0.5, "condition": "laden", "unheard_of": 1.0}),
    ]
    document = reduce_samples(ship(**STEADY, water_temperature=12.0), marks + entries, PLAIN)
    assert column(document, "wave_height_m") == [0.5, 2, 1]
    assert column(document, "water_temperature_degc") == [12, 9, 12]
    assert column(document, "condition") == ["laden"] * 3


def test_a_moved_run_is_measured_anew():
    samples = ship(**STEADY | {"shaft_speed": np.where(SECONDS < 70, 90, 100)})
    (run,) = reduce_samples(samples, [*MARKS, Move(T0 + 100 * S, T0 + 70 * S, T0 + 190 * S)], PLAIN)["runs"]
    assert (run["origin"], run["shaft_speed_rpm"], run["verdict"]) == ("moved", 100, "keep")
