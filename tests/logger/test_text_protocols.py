"""Delimited, pattern-matched, JSON and Gill lines."""

import pytest

from hil_sim.sensor import checksum, sentence
from logger.journal import Kind
from tests.decoding import KN, T0, S, instrument, readings, sampler, taken, values


def torsion_meter(**keys):
    fields = [
        {"column": 2, "quantity": "shaft_torque", "unit": "kN*m", "scale": 0.5, "offset": -1.0},
        {"column": 3, "quantity": "shaft_speed", "unit": "rev/s", "shaft": 2},
    ]
    return instrument("delimited", **{"prefix": "TQ", "field": fields} | keys)


def gill(text):
    return b"\x02%s\x03%02X\r\n" % (text, checksum(text))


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


def test_after_a_clear_silence_a_first_line_is_trusted_and_after_a_long_one_half_a_line_is_not():
    meter = sampler("delimited", field=[{"column": 1, "quantity": "depth", "unit": "m"}])
    for seconds, data in ((0, b""), (0.5, b"41\r\n12"), (4, b"123.4\r\n42"), (9, b"\r\n4"), (10, b"3\r\n")):
        meter.feed(T0 + round(seconds * S), data)
    assert taken(meter) == {("meter", "depth"): [41, 42, 43]}


def test_another_devices_checksums_are_not_held_against_a_pattern():
    field = {"group": "n", "quantity": "thrust", "unit": "N"}
    decoder = instrument("pattern", pattern=r"T (?P<n>\d+)", field=[field]).decoder()
    assert values(decoder, sentence("HEHDT,10.0,T") + b"T 12\r\n") == {"thrust": 12}


def test_a_makers_own_sentence_is_held_to_its_checksum():
    decoder = torsion_meter(prefix="$PTRQ").decoder()
    lines = sentence("PTRQ,202,1.5") + sentence("PTRQ,202,1.5").replace(b"202", b"302") + b"$PTRQ,202,1\r\n"
    assert readings(decoder, lines) == [("shaft_torque", 1, 100e3), ("shaft_speed", 2, 90)]
    assert decoder.dropped == {"wrong checksum": 1, "no checksum": 1}


PACKED = {
    "delimited": {
        "prefix": "$ZR",
        "field": [
            {"column": 2, "samples": 3, "quantity": "thrust", "unit": "N"},
            {"column": 5, "quantity": "shaft_speed", "unit": "rpm"},
        ],
    },
    "pattern": {
        "pattern": r"^\$ZR,(?P<block>.*),(?P<rpm>[^,]*),..$",
        "field": [
            {"group": "block", "separator": ",", "quantity": "thrust", "unit": "N"},
            {"group": "rpm", "quantity": "shaft_speed", "unit": "rpm"},
        ],
    },
    "json": {
        "field": [
            {"key": "shaft.force", "quantity": "thrust", "unit": "N"},
            {"key": "rates.1", "quantity": "shaft_speed", "unit": "rpm"},
        ]
    },
}


@pytest.mark.parametrize("protocol", PACKED)
def test_packed_samples_are_spread_back_in_time_from_their_receipt(protocol):
    line = b'{"shaft": {"force": [%d, %s, %d]}, "rates": [0, %d]}\n' if protocol == "json" else b"$ZR,%d,%s,%d,%d,A7\n"
    blank = b"null" if protocol == "json" else b""
    meter = sampler(protocol, sample_rate_hz=10, delay_s=2, **PACKED[protocol])
    meter.feed(T0 + 2 * S, line % (1, b"2", 3, 90) + line % (4, blank, 6, 91))
    thrust, rpm = meter.take()[0].series
    assert (thrust.value, [(time - T0) / S for time in thrust.time]) == ([1, 2, 3, 4, 6], [-0.5, -0.4, -0.3, -0.2, 0])
    assert (rpm.value, [(time - T0) / S for time in rpm.time]) == ([90, 91], [-0.3, 0])


def test_a_pattern_that_would_take_for_ever_to_backtrack_does_not():
    decoder = instrument(
        "pattern", pattern=r"T(?P<n>(\d+)+)N$", field=[{"group": "n", "quantity": "thrust", "unit": "N"}]
    ).decoder()
    assert readings(decoder, b"T" + b"1" * 5000 + b"x\nT12N\n") == [("thrust", 1, 12)]
    assert decoder.dropped == {"pattern does not match": 1}


@pytest.mark.parametrize(
    ("payload", "expected"),
    [
        (b'{\r\n  "load": "12.5"\r\n}', {"thrust": 12.5}),
        (b'{"load": 1}\n{"load": 2}', {"thrust": 2}),
        (b'{"load": true}', {}),
        (b'{"load": [1, 2]}', {}),
        (b'{"load": NaN}', {}),
        (b'{"lode": 3}', {}),
        (b"[" * 5000, {}),
    ],
)
def test_a_json_message_gives_its_number_and_nothing_else_does(payload, expected):
    decoder = instrument("json", field=[{"key": "load", "quantity": "thrust", "unit": "N"}]).decoder()
    assert (values(decoder, payload, whole=True), bool(decoder.dropped)) == (expected, not expected)


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        (b"\x02Q,045,012.30,M,00,\x031F\r\n", {"wind_angle": 45, "wind_speed": 12.3}),
        (b"\x02Q,,000.03,M,00,\x032D\n", {"wind_speed": 0.03}),
        (b"\x02A,310,020.00,N,+340.10,+014.20,60,\x030A\r\n", {"wind_angle": -50, "wind_speed": 20 * KN}),
        (b"\x02Q,999,999.99,M,04,\x031A\r\n", {}),
        (b"\x02Q,045,012.30,M,00,\x031E\r\n", {}),
        (gill(b"Q,999,999.99,M,00,"), {}),
        (gill(b"Q,090,1968.5,F,51,"), {"wind_angle": 90, "wind_speed": 10}),
        (gill(b"Q,+003.00,+004.00,M,00,"), {}),
        (b"\xff\x02Q,04" + gill(b"Q,180,036.00,K,00,"), {"wind_angle": -180, "wind_speed": 10}),
    ],
)
def test_a_gill_frame_gives_what_it_measured(frame, expected):
    assert values(instrument("gill").decoder(), frame) == pytest.approx(expected, rel=1e-5)


def test_gill_anemometers_behind_prefixes_or_node_letters_stay_apart():
    one, two = gill(b"A,010,001.00,M,00,"), gill(b"B,020,002.00,M,00,")
    for keys, stream, expected in (
        ({}, b"S," + one + b"PUS," + one + b"SUS," + two + two, {"meter-PUS": [1], "meter-SUS": [2]}),
        ({}, one * 3 + b"7" + one * 3, {"meter": [1] * 5}),
        ({"prefix": "SUS"}, b"PUS," + one + b"MET,1,2\n" + b"SUS," + two, {"meter": [2]}),
        ({}, one + two, {"meter": [1], "meter-B": [2]}),
        ({"node": "B"}, one + two, {"meter": [2]}),
    ):
        meter = sampler("gill", **keys)
        meter.feed(1, stream, Kind.STREAM)
        assert {key[0]: found for key, found in taken(meter).items() if key[1] == "wind_speed"} == expected
