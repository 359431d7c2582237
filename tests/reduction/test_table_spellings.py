"""Run sheets as people type them: layouts, code pages, units, directions and times."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction.errors import InputError
from reduction.model import Kind
from reduction.tables.cells import Cell
from reduction.tables.directions import compass_point, off_the_bow
from reduction.tables.run_sheet import read_run_sheet
from tests.wiring import ROOT

KNOT = 1852 / 3600
HEADER = "run,heading [deg],shaft_speed [rpm],speed_over_ground [kn],wind_speed [kn],wind_angle [deg]\n"
ROWS = "1,45,100.5,12.25,20,-30\n2,225,101.5,13.75,5,160\n"
SHEET = HEADER + ROWS
USUAL = {"heading [deg]": (0, 180), "shaft_speed [rpm]": (100, 100), "speed_over_ground [kn]": (12, 10)}
NO_SPEED = {"speed_over_ground [kn]": None}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("sheet") / "runs.csv"

    def read(content, **options):
        if isinstance(content, dict):
            columns = [(title, *cells) for title, cells in (USUAL | content).items() if cells]
            content = "".join(";".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_run_sheet(path, **options)

    return read


def at(text):
    return round(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()) * 10**9


@pytest.mark.parametrize(
    "typed",
    [
        "Run No.,HDG (°T),RPM,SOG (kts),Rel. wind speed [knots],AWA [° rel]\n" + ROWS,
        "run,heading_deg,shaft_speed_rpm,speed_over_ground_kn,wind_speed_kn,wind_angle_deg\n" + ROWS,
        'Run,Heading°,"Shaft speed, rev/min",SpeedOverGround [kn],Wind speed in kn,Wind angle / deg\n' + ROWS,
        "run,heading,shaft speed,speed over ground,wind speed,wind angle\n-,°,1/min,[kn],(kn),deg\n" + ROWS,
        ",,,,Wind,\n" + HEADER.replace("wind_", "") + ROWS,
        HEADER.replace("shaft_speed [rpm]", '"Shaft speed\n[rpm]"') + ROWS,
        "# " + SHEET,
        "# run,heading,shaft_speed,speed_over_ground,wind_speed,wind_angle\n" + SHEET,
        SHEET + "Date,14 May 2026\nDisplacement:,12000 t\n",
        "run,heading,shaft_speed,speed_over_ground,wind_speed [kn],wind_angle\n"
        "1,045°,100.5 rpm,12.25 kn,20kn,-30°\n2,225°,101.5 rpm,13.75 knots,5,160°\n",
        HEADER.replace(" [deg]", "") + "1,NE,100.5,12.25,20,P 30\n2,south-west,101.5,13.75,5,A 20 S\n",
        HEADER.replace("wind_angle [deg]", "Wind") + "1,N45E,100.5,12.25,20,red 30\n2,225,101.5,13.75,5,160 stbd\n",
        'Sea trial of "Aurora\nDate:,14 May 2026\n\n' + SHEET + "\nSigned:,J. Smith\nPage 1 of 1\n",
        "".join(f",,{line.replace(',', ',,', 1)}\n" for line in SHEET.splitlines()),
        "sep=~\n" + SHEET.replace(",", "~"),
        SHEET.replace(",", " "),
        SHEET.replace(",", "   ").replace("_", " "),
        "```\n"
        + "".join(f"| {line.replace(',', ' | ')} |\n" for line in (HEADER + "--," * 5 + "--\n" + ROWS).splitlines()),
        SHEET.replace("100.5", "\uff11\uff10\uff10\uff0e\uff15").replace("-30", "\u221230"),
    ],
)
def test_a_sheet_as_people_type_it_gives_the_same_runs_and_no_warning(read, typed):
    assert read(typed) == read(SHEET)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(("cp1252", name) for name in ("laden", "Ærø", "Tiefgang groß", "à vide", "Überlast", "lastre año")),
        *(("mac_roman", name) for name in ("laden", "chargé", "Überlast")),
        *(("cp850", name) for name in ("laden", "chargé")),
        ("cp1250", "obciążony"),
        *(("cp1251", name) for name in ("Балласт", "полный ход")),
        *(("cp932", name) for name in ("laden", "満載状態", "バラスト", "ポート表")),
        *(("gbk", name) for name in ("满载", "压载状态")),
        *(("cp949", name) for name in ("만재 상태", "밸러스트")),
        ("cp950", "滿載"),
    ],
)
def test_a_code_page_garbles_neither_names_nor_degree_signs(read, encoding, name):
    text = f"set|condition|heading [°]|rpm|sog [kn]\n1|{name}|45°|100|12\n1|{name}|225°|100|12\n"
    runs, (notice,) = read(text.encode(encoding))
    assert (runs, notice.code) == (read(text)[0], "assumed_encoding")


def test_the_two_sheets_of_the_manual_agree(read):
    texts = re.findall(r"```csv\n(.*?)```", (ROOT / "docs/tables.md").read_text("utf-8"), re.DOTALL)
    figures = ("start", "time", "heading", "shaft_speed", "speed_over_ground", "wind_speed", "wind_angle")
    plain, typed = (
        [getattr(run, figure) for run in read(text, course_length=1852)[0] for figure in figures] for text in texts
    )
    assert typed == pytest.approx(plain, rel=1e-12)


def test_a_stray_byte_leaves_the_rest_of_a_utf8_file_as_it_is(read):
    text = "condition,heading [°],rpm,sog [kn]\nÆrø,45,100,12\nchargé,225,100,12\n".encode()
    runs, _ = read(text.replace("é".encode(), b"\xe9"))
    assert [run.condition for run in runs] == ["Ærø", "chargé"]


def test_a_row_of_means_and_a_remark_among_the_runs_are_left_out_with_a_warning(read):
    runs, notices = read(SHEET.replace("\n2,", "\nwaited for a ferry\n2,") + "Mean,,101,13,,\n")
    assert runs == read(SHEET)[0]
    assert [(notice.code, notice.message[:5]) for notice in notices] == [("skipped_row", f"Row {n}") for n in (3, 5)]


def test_sets_that_were_saved_as_decimals_keep_their_labels(read):
    assert [run.set_label for run in read({"set": ("1.0", "")})[0]] == ["1", None]


def test_a_run_that_was_given_up_is_still_listed(read):
    runs, _ = read("run,set,rpm,sog [kn]\n1,1,100,12\n2,1,100,11\n3A,1,,\n")
    assert [run.name for run in runs] == ["1", "2", "3A"]


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        *{"N": 0, "nne": 22.5, "N by E": 11.25, "NEbN": 33.75, "S.S.W.": 202.5, "WxN": 281.25, "NbW": 348.75}.items(),
        *{"north": 0, "North-north-west": 337.5, "southwest by west": 236.25, "eastbound": 90}.items(),
        *{"N45E": 45, "S 10° E": 170, "S30W": 210, "N 5 W": 355, "NS": None, "45": None, "by": None}.items(),
    ],
)
def test_compass_points(text, degrees):
    assert compass_point(Cell(text, "")) == degrees


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        *{
            "P 30": -30,
            "S45": 45,
            "30 P": -30,
            "30° stbd.": 30,
            "port 30": -30,
            "Red 030": -30,
            "green 7,5": 7.5,
        }.items(),
        *{"F 10 S": 10, "F10P": -10, "A 20 P": -160, "A 20 S": 160, "F": 0, "dead ahead": 0, "astern": 180}.items(),
        *{"port beam": -90, "S": None, "F 10": None, "S 45 E": None, "P -30": None, "P 30 S": None}.items(),
    ],
)
def test_winds_off_the_bow(text, degrees):
    assert off_the_bow(Cell(text, "")) == degrees


def test_a_calm_may_stand_in_either_column(read):
    runs, _ = read({"wind_speed [kn]": ("calm", ""), "wind_angle": ("", "Calm")})
    assert [(run.wind_speed, run.wind_angle) for run in runs] == [(0, 0), (0, 0)]


@pytest.mark.parametrize(
    ("title", "first", "second", "is_assumed"),
    [
        ("start", "Thursday, 14th May 2026 23:50", "Fri 15 May 2026 0:10", False),
        ("start", "May 14, 2026 11:50 p.m.", "May 15, 2026 12:10 AM", False),
        ("start", "14. Mai 2026 23.50", "15. Mai 2026 00.10", False),
        ("start", "2026年5月14日 23時50分", "2026年5月15日 0時10分", False),
        ("start", "2026-05-14 23.50", "2026-05-15 00.10", False),
        ("start", "14-May-2026 2350", "15-May-2026 0010", False),
        ("start [UTC+2]", "2026-05-15 01:50", "2026-05-15 02:10", False),
        ("Start time", "14/05/2026 23h50", "15/05/2026 0h10", False),
        ("start", "14/05/26 23:50", "15/05/26 00:10", True),
        ("start", "5/14/26 23:50", "5/15/26 0:10", True),
        ("start", "46156,993056", "46157,006944", True),
    ],
)
def test_dates_as_they_are_spelt(read, title, first, second, is_assumed):
    runs, notices = read({title: (first, second)})
    assert [run.start for run in runs] == [at("2026-05-14 23:50"), at("2026-05-15 00:10")]
    assert [notice.code for notice in notices] == ["assumed_date"] * is_assumed


@pytest.mark.parametrize("column", ["start", "time"])
@pytest.mark.parametrize("second", ["05/05/2026", "", '""""'])
def test_the_date_may_have_a_column_of_its_own(read, column, second):
    runs, notices = read({"date [dd/mm/yyyy]": ("04/05/2026", second), column: ("23:50", "0010")})
    assert ([run.start for run in runs], notices) == ([at("2026-05-04 23:50"), at("2026-05-05 00:10")], [])


def test_times_of_day_alone_space_the_runs_but_give_them_no_date(read):
    (first, second), (notice,) = read({"start": ("23:50", "0:10")})
    assert (second.time - first.time, first.start, notice.code) == (1200 * 10**9, None, "assumed_date")


def test_a_short_year_is_in_the_past(read):
    assert read({"start": ("25.07.53 15:00", "25.07.53 15:15")})[0][0].start == at("1953-07-25 15:00")


@given(
    st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1), timezones=st.just(UTC)),  # noqa: DTZ001
    st.sampled_from(
        ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y", "%a, %B %d, %Y", "%Y%m%d"]
    ),
    st.sampled_from([" %H:%M:%S", " %I:%M:%S %p", "T%H:%M:%SZ", " %H.%M.%S", " %H:%M:%S UTC"]),
)
def test_any_date_is_read_rightly_or_named_as_ambiguous(read, moment, day, clock):
    moments = [moment.replace(microsecond=0) + timedelta(minutes=minutes) for minutes in (0, 20)]
    sheet = {"start": [each.strftime(day + clock) for each in moments]}
    if day in ("%d/%m/%Y", "%m/%d/%Y") and all(each.day <= 12 for each in moments):
        if any(each.day != each.month for each in moments):
            with pytest.raises(InputError, match="day first or month first"):
                read(sheet)
    else:
        assert [run.start for run in read(sheet)[0]] == [round(each.timestamp()) * 10**9 for each in moments]


@pytest.mark.parametrize(
    "columns",
    [
        {"elapsed_time [s]": (300, 360)},
        {"Elapsed time (min)": ("5,0", 6)},
        {"elapsed_time": ("300 s", "6 min")},
        {"elapsed_time": ("5:00", "6:00")},
        {"elapsed_time": ("0:05", "0:06")},
        {"elapsed_time [mm:ss]": ("05:00", "06:00.0")},
        {"elapsed_time": ("0:05:00", "6 min 0 s")},
        {"end": ("09:05:30", "09:36:30")},
        {"end": ("2026-05-14 09:05:30", "2026-05-14 09:36:30")},
    ],
)
@pytest.mark.parametrize("length", [None, ("1", ""), ("1852 m",) * 2])
def test_the_time_over_a_measured_mile_gives_the_speed_the_rpm_and_the_middle(read, columns, length):
    sheet = NO_SPEED | {"shaft_speed [rpm]": None, "revolutions": (500, 612)} | columns
    sheet["start"] = ("2026-05-14 09:00:30", "2026-05-14 09:30:30")
    sheet["course_length" if length and "m" in length[0] else "course_length [nmi]"] = length
    runs, notices = read(sheet, course_length=1000 if length else 1852)
    assert [run.speed_over_ground / KNOT for run in runs] == pytest.approx([12, 10])
    assert [run.shaft_speed for run in runs] == pytest.approx([100, 102])
    assert (runs[0].time, runs[0].end, notices) == (at("2026-05-14 09:03"), at("2026-05-14 09:05:30"), [])


def test_the_middle_follows_from_the_speed_and_the_course(read):
    runs, _ = read({"start": ("2026-05-14 09:00", "2026-05-14 09:30")}, course_length=1852)
    assert [run.time for run in runs] == [at("2026-05-14 09:02:30"), at("2026-05-14 09:33")]


def test_a_speed_that_its_time_contradicts_is_used_with_a_warning(read):
    runs, (notice,) = read({"elapsed_time [s]": (300, 330)}, course_length=1852)
    assert (runs[1].speed_over_ground, notice.code, notice.run) == (pytest.approx(10 * KNOT), "speed_mismatch", "2")


def test_a_speed_from_whole_minutes_gets_a_warning(read):
    sheet = NO_SPEED | {"start": ("2026-05-14 09:00", "2026-05-14 09:30"), "end": ("09:05", "09:36")}
    assert [notice.code for notice in read(sheet, course_length=1852)[1]] == ["coarse_times"]


def test_the_surroundings_are_read_and_a_depth_of_zero_is_none(read):
    columns = {"wave_direction": ("NW", "WNW"), "water temp (°F)": (59, ""), "depth [m]": (0, -1)}
    (first, second), (notice,) = read(columns)
    assert (first.surroundings.wave_direction, first.surroundings.water_temperature) == pytest.approx((315, 15))
    assert (first.surroundings.depth, second.surroundings.depth) == (None, None)
    assert 'row 3, column depth: "-1"' in notice.message


def test_a_moored_ship_needs_no_speed_and_no_heading(read):
    (run,), _ = read("rpm,towrope_pull [kN]\n400,5\n", usual_kind=Kind.BOLLARD)
    assert (run.shaft_speed, run.towrope_pull) == (400, 5000)


@pytest.mark.parametrize(
    "columns",
    [
        {"time": ("am", "pm")},
        {"date": ("04/05/2026",) * 2, "time": ("9:00", "9:30")},
        {"date": ("2026-05-14",) * 2},
        {"start": ("2026-05-14 9:0", "2026-05-14 9:30"), "time": ("5:00", "6:00")},
        {"end": ("north", "south")},
        {"start": ("2026-05-14 09:00", "2026-05-14 09:30"), "end": ("8:00", "9:00")},
        {"elapsed_time": ("5:00", "6:00")},
        {"course_length": (1, 1)},
        {"torque": (5, 6)},
        {"torque [kNm]": ("5,5", "6.5")},
        {"rpm": (700, 700)},
        {"wind direction [deg]": (270, 280)},
    ],
)
def test_a_column_that_the_sheet_can_do_without_gets_only_a_warning(read, columns):
    runs, notices = read(columns)
    assert [(run.shaft_speed, run.shaft_torque, run.wind_angle) for run in runs] == [(100, None, None)] * 2
    assert list(columns)[-1].split(" [")[0] in str(notices) or "column date" in str(notices)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"thrust [kN]": ("5 tf", 6)}, "row 2, column thrust: .* not in the header's unit"),
        ({"thrust": ("5 tf", "6 ton")}, "row 3, column thrust: .* ambiguous"),
        ({"heading [deg]": None, "heading [deg M]": (0, 180)}, "not a unit of angle"),
        ({"wind_angle [deg true]": (0, 180)}, "not a unit of angle"),
        ({"wind_angle": ("P 30", "NE")}, "row 3.*relative to the bow"),
        ({"wind_angle": ("P 30", "45")}, "row 3.*which side"),
        ({"wind_angle": ("P 30", "F 10")}, "row 3.*nor a direction"),
        ({"wind_angle": ("P 210", "S 10")}, "row 2.*more than 180"),
        ({"wind_angle [points]": ("P 2", "S 4")}, "not a unit of angle"),
        ({"wind_speed [kn]": (3, 12), "wind_angle": ("ahead", "calm")}, "row 3.*beside a wind of 12.0 kn"),
        ({"wave_height [m]": (1, 150)}, "row 3, column wave_height: .* between 0 m and 15 m"),
        ({"water_density [kg/m3]": (1.0251, 1025)}, "row 2, column water_density"),
        ({"start": ("9:00-9:05", "9:30-9:36")}, "row 2, column start.*not a date and time"),
        ({"start": ("17:00", "08:00")}, "row 3, column start.*another day"),
        ({"start": ("04/05/26 9:00", "04/05/26 9:30")}, "row 2, column start.*day first or month first"),
        ({"start": ("26/05/14 9:00", "26/05/15 9:30")}, "row 2, column start.*year first or last"),
        ({"start": ("2026-04-05 9:00", "13/05/2026 9:30")}, "row 3, column start.*spelt as those above"),
        ({"start": ("46156.37", "46156.39")}, "row 2, column start.*too few decimals"),
        ({"date": ("04/05/2026",) * 2, "start": ("9:00", "9:30")}, "row 2, column date.*day first"),
        (NO_SPEED | {"sog": (12, 10)}, 'column "sog": has no unit'),
        (NO_SPEED | {"speed [kn]": (12, 10)}, 'did you mean "speed_over_ground" or "speed_through_water"'),
        (NO_SPEED | {"elapsed_time [s]": (300, 360)}, "needs a column course_length"),
        (NO_SPEED | {"elapsed_time": (300, 360), "course_length [m]": (1852,) * 2}, '"elapsed_time": has no unit'),
        (NO_SPEED | {"elapsed_time [s]": (300, 360), "course_length": (1, 1)}, '"course_length": has no unit'),
        (NO_SPEED | {"elapsed_time": ("0:05:00", "6:00:00"), "course_length [m]": (1852,) * 2}, "row 3.*0.167 kn"),
        (NO_SPEED | {"elapsed_time [s]": (300, 0), "course_length [m]": (1852,) * 2}, "row 3.*above zero"),
        ({"shaft_speed [rpm]": None, "revolutions": (500, 600)}, "needs a column elapsed_time"),
        ({"shaft_speed [rpm]": None, "revs": (500, 600), "elapsed": ("5:00", "6:00")}, "row 2.*or hours and minutes"),
    ],
)
def test_what_is_in_doubt_is_refused_with_its_cell(read, columns, message):
    with pytest.raises(InputError, match=f"runs.csv.*{message}"):
        read(columns)


WORDS = "0 1 12 24 61 2026 46156 999999999999 : : . , - / + ° ' P S A N E T Z pm UTC May min s kn calm"
TITLES = ["start", "mid_time", "end", "date", "time", "elapsed_time", "elapsed_time [s]", "revolutions"]
TITLES += ["course_length [m]", "wind_angle", "wind_speed", "wave_direction", "depth [m]"]
CELLS = st.lists(st.sampled_from([*WORDS.split(), " "]), max_size=6).map("".join) | st.sampled_from(
    ["9:00", "09:05:10", "2026-05-14", "2026-05-14 09:00", "14/05/26 9:00+02:00", "300", "0", ""]
)


@given(st.dictionaries(st.sampled_from(TITLES), st.tuples(CELLS, CELLS), max_size=4), st.booleans())
def test_any_words_give_runs_or_a_message_naming_the_file(read, columns, has_speed):
    try:
        outcome = read(columns | ({} if has_speed else NO_SPEED), course_length=1852)[0]
    except InputError as error:
        outcome = "runs.csv" in str(error)
    assert outcome
