"""The times of line logs, however they are written and wherever they stand."""

import pytest

from tests.line_logs import NMEA, fields, nmea

RPM = fields("shaft_speed rpm")
HEADING = nmea("HEHDT,41.0,T")


def rows(form, seconds=(0, 10, 20)):
    """Fill a row's {s} with the second, {n} with its number, and {v} with 77.0, 77.1 and so on."""
    return "".join(form.format(s=f"{second:02d}", n=n + 1, v=77 + n / 10) + "\n" for n, second in enumerate(seconds))


@pytest.mark.parametrize(
    "time",
    [
        "17/06/2026 1:00:{s} pm",
        "17/06/2026 1:00:{s}pm",
        "17/06/2026 01:00:{s} p.m.",
        "17/06/2026 1:00:{s} Pm",
        "17/06/2026 1:00:{s} P.M. UTC",
        "17/06/2026 3:00:{s} pm +02:00",
        "17/06/2026 1:00:{s}\u202fPM",
        "17/06/2026 1:00:{s}.000 pm",
        "17/06/2026 1:00:{s} p. m.",
        "6/17/2026, 1:00:{s} PM",
        "6/17/26 1:00:{s} pm",
        "2026/6/17 下午 1:00:{s}",
        "2026-06-17 오후 1:00:{s}",
        "2026/06/17 PM 01:00:{s}",
        "2026/6/17 13:00:{s}",
        "2026-6-17 13:0:{s}",
        "2026.6.17 13:00:{s}",
        "2026. 6. 17. 13:00:{s}",
        "2026年6月17日 13:00:{s}",
        "2026-6-17T13:00:{s}Z",
        "20260617 1300{s}",
        "20260617T1300{s}Z",
        "202606171300{s}",
        "2026-06-17_13-00-{s}",
        "17-Jun-2026 13:00:{s}",
        "17 June 2026 13:00:{s}",
        "Jun 17, 2026 1:00:{s} PM",
        "Wed Jun 17 13:00:{s} 2026",
        "Wed, 17 Jun 2026 13:00:{s} GMT",
        "17.6.2026 13:00:{s}",
        "13:00:{s} 17/06/2026",
        "2026-06-17,13:00:{s}",
        '"2026-06-17 13:00:{s}"',
        '"17/06/2026","13:00:{s}"',
        "2026-06-17 15:00:{s} +0200",
        "2026-06-17 15:00:{s}+0200",
        "2026-06-17 15:00:{s}+02",
        "2026-06-17 15:00:{s} +02:00",
        "2026-06-17 08:00:{s} -0500",
        "2026-06-17 18:30:{s} +0530",
        "2026-06-17 18:30:{s} +05:30",
        "2026-06-17 13:00:{s} +0000",
        "2026-06-17 15:00:{s} GMT+0200",
        "2026-06-17 15:00:{s} (UTC+02:00)",
        "2026-06-17 15:00:{s} +0200 CEST",
        "2026-06-17 15:00:{s} CEST",
        "2026-06-17 15:00:{s} MESZ",
        "2026-06-17 22:00:{s} JST",
        "2026-06-17 22:00:{s} Asia/Seoul",
        "2026-06-17 13:00:{s} utc",
        "2026-06-17 13:00:{s}z",
        "17817012{s}",
        "17817012{s}000",
        "17817012{s}000000000",
    ],
)
@pytest.mark.parametrize(("keys", "rest"), [(RPM, ",{v},742.0"), (NMEA, f"\t{HEADING}")], ids=["delimited", "nmea"])
def test_a_time_means_the_same_however_it_is_written(logs, time, keys, rest):
    samples = logs.decoded(keys, rows(time + rest))
    assert list(samples.seconds.values()) == [[0, 10, 20]]
    assert samples.values in ({"shaft_speed": [77.0, 77.1, 77.2]}, {"heading": [41] * 3})


@pytest.mark.parametrize(("clock", "second"), [("12:00:01 am", -46799), ("12:00:01 pm", -3599), ("11:59:59 pm", 39599)])
def test_twelve_o_clock_starts_its_half_of_the_day(logs, clock, second):
    assert logs.decoded(NMEA, f"17/06/2026 {clock} {HEADING}").seconds == {"heading": [second]}


@pytest.mark.parametrize("text", ["nachm.", "xyz", "LOCAL", "ch", "(ship)", "-3h"])
def test_unknown_text_after_the_clock_never_gives_a_wrong_time_or_column_silently(logs, text):
    content = rows(f"17/06/2026 01:00:{{s}} {text},{{v}},742.0")
    assert text in logs.refusal(fields("", "shaft_torque kN*m"), content)


@pytest.mark.parametrize("text", ["local", "(local)", "Local Time", "LT"])
def test_local_time_takes_the_given_zone(logs, text):
    samples = logs.imported(RPM, rows(f"2026-06-17 22:00:{{s}} {text},{{v}}"), options=["--zone", "+09:00"])
    assert (samples.values, samples.seconds) == ({"shaft_speed": [77.0, 77.1, 77.2]}, {"shaft_speed": [0, 10, 20]})


@pytest.mark.parametrize(("word", "keys", "is_doubted"), [("RPM", "", True), ("rpm", 'prefix = "rpm"', False)])
def test_an_instruments_own_word_after_the_clock_is_the_first_column(logs, word, keys, is_doubted):
    samples = logs.imported(f"{fields('', 'shaft_speed rpm')}\n{keys}", rows(f"2026-06-17 13:00:{{s}} {word},{{v}}"))
    assert samples.values == {"shaft_speed": [77.0, 77.1, 77.2]}
    assert ("may be a part of the time" in logs.said) == is_doubted


@pytest.mark.parametrize(
    "content",
    [
        "ID,TIME,RPM\n" + rows("{n},2026-06-17 13:00:{s},{v}"),
        rows("{n},2026-06-17 13:00:{s},{v}"),
        ",TIME,RPM\n" + rows("{n},2026-06-17 13:00:{s},{v}"),
        '"No","Ship","Time","RPM"\n' + rows('"{n}","MV Star, II","2026-06-17 13:00:{s}","{v}"'),
        "IMO,ID,Date,Time,RPM\n" + rows("9876543,{n},17/06/2026,1:00:{s} PM,{v}"),
        "ID,TIME,RPM\n" + rows("A-{n},2026/6/17 13:00:{s},{v}"),
        "ID,EPOCH,RPM\n" + rows("{n},17817012{s},{v}"),
        "ID,TIME,RPM\n" + rows("100000000{n},2026-06-17 13:00:{s},{v}"),
        "ID,TIME,RPM\n" + rows("4619{n},2026-06-17 13:00:{s},{v}"),
        "No,Utc,RPM\n1,46190.541667,77.0\n2,46190.541782,77.1\n3,46190.541898,77.2\n",
        "46190.5416666667,77.0\n46190.5417824074,77.1\n46190.5418981481,77.2\n",
        "Date,Time,RPM\n46190,0.541666667,77.0\n46190,0.541782407,77.1\n46190,0.541898148,77.2\n",
        "Date,Time,RPM\n" + rows("46190,13:00:{s},{v}"),
    ],
)
def test_the_columns_count_from_the_time_wherever_it_stands(logs, content):
    samples = logs.imported(RPM, content)
    assert (samples.values, samples.seconds) == ({"shaft_speed": [77.0, 77.1, 77.2]}, {"shaft_speed": [0, 10, 20]})


def test_day_numbers_may_have_decimal_commas_and_take_the_given_zone(logs):
    keys = f'{RPM}\nseparator = ";"\ndecimal_mark = ","'
    samples = logs.imported(keys, "46190,625000;77,0\n46190,625116;77,1\n", options=["--zone", "+02:00"])
    assert (samples.values, samples.seconds) == ({"shaft_speed": [77.0, 77.1]}, {"shaft_speed": [0, 10]})


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("46190.54,77.0\n46190.54,77.1\n46190.55,77.2\n", 'protocol = "table"'),
        ("t,rpm\n0.0,77.0\n0.5,77.1\n1.0,77.2\n", "--suggest"),
        ("rpm,time\n" + rows("{v},2026-06-17 13:00:{s}"), "--suggest"),
        (rows("2026-06-17 15:00:{s} +02,{v}"), "may be their zone or the first column"),
        (rows("2026-06-17 15:00:{s} CST,{v}"), "give it with --zone"),
    ],
)
def test_times_that_cannot_be_known_are_refused(logs, content, words):
    assert words in logs.refusal(RPM, content)


def test_a_signed_first_column_is_not_taken_for_a_zone(logs):
    content = "2026-06-17 13:00:00 +0200,1\n2026-06-17 13:00:10 +0213,1\n2026-06-17 13:00:20 -0100,1\n"
    samples = logs.imported(RPM, content)
    assert (samples.values, samples.seconds) == ({"shaft_speed": [200, 213, -100]}, {"shaft_speed": [0, 10, 20]})


def test_an_offset_may_change_when_the_clocks_do(logs):
    samples = logs.imported(RPM, "2026-06-17 15:00:00 +0200,77\n2026-06-17 14:00:10 +0100,78\n")
    assert (samples.values, samples.seconds) == ({"shaft_speed": [77, 78]}, {"shaft_speed": [0, 10]})


def rmc(clock, date="170626", status="A"):
    return nmea(f"GPRMC,{clock},{status},5512.0,N,01106.0,E,12.0,0.0,{date},,,A")


def zda(clock, date="17,06,2026"):
    return nmea(f"GPZDA,{clock},{date},-02,00")


def gga(clock):
    return nmea(f"GPGGA,{clock},5512.0,N,01106.0,E,1,8,0.9,20,M,,M,,")


@pytest.mark.parametrize(
    ("lines", "seconds"),
    [
        ([zda("130000"), HEADING, zda("130001"), HEADING], [0, 1]),
        ([rmc("130000.25"), HEADING, rmc("130000.75"), HEADING], [0.25, 0.75]),
        ([zda("130000"), gga("130000"), HEADING, gga("130001"), HEADING, gga("130002"), HEADING], [0, 1, 2]),
        ([gga("130000"), HEADING, rmc("130000"), gga("130001"), HEADING, rmc("130001")], [0, 1]),
        ([rmc("235959"), HEADING, gga("000000"), HEADING, rmc("000001", "180626"), HEADING], [39599, 39600, 39601]),
        ([rmc("235959"), HEADING, rmc("000000", "180626"), HEADING], [39599, 39600]),
        ([rmc("000012", "060180", "V"), HEADING, rmc("130000"), HEADING], [0]),
        ([rmc("130000"), HEADING, rmc("130001").replace("130001", "190001"), rmc("130002"), HEADING], [0, 2]),
        ([rmc("130000"), HEADING, rmc("130001", status="V"), HEADING, rmc("130002"), HEADING], [0, 1, 2]),
        ([rmc("130000")[:-3], HEADING[:-3], rmc("130001")[:-3], HEADING[:-3]], [0, 1]),
        ([f"{rmc('130000')},{HEADING}", f"{rmc('130001')},{HEADING}"], [0, 1]),
        ([f'"{rmc("130000")}"', f'"{HEADING}"', f'"{rmc("130001")}"', f'"{HEADING}"'], [0, 1]),
        (["=~=~= PuTTY log 2026.06.17 15:00:00 =~=~=", rmc("130000"), HEADING, rmc("130001"), HEADING], [0, 1]),
        ([f"15:00:00.1 {rmc('130000')}", f"15:00:00.2 {HEADING}", f"15:00:01.1 {rmc('130001')}", HEADING], [0, 1]),
    ],
)
def test_sentences_without_stamps_get_the_time_that_the_receiver_told_last(logs, lines, seconds):
    assert logs.imported(NMEA, "\r\n".join(lines) + "\r\n").seconds["heading"] == seconds


def test_lines_before_the_first_told_time_are_left_out_and_counted(logs):
    assert logs.imported(NMEA, "\n".join([HEADING, HEADING, rmc("130000"), HEADING])).seconds["heading"] == [0]
    assert "are left out: 2, the first at line 1" in logs.said


def test_lines_that_came_while_the_receiver_was_silent_are_not_piled_on_one_time(logs):
    lines = [each for second in range(3) for each in (rmc(f"13000{second}"), HEADING)]
    samples = logs.imported(NMEA, "\n".join([*lines, *[HEADING] * 57, rmc("130100"), HEADING]))
    assert samples.seconds["heading"] == [0, 1, 2, 60]
    assert "are left out: 57" in logs.said


def test_a_given_zone_does_not_move_the_receivers_times(logs):
    samples = logs.imported(NMEA, f"{rmc('130000')}\n{HEADING}\n", options=["--zone", "+09:00"])
    assert samples.seconds["heading"] == [0]


def test_sentences_without_any_date_are_refused(logs):
    assert "No RMC or ZDA sentence gives a date" in logs.refusal(NMEA, f"{gga('130000')}\n{HEADING}\n")
