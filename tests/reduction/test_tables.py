import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from reduction.errors import InputError
from reduction.tables.curve_files import read_direction_factor, read_effective_power, read_prediction
from reduction.tables.run_sheet import read_run_sheet

SHEET = """\
run,start,heading [deg],condition,shaft_speed [rpm],speed_over_ground [kn],shaft_power [kW]
1,2026-05-14 09:00,10,Ærø,100.5,12.25,1626
2,2026-05-14 13:20,190,Ærø,101.5,13.75,1650
"""


@pytest.fixture
def read(tmp_path):
    def read(content, reader=read_run_sheet):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return reader(path)

    return read


def test_a_sheet_is_read_into_si(read):
    (first, _), notices = read(SHEET)
    assert (first.name, first.condition, first.start, first.heading) == ("1", "Ærø", 1_778_749_200 * 10**9, 10)
    assert (first.speed_over_ground, first.shaft_speed, first.shaft_power) == pytest.approx((6.301944, 100.5, 1626e3))
    assert not notices


@pytest.mark.parametrize(
    "saved",
    [
        SHEET.encode("utf-8-sig"),
        SHEET.encode("utf-16"),
        SHEET.encode("utf-16-le"),
        SHEET.encode("cp1252"),
        SHEET.replace("\n", "\r\n"),
        SHEET.replace("\n", "\r"),
        SHEET.replace(",", "\t"),
        SHEET.replace(",", " , "),
        SHEET.replace("\n1,", "\n1.0,").replace("\n2,", "\n2.0,"),
        SHEET.replace(",", ";").replace(".", ","),
        SHEET.replace(",", ";").replace(".", ",").replace("1626", "1.626"),
        SHEET.replace("1626", '"1,626"'),
        SHEET.replace("\n", ",,\n,,,\n\n"),
        "sep=,\nTrial of 14 May, by run\n\n" + SHEET + "# checked\n",
        SHEET.replace("shaft_speed [rpm]", "Shaft Speed (RPM)").replace("[kn]", "[knots]"),
        SHEET.replace("2026-05-14", "14.05.2026"),
        SHEET.replace("2026-05-14", "14 May 2026"),
        SHEET.replace("2026-05-14 09:00", "5/14/2026 9:00 AM").replace("2026-05-14 13:20", "5/14/2026 1:20 PM"),
        SHEET.replace(" 09:00", "T11:00+02:00").replace(" 13:20", "T13:20:00Z"),
    ],
)
def test_a_sheet_as_people_save_it_gives_the_same_runs(read, saved):
    assert read(saved)[0] == read(SHEET)[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("13.75", "13.7x", r'row 3, column speed_over_ground: "13.7x" is not a number'),
        ("13.75", "inf", "row 3.*not a number"),
        ("13.75", "1e300", "row 3.*too large"),
        ("13.75", "-13.75", "row 3.*negative"),
        ("13.75", "13,75", "row 3: has more cells"),
        ("13.75", '"13,75"', "row 3.*different decimal marks"),
        ("190", "", "row 3, column heading: has no value"),
        ("190", "1900", "row 3.*between 0 and 360"),
        ("\n2,", "\n1,", 'row 3, column run: "1" names an earlier run'),
        (",Ærø,100", ',"Ærø,100', "quotation mark"),
        ("2026-05-14", "04/05/2026", "row 2, column start.*day first or month first"),
        ("2026-05-14 13:20", "13:20", "row 3, column start.*write it like"),
        ("2026-05-14 13:20", "2026-05-14", "row 3, column start"),
        (" [kW]", "", 'column "shaft_power": has no unit'),
        ("[kW]", "[kn]", '"kn" is not a unit of power'),
        ("shaft_speed", "shaft_sped", 'needs a column shaft_speed.*did you mean "shaft_speed"'),
        ("shaft_power [kW]", "Heading [deg]", "stands twice"),
        (SHEET, "", "has no header"),
        (SHEET, SHEET.split("\n")[0], "has no rows"),
        pytest.param(SHEET, SHEET + "3\n" * 2000, "limit of 2000 rows", id="rows"),
        pytest.param(SHEET, SHEET + " " * (2 << 20), "limit of 2 MiB", id="size"),
    ],
)
def test_a_fault_is_named_with_its_place(read, old, new, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read(SHEET.replace(old, new))


def test_a_number_that_reads_two_ways_is_refused(read):
    with pytest.raises(InputError, match=r'"1\.626" may hold a decimal mark or a thousands separator'):
        read("heading [deg];shaft_speed [rpm];speed_over_ground [kn];shaft_power [kW]\n0;100;12;1.626\n")


def test_an_unknown_column_is_reported_and_a_blank_cell_is_not_zero(read):
    runs, notices = read(SHEET.replace("condition", "conditon").replace("1650", ""))
    assert runs[1].shaft_power is None
    assert [notice.message for notice in notices] == [
        'Column 4 of table.csv, "conditon", is unknown and not used; did you mean "condition"?'
    ]


def test_a_row_that_lacks_a_cell_is_reported(read):
    (notice,) = read(SHEET.replace("101.5,", ""))[1]
    assert (notice.code, notice.message[:5]) == ("short_row", "Row 3")


def test_a_sheet_may_give_torque_and_reject_runs(read):
    header = "heading [deg],shaft_speed [rpm],speed_over_ground [kn],shaft_torque [kN*m],rejected\n"
    runs, _ = read(header + "0,100,12,1011.2,no\n180,100,12,1000,a ferry\n")
    assert runs[0].shaft_power == pytest.approx(10589.26e3)
    assert [(run.name, run.rejection) for run in runs] == [("1", None), ("2", "a ferry")]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(st.integers(0, len(SHEET)), st.integers(0, 6), st.text(',;"\n\t.-e019[]\0 é', max_size=5) | st.text(max_size=3))
def test_any_damage_gives_runs_or_a_message_naming_the_file(read, at, length, inserted):
    try:
        outcome = read(SHEET[:at] + inserted + SHEET[at + length :])[0]
    except InputError as error:
        outcome = "table.csv" in str(error)
    assert outcome


def test_curves_may_be_in_any_order_and_start_at_rest(read):
    curve, _ = read("speed [m/s],effective_power [W]\n4,64\n0,0\n2,8\n3,27\n", read_effective_power)
    assert curve.slope(3) == pytest.approx(27)
    factor, _ = read("wind_angle [deg],factor\n180,-1\n0,1\n", read_direction_factor)
    assert (factor.at(-45), factor.at(315)) == (0.5, 0.5)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_effective_power, "speed [kn],effective_power [kW]\n10,500\n", "two points"),
        (read_effective_power, "speed [kn],effective_power [kW]\n10,500\n11,60\n", "row 3.*not above"),
        (read_effective_power, "speed [kn],effective_power [kW]\n10,500\n10,600\n", "row 3.*twice"),
        (read_effective_power, "speed [kn],effective_power [kW]\n10,500\n11,\n", "row 3.*no value"),
        (read_direction_factor, "wind_angle [deg],factor\n0,1\n90,0\n", "from 0 to 180"),
        (read_direction_factor, "wind_angle [deg],factor\n0,-1\n180,1\n", "row 2.*positive"),
    ],
)
def test_a_curve_that_would_mislead_is_refused(read, reader, text, message):
    with pytest.raises(InputError, match=message):
        read(text, reader)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(6, 12), st.floats(0, 3), st.integers(1, 4), st.sampled_from([0.92, 1.0, 1.08]))
def test_a_slip_in_a_prediction_is_named_and_a_steepening_curve_is_not(read, count, bend, place, slip):
    powers = [1500 * (1 + n / 10) ** (3 + bend * n / 10) * (slip if n == place else 1) for n in range(count)]
    rows = "".join(f"{10 + n},{power:.0f}\n" for n, power in enumerate(powers))
    _, notices = read(f"speed [kn],delivered_power [kW]\n{rows}", read_prediction)
    assert [(each.code, f"row {place + 2}" in each.message) for each in notices] == [("doubtful_curve", True)] * (
        slip != 1
    )
