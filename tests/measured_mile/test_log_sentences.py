"""NMEA logs: what loggers put around sentences, devices and shafts that must stay apart, and checksums."""

import pytest

from tests.decoding import KN
from tests.line_logs import NMEA, nmea, stamp, stamped

HEADING, SPEED = nmea("HEHDT,63.5,T"), nmea("VWVHW,,T,,M,11.4,N,21.1,K")


@pytest.mark.parametrize(
    "form",
    [
        '{t},NMEA0183,,"{a}"\n{t},NMEA0183,,"{b}"',
        '"{t}","{a}"\n"{t}","{b}"',
        "{t};'{a}'\n{t};'{b}'",
        '{t},"{a}",ok\n{t},"{b}",ok',
        '{t},"{a}\\r\\n"\n{t},"{b}\\r\\n"',
        '{t},"{a}\r\n"\n{t},"{b}\r\n"',
        "{t} b'{a}\\r\\n'\n{t} b'{b}\\r\\n'",
        "{t} {a}<CR><LF>\n{t} {b}<0D><0A>",
        "{t} {a},{b}",
        "{t} {a};{b};",
        "{t} {a} {b}",
        "{t} {a}|{b}",
        "{t} {a}\t{b}",
        "{t} {a}\\r\\n{b}",
        '{t},"{a}","{b}"',
        '{t},"{a},{b}"',
        "{t} {a},!AIVDM,1,1,,A,13aEOK?P00PD2wVMdLDRhgvL289?,0*26,{b}",
        "{t} RX: {a}\n{t} RX: {b}",
        "{a},{t}\n{b},{t}",
        '{{"time": "{t}", "nmea": "{a}"}}\n{{"time": "{t}", "nmea": "{b}"}}',
    ],
)
@pytest.mark.parametrize("has_checksums", [True, False])
def test_sentences_may_be_quoted_or_joined(logs, form, has_checksums):
    if not has_checksums and form.startswith("{a}"):
        return
    a, b = (each if has_checksums else each[:-3] for each in (HEADING, SPEED))
    samples = logs.imported(NMEA, "".join(form.format(t=stamp(second), a=a, b=b) + "\n" for second in range(2)))
    assert samples.values == {"heading": [63.5] * 2, "speed_through_water": [11.4 * KN] * 2}
    assert samples.seconds["heading"] == [0, 1]


def test_a_damaged_sentence_costs_none_of_those_that_it_is_joined_with(logs):
    samples = logs.imported(NMEA, stamped(f"{HEADING}{HEADING.replace('63', '68')},$HEHDT,7{SPEED}"))
    assert samples.values == {"heading": [63.5], "speed_through_water": [11.4 * KN]}
    assert "wrong checksum (1)" in logs.said


@pytest.mark.parametrize(
    ("header", "form", "names"),
    [
        ("", "{t} {d} {s}", ("gyro1", "gyro2")),
        ("", "{t} [{d}] {s}", ("COM3", "COM4")),
        ("", "{t} {d}: {s}", ("/dev/ttyUSB0", "/dev/ttyUSB1")),
        ("", "{t}\t{d}\t{s}", ("Gyro port", "Gyro starboard")),
        ("", "{t},{d},{s}", ("192.168.1.5:4001", "192.168.1.6:4001")),
        ("", "{t},{d},{s}", ("192.168.1.5", "192.168.1.6")),
        ("", "{t},{d},{s}", ("1", "2")),
        ("", "{t},{d},{s}", ("4001", "4002")),
        ("", "{t},{d},{s}", ("A", "B")),
        ("", "{t},{d},{s}", ("N", "S")),
        ("", "{t},{d},{s}", ("GPS", "GPS2")),
        ("", "{t},{d},{s}", ("左舷", "右舷")),
        ("", '{t},NMEA0183,"{d}","{s}"', ("serial, 1", "serial, 2")),
        ("", "{t} {n} INFO {d} {s}", ("fore", "aft")),
        ("", "{t} \\s:{d}\\{s}", ("HE0001", "HE0002")),
        ("", "{t} {s},{d}", ("COM3", "COM4")),
        ("", '{t},"{s}",{d}', ("COM3", "COM4")),
        ("", '{{"time": "{t}", "port": "{d}", "nmea": "{s}"}}', ("COM3", "COM4")),
        ("time,port,data\n", "{t},{d},{s}", ("4001", "4002")),
        ("source,time,data\n", "{d},{t},{s}", ("COM3", "COM4")),
        ("source,time,data\n", "{d},{t},{s}", ("1", "2")),
    ],
)
def test_two_devices_that_a_logger_names_stay_apart(logs, header, form, names):
    lines = [
        form.format(t=stamp(second), n=100 + 2 * second + place, d=name, s=nmea(f"HEHDT,{10 + place},T"))
        for second in range(4)
        for place, name in enumerate(names)
    ]
    samples = logs.imported(NMEA, header + "\n".join(lines))
    assert sorted(samples.values.values(), key=lambda values: values[0].expected) == [[10] * 4, [11] * 4]


@pytest.mark.parametrize(
    "form", ["{t} {n} {s}", "{t},{n}.5,{s}", "{t} #{n} {s}", "{t} seq={n} {s}", "{t} {level} {s}", "{t},HEHDT,{s}"]
)
def test_counters_and_levels_in_front_of_sentences_are_no_devices(logs, form):
    lines = [form.format(t=stamp(n), n=n, level=("INFO", "DEBUG")[n % 2], s=HEADING) for n in range(6)]
    assert logs.imported(NMEA, "\n".join(lines)).values == {"heading": [63.5] * 6}


def test_tag_source_picks_a_device_that_a_logger_names(logs):
    content = stamped(*[f"COM3 {HEADING}", f"COM4 {nmea('HEHDT,11,T')}"] * 2)
    assert logs.imported(f'{NMEA}\ntag_source = "COM4"', content).values == {"heading": [11, 11]}


def test_a_device_keeps_its_source_when_an_earlier_log_is_imported_later(logs):
    other = nmea("HEHDT,11,T")
    logs.imported(NMEA, stamped(*[f"COM3 {HEADING}", f"COM4 {other}"] * 2).replace("T13", "T14"))
    samples = logs.imported(NMEA, stamped(*[f"COM4 {other}", f"COM3 {HEADING}"] * 2))
    assert samples.values == {"heading": [63.5] * 4, "heading meter-HE-COM4": [11] * 4}


def rpm(kind, number, speed):
    return nmea(f"YDRPM,{kind},{number},{speed},,A")


@pytest.mark.parametrize(
    ("numbers", "shafts"),
    [
        ((0, 1), (1, 2)),
        ((1, 0), (2, 1)),
        ((1, 2), (1, 2)),
        ((0,), (1,)),
        ((2, 1, 0), (3, 2, 1)),
        ((0, 1, 2, 3), (1, 2, 3, 4)),
        (("01", "00"), (2, 1)),
    ],
)
@pytest.mark.parametrize("way", ["imported", "decoded"])
def test_each_number_in_rpm_is_a_shaft_of_its_own(logs, numbers, shafts, way):
    samples = getattr(logs, way)(NMEA, stamped(*[rpm("S", number, 100 + int(number)) for number in numbers] * 3))
    assert samples.values == {
        f"shaft_speed {shaft}".removesuffix(" 1"): [100 + int(number)] * 3
        for number, shaft in zip(numbers, shafts, strict=True)
    }


@pytest.mark.parametrize("way", ["one file", "two files"])
def test_an_engine_0_that_starts_late_does_not_take_over_the_shaft_of_engine_1(logs, way):
    early = "".join(f"{stamp(n // 10)} {rpm('E', 1, 1000)}\n" for n in range(2500))
    late = f"{stamp(300)} {rpm('E', 0, 1200)}\n{stamp(301)} {rpm('E', 1, 1000)}\n"
    samples = logs.imported(f"{NMEA}\ngear_ratio = 4", *([early + late] if way == "one file" else [early, late]))
    assert samples.values == {"shaft_speed": [300], "shaft_speed 2": [250] * 2501}


def test_a_later_import_that_would_renumber_the_stored_shafts_is_refused(logs):
    logs.imported(NMEA, stamped(rpm("S", 1, 100)))
    late = stamped(rpm("S", 0, 90), rpm("S", 1, 100)).replace("T13", "T14")
    with pytest.raises(Exception, match="first_shaft_number"):
        logs.imported(NMEA, late)


def test_first_shaft_number_settles_the_numbering(logs):
    assert logs.imported(f"{NMEA}\nfirst_shaft_number = 0", stamped(rpm("S", 1, 100))).values == {
        "shaft_speed 2": [100]
    }


@pytest.mark.parametrize(
    ("body", "values"),
    [
        ("ERRPM,S,1,118.0,A", {"shaft_speed": [118]}),
        ("ERRPM,S,1,118.0", {"shaft_speed": [118]}),
        ("ERRPM,S,1,118.0,80", {"shaft_speed": [118], "propeller_pitch": [80]}),
        ("ERRPM,S,1,118.0,V", {}),
        ("ERRPM,S,1,118.0,,V", {}),
        ("TIROT,30.0", {"rate_of_turn": [0.5]}),
        ("IIRSA,5.0", {"rudder_angle": [5]}),
        ("IIRSA,5.0,A", {"rudder_angle": [5]}),
        ("WIMWV,10,R,5,M", {"wind_speed": [5], "wind_angle": [10]}),
        ("VDVBW,10.0,0.1,A", {"speed_through_water": [10 * KN]}),
        ("GNGNS,130000,5512.0,S,01106.0,W,NA,14,0.7,22,40,,", {"latitude": [-55.2], "longitude": [-11.1]}),
        ("GNGNS,130000,5512.0,N,01106.0,E,NN,00,,,,,", {}),
        ("GNGNS,130000,5512.0,N,01106.0,E,EN,00,,,,,", {}),
        ("SDDBS,100.0,f,,M,,F", {"depth": [30.48]}),
    ],
)
def test_short_and_less_usual_sentences_give_their_values(logs, body, values):
    assert logs.decoded(NMEA, nmea(body)).values == values


def transducer(keys):
    return f'{NMEA}\nfield = [{{ name = "E0", {keys} }}]'


@pytest.mark.parametrize(
    ("keys", "bodies", "values"),
    [
        ('quantity = "shaft_speed", unit = "rpm"', ["C,82,C,E0", "T,740,R,E0"], {"shaft_speed": [740]}),
        ('quantity = "shaft_speed", unit = "rpm"', ["C,82,C,E0,T,740,R,E0,U,24,V,E0"], {"shaft_speed": [740]}),
        ('quantity = "shaft_speed", unit = "rpm"', ["G,12,,E0", "T,740,R,E0"], {"shaft_speed": [740]}),
        ('quantity = "shaft_speed"', ["P,4,B,E0", "T,740,R,E0"], {"shaft_speed": [740]}),
        ('quantity = "water_temperature", unit = "degC"', ["T,40,R,E0", "C,18,C,E0"], {"water_temperature": [18]}),
        ('quantity = "shaft_torque", unit = "kN*m"', ["T,90,R,E0", "G,700,,E0"], {"shaft_torque": [700e3]}),
        ('quantity = "shaft_torque", unit = "kN*m", type = "N"', ["G,9,,E0", "N,700,N,E0"], {"shaft_torque": [700e3]}),
        ('quantity = "shaft_torque", unit = "kN*m"', ["T,90,R,E0", "N,700,N,E0"], {}),
        ('quantity = "air_pressure"', ["P,1.01,B,E0", "P,101000,P,E0"], {"air_pressure": [101e3] * 2}),
        ('quantity = "air_pressure", unit = "Pa"', ["P,101000,B,E0"], {"air_pressure": [101e3]}),
    ],
)
def test_xdr_is_matched_by_type_as_well_as_by_name(logs, keys, bodies, values):
    assert logs.decoded(transducer(keys), stamped(*(nmea(f"ERXDR,{body}") for body in bodies))).values == values


def test_an_xdr_name_with_several_possible_types_asks_for_the_type(logs):
    content = stamped(nmea("ERXDR,U,2,V,E0"), nmea("ERXDR,N,700,N,E0"))
    assert 'as in type = "G"' in logs.refusal(transducer('quantity = "shaft_torque", unit = "kN*m"'), content)


@pytest.mark.parametrize(
    "checked", [nmea("GPZDA,130000,17,06,2026,00,00"), nmea("PSRF,1"), nmea("HEHDT,63.5,T"), SPEED]
)
@pytest.mark.parametrize("place", [0, 3])
def test_a_stray_checksum_costs_no_sentence_that_never_has_one(logs, checked, place):
    lines = [HEADING[:-3]] * 6
    lines.insert(place, checked)
    assert logs.imported(NMEA, stamped(*lines)).values["heading"] == [63.5] * (6 + (checked == HEADING))


def test_a_sentence_that_usually_has_a_checksum_is_dropped_without_one(logs):
    depth = nmea("SDDPT,38.5,7.0")
    assert logs.imported(NMEA, stamped(depth, depth, "$SDDPT,38.5,7", depth)).values["depth"] == [45.5] * 3
    assert "no checksum (1)" in logs.said


@pytest.mark.parametrize("way", ["imported", "decoded"])
def test_the_types_that_are_not_read_are_listed(logs, way):
    others = [nmea("GPGSV,1,1,00")] * 2 + [nmea("PGRME,1,M"), "!AIVDM,1,1,,A,13aEOK?P00PD2wVMdLDRhgvL289?,0*26"]
    getattr(logs, way)(NMEA, stamped(HEADING, *others))
    assert "Ignored sentence types: GSV (2), $PGRME (1), VDM (1)." in logs.said


@pytest.mark.parametrize(
    "line",
    [
        "2026-06-17-13:00:00.000,2,127488,33,255,8,00,c0,12,ff,ff,7f,ff,ff",
        "  can0  09F20021   [8]  00 C0 12 FF FF 7F FF FF",
        "13:00:00.120 R 09F20021 00 C0 12 FF FF 7F FF FF",
        "A130000.120 21FF2 1F200 00C012FFFF7FFFFF",
        "!PDGY,127488,2,33,255,12.345,AMAS//9///8=",
        "1781701200000;A;2026-06-17T13:00:00.000Z,2,127488,33,255,8,00,c0,12,ff,ff,7f,ff,ff",
        '{"timestamp":"2026-06-17T13:00:00.000Z","prio":2,"src":33,"pgn":127488,"fields":{"Speed":1200}}',
        nmea("PCDIN,01F200,00000000,21,00C012FFFF7FFFFF"),
    ],
)
def test_every_form_of_nmea_2000_is_named(logs, line):
    assert "This is NMEA 2000" in logs.refusal(NMEA, line)
    logs.run("decode", *logs.write(line))
    assert "This is NMEA 2000" in logs.said
