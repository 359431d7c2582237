import math

import pynmea2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil_sim.instruments import sentence
from logger.protocols.delimited import DelimitedInstrument
from logger.protocols.nmea0183 import NmeaDecoder, NmeaInstrument
from logger.sampler import Sampler

KN = 1852 / 3600


def readings(decoder, data):
    return [reading for message in decoder.feed(data) for reading in message]


def values(decoder, data):
    return {name if channel == 1 else (name, channel): value for name, channel, value in readings(decoder, data)}


def torsion_meter(**keys):
    fields = [
        {"column": 2, "quantity": "shaft_torque", "unit": "kN*m", "scale": 0.5, "offset": -1.0},
        {"column": 3, "quantity": "shaft_speed", "unit": "rev/s", "shaft": 2},
    ]
    table = {"name": "meter", "port": "p", "protocol": "delimited", "prefix": "TQ", "field": fields}
    return DelimitedInstrument.model_validate(table | keys)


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
        ("ERRPM,S,2,-84.5,72.0,A", {("shaft_speed", 2): -84.5}),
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
        ("HEHDT,nan,T", {}),
        ("HEHDT,1_0,T", {}),
    ],
)
def test_a_sentence_gives_what_it_measured_and_nothing_else(body, expected):
    assert values(NmeaDecoder(), sentence(body)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "line",
    [b"$HEHDT,10.0,T*1e\n", b"$HEHDT,10.0,T\r", b"\xff\xfe\x80$HEHDT,10.0,T*1E\r\n", b"$GPGG$HEHDT,10.0,T*1E\r\n"],
)
def test_a_sound_sentence_is_found_however_it_is_framed(line):
    assert values(NmeaDecoder(), line) == {"heading": 10}


def test_spoilt_lines_are_counted_by_cause():
    decoder = NmeaDecoder()
    stream = b"$HEHDT,10.0,T*1E\n$HEHDT,11.0,T*1E\n$VWVHW,,T,,M,1\nnoise\n$HEHDT,,T*01\n$" + b"A" * 2000 + b"\n"
    assert readings(decoder, stream) == [("heading", 1, 10)]
    assert decoder.dropped == {"wrong checksum": 1, "no checksum": 1, "not a sentence": 1, "line too long": 1}


@given(st.integers(0, 89), st.integers(0, 179), st.floats(0, 59.999), st.sampled_from("NS"), st.sampled_from("EW"))
def test_positions_agree_with_pynmea2(north, east, minutes, side, hand):
    fields = ("120000", f"{north:02d}{minutes:07.4f}", side, f"{east:03d}{minutes:07.4f}", hand, "1", "08")
    theirs = pynmea2.GGA("GP", "GGA", fields)
    ours = values(NmeaDecoder(), f"{theirs}\r\n".encode())
    assert ours == pytest.approx({"latitude": theirs.latitude, "longitude": theirs.longitude}, abs=1e-12)


def test_delimited_fields_are_scaled_then_converted():
    assert values(torsion_meter().decoder(), b"TQ,+0202, 1.5\r\n") == {"shaft_torque": 100e3, ("shaft_speed", 2): 90}


def test_only_a_shafts_own_quantities_go_to_its_channel():
    fields = [{"column": 2, "quantity": "thrust", "unit": "N"}, {"column": 3, "quantity": "depth", "unit": "m"}]
    assert values(torsion_meter(shaft=2, field=fields).decoder(), b"TQ,5,40\n") == {("thrust", 2): 5, "depth": 40}


def test_a_blank_or_malformed_field_is_missing_and_not_zero():
    assert values(torsion_meter().decoder(), b"TQ,,1.5\nTQ,NAN,inf\n") == {("shaft_speed", 2): 90}


def test_a_space_stands_for_any_white_space():
    assert values(torsion_meter(separator=" ").decoder(), b"TQ   202\t1.5\n")["shaft_torque"] == 100e3


def test_a_line_with_the_wrong_prefix_or_number_of_columns_is_dropped():
    decoder = torsion_meter(columns=3).decoder()
    assert readings(decoder, b"XX,1,2\nTQ,1\nTQ,1,2TQ,3,4\n") == []
    assert decoder.dropped == {"other prefix": 1, "wrong number of columns": 2}


def test_without_a_prefix_the_first_line_is_not_trusted():
    meter = torsion_meter(prefix="", field=[{"column": 1, "quantity": "thrust", "unit": "N"}])
    assert readings(meter.decoder(), b"34.5\n1234.5\n") == [("thrust", 1, 1234.5)]


PIECES = st.sampled_from(
    [b"\r", b"\n", b"$", b",", b"*", b"TQ,1e99,2\n", b"9" * 600, sentence("HEHDT,10.0,T"), b"$WIMWV,10,R,5,M,A\r\n"]
)
FIELDS = st.lists(
    st.sampled_from(["", "A", "S", "R", "N", "E", "M", "1", "-0", "1e99", "4530.5", ".", "x"]), max_size=14
)
TYPES = st.sampled_from(
    ["GGA", "GLL", "RMC", "VTG", "HDT", "THS", "ROT", "MWV", "VHW", "VBW", "RSA", "RPM", "DPT", "DBT"]
)
SENTENCES = st.builds(lambda kind, fields: sentence(",".join(["II" + kind, *fields])), TYPES, FIELDS)


@given(st.lists(PIECES | SENTENCES | st.binary(max_size=8), max_size=30), st.integers(1, 50), st.booleans())
def test_any_stream_gives_finite_readings_however_it_is_cut(pieces, size, nmea):
    make = NmeaDecoder if nmea else torsion_meter().decoder
    stream, whole, cut = b"".join(pieces), make(), make()
    expected = readings(whole, stream)
    assert [r for at in range(0, len(stream), size) for r in readings(cut, stream[at : at + size])] == expected
    assert cut.dropped == whole.dropped
    assert all(math.isfinite(value) for _, _, value in expected)


def test_calibration_turns_an_anemometer_round_and_a_rudder_over():
    calibration = {"wind_angle": {"offset": "180 deg"}, "rudder_angle": {"scale": -1}}
    sampler = Sampler(NmeaInstrument(name="a", port="p", protocol="nmea0183", calibration=calibration))
    sampler.feed(1, sentence("WIMWV,190,R,5,M,A") + sentence("IIRSA,5,A,,V"))
    assert {part.quantity: part.value for part in sampler.take()} == {
        "wind_speed": [5],
        "wind_angle": [10],
        "rudder_angle": [-5],
    }


def test_times_rise_strictly_within_one_read_and_when_the_clock_does_not():
    sampler = Sampler(NmeaInstrument(name="a", port="p", protocol="nmea0183"), after=50)
    for time, lines in ((10, 1), (100, 2), (100, 1), (200, 1)):
        sampler.feed(time, sentence("HEHDT,10.0,T") * lines)
    assert sampler.take()[0].time == [51, 100, 101, 102, 200]
