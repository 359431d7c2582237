"""Shaft power that is logged as such, alone or beside a torque."""

from dataclasses import replace

import numpy as np
import pytest

from logger.quantities import SeriesKey
from reduction.methods.lacks import method_lacks
from reduction.settings import Choice, Tolerance
from tests.dry_trial import reduce_samples
from tests.made_up_samples import MARKS, PLAIN, SECONDS, only_run, series, ship

# 2 pi x 95.1 / 60 x 703.2 kN m is 7,003 kW.
RPM, TORQUE, POWER = 95.1, 703.2e3, 7003e3
RIPPLE = 1 + 1e-4 * (-1) ** SECONDS


def with_meter(power, **others):
    return ship(shaft_speed=RPM, **others) | {SeriesKey("kw", "shaft_power"): series(power * RIPPLE)}


@pytest.mark.parametrize("sign", [1, -1])
def test_power_alone_gives_the_torque_and_needs_no_zero(sign):
    run, codes = only_run(with_meter(sign * POWER))
    assert (run["shaft_power_kw"], run["shaft_torque_nm"]) == pytest.approx((7003, TORQUE), rel=1e-4)
    assert (run["verdict"], run["sources"]["shaft_power"]) == ("keep", ["kw"])
    assert not [code for code in codes if "zero" in code]


def test_power_without_rpm_is_still_given():
    run, codes = only_run(ship(shaft_power=POWER * RIPPLE))
    assert (run["shaft_power_kw"], run["shaft_torque_nm"]) == (pytest.approx(7003, rel=1e-4), None)
    assert "missing_data" in codes


def test_torque_is_used_before_power_and_a_difference_is_reported():
    assert "sensors_disagree" not in only_run(with_meter(1.01 * POWER, shaft_torque=TORQUE * RIPPLE))[1]
    samples = with_meter(1.05 * POWER, shaft_torque=TORQUE * RIPPLE)
    document = reduce_samples(samples, MARKS, PLAIN)
    (message,) = (each["message"] for each in document["warnings"] if each["code"] == "sensors_disagree")
    assert "gives 7003" in message
    assert "is 7353" in message
    assert document["runs"][0]["shaft_power_kw"] == pytest.approx(7003, rel=1e-4)
    lenient = replace(PLAIN, choices={"shaft_power": Choice(tolerance=Tolerance(0.06))})
    assert "sensors_disagree" not in only_run(samples, settings=lenient)[1]


def test_a_power_meter_that_is_named_is_used_before_the_torque():
    named = replace(PLAIN, choices={"shaft_power": Choice(("kw",))})
    run, codes = only_run(with_meter(1.05 * POWER, shaft_torque=TORQUE * RIPPLE), settings=named)
    assert run["shaft_power_kw"] == pytest.approx(1.05 * 7003, rel=1e-4)
    assert ("sensors_disagree" in codes, "no_zero" in codes) == (True, False)


@pytest.mark.parametrize("failed", [SeriesKey("m", "shaft_torque"), SeriesKey("kw", "shaft_power")])
def test_either_meter_replaces_the_other_when_it_fails(failed):
    samples = with_meter(POWER, shaft_torque=TORQUE * RIPPLE)
    samples[failed] = samples[failed].without(SECONDS > 70)
    run, codes = only_run(samples)
    assert (run["shaft_power_kw"], run["verdict"]) == (pytest.approx(7003, rel=1e-4), "keep")
    assert "gap" in codes


def test_shafts_with_different_meters_are_summed_and_a_missing_one_gives_no_power():
    second = {SeriesKey("m", "shaft_speed", 2): series(RPM), SeriesKey("m", "shaft_torque", 2): series(TORQUE * RIPPLE)}
    assert only_run(with_meter(POWER) | second)[0]["shaft_power_kw"] == pytest.approx(14_006, rel=1e-4)
    assert only_run(with_meter(POWER), settings=replace(PLAIN, shafts=2))[0]["shaft_power_kw"] is None


def test_a_spike_in_the_power_is_left_out():
    run, codes = only_run(with_meter(np.where(SECONDS == 100, 9 * POWER, POWER)))
    assert (run["shaft_power_kw"], "spikes" in codes) == (pytest.approx(7003, rel=1e-4), True)


def test_the_check_accepts_power_for_torque_and_a_reported_speed_for_positions():
    def lacks(*quantities):
        return " ".join(method_lacks(PLAIN, {(each, 1) for each in ("shaft_speed", *quantities)}))

    assert "the torque of shaft 1, or its power" in lacks()
    assert "a position or a speed over ground" in lacks()
    assert "a heading or a course" in lacks("speed_over_ground")
    for motion in (["speed_over_ground", "heading"], ["position_north", "position_east"]):
        assert not any(word in lacks("shaft_power", *motion) for word in ("torque", "position", "heading"))
