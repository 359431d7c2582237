"""The time of a table's rows, and signals that are sent only when they change."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from measured_mile.logs.tables.counted_times import from_day_numbers
from measured_mile.logs.tables.spreading import spread
from reduction.tables.cells import Cell
from reduction.tables.dates import read_stamp
from tests.table_logs import POWER, RPM, START, clock

SECOND = 10**9
# Each stands for 13:00 UTC on 17 June 2026. The seconds are put in.
SPELLINGS = [
    "2026-06-17T13:00:{:02}Z",
    "2026-06-17 13:00:{:02}.000",
    "2026-06-17 22:00:{:02}+09:00",
    "2026-06-17 22:00:{:02} +0900",
    "2026-06-17 22:00:{:02} KST",
    "2026-06-17 15:00:{:02} CEST",
    "2026-06-17 08:00:{:02} UTC-5",
    "2026/6/17 13:00:{:02}",
    "17.06.2026 13:00:{:02}",
    "17.06.26 13:00:{:02}",
    "17/06/2026 13:00:{:02}:000",
    "6/17/2026 1:00:{:02} PM",
    "6/17/26 1:00:{:02} pm",
    "06/17/2026 01:00:{:02}p.m.",
    "17-Jun-2026 13:00:{:02}",
    "17 June 2026 13:00:{:02}",
    "Wed Jun 17 13:00:{:02} 2026",
    "2026年6月17日 13:00:{:02}",
    "2026-06-17 오후 1:00:{:02}",
    "20260617T1300{:02}Z",
    "20260617 1300{:02}",
    "202606171300{:02}",
    "2026_06_17_13_00_{:02}",
    "2026-06-17-13:00:{:02}",
    "[17/Jun/2026:13:00:{:02} +0000]",
    "17JUN2026:13:00:{:02}",
    "17-JUN-26 01.00.{:02}.000000 PM",
    "13:00:{:02} 17/06/2026",
    "2026-06-17T22:00:{:02}+09:00[Asia/Seoul]",
    '="2026-06-17 13:00:{:02}"',
    "'2026-06-17 13:00:{:02}",
]
COUNTED = {
    "seconds since 1970": lambda n: f"{1_781_701_200 + n}",
    "with decimals": lambda n: f"{1_781_701_200 + n}.000",
    "milliseconds": lambda n: f"{(1_781_701_200 + n) * 1000}",
    "nanoseconds": lambda n: f"{(1_781_701_200 + n) * SECOND}",
    "day numbers": lambda n: f"{46_190 + (46_800 + n) / 86_400:.10f}",
    "day numbers with six decimals": lambda n: f"{46_190 + (46_800 + n) / 86_400:.6f}",
}


def table(stamps, title="Time"):
    return f"No,{title},RPM,Power\n" + "".join(f"{n},{stamp},{90 + n % 9},7000\n" for n, stamp in enumerate(stamps))


@pytest.mark.parametrize("spelling", [*SPELLINGS, *COUNTED])
def test_each_spelling_gives_the_same_times(tables, spelling):
    tables.add(table(map(COUNTED.get(spelling, spelling.format), (0, 10, 59))))
    assert tables.times() == [0, 10, 59]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_run_sheet_takes_the_same_spellings(spelling):
    stamp = read_stamp(Cell(spelling.format(10), ""))
    offset = stamp.zone.utcoffset(None) if stamp.zone else timedelta()
    assert START.date() in stamp.days.values()
    assert stamp.clock - offset == timedelta(hours=13, seconds=10)


@pytest.mark.parametrize("keys", ["", 'time = { column = ["Date", "Time"] }', "time = { column = [3, 2] }"])
@pytest.mark.parametrize("spelling", ["2026-06-17,13:00:{:02}", "6/17/2026,1:00:{:02} pm", "20260617,1300{:02}"])
def test_the_time_may_be_in_two_columns(tables, keys, spelling):
    tables.describe(RPM, keys=keys)
    tables.add(table(map(spelling.format, (0, 10, 59)), "Date,Time"))
    assert tables.times() == [0, 10, 59]


@pytest.mark.parametrize(
    ("title", "spelling"),
    [
        ("Date,Time,Half", "6/17/2026,1:00:{:02},PM"),
        ("Time,Zone", "2026-06-17 22:00:{:02},+09:00"),
        ("Time,Half,Zone", "6/17/2026 10:00:{:02},pm,JST"),
        ("Time UTC,Ship's zone", "2026-06-17 13:00:{:02},+09:00"),
        ("Time,Ship's zone", "2026-06-17T13:00:{:02}Z,+09:00"),
    ],
)
def test_pm_and_the_zone_may_have_columns_of_their_own(tables, title, spelling):
    tables.add(table(map(spelling.format, (0, 10, 59)), title))
    assert tables.times() == [0, 10, 59]


def test_a_short_year_may_be_first(tables):
    assert "--dates ymd if the year is first" in tables.run("import", tables.file(table(["26/06/17 13:00:00"])))
    tables.add(table(["26/06/17 13:00:10"]), "--dates", "ymd")
    assert tables.times()[-1] == 10


def test_seconds_since_1904_are_not_taken_for_a_time_in_the_future(tables):
    assert "no time since 1970" in tables.refusal(table([3_864_546_000, 3_864_546_001]))


@pytest.mark.parametrize("is_parquet", [False, True])
def test_durations_count_from_start(tables, is_parquet):
    frame = pd.DataFrame({"Elapsed [s]": pd.to_timedelta([0, 1.5], unit="s"), "RPM": 90, "Power": 7000})
    content = frame.to_parquet() if is_parquet else table(["00:00:00", "00:00:01.5"], "Elapsed time")
    tables.add(content, "--start", clock(0))
    assert tables.times() == [0, 1.5]


def test_noon_and_midnight_on_a_clock_of_twelve_hours(tables):
    stamps = ("17/2026 11:59:59 am", "17/2026 12:00:01 pm", "17/2026 11:59:59 PM", "18/2026", "18/2026 12:00:01 AM")
    tables.add(table(f"6/{stamp}" for stamp in stamps))
    assert tables.times() == [-3601, -3599, 39_599, 39_600, 39_601]


def test_a_time_of_day_alone_takes_its_date_from_start_and_passes_midnight(tables):
    content = table(["23:59:50", "00:00:00", "00:00:10"])
    assert "--start" in tables.refusal(content)
    tables.add(content, "--start", "2026-06-17T23:00:00Z")
    assert tables.times() == [39_590, 39_600, 39_610]


@pytest.mark.parametrize(
    ("unit", "stamps"),
    [
        ("s", (0, 1.5, 90)),
        ("ms", (0, 1500, 90_000)),
        ("min", (0, 0.025, 1.5)),
        ("s", ("0:00:00", "0:00:01.5", "0:01:30")),
    ],
)
def test_elapsed_time_counts_from_start(tables, unit, stamps):
    tables.describe(RPM, keys=f'time = {{ column = 2, unit = "{unit}" }}')
    assert "--start" in tables.refusal(table(stamps))
    tables.add(table(stamps), "--start", "2026-06-17T22:00:00+09:00")
    assert tables.times() == [0, 1.5, 90]


def test_seconds_of_the_day_are_not_taken_for_day_numbers(tables):
    assert 'unit = "s"' in tables.refusal(table([46_800, 46_801, 46_802]))


@pytest.mark.parametrize(
    ("title", "options"),
    [("Time", ["--zone", "Asia/Seoul"]), ("Time", ["--zone", "+09:00"]), ("Time (UTC+9)", []), ("Time [JST]", [])],
)
def test_the_zone_comes_from_the_command_or_the_header(tables, title, options):
    assert "no zone" not in tables.add(table(["2026-06-17 22:00:00", "2026-06-17 22:00:10"], title), *options)
    assert tables.times() == [0, 10]


def test_times_without_a_zone_are_utc_with_a_warning(tables):
    assert "taken as UTC" in tables.add(table(["2026-06-17 13:00:00"]))


def test_zone_letters_with_several_meanings_need_the_zone(tables):
    content = table(["2026-06-17 21:00:00 CST", "2026-06-17 21:00:10 CST"])
    assert "has the zone CST" in tables.refusal(content)
    tables.add(content, "--zone", "Asia/Shanghai")
    assert tables.times() == [0, 10]


def test_the_hour_in_which_the_clocks_change_is_refused(tables):
    assert "clocks changed" in tables.refusal(table(["2026-10-25 02:30:00"]), "--zone", "Europe/Oslo")


def test_day_and_month_in_doubt_need_their_order(tables):
    content = table(["07/06/2026 13:00:00", "07/06/2026 13:00:10"])
    assert "--dates dmy or --dates mdy" in tables.refusal(content)
    tables.add(content, "--dates", "dmy")
    assert tables.times() == [-864_000, -863_990]


def test_a_late_row_can_settle_the_order_of_day_and_month(tables):
    first = datetime.fromisoformat("2026-06-12T13:00:00Z")
    tables.add(table(f"{first + timedelta(seconds=5 * n):%d/%m/%Y %H:%M:%S}" for n in range(9000)))
    assert tables.times() == [-432_000 + 5 * n for n in range(9000)]


def test_two_columns_that_can_be_the_time_need_a_choice(tables):
    content = table([f"{clock(n + 32_400)[:-1]},{clock(n)}" for n in range(2)], "Local,UTC")
    assert "can both be the time" in tables.refusal(content)
    tables.describe(RPM, keys='time = { column = "utc" }')
    tables.add(content)
    assert tables.times() == [0, 1]


def test_a_row_without_a_time_is_left_out_and_named(tables):
    said = tables.add(table([clock(0), "", "2026-06-17T25:00:00Z", clock(3)]))
    assert tables.times() == [0, 3]
    assert "row 3 is left out, because its time is missing or cannot be read. 2 such rows" in said


def test_rows_that_share_a_minute_are_spread_over_it(tables):
    seconds = [*range(30, 300, 10), *range(900, 1040, 10)]
    assert "Up to 6 rows share one time stamp" in tables.add(table(clock(n)[:16] for n in seconds))
    assert tables.times() == seconds


def test_rounded_elapsed_times_are_spread_to_both_sides(tables):
    true = 960 + np.arange(500) * 0.25
    tables.describe(RPM, keys='time = { column = 2, unit = "s" }')
    tables.add(table(f"{time:.2E}" for time in true), "--start", clock(0))
    assert tables.times() == pytest.approx(true, abs=0.4)


def test_rows_that_were_exported_twice_are_stored_once(tables):
    rows = table(map(clock, range(100))).splitlines(keepends=True)
    tables.add("".join(rows[:61] + rows[31:]))
    assert tables.times() == list(range(100))


def test_a_clock_that_was_set_back_is_refused(tables):
    assert "set back" in tables.refusal(table(map(clock, [*range(100), *range(50, 150)])))


@given(st.lists(st.tuples(st.integers(1, 50), st.integers(1, 12)), min_size=2, max_size=30), st.booleans())
def test_spread_times_rise_and_stay_between_the_neighbouring_stamps(groups, may_be_rounded):
    steps, counts = zip(*groups, strict=True)
    different = np.cumsum(steps) * SECOND
    times = spread(np.repeat(different, counts), may_be_rounded=may_be_rounded)
    assert (np.diff(times) > 0).all()
    assert (times >= np.repeat([different[0], *different[:-1]], counts)).all()
    assert (times[: -counts[-1]] <= np.repeat(different[1:], counts[:-1])).all()


@given(st.lists(st.integers(10**9, 2 * 10**9), min_size=1, max_size=20), st.integers(6, 11))
def test_whole_seconds_come_back_from_day_numbers(seconds, decimals):
    days = np.array([float(f"{25_569 + each / 86_400:.{decimals}f}") for each in seconds])
    assert from_day_numbers(days).tolist() == [each * SECOND for each in seconds]


CHANGES = {0: 80, 1: 81, 2: 82, 3: 83, 4: 84, 50: 85, 51: 86, 52: 87, 70: 88, 71: 89}
HELD = [(n, CHANGES[max(time for time in CHANGES if time <= n)]) for n in range(72)]


def test_a_signal_that_is_sent_on_change_is_held(tables):
    tables.describe(RPM)
    said = tables.add("Time,RPM\n" + "".join(f"{clock(n)},{rpm}\n" for n, rpm in CHANGES.items()))
    assert tables.stored() == {"shaft_speed": HELD}
    assert "shaft speed (62)" in said


def test_empty_cells_of_a_signal_that_is_sent_on_change_are_filled(tables):
    tables.add("Time,RPM,Power\n" + "".join(f"{clock(n)},{CHANGES.get(n, '')},7000\n" for n in range(72)))
    assert tables.stored()["shaft_speed"] == HELD


def test_gaps_in_a_regular_record_stay_gaps(tables):
    seconds = [n for n in range(300) if not 100 < n < 130 and n != 200]
    tables.add(table(map(clock, seconds)))
    assert tables.times() == tables.times("shaft_power") == seconds


def test_irregular_rows_are_not_held_if_another_column_repeats_itself(tables):
    tables.add("Time,RPM,Power\n" + "".join(f"{clock(n)},{rpm},7000\n" for n, rpm in CHANGES.items()))
    assert tables.times() == list(CHANGES)


@pytest.mark.parametrize(
    ("hold", "times"), [("false", [*CHANGES]), ('"30 s"', [*range(5), *range(50, 72)]), ("true", [*range(72)])]
)
def test_the_key_hold_decides(tables, hold, times):
    tables.describe(RPM, POWER, keys=f"hold = {hold}")
    tables.add("Time,RPM,Power\n" + "".join(f"{clock(n)},{rpm},7000\n" for n, rpm in CHANGES.items()))
    assert tables.times() == times


def test_a_value_is_not_held_past_a_cell_that_says_it_is_missing(tables):
    tables.describe(RPM, keys="hold = true")
    tables.add(f"Time,RPM\n{clock(0)},80\n{clock(1)},81\n{clock(4)},NAN\n{clock(8)},82\n")
    assert tables.stored() == {"shaft_speed": [(0, 80), (1, 81), (2, 81), (3, 81), (8, 82)]}
