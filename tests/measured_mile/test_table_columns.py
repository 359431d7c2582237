"""Which column a field is read from, and what its cells mean."""

import tomllib

import pytest

from reduction.errors import InputError
from tests.table_logs import POWER, RPM, clock

KNOT = 1852 / 3600


def table(header, *rows, first=0):
    return f"Time,{header}\n" + "".join(f"{clock(first + n)},{row}\n" for n, row in enumerate(rows))


def field(column, quantity, unit=None, more=""):
    keys = [f"column = {column!r}", f"quantity = {quantity!r}", *[f"unit = {unit!r}"] * bool(unit), more]
    return f"{{ {', '.join(filter(None, keys))} }}"


@pytest.mark.parametrize("column", ["ME1 RPM", "me1 rpm", "ME1_RPM", "ME1 RPM [1/min]", 3])
def test_a_column_is_given_by_its_header_or_its_number(tables, column):
    tables.describe(field(column, "shaft_speed", "rpm"))
    tables.add(table("ME2 RPM [1/min],ME1 RPM [1/min]", "70,80"))
    assert tables.values() == [80]


def test_the_summary_shows_the_header_count_range_and_mean(tables):
    said = " ".join(tables.add(table("RPM,Power,Fuel", "80,7000,1", "90,7100,2", "94,,3")).split())
    assert 'shaft speed column 2, "RPM", in rpm 3 80.0 rpm 94.0 rpm 88.0 rpm' in said
    assert 'shaft power column 3, "Power", in kW 2 7000.0 kW 7100.0 kW 7050.0 kW' in said
    assert "These columns are not read: Fuel." in said


def test_headers_that_name_a_quantity_and_its_unit_need_no_field(tables):
    tables.describe(keys='ignore = ["depth"]')
    tables.add(table("shaft_speed [rpm],shaft_speed_2 [rev/s],Speed over ground (kn),depth [m],x", "80,2,10,5,1"))
    assert tables.stored() == {
        "shaft_speed": [(0, 80)],
        "shaft_speed 2": [(0, 120)],
        "speed_over_ground": [(0, round(10 * KNOT, 6))],
    }


@pytest.mark.parametrize("header", ["Power [hp]", "Power (hp)", "Power_hp", "Power\n,hp"])
def test_the_unit_may_come_from_the_header(tables, header):
    tables.describe(field(2, "shaft_power"))
    tables.add(table(header, "1000"))
    assert tables.values("shaft_power") == [pytest.approx(745_699.87)]


def test_a_unit_that_differs_from_the_header_gives_a_warning(tables):
    assert 'the header says "hp", but the field\'s unit "kW" is used' in tables.add(table("RPM,Power [hp]", "80,1000"))


@pytest.mark.parametrize("fields", [(RPM, POWER), (field(2, "shaft_speed", "rpm"), field(3, "shaft_power", "kW"))])
@pytest.mark.parametrize("is_one_file", [True, False])
def test_a_changed_header_is_followed_by_name(tables, fields, is_one_file):
    tables.describe(*fields)
    parts = table("RPM,Power", "80,7000", "81,7001"), table("Fuel,Power,RPM", "3,7002,82", "3,7003,83", first=2)
    for number, content in enumerate(["".join(parts)] if is_one_file else parts):
        tables.add(content, name=f"{number}.csv")
    assert tables.values() == [80, 81, 82, 83]
    assert tables.values("shaft_power") == [7_000_000, 7_001_000, 7_002_000, 7_003_000]


def test_a_unit_that_changes_with_the_header_is_followed(tables):
    tables.describe(field("Power", "shaft_power"))
    tables.add(table("Power [kW]", "7000", "7000") + table("Power [MW]", "7.1", "7.2", first=2))
    assert tables.values("shaft_power") == [7e6, 7e6, 7.1e6, 7.2e6]


def test_a_column_that_a_later_header_lacks_is_named(tables):
    said = tables.add(table("RPM,Power", "80,7000") + table("RPM,Fuel", "81,3", first=1))
    assert tables.stored() == {"shaft_speed": [(0, 80), (1, 81)], "shaft_power": [(0, 7e6)]}
    assert "those rows give no shaft_power" in said


@pytest.mark.parametrize(
    ("fields", "header", "message"),
    [
        ((RPM, POWER), "RPM,Powr", 'has no column "Power"; did you mean "Powr"'),
        ((RPM,), "RPM,rpm", 'columns 2 and 3 are both named "RPM"'),
        ((field(4, "shaft_speed", "rpm"),), "RPM,Power", "has no column 4"),
        ((field(1, "shaft_speed", "rpm"),), "RPM,Power", "holds the time"),
        ((field("Power", "shaft_power"),), "RPM,Power", "the header gives no unit"),
        ((), "a,b", "--suggest"),
    ],
)
def test_a_column_that_cannot_be_found_is_refused(tables, fields, header, message):
    tables.describe(*fields)
    assert message in tables.refusal(table(header, "80,7000", "81,7001"))


def test_a_table_has_no_port(tables):
    tables.describe(RPM, keys='port = "COM3"')
    with pytest.raises(InputError, match="has no port"):
        tables.add(table("RPM", "80"))


def test_missing_values_never_become_numbers(tables):
    tables.describe(field("RPM", "shaft_speed", "rpm", "missing = [-999]"), POWER)
    cells = ("80", "", "NaN", "n/a", "#DIV/0!", "-999", "-", "inf", "null", "1e99", "81")
    tables.add(table("RPM,Power", *(f"{cell},7000" for cell in cells)))
    assert tables.stored()["shaft_speed"] == [(0, 80), (10, 81)]


def test_scale_gear_shaft_and_calibration_are_applied(tables):
    keys = "scale = 2, offset = 10, gear_ratio = 4, shaft = 2"
    tables.describe(field("RPM", "shaft_speed", "rpm", keys), keys='calibration.shaft_speed.offset = "1 rpm"')
    tables.add(table("RPM", "195"))
    assert tables.stored() == {"shaft_speed 2": [(0, 101)]}


@pytest.mark.parametrize(
    ("header", "row", "latitude", "longitude"),
    [
        ("Lat,Lon", "-33.5,-70.25", "", ""),
        ("Lat,Lon", "33.5 S,70.25W", "", ""),
        ("Lat,Lon", "33°30.0'S,070°15.0'W", "", ""),
        ("Lat,Lon", "S 33 30.0,W 70 15.0", "", ""),
        ("Lat,Lon", "33°30'00''S,70°15'00''W", "", ""),
        ("Lat,Lon", "3330.00S,07015.00W", "", ""),
        ("Lat,NS,Lon,EW", "3330.00,S,07015.00,W", "", ""),
        ("Lat,NS,Lon,EW", "33.5,S,70.25,W", "", ""),
        ("Lat,Lon", "-3330.0,-7015.0", 'unit = "ddmm"', 'unit = "dddmm.mm"'),
        ("Lat,Lat min,NS,Lon,Lon min,EW", "33,30.0,S,70,15.0,W", "", ""),
        ("Lat,Lon,a,b,c,d", "33,70,30,15,S,W", 'minutes = "a", hemisphere = "c"', "minutes = 5, hemisphere = 7"),
    ],
)
def test_each_way_to_write_a_position(tables, header, row, latitude, longitude):
    tables.describe(field("Lat", "latitude", more=latitude), field("Lon", "longitude", more=longitude))
    tables.add(table(header, row, row))
    assert (tables.values("latitude"), tables.values("longitude")) == ([-33.5] * 2, [-70.25] * 2)


def test_degrees_and_minutes_that_are_given_as_degrees_are_refused(tables):
    tables.describe(field("Lat", "latitude", "deg"), field("Lon", "longitude", "deg"))
    assert 'unit = "ddmm"' in tables.refusal(table("Lat,Lon", "5512.5,110.5", "5512.6,110.5"))


def test_an_impossible_value_is_dropped_and_counted(tables):
    tables.describe(field("Hdg", "heading", "deg"))
    assert "Dropped: impossible value (1)" in tables.add(table("Hdg", "10", "511", "12"))
    assert tables.values("heading") == [10, 12]


def test_a_heading_that_counts_on_past_a_full_turn_is_kept(tables):
    tables.describe(field("Hdg", "heading", "deg"))
    tables.add(table("Hdg", *range(0, -800, -10)))
    assert tables.values("heading") == [angle % 360 for angle in range(0, -800, -10)]


def long_form(order):
    values = {"RPM": lambda n: 80 + n, "Power": lambda n: 7000 + n, "Mode": lambda _: "auto"}
    return "Time,Tag,Value\n" + "".join(f"{clock(n)},{tag},{values[tag](n)}\n" for n, tag in order)


@pytest.mark.parametrize("key", ["Tag", "2"])
@pytest.mark.parametrize("sorting", [None, lambda row: row[1]], ids=["by time", "by label"])
def test_where_reads_a_table_with_a_row_for_each_value(tables, key, sorting):
    content = long_form(sorted(((n, tag) for n in range(30) for tag in ("RPM", "Power", "Mode")), key=sorting))
    tables.describe(field("Value", "shaft_speed", "rpm"))
    assert "where = {" in tables.refusal(content)
    tables.describe(
        field("Value", "shaft_speed", "rpm", f'where = {{ {key} = "rpm" }}'),
        field("Value", "shaft_power", "kW", f'where = {{ {key} = "Power" }}'),
    )
    assert "Dropped" not in tables.add(content)
    assert tables.stored() == {
        "shaft_speed": [(n, 80 + n) for n in range(30)],
        "shaft_power": [(n, 1000 * (7000 + n)) for n in range(30)],
    }


@pytest.mark.parametrize("ships", ["121212121212", "111221112211"])
def test_rows_of_two_devices_do_not_mix(tables, ships):
    content = table("Device ID,RPM,Power", *(f"{ship},{70 + 10 * int(ship)},7000" for ship in ships))
    assert 'where = { "Device ID" = "1" }' in tables.refusal(content)
    tables.describe(RPM, keys='where = { "Device ID" = 3 }')
    assert "no row has the label" in tables.refusal(content)
    tables.describe(RPM, keys='where = { "Device ID" = 2 }')
    tables.add(content)
    assert tables.stored() == {"shaft_speed": [(n, 90) for n, ship in enumerate(ships) if ship == "2"]}


@pytest.mark.parametrize(("states", "keys"), [("aaaabbbbaaaacccc", ""), ("abababababababab", 'ignore = ["State"]')])
def test_a_column_of_states_is_no_reason_to_refuse(tables, states, keys):
    tables.describe(RPM, keys=keys)
    tables.add(table("State,RPM", *(f"{state},{80 + n}" for n, state in enumerate(states))))
    assert tables.values() == list(range(80, 96))


EXPORT = table(
    "SOG [kn],Gyro heading,ME rpm port,ME rpm stbd,Shaft Power (kW),True wind speed,Lat,Lon,Oil",
    "14.1,63.5,95.1,96.1,7003,9,5512.0,1106.0,3",
    "14.2,511,95.2,96.2,7004,9,5512.1,1106.1,4",
    "14.3,63.7,95.3,96.3,7005,9,5512.2,1106.2,5",
)


def test_suggest_proposes_fields_marks_its_guesses_and_imports_nothing(tables):
    block = tables.add(EXPORT, "--suggest", name="ams.csv")
    (instrument,) = tomllib.loads(block)["instrument"]
    assert instrument["time"] == {"column": "Time"}
    assert [tuple(each.values()) for each in instrument["field"]] == [
        ("SOG [kn]", "speed_over_ground", "kn"),
        ("Gyro heading", "heading", "deg", [511]),
        ("ME rpm port", "shaft_speed", "rpm", 1),
        ("ME rpm stbd", "shaft_speed", "rpm", 2),
        ("Shaft Power (kW)", "shaft_power", "kW"),
        ("Lat", "latitude", "ddmm"),
        ("Lon", "longitude", "ddmm"),
    ]
    lines = {line.split('"')[1]: line for line in block.splitlines() if "quantity =" in line}
    assert "guessed" in lines["Gyro heading"]
    assert "guessed" not in lines["Shaft Power (kW)"]
    assert lines["True wind speed"].startswith("  #")
    assert lines["Oil"].endswith("3 to 5")
    assert [path.name for path in tables.path.iterdir()] == ["trial.toml"]


@pytest.mark.parametrize("title", ["SOG [kn]", 'SOG ""x"" \\ # [kn]'])
def test_the_proposed_block_imports_its_file(tables, title):
    content = EXPORT.replace("SOG [kn]", f'"{title}"')
    (tables.path / "trial.toml").write_text('format = 1\nname = "T"\n' + tables.add(content, "--suggest"))
    tables.add(content)
    assert tables.values("latitude")[0] == 55.2
    assert tables.values("shaft_speed 2") == [96.1, 96.2, 96.3]
    assert tables.values("speed_over_ground")[0] == pytest.approx(14.1 * KNOT)
