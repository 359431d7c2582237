"""Tables in xlsx workbooks, and the text that they are stored as."""

import zipfile
from datetime import date, datetime, time, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from reduction.errors import InputError
from reduction.tables.calibration_files import read_calibration
from reduction.tables.curve_files import read_effective_power
from reduction.tables.header import Kind
from reduction.tables.run_sheet import read_run_sheet
from reduction.tables.table import read_table
from reduction.tables.text import table_text

HEADER = ["run", "set", "start", "heading [deg]", "shaft_speed [rpm]", "speed_over_ground [kn]"]
RUNS = [
    HEADER,
    [1, 1, datetime.fromisoformat("2026-05-14 00:00"), 10, 100.125, 12.25],
    [2, 1, datetime.fromisoformat("2026-05-14 00:20:30"), 190, 101.5, 13.75],
]
CURVE = [["speed [m/s]", "effective_power [W]"], [2, 8], [3, 27], [4, 64]]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("workbooks")


@pytest.fixture(scope="module")
def expected(folder):
    (folder / "plain.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in RUNS))
    return read_run_sheet(folder / "plain.csv")


def book(**sheets):
    workbook = Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return workbook


def saved(folder, workbook, *changes):
    """With changes to its XML, for what openpyxl cannot write."""
    path = folder / "runs.xlsx"
    workbook.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for old, new in changes:
        assert any(old in part for part in parts.values())
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return path


def stored(path):
    copy = path.with_name("table.csv")
    copy.write_text(table_text(path), encoding="utf-8")
    return copy


def test_a_workbook_as_people_lay_it_out_gives_the_same_runs(folder, expected):
    names, units = ["Run", "Set", "Start", "Heading", "Shaft speed", "SOG"], [None, None, None, "°", "rpm", "kn"]
    rows = [["Speed trial"], [], names, units, *RUNS[1:], [], ["Signed", "J. Smith"]]
    workbook = book(Cover=[["Run by", "the yard"]], Runs=[[None, *row] for row in rows], Model=CURVE, Form=[HEADER])
    for cells in ("B1:G1", "B3:B4", "C3:C4", "C5:C6"):
        workbook["Runs"].merge_cells(cells)
    path = saved(folder, workbook)
    for each in (path, stored(path)):
        assert read_run_sheet(each) == expected
        assert read_effective_power(each)[0].slope(3) == pytest.approx(27)


def test_numbers_typed_as_text_may_have_a_decimal_comma_beside_true_numbers(folder, expected):
    path = saved(folder, book(Runs=[*RUNS[:2], [*RUNS[2][:4], "101,5", "13,75"]]))
    assert read_run_sheet(path) == read_run_sheet(stored(path)) == expected


@pytest.mark.parametrize(
    ("elapsed", "shown"), [(timedelta(minutes=5), "[h]:mm:ss"), (time(0, 5), "mm:ss"), (time(5, 0), "h:mm")]
)
def test_cells_of_dates_times_and_durations(folder, elapsed, shown):
    workbook = book(Runs=[["date", "time", "set", "rpm", "elapsed_time"], [date(2026, 5, 14), time(9), 1, 90, elapsed]])
    workbook["Runs"]["E2"].number_format = shown
    (run,), notices = read_run_sheet(saved(folder, workbook), course_length=1500)
    assert (run.start, run.time - run.start, run.speed_over_ground, notices) == (1778749200 * 10**9, 150e9, 5, [])


def test_a_percentage_is_read_as_it_is_shown(folder):
    workbook = book(Pitch=[["reading [%]", "true_value [%]"], [0, 0.02], [100, 0.97]])
    for cell in ("B2", "B3"):
        workbook["Pitch"][cell].number_format = "0%"
    assert read_calibration(saved(folder, workbook), "propeller_pitch")[0] == {0: 2, 100: 97}


def test_a_formula_gives_the_value_that_was_saved_with_it(folder, expected):
    workbook = book(Runs=[[*HEADER, "rejected"], RUNS[1], [*RUNS[2][:5], "=F2+1.5", '=""']])
    changes = (b"F2+1.5</f><v />", b"F2+1.5</f><v>13.75</v>"), (b'<c r="G3">', b'<c r="G3" t="str">')
    assert read_run_sheet(saved(folder, workbook, *changes)) == expected


@pytest.mark.parametrize(
    ("cell", "value", "changes", "message"),
    [
        ("F3", "=F2+1", [], "formula with no saved value"),
        ("F3", "=F2+1", [(b"<v />", b"<v>0</v>")], "formula with no saved value"),
        ("A3", "=A2+1", [], "formula with no saved value"),
        ("F3", "#DIV/0!", [], "spreadsheet's error"),
        ("F3", date(2026, 5, 13), [], "is not a number"),
        ("F3", True, [], "is not a number"),
        ("F1", "speed_over_ground", [], "has no unit"),
        ("C3", date(2026, 5, 14), [], "is not a date and time"),
    ],
)
def test_a_fault_is_named_by_sheet_and_cell(folder, cell, value, changes, message):
    workbook = book(Runs=RUNS)
    workbook["Runs"][cell].number_format = "General"
    workbook["Runs"][cell] = value
    with pytest.raises(InputError, match=f'runs.xlsx, sheet "Runs", cell {cell}, .*{message}'):
        read_run_sheet(saved(folder, workbook, *changes))


def test_two_sheets_that_fit_are_named_unless_one_is_hidden(folder, expected):
    workbook = book(Monday=RUNS, Tuesday=[row[1:] for row in RUNS])
    with pytest.raises(InputError, match='sheets "Monday" and "Tuesday"'):
        read_run_sheet(saved(folder, workbook))
    workbook["Tuesday"].sheet_state = "hidden"
    assert read_run_sheet(saved(folder, workbook)) == expected


def test_a_wrong_declared_size_loses_no_row(folder, expected):
    assert read_run_sheet(saved(folder, book(Runs=RUNS), (b'ref="A1:F3"', b'ref="A1:B2"'))) == expected


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ((b"<sheetData>", b"<sheetData>" + b" " * (16 << 20)), "unpacks to more than the limit"),
        ((b"</sheetData>", b"".join(b'<row><c r="XFD1"/></row>' for _ in range(130)) + b"</sheetData>"), "cells"),
        ((b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'), "damaged"),
        ((b"</sheetData>", b""), "damaged"),
    ],
    ids=["size", "cells", "entity", "cut"],
)
def test_a_workbook_that_is_too_large_or_damaged_is_refused(folder, change, message):
    with pytest.raises(InputError, match=f"runs.xlsx.*{message}"):
        read_run_sheet(saved(folder, book(Runs=RUNS), change))


@pytest.mark.parametrize(("part", "message"), [("content.xml", r"\.ods"), ("runs.csv", "archive"), (None, r"\.xls ")])
def test_another_format_is_named_with_the_cure(folder, part, message):
    path = folder / "other"
    path.write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
    if part:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(part, "")
    with pytest.raises(InputError, match=f"{message}.*save .* as .xlsx"):
        read_run_sheet(path)


@settings(max_examples=20)
@given(st.lists(st.tuples(st.floats(-1e9, 1e9), st.text('ab1.,;" #\né', max_size=6)), min_size=1, max_size=4))
def test_a_stored_workbook_reads_back_to_the_same_values(folder, rows):
    columns = {"number": Kind.NUMBER, "text": Kind.TEXT}
    path = saved(folder, book(Table=[list(columns), *rows]))
    first, second = (read_table(each, columns) for each in (path, stored(path)))
    assert first.numbers["number"] == second.numbers["number"] == pytest.approx([number for number, _ in rows])
    assert [cell.text for cell in first.cells["text"]] == [cell.text for cell in second.cells["text"]]
