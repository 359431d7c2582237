"""Faired curves, the contract and the intervals, on a ship that takes 4000 V^3 / 0.7 W."""

from dataclasses import fields, replace

import numpy as np
import pytest

from logger.units import KNOT
from reduction.curves import PowerLine
from reduction.friction import Friction, NoLoadCurve
from reduction.limits import Accuracy
from reduction.model import Basis, Surroundings
from reduction.particulars import Hull
from reduction.settings import Contract, Model, Prediction, Stated
from tests.made_up_runs import column, reduced, sail, still_air_power, warnings

SPEEDS = np.array([5.0, 6, 7, 8, 9])
DEEP = {"surroundings": Surroundings(depth=500)}
CONTRACT = Contract(power=still_air_power(7.5), speed=7.4)
EXACT = Accuracy(**dict.fromkeys((each.name for each in fields(Accuracy)), 0.0))


def prediction(factor):
    return Prediction(
        PowerLine.through(SPEEDS, factor * still_air_power(SPEEDS)), PowerLine.through(SPEEDS, 15 * SPEEDS)
    )


def test_the_curve_is_read_both_ways_and_its_coefficients_give_it():
    document = reduced(
        sail(tide=0.5), method="iso", stated=(Stated("power", still_air_power(6.5)), Stated("speed", 7.5))
    )
    assert column(document, "speed_kn", "points") == pytest.approx([6.5 / KNOT, 7.5 / KNOT], abs=0.002)
    assert column(document, "delivered_power_kw", "points") == pytest.approx([1569.3, 2410.7], abs=1)
    assert column(document, "shaft_speed_rpm", "points") == pytest.approx([97.5, 112.5], abs=0.02)
    (curve,) = document["curves"]
    by_hand = np.exp(np.polyval(curve["power_coefficients"][::-1], np.log(curve["speed_kn"])))
    assert by_hand == pytest.approx(curve["delivered_power_kw"])


def test_the_curve_follows_a_hump_and_says_that_it_is_not_smooth():
    def over_a_hump(speeds):
        runs = sail(speeds, 2)
        return [
            replace(
                r,
                delivered_power=r.delivered_power * (1 + 0.5 * np.exp(-(np.log(r.speed_over_ground / 6) ** 2) / 0.08)),
            )
            for r in runs
        ]

    document = reduced(over_a_hump(np.geomspace(3.5, 9, 9)), method="iso", stated=(Stated("speed", 6),))
    assert document["points"][0]["delivered_power_kw"] == pytest.approx(1.5 * still_air_power(6) / 1e3, rel=0.03)
    assert "straight lines join the sets" in warnings(document, "poor_fit")[0]["message"]
    assert document["curves"][0]["power_coefficients"] is None


@pytest.mark.parametrize("method", ["power", "iso", "joint"])
@pytest.mark.parametrize("is_timed", [True, False])
def test_a_lone_double_run_admits_that_the_tide_may_have_changed(method, is_timed):
    runs = [run if is_timed else replace(run, time=None) for run in sail([7], 2, tide=0.7, hours=[3.5, 4.5])]
    (found,) = reduced(runs, method=method)["sets"]
    assert (next(iter(found["contributors"])), found["interval_kn"] > 0.34) == ("current", True)


def test_each_condition_has_its_curve_and_the_contract_must_name_one():
    heavy = [replace(run, name=f"h{run.name}", condition="Laden", time=run.time + 10**14) for run in sail()]
    runs = [replace(run, condition="light") for run in sail()] + [
        replace(run, delivered_power=1.331 * run.delivered_power) for run in heavy
    ]
    document = reduced(runs, method="iso", contract=CONTRACT)
    assert (column(document, "sets", "curves"), document["contract"]["speed_kn"]) == ([[1, 2, 3], [4, 5, 6]], None)
    assert '"Laden"' in warnings(document, "no_comparison")[0]["message"]
    named = reduced(runs, method="iso", contract=replace(CONTRACT, condition="laden"))["contract"]
    assert (named["speed_kn"] * KNOT, named["outcome"]) == (pytest.approx(7.5 / 1.1), "missed")


@pytest.mark.parametrize(("required", "outcome"), [(7.4, "met"), (7.49, "too close to call"), (7.6, "missed")])
def test_the_margin_is_judged_against_the_interval(required, outcome):
    found = reduced(sail(), method="iso", contract=replace(CONTRACT, speed=required))["contract"]
    assert (found["margin_kn"] * KNOT, found["outcome"]) == (pytest.approx(7.5 - required), outcome)
    assert found["power_at_required_speed_kw"] == pytest.approx(still_air_power(required) / 1e3)


def test_a_contract_beyond_the_runs_or_without_wind_correction_is_not_judged():
    document = reduced(sail((6, 7)), method="iso", contract=CONTRACT)
    assert (document["contract"]["outcome"], len(warnings(document, "extrapolated"))) == (None, 1)
    assert document["contract"]["interval_kn"] > 2 * document["sets"][1]["interval_kn"]
    document = reduced([replace(run, wind_speed=None) for run in sail()], contract=CONTRACT)
    assert (document["contract"]["outcome"], len(warnings(document, "no_comparison"))) == (None, 1)


def test_a_zero_air_method_does_not_flatter_a_contract_for_still_air():
    # The air is 120 of the 4000, which is worth 1 % of the speed.
    found = reduced(sail(), contract=CONTRACT)["contract"]
    assert (found["speed_kn"] * KNOT, found["basis"]) == (pytest.approx(7.5, abs=0.003), "still air")
    assert found["basis_correction_kn"] * KNOT == pytest.approx(-0.075, abs=0.003)
    found = reduced(sail(), method="iso", contract=replace(CONTRACT, basis=Basis.ZERO_AIR))["contract"]
    assert found["speed_kn"] * KNOT == pytest.approx(7.5 * (4000 / 3880) ** (1 / 3))


def test_a_contracts_shaft_power_loses_the_friction():
    contract = replace(CONTRACT, power=CONTRACT.power / 0.98, is_shaft_power=True)
    found = reduced(sail(), method="iso", contract=contract, shaft_friction=Friction(share=0.02))["contract"]
    assert found["speed_kn"] * KNOT == pytest.approx(7.5)


def test_the_trial_is_set_against_the_model_and_converted_to_the_contract_draught():
    # The ship needs 5 % more than the model said, so laden she needs 1.05 * 1.1 times the model's ballast power.
    model = Model(at_trial_draught=prediction(1 / 1.05), at_contract_draught=prediction(1.1 / 1.05))
    document = reduced(sail(), method="iso", contract=CONTRACT, model=model)
    assert column(document, "model_power_percent", "sets") == pytest.approx([5] * 3)
    assert document["sets"][0]["model_margin_kn"] * KNOT == pytest.approx(6 - 6 * 1.05 ** (1 / 3))
    found, laden = document["contract"], 7.5 / 1.1 ** (1 / 3)
    assert (found["speed_kn"], found["draught_correction_kn"]) == pytest.approx((laden / KNOT, (laden - 7.5) / KNOT))
    assert (found["model_power_percent"], found["shaft_speed_rpm"]) == pytest.approx((5, 15 * laden))
    assert next(iter(found["contributors"])) == "draught conversion"


@pytest.mark.parametrize(
    ("sailed", "is_converted"), [(["ballast"], True), (["ballast", "laden"], False), (["laden"], False)]
)
def test_a_contract_is_converted_only_if_its_own_condition_was_not_sailed(sailed, is_converted):
    runs = [
        replace(
            run,
            name=name + run.name,
            condition=name,
            time=run.time + day * 10**14,
            delivered_power=run.delivered_power * (1.1 if name == "laden" else 1),
        )
        for day, name in enumerate(sailed)
        for run in sail()
    ]
    model = Model(at_trial_draught=prediction(1), at_contract_draught=prediction(1.1), condition="ballast")
    found = reduced(runs, method="iso", contract=replace(CONTRACT, condition="laden"), model=model)["contract"]
    assert (found["speed_kn"] * KNOT, found["model_power_percent"]) == pytest.approx(
        (7.5 / 1.1 ** (1 / 3), 0), abs=1e-6
    )
    assert (found["draught_correction_kn"] is not None) == is_converted


def test_a_run_that_must_be_repeated_withholds_the_outcome():
    runs, given = sail((6, 6.7, 7.4, 8)), {"contract": replace(CONTRACT, speed=7), "shaft_friction": Friction()}
    given |= DEEP
    for changes, expected in (
        ({"rudder_max": 9}, (None, ["rudder"])),
        ({"speed_over_ground": 7.5}, (None, ["misfit", "poor_fit"])),
    ):
        changed = [
            replace(run, **changes, wind_speed=changes.get("speed_over_ground", 6.7)) if run.name == "5" else run
            for run in runs
        ]
        found = reduced(changed, **given)["contract"]
        assert (found["outcome"], found["doubts"]) == expected
        assert (found["runs_to_repeat"], found["margin_kn"] > 0) == (["5"], True)


@pytest.mark.parametrize("method", ["power", "iso", "joint"])
@pytest.mark.parametrize(
    ("source", "stated", "misread"),
    [
        ("torsion meter", {"torque": 0.03}, lambda run: replace(run, delivered_power=1.03 * run.delivered_power)),
        ("anemometer", {"wind_angle": 5}, lambda run: replace(run, wind_angle=run.wind_angle + 5)),
    ],
)
def test_a_contribution_is_what_that_error_really_does_to_the_contract_speed(method, source, stated, misread):
    runs, given = sail(wind=8j + 2), {"method": method, "contract": CONTRACT, "accuracy": replace(EXACT, **stated)}
    right, wrong = (reduced(each, **given)["contract"] for each in (runs, list(map(misread, runs))))
    assert right["contributors"][source] == pytest.approx(
        abs(wrong["speed_kn"] - right["speed_kn"]), rel=0.2, abs=0.002
    )


def test_scatter_between_runs_is_found_and_the_intervals_hold_about_as_often_as_they_should():
    random, held = np.random.default_rng(1), []
    for _ in range(25):
        runs = sail((6, 6.5, 7, 7.5, 8), tide=0.5)
        runs = [replace(run, speed_over_ground=run.speed_over_ground + random.normal(0, 0.05)) for run in runs]
        for each in reduced(runs, method="iso", accuracy=EXACT)["sets"]:
            true = (each["corrected_power_kw"] * 1e3 / still_air_power(1)) ** (1 / 3) / KNOT
            held.append(abs(each["corrected_speed_kn"] - true) < each["interval_kn"])
    assert 0.9 < np.mean(held) < 1


def test_the_rpm_goes_with_the_power_that_a_change_of_basis_adds():
    # Still air adds 120 V^3 to 4000 V^3, and the rpm usually takes a quarter of such a share.
    still, zero = (
        reduced(sail(), method="iso", stated=(Stated("speed", 7, basis),))["points"][0]["shaft_speed_rpm"]
        for basis in (Basis.STILL_AIR, Basis.ZERO_AIR)
    )
    assert (still, zero) == pytest.approx((105, 105 * (1 - 0.25 * 0.03)), abs=0.03)


@pytest.mark.parametrize(
    ("powers", "doubts"),
    [((27, 42, 60), []), ((27, 26, 40), []), ((27, 420, 60), ["doubtful_curve"]), ((27, 42, 600), ["doubtful_curve"])],
)
def test_a_slipped_decimal_in_the_no_load_curve_is_named_beside_the_contract(powers, doubts):
    runs = [replace(run, shaft_power=run.delivered_power, delivered_power=None) for run in sail()]
    friction = Friction(no_load=NoLoadCurve((90, 105, 120), tuple(1e3 * each for each in powers)))
    found = reduced(runs, contract=CONTRACT, shaft_friction=friction)["contract"]["doubts"]
    assert [code for code in found if code == "doubtful_curve"] == doubts


def test_a_condition_that_was_named_a_set_late_is_pointed_out():
    for first, doubts in ((3, ["assumed_condition"]), (6, [])):
        runs = [replace(run, condition="ballast" if n >= first else None) for n, run in enumerate(sail())]
        assert reduced(runs, contract=CONTRACT, **DEEP)["contract"]["doubts"] == doubts


def test_a_long_way_to_the_standard_displacement_widens_the_interval_and_is_named():
    runs = [replace(run, surroundings=Surroundings(displacement=8e6)) for run in sail()]
    found = reduced(runs, contract=CONTRACT, accuracy=EXACT, hull=Hull(displacement=10e6), **DEEP)["contract"]
    # The power gains 16 %, which is 13.8 % of the result, and on a cubic a third of that in speed.
    assert found["contributors"]["displacement"] == pytest.approx(0.25 * 0.138 / 3 * found["speed_kn"], rel=0.02)
    assert found["doubts"] == ["displacement"]
