import pynmea2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil_sim.sensor import checksum, sentence
from logger.journal import Kind
from logger.sampler import Sampler
from tests.decoding import KN, instrument, readings, sampler, taken, values


def nmea(**keys):
    return instrument(**keys).decoder()


def tagged(tags, body):
    return b"\\%s*%02X\\" % (tags, checksum(tags)) + sentence(body)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("HEHDT,360.0,T", {"heading": 0}),
        ("HEHDT,,T", {}),
        ("HETHS,271.5,A", {"heading": 271.5}),
        ("HETHS,271.5,S", {}),
        ("TIROT,-30.0,A", {"rate_of_turn": -0.5}),
        ("WIMWV,350.0,R,36.0,K,A", {"wind_speed": 10, "wind_angle": -10}),
        ("02MWV,20.0,R,10.0,N", {"wind_speed": 10 * KN, "wind_angle": 20}),
        ("WIMWV,20.0,R,10.0,N,V", {}),
        ("WIMWV,20.0,T,10.0,N,A", {}),
        ("WIMWV,999,R,10.0,X,A", {}),
        ("VWVHW,,T,,M,,N,18.0,K", {"speed_through_water": 5}),
        ("VDVBW,14.20,-0.30,A,,,V", {"speed_through_water": 14.2 * KN}),
        ("IIRSA,-3.5,A,,V", {"rudder_angle": -3.5}),
        ("IIRSA,1.0,V,2.0,A", {("rudder_angle", 2): 2}),
        ("ERRPM,S,2,-84.5,72.0,A", {("shaft_speed", 2): -84.5, ("propeller_pitch", 2): 72}),
        ("ERRPM,S,0,84.5,,A", {"shaft_speed": 84.5}),
        ("ERRPM,E,1,750,,A", {}),
        ("SDDPT,42.0,7.5,", {"depth_below_transducer": 42, "depth": 49.5}),
        ("SDDPT,42.0,-1.5,", {"depth_below_transducer": 42}),
        ("SDDPT,12.0,-2.-5,", {"depth_below_transducer": 12}),
        ("SDDBT,10.0,f,,M,,F", {"depth_below_transducer": 3.048}),
        ("GPVTG,88.0,T,,M,,N,,K,A", {"course_over_ground": 88}),
        ("GPVTG,88.0,85.0,10.0,18.5", {"course_over_ground": 88, "speed_over_ground": 10 * KN}),
        ("GPVTG,88.0,T,,M,9.0,N,,K,E", {}),
        ("GPGGA,120000,3330.000,S,07015.000,W,1,08", {"latitude": -33.5, "longitude": -70.25}),
        ("GPGGA,120000,3330.000,S,07015.000,W,0,00", {}),
        ("GPGGA,120000,3375.000,S,07015.000,W,1,08", {}),
        ("GPGLL,0030.0,N,00030.0,E,120000,A", {"latitude": 0.5, "longitude": 0.5}),
        (
            "GPRMC,120000,A,0030.0,N,00030.0,E,10.0,,010126,,,A,V",
            {"latitude": 0.5, "longitude": 0.5, "speed_over_ground": 10 * KN},
        ),
        ("GPRMC,120000,V,0030.0,N,00030.0,E,10.0,5.0,010126,,", {}),
        ("PGRMC,120000,A,0030.0,N,00030.0,E,10.0,5.0,010126,,", {}),
        ("IIVWR,30,L,10.0,N,,M,,K", {"wind_speed": 10 * KN, "wind_angle": -30}),
        ("IIVWR,150,R,,N,,M,36.0,K", {"wind_speed": 10, "wind_angle": 150}),
        ("IIVWR,30,,10.0,N,,M,,K", {}),
        ("HCHDG,358.0,1.5,W,5.0,E", {"heading": 1.5}),
        ("SDHDG,181.7,,,0.6,W", {"heading": 181.1}),
        ("HCHDG,98.3,0.0,E,,", {}),
        ("YXMTW,12.6,C", {"water_temperature": 12.6}),
        ("YXMTW,55.0,F", {}),
        (
            "WIMDA,29.92,I,1.0132,B,19.5,C,11.0,C,,,,C,270,T,,M,10,N,5.1,M",
            {"air_pressure": 101_320, "air_temperature": 19.5, "water_temperature": 11},
        ),
        ("WIMDA,30.00,I,,B,,C,,C", {"air_pressure": 30 * 3386.39}),
        ("GPZDA,095559,,,,00,", {}),
        ("YXXDR,N,850000,N,THRUST", {}),
        ("WIMWV,20.0,R,999.9,N,A", {"wind_angle": 20}),
        ("VDVBW,-99.9,0.0,A,,,V", {}),
        ("SDDPT,0.0,7.0", {}),
        ("HEHDT,nan,T", {}),
        ("HEHDT,1_0,T", {}),
    ],
)
def test_a_sentence_gives_what_it_measured_and_nothing_else(body, expected):
    assert values(nmea(), sentence(body)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "line",
    [
        b"$HETHS,10.0,A \n",
        b"$HEHDT,10.0,T*1e\n",
        b"$HEHDT,10.0,T\r",
        b"\xff\xfe\x80$HEHDT,10.0,T*1E\r\n",
        b"$GPGG$HEHDT,10.0,T*1E\r\n",
    ],
)
def test_a_sound_sentence_is_found_however_it_is_framed(line):
    assert values(nmea(), line) == {"heading": 10}


def test_spoilt_lines_are_counted_by_cause():
    decoder = nmea()
    stream = b"$HEHDT,10.0,T*1E\n$HEHDT,11.0,T*1E\n$VWVHW,,T,,M,1\nnoise\n$HEHDT,,T*01\n$" + b"A" * 2000 + b"\n"
    assert readings(decoder, stream) == [("heading", 1, 10)]
    assert decoder.dropped == {"wrong checksum": 1, "no checksum": 1, "not a sentence": 1, "line too long": 1}


@given(st.integers(0, 89), st.integers(0, 179), st.floats(0, 59.999), st.sampled_from("NS"), st.sampled_from("EW"))
def test_positions_agree_with_pynmea2(north, east, minutes, side, hand):
    fields = ("120000", f"{north:02d}{minutes:07.4f}", side, f"{east:03d}{minutes:07.4f}", hand, "1", "08")
    theirs = pynmea2.GGA("GP", "GGA", fields)
    ours = values(nmea(), f"{theirs}\r\n".encode())
    assert ours == pytest.approx({"latitude": theirs.latitude, "longitude": theirs.longitude}, abs=1e-12)


@pytest.mark.parametrize(
    "cut", [b"$HEHDT,21", b"$VWVHW,,T,,M,1", b"$GPVTG,220.6,T,,M,1", b"$SDDPT,4", b"$IIVWR,30,L,1", b"$WIMWV,20,R,1"]
)
def test_on_a_port_without_checksums_a_line_cut_inside_a_number_is_dropped(cut):
    decoder = nmea()
    assert (readings(decoder, cut + b"\r\n"), decoder.dropped) == ([], {"cut short": 1})


@pytest.mark.parametrize(("rule", "kept"), [("auto", [1, 2]), ("required", [2]), ("optional", [1, 2, 3, 4])])
def test_the_checksum_rule_can_be_set_and_outlasts_a_reconnection(rule, kept):
    decoder = nmea(checksum=rule)
    found = readings(decoder, b"$HEHDT,1,T\n" + sentence("HEHDT,2,T") + b"$HEHDT,3,T\n$HEHDT,9,T*00\n")
    decoder.restart()
    assert [value for _, _, value in found + readings(decoder, b"$HEHDT,4,T\n")] == kept


def test_an_engines_rpm_counts_only_with_its_gear_ratio_and_a_sounder_with_its_immersion():
    decoder = nmea(gear_ratio=6.0, transducer_depth="7 m", shaft=2)
    lines = sentence("ERRPM,E,0,750,,A") + sentence("SDDBT,,f,30.0,M,,F") + sentence("IIRSA,4.0,A,,V")
    expected = {("shaft_speed", 2): 125, "depth_below_transducer": 30, "depth": 37, ("rudder_angle", 2): 4}
    assert values(decoder, lines) == pytest.approx(expected)


def test_xdr_is_read_by_name_with_its_own_unit_or_the_one_given():
    fields = [
        {"name": "THRUST", "quantity": "thrust"},
        {"name": "PITOT", "quantity": "speed_through_water", "pitot": {}},
        {"name": "torque", "quantity": "shaft_torque", "unit": "kN*m", "shaft": 2},
    ]
    found = values(nmea(field=fields), sentence("YXXDR,N,850000,N,THRUST,P,0.300,B,PITOT,G,412.5,,TORQUE"))
    assert found == pytest.approx({"thrust": 850e3, "speed_through_water": 7.651, ("shaft_torque", 2): 412.5e3}, 1e-4)
    assert values(nmea(field=fields), sentence("YXXDR,P,0.3,B,THRUST")) == {}


def test_xdr_with_stray_fields_and_malformed_numbers_gives_only_its_sound_values():
    names = {"AIR": "air_temperature", "HEEL": "heel", "TRIM": "trim", "BARO": "air_pressure", "RUD": "rudder_angle"}
    decoder = nmea(field=[{"name": name, "quantity": quantity} for name, quantity in names.items()])
    line = sentence("IIXDR,C,C,9.5,C,AIR,A,0.7,D,HEEL,A,-2.-1,D,TRIM,P,1.011,B,BARO,A,A,-3.-9,D,RUD")
    assert values(decoder, line) == pytest.approx({"air_temperature": 9.5, "heel": 0.7, "air_pressure": 101_100})
    assert decoder.dropped == {"malformed number": 2}


def test_a_61162_450_datagram_may_hold_several_sentences_and_tag_blocks():
    first = b"\\g:1-2-7*%X\\" % checksum(b"g:1-2-7") + tagged(b"s:HE0001,c:1750000000", "HEHDT,45.0,T")
    datagram = b"UdPbC\0" + first + tagged(b"s:TI0001", "TIROT,60,A")
    assert values(nmea(), datagram, whole=True) == {"heading": 45, "rate_of_turn": 1}
    assert values(nmea(tag_source="TI0001"), datagram, whole=True) == {"rate_of_turn": 1}
    assert values(nmea(), b"RaUdP\0" + sentence("HEHDT,45.0,T"), whole=True) == {}
    assert values(nmea(), datagram.replace(b"HE0001", b"HE0002"), whole=True) == {"rate_of_turn": 1}


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([sentence("HEHDT,1,T"), sentence("INHDT,2,T")] * 2, {"meter": [1, 1], "meter-IN": [2, 2]}),
        ([sentence("IIHDT,1,T"), sentence("IIHDG,2,,,0,E")], {"meter": [1], "meter-IIHDG": [2]}),
        (
            [sentence("HEHDT,1,T"), *(tagged(b"s:HE000%d" % n, f"HEHDT,{n},T") for n in (1, 2, 1))],
            {"meter": [1, 1, 1], "meter-HE-HE0002": [2]},
        ),
        ([sentence("GPHDT,1,T"), sentence("GNHDT,2,T")], {"meter": [1, 2]}),
    ],
    ids=["by talker", "a compass beside the gyro", "by TAG source", "one receiver with two talkers"],
)
def test_two_devices_on_one_port_stay_two_series(lines, expected):
    meter = sampler()
    meter.feed(1, b"".join(lines))
    assert {source: found for (source, _), found in taken(meter).items()} == expected


def test_which_device_has_the_instruments_name_outlasts_a_restart_until_the_trial_file_says(tmp_path):
    for order in (("HE", "IN"), ("IN", "HE")):
        meter = sampler()
        meter.keep_sources(tmp_path)
        meter.feed(1, b"".join(sentence(f"{talker}HDT,{1 + (talker == 'IN')},T") for talker in order))
        assert taken(meter) == {("meter", "heading"): [1], ("meter-IN", "heading"): [2]}
    told = sampler(talker="IN")
    told.keep_sources(tmp_path)
    told.feed(1, sentence("INHDT,2,T"))
    assert taken(told) == {("meter", "heading"): [2]}


def test_an_instrument_can_pick_its_talker_and_its_sentences():
    lines = b"$05MWV,10,R,5,M,A\n" + sentence("24MWV,20,R,6,M,A") + b"$05HDT,7,T\n$05MWV,30,R,7,M,A\n"
    meter = sampler(talker="05", sentences=["mwv"])
    meter.feed(1, lines, Kind.WHOLE)
    assert taken(meter) == {("meter", "wind_speed"): [5, 7], ("meter", "wind_angle"): [10, 30]}


def test_times_rise_strictly_within_one_read_and_when_the_clock_does_not():
    meter = Sampler(instrument(), after=50)
    for time, lines in ((10, 1), (100, 2), (100, 1), (200, 1)):
        meter.feed(time, sentence("HEHDT,10.0,T") * lines)
    assert meter.take()[0].series[0].time == [51, 100, 101, 102, 200]
