"""Raw signals to quantities. The figures were worked out apart from this code, from the textbook formulas."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil_sim.sensor import sentence
from logger.journal import Kind
from measured_mile.trial_file import load_trial
from reduction.errors import InputError
from reduction.friction import turning_power
from tests.decoding import KN, T0, S, sampler, signal, taken

SHAFT = {"diameter": "0.5 m"}
BRIDGE = SHAFT | {"gauge_factor": 2.0}


def only(*numbers, **field):
    return signal(*numbers, **field)[0].get(field["quantity"], [])


def test_torque_and_power_from_a_bridge():
    (torque,) = only(0.5, quantity="shaft_torque", unit="mV/V", bridge=BRIDGE | {"shear_modulus": "82.4 GPa"})
    assert (torque / 1e3, turning_power(torque, 100) / 1e3) == pytest.approx((1011.20, 10589.26), abs=0.005)
    assert only(500, quantity="shaft_torque", unit="µV/V", bridge=BRIDGE) == pytest.approx([torque])


def test_a_bore_of_half_the_diameter_takes_a_sixteenth_off():
    hollow = BRIDGE | {"bore": "250 mm"}
    assert only(0.5, quantity="shaft_torque", unit="mV/V", bridge=hollow) == pytest.approx([1011.20e3 * 15 / 16], 1e-5)


def test_a_shunt_across_one_arm_reads_as_0_9995_millivolts_a_volt():
    # The bridge itself, solved as two voltage dividers.
    arm = 1 / (1 / 350 + 1 / 87_370)
    output = 1e3 * (0.5 - arm / (arm + 350))
    assert output == pytest.approx(0.9995, abs=5e-5)
    torque = only(output, quantity="shaft_torque", unit="mV/V", bridge=BRIDGE)
    assert torque == pytest.approx([2 * 0.9995 * 1011.20e3], rel=1e-4)


@pytest.mark.parametrize(("angle", "unit"), [(0.002, "rad"), (2, "mrad"), (math.degrees(0.002), "deg")])
def test_torque_from_twist(angle, unit):
    found = only(angle, quantity="shaft_torque", unit=unit, twist=SHAFT | {"length": "1 m"})
    assert found == pytest.approx([1011.20e3], abs=5)


def test_thrust_from_a_bridge_or_from_oil_pressure():
    assert only(0.03214, quantity="thrust", unit="mV/V", bridge=BRIDGE) == pytest.approx([1000e3], rel=2e-4)
    assert only(50, quantity="thrust", unit="bar", piston={"area": "2000 cm2"}) == pytest.approx([1000e3])
    assert only(10, quantity="towrope_pull", unit="MPa", piston={"area": "0.01 m2"}) == pytest.approx([100e3])


def test_speed_from_pitot_pressure_or_head():
    speed, at_rest = only(30, -0.01, quantity="speed_through_water", unit="kPa", pitot={})
    assert (speed, speed / KN) == pytest.approx((7.651, 14.872), abs=5e-4)
    assert -0.15 < at_rest < 0
    # 5 ft on the gauge, of which 1 ft at rest: sqrt(2 g 4 ft) is 16.04 ft/s.
    head = only(5, quantity="speed_through_water", unit="ft", offset=-1.0, pitot={"coefficient": 0.98})
    assert head == pytest.approx([0.98 * 16.043 * 0.3048], rel=1e-4)


def test_4_20_ma_with_its_fault_levels():
    loop = {"at_4ma": 0, "at_20ma": 2000}
    currents = (12, 3.9, 3.5, 21.5, 0.2, 3.7, 20.7, 20.5)
    found, decoder = signal(*currents, quantity="shaft_torque", unit="kN*m", current_loop=loop)
    assert found["shaft_torque"] == pytest.approx([1000e3, -12.5e3])
    assert decoder.flagged == {"4-20 mA beyond its range": 1}
    assert decoder.dropped == {"4-20 mA fault level": 3, "4-20 mA saturated": 3}


def test_a_converters_counts_go_through_scale_loop_and_gauge_in_turn():
    field = {"scale": 0.001, "current_loop": {"at_4ma": 0, "at_20ma": 60}, "pitot": {}, "missing": [32767.0]}
    assert only(12_000, 32_767, quantity="speed_through_water", unit="kPa", **field) == pytest.approx([7.651], 1e-4)


def test_shaft_speed_through_a_gearbox_from_rpm_or_from_a_frequency():
    assert only(750, quantity="shaft_speed", unit="rpm", gear_ratio=6.0) == [125]
    assert only(750, quantity="shaft_speed", unit="Hz", counter={"pulses_per_rev": 60}, gear_ratio=6.0) == [125]


def test_wind_from_cups():
    cups = {"run_per_pulse": "0.1 m", "offset": "0.3 m/s"}
    assert only(100, 0, quantity="wind_speed", unit="Hz", cups=cups) == pytest.approx([10.3, 0])
    counts = [(900 + 100 * second) % 1024 for second in range(5)]
    assert only(*counts, quantity="wind_speed", unit="pulses", cups=cups | {"wraps_at": 1024}) == pytest.approx(
        [10.3] * 3
    )


def counted(counts, **keys):
    return signal(*counts, quantity="shaft_revolutions", unit="pulses", counter={"pulses_per_rev": 60} | keys)


@given(st.sampled_from([256, 65_536, 10**6]), st.integers(0, 255), st.integers(50, 120), st.sampled_from([1, -1]))
def test_a_counter_is_followed_through_any_number_of_wraps_either_way(size, start, step, way):
    found, decoder = counted([(way * (step * second - start)) % size for second in range(12)], wraps_at=size)
    revolutions = found["shaft_revolutions"]
    assert [each - revolutions[0] for each in revolutions] == pytest.approx([way * step * n / 60 for n in range(12)])
    assert (found["shaft_speed"], decoder.flagged) == (pytest.approx([way * step] * 10), {})


@pytest.mark.parametrize("keys", [{"wraps_at": 65_536}, {}])
@pytest.mark.parametrize("before", [20_000, 50_000])
def test_a_restart_makes_up_no_revolutions_and_no_speed(keys, before):
    found, decoder = counted([*range(before, before + 600, 120), *range(0, 600, 120)], **keys)
    assert found["shaft_revolutions"][5:] == [0, 2, 4, 6, 8]
    assert (set(found["shaft_speed"]), decoder.flagged) == ({120}, {"count jumped": 1})


@pytest.mark.parametrize("pause", [8, 10])
def test_a_pause_in_which_the_counter_may_have_wrapped_gives_no_speed(pause):
    counter = {"pulses_per_rev": 3600, "wraps_at": 65_536}
    meter = sampler("delimited", field=[{"column": 1, "quantity": "shaft_speed", "unit": "pulses", "counter": counter}])
    for second in (*range(5), *range(4 + pause, 20)):
        meter.feed(T0 + second * S, b"%d" % (7200 * second % 65_536), Kind.WHOLE)
    assert (set(taken(meter)["meter", "shaft_speed"]), bool(meter.decoder.flagged)) == ({120}, True)


def test_counts_that_were_held_up_together_give_no_wrong_speed():
    meter = sampler(
        "delimited",
        field=[{"column": 1, "quantity": "shaft_speed", "unit": "pulses", "counter": {"pulses_per_rev": 60}}],
    )
    for second in range(15):
        meter.feed(T0 + (9 if 4 <= second <= 9 else second) * S, b"%d" % (120 * second), Kind.WHOLE)
    assert set(taken(meter)["meter", "shaft_speed"]) == {120}


def with_tables(folder, keys, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    instrument = f'[[instrument]]\nname = "meter"\nport = "p"\nprotocol = "nmea0183"\n{keys}'
    (folder / "trial.toml").write_text(f'format = 1\nname = "T"\n{instrument}')
    trial = load_trial(folder)
    return sampler(tables=trial.tables(trial.instruments[0]), **trial.as_written["instrument"][0])


def test_a_calibration_table_is_interpolated_and_flags_what_lies_beyond_it(tmp_path):
    table = "reading [kn],true_value [kn]\n10,10.4\n0,0\n20,20.0\n"
    meter = with_tables(tmp_path, 'calibration.speed_through_water = { scale = 0.5, table = "log.csv" }', log=table)
    meter.feed(1, b"".join(sentence(f"VWVHW,,T,,M,{knots},N") for knots in (10, 30, 50)))
    assert taken(meter)["meter", "speed_through_water"] == pytest.approx([5.2 * KN, 15.2 * KN, 24.8 * KN])
    assert meter.decoder.flagged == {"beyond its calibration table": 1}


def test_a_deviation_table_closes_through_north(tmp_path):
    table = "reading [deg],true_value [deg]\n10,8\n180,180\n350,352\n"
    meter = with_tables(tmp_path, 'calibration.heading.table = "card.csv"', card=table)
    meter.feed(1, b"".join(sentence(f"HEHDT,{degrees},T") for degrees in (355, 5, 95)))
    assert taken(meter)["meter", "heading"] == pytest.approx([356, 4, 94])


def test_flow_distortion_goes_by_the_angle_after_mounting_and_a_half_table_serves_both_sides(tmp_path):
    table = "wind_angle [deg],speed_factor,angle_correction [deg]\n0,1.0,0\n90,0.8,-4\n180,1.2,0\n"
    keys = 'flow_distortion = "mast.csv"\ncalibration.wind_angle.offset = "180 deg"'
    meter = with_tables(tmp_path, keys, mast=table)
    meter.feed(1, sentence("WIMWV,,R,10,M,A") + sentence("WIMWV,225,R,10,M,A") + sentence("WIMWV,90,R,10,M,A"))
    found = taken(meter)
    assert (found["meter", "wind_speed"], found["meter", "wind_angle"]) == (pytest.approx([9, 8]), [43, -86])
    assert meter.decoder.dropped == {"no wind angle for the flow distortion": 1}


@pytest.mark.parametrize(
    ("keys", "table", "message"),
    [
        ('calibration.depth.table = "t.csv"', "reading [m],true_value [m]\n1,1\n2,3\n3,2\n", "row 4"),
        ('calibration.depth.table = "t.csv"', "reading [m],true_value [m]\n1,1\n", "two points"),
        ('calibration.depth.table = "t.csv"', "reading [kn],true_value [m]\n1,1\n2,2\n", "not a unit of length"),
        ('calibration.heading.table = "t.csv"', "reading [deg],true_value [deg]\n0,1\n90,2\n", "not the error"),
        ('calibration.depth.table = "u.csv"', "", 'instrument "meter" calibration.depth table: there is no file'),
        ('flow_distortion = "t.csv"', "wind_angle [deg],speed_factor\n0,1\n30,1\n", "must go round the ship"),
        ('flow_distortion = "t.csv"', "wind_angle [deg],speed_factor\n0,95\n90,1\n180,1\n", "near 1"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_place(tmp_path, keys, table, message):
    with pytest.raises(InputError, match=message):
        with_tables(tmp_path, keys, t=table)
