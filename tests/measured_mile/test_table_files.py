"""A table gives the same samples in each format in which it is saved."""

import gzip
import io
import json
from datetime import datetime, time

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from measured_mile.logs.tables.blocks import texts
from measured_mile.logs.tables.json_arrays import json_blocks
from measured_mile.logs.tables.remarks import Remarks
from measured_mile.logs.tables.text_files import text_blocks
from reduction.errors import InputError
from tests.table_logs import POWER, RPM, clock

RIGHT = {
    "shaft_speed": [(0, 95.1), (10, 95.2), (20, 95.3)],
    "shaft_power": [(0, 998_500), (10, 1_004_500), (20, 7_011_000)],
}
PLAIN = (
    "Time,RPM,Power\n2026-06-17 13:00:00,95.1,998.5\n2026-06-17 13:00:10,95.2,1004.5\n2026-06-17 13:00:20,95.3,7011\n"
)
FRAME = pd.read_csv(io.StringIO(PLAIN), parse_dates=["Time"])
RECORDS = pd.read_csv(io.StringIO(PLAIN)).to_dict("records")
TOA5 = (
    '"TOA5","Ship","CR6","4711","CR6.Std.12","CPU:trial.CR6","5120","Fast"\n'
    '"TIMESTAMP","RECORD","RPM","Power"\n"TS","RN","rpm","kW"\n"","","Smp","Avg"\n'
    '"2026-06-17 13:00:00",0,95.1,998.5\n"2026-06-17 13:00:10",1,95.2,1004.5\n'
    '"2026-06-17 13:00:20",2,95.3,7011\n"2026-06-17 13:00:30",3,"NAN","NAN"\n'
)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


ROWS = [list(FRAME), *([moment.to_pydatetime(), *values] for moment, *values in FRAME.itertuples(index=False))]
FORMS = {
    "commas": PLAIN,
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "spaces": PLAIN.replace(",", "   "),
    "spaces, with a title for the date": PLAIN.replace(",", " ").replace("Time", "Date Time"),
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "decimal commas in quotes": PLAIN.replace(",", '","').replace(".", ",").replace("\n", '"\n"').join('" ')[:-2],
    "thousands in quotes": PLAIN.replace("1004.5", '"1,004.5"').replace("7011", '"7,011.0"'),
    "a declared separator": "sep=;\n" + PLAIN.replace(",", ";"),
    "Windows": ("\ufeff" + PLAIN.replace("\n", "\r\n")).encode(),
    "carriage returns alone": PLAIN.replace("\n", "\r"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "Korean code page": ("시운전 기록\n" + PLAIN).encode("cp949"),
    "title rows": "Sea trial,hull 2041\nDraught fore,8.1,Draught aft,8.3\n\n" + PLAIN,
    "a row of units": PLAIN.replace("Power\n", "Power\n,rpm,kW\n"),
    "a header as a comment": "# Logger 3\n# " + PLAIN,
    "a separator at each end": PLAIN.replace("\n", ",\n"),
    "a footer": PLAIN + "\nMean,95.2,3004.7\nEnd of export\n",
    "a header on each page": PLAIN.replace("1004.5\n", "1004.5\n\nTime,RPM,Power\n"),
    "a message between the rows": PLAIN.replace("1004.5\n", "1004.5\nLogger,restarted\n"),
    "a remark of two lines": PLAIN.replace("\n", ",\n").replace("Power,", "Power,Note").replace("8.5,", '8.5,"a\nb"'),
    "zeros from a power cut": PLAIN.replace("1004.5\n", "1004.5\n" + "\0" * 512),
    "the newest row first": "\n".join([PLAIN.splitlines()[0], *PLAIN.splitlines()[:0:-1]]),
    "units in the cells": PLAIN.replace("95.1", "95.1 rpm").replace("7011", "7011 kW"),
    "signs apart and Fortran's exponents": PLAIN.replace("7011", "7.011D+03").replace("95.2", "+ 95.2"),
    "no cells for the comments": PLAIN.replace("Power", "Power,Comment"),
    "packed": gzip.compress(PLAIN.encode()),
    "TOA5": TOA5,
    "JSON array": json.dumps(RECORDS, indent=2),
    "JSON array in an object": json.dumps({"ship": "A", "rows": RECORDS}),
    "JSON array of arrays": json.dumps([list(FRAME), *(list(row.values()) for row in RECORDS)]),
    "JSON array below a comment": "// Export\n" + json.dumps(RECORDS),
    "JSON objects on lines": "\n".join(map(json.dumps, RECORDS)),
    "JSON from pandas": FRAME.to_json(orient="records", date_format="iso"),
    "Parquet": FRAME.to_parquet(),
    "Parquet with an index in a zone": FRAME.set_index("Time").tz_localize("UTC").tz_convert("Asia/Seoul").to_parquet(),
    "Parquet with single precision": FRAME.astype({"RPM": "float32", "Power": "float32"}).to_parquet(),
    "workbook": workbook(Data=ROWS),
    "workbook with a cover": workbook(Cover=[["Sea trial"], ["Hull", 2041]], Data=[["Export"], [], *ROWS]),
    "workbook with a sheet for each part": workbook(One=ROWS[:3], Two=[ROWS[0], ROWS[3]]),
    "workbook with dates and times apart": workbook(
        Data=[["Date", *ROWS[0]], *([datetime(2026, 6, 17), time(13, 0, t.second), *v] for t, *v in ROWS[1:])]  # noqa: DTZ001
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_samples(tables, form):
    tables.add(FORMS[form], name="log.dat")
    assert tables.stored() == RIGHT


def long_table(rows, separator=","):
    lines = [f"{clock(n)}{separator}{90 + n % 100 / 10}{separator}{7000 + n}" for n in range(rows)]
    return [separator.join(["Time", "RPM", "Power"]), *lines]


@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_faults_deep_in_a_long_file_cost_only_their_own_rows(tables, separator):
    lines = long_table(40_000, separator)
    lines[20_001] = lines[20_001][:-8]
    lines[30_001] += f"{separator}1{separator}2"
    lines[35_001] = lines[35_001].replace("90.0", "9O.0")
    said = tables.add("\n".join(lines))
    assert tables.values("shaft_power") == [1000 * (7000 + n) for n in range(40_000) if n not in (20_000, 30_000)]
    assert len(tables.values()) == 39_997
    assert "row 20002 is left out, because it has fewer cells" in said
    assert "row 30002 is left out, because it has more cells" in said
    assert 'row 35002, column 2, "RPM": "9O.0" is not a value' in said


def test_a_header_that_changes_deep_in_a_long_file_is_followed(tables):
    later = [f"{clock(n)},{7000 + n},{90 + n % 100 / 10}" for n in range(30_000, 40_000)]
    tables.add("\n".join([*long_table(30_000), "Time,Power,RPM", *later]))
    assert tables.values("shaft_power") == [1000 * (7000 + n) for n in range(40_000)]


def test_a_last_line_that_was_cut_off_inside_a_number_is_not_believed(tables):
    said = tables.add("\n".join(long_table(30))[:-2])
    assert tables.values("shaft_power") == [1000 * (7000 + n) for n in range(29)]
    assert len(tables.values()) == 30
    assert 'row 31: the file ends with "70"' in said


def test_a_json_array_that_breaks_off_is_read_as_far_as_it_goes(tables):
    assert "breaks off after row 2" in tables.add(json.dumps(RECORDS)[:-8])
    assert tables.values() == [95.1, 95.2]


def test_nested_json_keys_are_joined_with_a_point(tables):
    tables.describe(RPM.replace('"RPM"', '"engine.rpm"'))
    tables.add(json.dumps([{"t": clock(n), "engine": {"rpm": 90 + n}} for n in range(2)]))
    assert tables.stored() == {"shaft_speed": [(0, 90), (1, 91)]}


def test_the_key_sheet_chooses_among_sheets_for_the_same_time(tables):
    many = [[datetime(2026, 6, 17, 13, 0, n), 90.0, 7000] for n in range(40)]  # noqa: DTZ001
    book = workbook(Port=[ROWS[0], *many], Starboard=[ROWS[0], *([moment, 80, 6000] for moment, *_ in many)])
    assert "other values for the same period" in tables.refusal(book)
    tables.describe(RPM, keys='sheet = "starboard"')
    tables.add(book)
    assert tables.values() == [80] * 40


def test_numbers_that_may_have_either_decimal_mark_are_refused_until_the_mark_is_given(tables):
    content = f"Time;RPM;Power\n{clock(0)};95;7.003\n{clock(1)};96;7.011\n"
    assert "decimal_mark" in tables.refusal(content)
    tables.describe(RPM, POWER, keys='decimal_mark = ","')
    tables.add(content)
    assert tables.values("shaft_power") == [7_003_000, 7_011_000]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no row with a time and a number"),
        ("Time,RPM,Power\n", "has no row with a time and a number"),
        (PLAIN.replace(".", ","), "a decimal comma needs quotes"),
        (f"Time,RPM,Power\n{clock(0)},,\n{clock(1)},,\n", "the cells are empty"),
        ("only words here\n" * 400_000, "its first 4 MB hold no row"),
        ("x" * 3_000_000, "has a line of more than"),
        (gzip.compress(PLAIN.encode())[:-12], "breaks off"),
        (FRAME.to_parquet()[:-20], "cannot be read"),
        (workbook(Data=ROWS)[:-100], "log.csv"),
        (json.dumps(RECORDS).replace("95.2", "95..2"), "row 2: is not valid JSON"),
    ],
    ids=range(10),
)
def test_a_file_that_gives_nothing_is_refused_with_its_cause(tables, content, message):
    assert message in tables.refusal(content)


def cells(blocks):
    return [row for block in blocks for row in zip(*map(texts, block.columns), strict=True)]


@given(
    st.lists(st.lists(st.floats(-1e6, 1e6) | st.none(), min_size=2, max_size=2), min_size=20, max_size=60),
    st.sampled_from(",;\t|"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.integers(1, 200),
)
def test_the_cells_do_not_depend_on_where_the_text_is_cut_into_pieces(values, separator, ending, size):
    rows = [(clock(n), "1.5", *("" if value is None else repr(value) for value in row)) for n, row in enumerate(values)]
    text = "".join(separator.join(row) + ending for row in [("Time", "a", "b", "c"), *rows])
    pieces = [text[:400], *(text[start : start + size] for start in range(400, len(text), size))]
    assert cells(text_blocks(pieces, "log", Remarks())) == rows


@given(st.text('0123456789,;.:- \t\n"#TZab[]{}', max_size=300))
def test_any_text_gives_blocks_or_a_plain_refusal(text):
    for read in (text_blocks, json_blocks):
        try:
            blocks = list(read([text], "log", Remarks()))
        except InputError as error:
            assert str(error).startswith("log")  # noqa: PT017
        else:
            assert all(len(column) == len(block) for block in blocks for column in block.columns)
