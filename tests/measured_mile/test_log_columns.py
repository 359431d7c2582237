"""Delimited logs: quotes, headers that change, positions, and columns that may be the wrong ones."""

import pytest

from tests.line_logs import fields, nmea, stamp, stamped

SHAFT = fields("shaft_speed rpm", "shaft_torque kN*m", "depth m")
TWO_FIELDS = fields("shaft_speed rpm", "shaft_torque kN*m")


def table(header, *rows, start=0, separator=","):
    return f"{header}\n" + "".join(f"{stamp(second)}{separator}{row}\n" for second, row in enumerate(rows, start))


@pytest.mark.parametrize(
    ("keys", "row"),
    [
        ("", '84.1,"1,004.5",14.3'),
        ("", '"84.1","1,004.5","14.3"'),
        ("", '84.1, "1,004.5" ,14.3'),
        ("", "84.1,'1,004.5',14.3"),
        ("", '84.1,"1 004.5",14.3'),
        ("", "84.1,1'004.5,14.3"),
        ("", '"84,1","1004,5","14,3"'),
        ("", '"84,1","1.004,5","14,3"'),
        ("", '84.1,1004.5,14.3,"a remark, with ""quotes"", too"'),
        ("", '"84.1,1004.5,14.3"'),
        ('separator = ";"', "84.1;1,004.5;14.3"),
        ('separator = ";"\ndecimal_mark = ","', "84,1;1.004,5;14,3"),
        ('separator = ";"\ndecimal_mark = ","', "84,1;1\u00a0004,5;14,3"),
        ('separator = "\\t"', '84.1\t"1,004.5"\t14.3'),
        ('separator = " "', '84.1  "1 004.5"  14.3'),
    ],
)
def test_quotes_and_thousands_separators_do_not_move_the_columns(logs, keys, row):
    samples = logs.imported(f"{SHAFT}\n{keys}", stamped(row, row))
    assert samples.values == {"shaft_speed": [84.1] * 2, "shaft_torque": [1004.5e3] * 2, "depth": [14.3] * 2}


@pytest.mark.parametrize("text", ['"Sea trial, run 3"', '"a ""b"", c"', '5" pipe', "Master's"])
def test_text_before_a_field_is_one_column(logs, text):
    assert logs.imported(fields("", "shaft_speed rpm"), stamped(f"{text},84.1")).values == {"shaft_speed": [84.1]}


def test_whole_numbers_with_thousands_separators_are_read_among_decimal_points(logs):
    samples = logs.imported(TWO_FIELDS, stamped('84.1,"1,004"', '84.1,"-1,004"', '84,"1,005"'))
    assert samples.values["shaft_torque"] == [1004e3, -1004e3, 1005e3]


def test_a_number_that_reads_two_ways_needs_the_decimal_mark(logs):
    content = stamped('84,"1,004"')
    assert 'set decimal_mark = "."' in logs.refusal(fields("", "shaft_torque kN*m"), content)
    assert logs.imported(TWO_FIELDS + '\ndecimal_mark = "."', content).values["shaft_torque"] == [1004e3]


@pytest.mark.parametrize("header", ["Time,Rpm,Torque,Depth", ""])
@pytest.mark.parametrize("row", ["84.3,1,004.5,14.3", '84.3,"1,004.5,14.3'])
def test_a_row_whose_columns_have_moved_is_dropped_and_counted(logs, header, row):
    samples = logs.imported(SHAFT, table(header, "84.1,998.6,14.2", row, "84.1,998.6,14.2"))
    assert samples.values == {"shaft_speed": [84.1] * 2, "shaft_torque": [998.6e3] * 2, "depth": [14.2] * 2}
    assert "Dropped: " in logs.said


FIRST = table("Time,Rpm,Torque", "92.0,655")
CHANGED = {
    "a new column": table("Time,Battery,Rpm,Torque", "12.6,92.2,657", start=600),
    "another order": table("Time,Torque,Rpm", "657,92.2", start=600),
    "another letter case": table("TIME,TORQUE,RPM", "657,92.2", start=600),
    "quotes": table('"Time","Torque","Rpm"', "657,92.2", start=600),
    "a title": table("Export of 17 June\n\nTime,Torque,Rpm", "657,92.2", start=600),
    "a comment sign": table("# Time,Torque,Rpm", "657,92.2", start=600),
    "a column before the time": f"No,Time,Torque,Rpm\n1,{stamp(600)},657,92.2\n",
}


@pytest.mark.parametrize("second", CHANGED.values(), ids=CHANGED)
@pytest.mark.parametrize("way", ["together", "reversed", "in stages", "joined"])
def test_a_header_that_changes_is_followed_by_name(logs, second, way):
    if way == "in stages":
        logs.imported(TWO_FIELDS, FIRST)
    files = {"together": [FIRST, second], "reversed": [second, FIRST], "joined": [FIRST + second]}.get(way, [second])
    assert logs.imported(TWO_FIELDS, *files).values == {"shaft_speed": [92.0, 92.2], "shaft_torque": [655e3, 657e3]}


def test_decode_follows_a_header_that_changes(logs):
    assert logs.decoded(TWO_FIELDS, FIRST + CHANGED["another order"]).values["shaft_speed"] == [92.0, 92.2]


def test_a_column_that_has_gone_gives_no_samples(logs):
    samples = logs.imported(TWO_FIELDS, FIRST, table("Time,Torque", "657", start=600))
    assert samples.values == {"shaft_speed": [92.0], "shaft_torque": [655e3, 657e3]}
    assert 'no column "Rpm"' in logs.said


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (FIRST, table("Time,Rpm,Power", "92.2,6300", start=600), 'no clear column "Torque"'),
        (
            table("Time,Rpm,Torque kNm", "92,655"),
            table("Time,Rpm,Torque Nm", "92,657000", start=600),
            'no clear column "Torque kNm"',
        ),
        (
            table("Time,Rpm,Torque\nTS,rpm,kNm", "92,655"),
            table("Time,Rpm,Torque\nTS,rpm,Nm", "92,657000", start=600),
            'the unit of "Torque" is "Nm", and was "kNm"',
        ),
    ],
)
def test_a_column_whose_meaning_may_have_changed_is_refused(logs, first, second, words):
    assert words in logs.refusal(TWO_FIELDS, first, second)


def test_a_file_without_header_that_has_another_width_is_not_read_silently(logs):
    logs.imported(TWO_FIELDS, FIRST, table("", "12.6,92.2,657", start=600))
    assert "3 columns after the time" in logs.said


def test_a_message_among_the_rows_is_no_header(logs):
    samples = logs.imported(TWO_FIELDS, FIRST + table("ERROR,link,lost", "92.2,657", start=600))
    assert samples.values["shaft_speed"] == [92.0, 92.2]
    assert "are left out: 1, the first at line 3" in logs.said


@pytest.mark.parametrize(
    ("header", "row", "first"),
    [
        ("time,rpm,torque,power", "{},92,655,6300", 2),
        ("date,time,rpm,torque,power,fuel", "2026-06-17,13:00:00,92,655,6300,1200", 3),
        ("id,time,rpm,torque,power,fuel", "1,{},92,655,6300,1200", 3),
    ],
)
def test_column_numbers_that_count_the_time_get_a_warning(logs, header, row, first):
    logs.imported(fields("shaft_speed rpm", "shaft_torque kN*m", first=first), f"{header}\n{row.format(stamp(0))}\n")
    assert '"rpm" is column 1' in logs.said


def test_a_column_past_the_last_is_refused_with_the_numbers_of_the_headers(logs):
    why = logs.refusal(fields("shaft_speed rpm", "shaft_torque kN*m", first=2), FIRST)
    assert 'The time is not counted, so the columns are 1 "Rpm", 2 "Torque"' in why
    assert "--suggest" in why


def test_each_field_shows_its_header_count_range_and_mean(logs):
    logs.imported(SHAFT, table("Time,回転数,Torque,Depth", "90,600,", "94,700,", "95,,").encode("cp932"))
    assert 'shaft speed column 1, "回転数" 3 90.0 rpm 95.0 rpm 93.0 rpm' in logs.said
    assert 'shaft torque column 2, "Torque" 2 600.00 kN m 700.00 kN m 650.00 kN m' in logs.said
    assert 'depth column 3, "Depth" 0' in logs.said
    assert "count the time" not in logs.said


def test_rows_of_two_devices_in_turn_get_a_warning(logs):
    logs.imported(fields("", "shaft_speed rpm"), stamped(*["port,90", "starboard,95"] * 3))
    assert 'column 1 changes between "port" and "starboard"' in logs.said


def test_rows_of_a_device_that_is_named_before_the_time_can_be_picked(logs):
    content = "".join(f"{name},{stamp(s)},{rpm}\n" for s in range(3) for name, rpm in (("meter", 90), ("spare", 95)))
    assert logs.imported(fields("shaft_speed rpm"), content).values == {"shaft_speed": [90] * 3}


@pytest.mark.parametrize(
    ("row", "longitude_column", "position"),
    [
        ("0112.6000,N,10348.0000,E", 3, (1.21, 103.8)),
        ("0112.6000,S,10348.0000,W", 3, (-1.21, -103.8)),
        ("0012.6000,N,00048.0000,W", 3, (0.21, -0.8)),
        ("12.6,N,10348.0,E", 3, (0.21, 103.8)),
        ("0112.6000N,10348.0000E", 2, (1.21, 103.8)),
        ("N0112.6000,W10348.0000", 2, (1.21, -103.8)),
        ("1.21,S,103.8,W", 3, (-1.21, -103.8)),
        ("1.21 s,103.8 w", 2, (-1.21, -103.8)),
        ("1°12.6'S,103°48.0'E", 2, (-1.21, 103.8)),
        ("01 12.600 N,103 48.000 W", 2, (1.21, -103.8)),
        ("01-12.6N,103-48.0E", 2, (1.21, 103.8)),
        ('"1°12\'36""N","103°48\'00""E"', 2, (1.21, 103.8)),
        ("1°12'36\"N,103°48'00\"E", 2, (1.21, 103.8)),
        ("1,12.6,S,103,48.0,E", 4, (-1.21, 103.8)),
        ("-1.21,-103.8", 2, (-1.21, -103.8)),
        ("1.21,South,103.8,West", 3, (-1.21, -103.8)),
        ("0012.6000,00048.0000", 2, (0.21, 0.8)),
        ("-0112.6000,10348.0000", 2, (-1.21, 103.8)),
    ],
)
def test_positions_may_have_minutes_and_hemispheres(logs, row, longitude_column, position):
    keys = fields("latitude deg", *[""] * (longitude_column - 2), "longitude deg")
    assert logs.imported(keys, stamped(row)).values == {"latitude": [position[0]], "longitude": [position[1]]}


@pytest.mark.parametrize("row", ["5575.0,N,01106.0,E", "9512.0,N,01106.0,E", "5512.0,E,01106.0,N", "112.6,,48.0,"])
def test_a_position_that_cannot_be_gives_neither_coordinate(logs, row):
    assert "Dropped: " in logs.refusal(fields("latitude deg", "", "longitude deg"), stamped(row))


def test_a_makers_own_sentence_gives_a_position_through_a_prefix_or_a_pattern(logs):
    content = stamped(nmea("PASHR,POS,5512.00000,S,01106.00000,W"))
    by_prefix = fields("latitude deg", "", "longitude deg", first=3) + '\nprefix = "$PASHR,"'
    by_pattern = """protocol = "pattern"
pattern = 'POS,(?P<a>[0-9.]+),[NS],(?P<b>[0-9.]+)'
field = [{ group = "a", quantity = "latitude", unit = "deg" }, { group = "b", quantity = "longitude", unit = "deg" }]"""
    for keys in (by_prefix, by_pattern):
        assert logs.decoded(keys, content).values == {"latitude": [-55.2], "longitude": [-11.1]}
