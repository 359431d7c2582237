"""`mile compare` on published trials, on run sheets of the simulated ship, and on one trial that she sails."""

import asyncio
import json
import math
from dataclasses import replace

import pytest
from scipy.optimize import brentq

from hil_sim.paperwork import write_trial
from hil_sim.scenario import Scenario
from hil_sim.ship import KNOT, Ship
from hil_sim.steady import steady_state
from hil_sim.yard import contract, load_variation, yard_tables
from measured_mile.ashore import reduce_trial
from measured_mile.comparison import fouling_exhibits
from measured_mile.trial_file import load_trial
from reduction.errors import InputError
from reduction.fouling.comparison import compare
from reduction.fouling.document import comparison_document
from reduction.fouling.results import Reduced
from tests.fouled_trials import sail, true_changes
from tests.wiring import EXAMPLES, invoke

CLEAN = Ship()
FOULED = {
    "none": CLEAN,
    "hull": Ship(hull_fouling=0.8e-3),
    "propeller": Ship(propeller_fouling=0.1),
    "both": Ship(hull_fouling=0.8e-3, propeller_fouling=0.1),
}
HEADER = (
    "run,start,condition,heading [deg],shaft_speed [rpm],speed_over_ground [m/s],delivered_power [W],thrust [N],"
    "wind_speed [m/s],wind_angle [deg]"
)


def rows(ship, knots=(11, 12.5, 14, 15.5), wind=5.0, condition="", day="2026-05-04", has_thrust=True):
    """Against and with a wind along the course, in a current of 0.3 m/s, each at the speed where the forces balance."""
    for setting in knots:
        rate = steady_state(ship, setting * KNOT, still_air=True).revolutions
        for way in (1, -1):

            def surplus(speed, rate=rate, way=way):
                drag = ship.resistance(speed) + ship.air_drag(speed + way * (0.3 + wind), 0)
                return ship.propeller(rate, speed)[0] * (1 - ship.thrust_deduction) - drag

            speed = brentq(surplus, 1, 15)
            (thrust, torque), air = ship.propeller(rate, speed), speed + way * (0.3 + wind)
            start = f"{day} {int(setting):02d}:{20 - 15 * way:02d}"
            cells = (
                90 + 90 * way,
                60 * rate,
                speed + 0.3 * way,
                math.tau * rate * torque,
                thrust if has_thrust else "",
            )
            yield ",".join(
                map(str, (f"{condition}{setting}{way:+}", start, condition, *cells, abs(air), 180 * (air < 0)))
            )


def sheet(folder, runs, *edits):
    """A trial folder with the yard's papers. Each edit is a text of the trial file, and what takes its place."""
    write_trial(folder, Scenario())
    text = (folder / "trial.toml").read_text().partition("[[instrument]]")[0]
    text = "\n".join(line for line in text.splitlines() if not line.startswith(("anemometer", "runs_per_set")))
    for old, new in [("format = 1", 'format = 1\nruns = "runs.csv"'), *edits]:
        assert old in text
        text = text.replace(old, new)
    (folder / "trial.toml").write_text(text)
    (folder / "runs.csv").write_text("\n".join([HEADER, *runs]))
    return folder


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    return sheet(tmp_path_factory.mktemp("base"), rows(CLEAN, wind=2))


@pytest.fixture
def compared(capsys):
    return lambda *arguments: json.loads(invoke(capsys, "compare", *arguments, "--format", "json").out)


def codes(document):
    return {each["code"] for each in document["warnings"]} - {"trial_warnings"}


def assert_true(row, ship, basis):
    for key, true in true_changes(CLEAN, ship, row["speed_kn"], basis).items():
        assert row[key] == pytest.approx(true, rel=0.06, abs=5e-5 if key.startswith("roughness") else 1), key


def test_yayoi_marus_foul_hull_more_than_doubles_her_power(compared):
    (row,) = compared(EXAMPLES / "yayoi-clean", EXAMPLES / "yayoi-fouled", "--at", "8 kn")["trials"]
    assert (row["speed_kn"], row["cause"]) == (8, "hull")
    assert 100 < row["power_change_percent"] < 150
    assert row["power_change_percent"] + row["power_interval_percent"] > 130


def test_yayoi_marus_rough_propeller_is_named(compared):
    folders = (EXAMPLES / "yayoi-root-rough-propeller", EXAMPLES / "yayoi-rough-propeller")
    assert compared(*folders, "--at", "7 kn")["trials"][0]["cause"] == "propeller"


@pytest.mark.parametrize("method", ["power", "torque", "wind-pair", "iso", "joint"])
def test_each_cause_is_named_and_measured_by_each_method(base, tmp_path, compared, method):
    folders = [sheet(tmp_path / cause, rows(ship, (11.5, 13, 15))) for cause, ship in FOULED.items()]
    document = compared(base, *folders, "--method", method)
    assert [row["cause"] for row in document["trials"]] == list(FOULED)
    assert len({row["speed_kn"] for row in document["trials"]}) == 1
    for row, ship in zip(document["trials"], FOULED.values(), strict=True):
        assert_true(row, ship, document["basis"])


def test_a_trial_sailed_in_a_tide_gives_the_cause_and_the_greater_wake(base, tmp_path):
    ship, trial = FOULED["hull"], load_trial(base)
    later = sail(tmp_path, Scenario(other_ship=ship, speeds=(12 * KNOT, 14.5 * KNOT), course_length=900, tide=KNOT))()
    for found in (each.factors for each in later.analysis.sets):
        assert [found.wake_by_thrust, found.wake_by_torque] == pytest.approx([1 - ship.inflow_share] * 2, abs=0.01)
    baseline = Reduced("clean", asyncio.run(reduce_trial(trial)), trial.settings())
    (row,) = comparison_document(compare(baseline, [later]))["trials"]
    assert row["cause"] == "hull"
    assert row["wake_change"] == pytest.approx(1 - ship.inflow_share - ship.wake, abs=0.01)
    assert row["wake_change"] > 0.02


def test_the_yard_knows_only_the_clean_ship():
    clean, fouled = Scenario(), Scenario(other_ship=FOULED["both"])
    assert (yard_tables(fouled), contract(fouled)) == (yard_tables(clean), contract(clean))
    assert load_variation(fouled.ship) == load_variation(clean.ship)


def test_the_speed_is_lost_at_the_baselines_power_and_a_cleaning_is_named_too(base, tmp_path, compared):
    ship, iso = FOULED["hull"], ("--method", "iso")
    power = steady_state(CLEAN, 14 * KNOT, still_air=True).delivered_power
    made = brentq(lambda speed: steady_state(ship, speed, still_air=True).delivered_power - power, 1, 15) / KNOT
    (row,) = compared(base, sheet(tmp_path, rows(ship)), "--at", f"{power} W", *iso)["trials"]
    assert (row["speed_kn"], row["speed_change_kn"]) == pytest.approx((14, made - 14), abs=0.05)
    (row,) = compared(tmp_path, base, *iso)["trials"]
    assert (row["cause"], row["power_change_percent"] < 0) == ("hull", True)


def test_a_heavier_ship_is_not_taken_for_a_foul_one(base, tmp_path, compared):
    heavy = replace(CLEAN, wetted_surface=CLEAN.wetted_surface * 1.15 ** (2 / 3))
    edit = ('"11480 t"', f'"{1.15 * 11480:.0f} t"')
    document = compared(base, sheet(tmp_path, rows(heavy), edit))
    (row,) = document["trials"]
    assert (row["cause"], row["displacement_t"], codes(document)) == ("none", 11480, {"displacement"})
    assert abs(row["power_change_percent"]) < 2.5
    unknown = compared(base, sheet(tmp_path, rows(heavy), ('displacement = "11480 t"', "")))
    assert (unknown["trials"][0]["cause"], codes(unknown)) == ("hull", {"no_displacement_correction"})


def test_trials_on_different_bases_are_compared_in_still_air(base, tmp_path, compared):
    document = compared(base, sheet(tmp_path, rows(CLEAN), ('"power"', '"iso"')))
    assert (document["basis"], codes(document)) == ("still air", {"other_method"})
    assert_true(document["trials"][0], CLEAN, "still air")
    assert "no_wind_correction" in codes(compared(base, sheet(tmp_path, rows(CLEAN), ('area = "340 m2"', ""))))


def test_without_thrust_the_cause_is_unknown_unless_nothing_has_changed(base, tmp_path, compared):
    folders = [sheet(tmp_path / cause, rows(FOULED[cause], has_thrust=False)) for cause in ("hull", "none")]
    foul, clean = compared(base, *folders)["trials"]
    assert (foul["cause"], foul["thrust_change_percent"], clean["cause"]) == ("unknown", None, "none")
    assert "without thrust" in foul["reason"]
    assert foul["roughness_from"] == "power"
    assert foul["roughness_coefficient"] == pytest.approx(0.8e-3, abs=foul["roughness_interval"])


@pytest.mark.parametrize(("knots", "at"), [((7, 8), ()), ((11, 13), ("--at", "15 kn")), ((11, 13), ("--at", "5 kn"))])
def test_nothing_is_read_where_the_curves_do_not_overlap(base, tmp_path, compared, knots, at):
    (row,) = compared(base, sheet(tmp_path, rows(FOULED["hull"], knots)), *at)["trials"]
    assert (row["power_change_percent"], row["thrust_change_percent"], row["cause"]) == (None, None, "unknown")
    assert ("do not both reach" if at else "do not overlap") in row["reason"]


def test_one_set_at_the_old_power_gives_only_the_speed_that_was_lost(tmp_path, compared):
    ship, power = FOULED["hull"], steady_state(CLEAN, 14 * KNOT, still_air=True).delivered_power
    made = brentq(lambda speed: steady_state(ship, speed, still_air=True).delivered_power - power, 1, 15) / KNOT
    folders = sheet(tmp_path / "a", rows(CLEAN, [14], 1)), sheet(tmp_path / "b", rows(ship, [made], 1))
    (row,) = compared(*folders, "--method", "iso")["trials"]
    assert (row["speed_change_kn"], row["power_change_percent"]) == (pytest.approx(made - 14, abs=0.05), None)


def test_conditions_go_together_by_name(tmp_path, compared):
    first = sheet(tmp_path / "a", [*rows(CLEAN, condition="Deep"), *rows(CLEAN, (12, 14), 2, "Light", "2026-05-05")])
    later = [*rows(FOULED["hull"], condition="light"), *rows(FOULED["propeller"], condition="deep", day="2026-05-05")]
    document = compared(first, sheet(tmp_path / "b", later))
    (row,) = document["trials"]
    found = [(each["condition"], each["cause"]) for each in (row, *row["other_conditions"])]
    assert (found, codes(document)) == ([("deep", "propeller"), ("light", "hull")], {"several_conditions"})
    assert compared(first, tmp_path / "b", "--condition", "LIGHT")["trials"][0]["cause"] == "hull"
    (row,) = compared(first, sheet(tmp_path / "c", rows(CLEAN)))["trials"]
    assert row["power_change_percent"] is None
    assert '"Deep", "Light"' in row["reason"]


@pytest.mark.parametrize(
    ("day", "days", "axis"),
    [
        ("2026-11-04", "days_out_of_dock = 200\n", "Days out of dock"),
        ("2026-11-04", "", "Days since the baseline"),
        ("2026-05-04", "", "Trial, in the order given"),
        ("2026-04-04", "", "Trial, in the order given"),
    ],
)
def test_the_plot_is_against_the_best_time_there_is(base, tmp_path, day, days, axis):
    folder = sheet(tmp_path, rows(FOULED["both"], day=day), ("[ship]\n", f"[ship]\n{days}"))
    (exhibit,) = asyncio.run(fouling_exhibits(load_trial(folder), [base]))
    assert exhibit.plots[0].x.heading == axis


def test_a_report_on_another_run_sheet_compares_that_sheet(base, tmp_path):
    runs = sheet(tmp_path, rows(FOULED["hull"])) / "runs.csv"
    (exhibit,) = asyncio.run(fouling_exhibits(load_trial(base), [base], runs=runs))
    assert "The cause is the hull" in exhibit.findings[0]


def test_the_table_and_the_plot_show_a_name_as_it_is_written(base, tmp_path, capsys):
    name = "[bold]$x^$ <b>"
    edits = ("[ship]\n", "[ship]\ndays_out_of_dock = 200\n"), ("Simulated standardization, seed 1", name)
    folder = sheet(tmp_path, rows(FOULED["both"], has_thrust=False), *edits)
    assert name in invoke(capsys, "compare", base, folder, "--plot", tmp_path / "plot.svg").out
    drawn = (tmp_path / "plot.svg").read_text()
    assert [each for each in ("Days out of dock", "Not known", "[bold]$x^$ &lt;b&gt;") if each not in drawn] == []


@pytest.mark.parametrize(
    ("option", "value"), [("--at", "8"), ("--condition", "deep"), ("--friction-line", "itc"), ("--plot", "trial.toml")]
)
def test_a_bad_option_is_named(base, compared, option, value):
    with pytest.raises(InputError, match=option):
        compared(base, base, option, value)
