"""`mile mark --file`, and the time of an order for one run."""

import asyncio
import json
import re
from datetime import datetime

import pytest
from openpyxl import Workbook
from playwright.async_api import expect

from logger.bus.messages import SampleBatch, SeriesPart
from measured_mile.cli.options import wait_for
from measured_mile.services import open_store
from measured_mile.trial_file import load_trial
from reduction.errors import InputError
from tests.browsing import browsing
from tests.decoding import T0, S
from tests.made_up_manoeuvres import RUDDER
from tests.steered_ship import SteeredShip
from tests.wiring import eventually, invoke, running

SAMPLES, TRUTH = SteeredShip().circle()
NINE = 1_588_582_800 * S
"""2020-05-04T09:00:00Z, the time of the first sample."""
PLAIN = (
    "start,end,kind,condition,order\n"
    "2020-05-04T09:00:00Z,2020-05-04T09:00:30Z,speed,ballast,\n"
    "2020-05-04T09:00:30Z,2020-05-04T09:09:00Z,,,2020-05-04T09:01:10Z\n"
)
RUNS = [
    ("2020-05-04T09:00:00Z", "2020-05-04T09:00:30Z", "speed", "ballast"),
    ("2020-05-04T09:00:30Z", "2020-05-04T09:09:00Z", "manoeuvre", None),
]


@pytest.fixture
def folder(tmp_path):
    """A trial whose store holds a turning circle without a rudder angle."""
    (tmp_path / "trial.toml").write_text(
        'format = 1\nname = "T"\n[ship]\nlength = "100 m"\n[finder]\nenabled = false\n'
    )
    parts = [
        SeriesPart(key.quantity, 1, (each.time - T0 + NINE).tolist(), each.value.tolist())
        for key, each in SAMPLES.items()
        if key != RUDDER
    ]

    async def store():
        async with open_store(load_trial(tmp_path), as_logger=True) as opened:
            await opened.write([SampleBatch(source="m", series=parts)])

    wait_for(store())
    return tmp_path


def mark(capsys, folder, text, *options):
    (folder / "marks.csv").write_text(text)
    return invoke(capsys, "mark", folder, "--file", folder / "marks.csv", *options).out


def results(capsys, folder):
    return json.loads(invoke(capsys, "reduce", folder, "--format", "json").out)


def runs(capsys, folder):
    return [(run["start"], run["end"], run["kind"], run["condition"]) for run in results(capsys, folder)["runs"]]


def events(capsys, folder):
    return json.loads(invoke(capsys, "events", folder, "--format", "json").out)["events"]


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "start [s],end [s],kind,condition,order [s]\n30,540,turning circle,,70\n0,30,speed,ballast,\n",
        "start [min];end;condition;order\n0;0,5;ballast;\n0,5;9;;1,166666667\n",
        "Trial of T\n\nRun;Date;Start [UTC+9];End;Condition;Order\n"
        "1;2020-05-04;18:00:00;18:00:30;ballast;\n2;;18:00:30;18:09:00;;18:01:10\n",
        "start,end,condition,order\ns,s,,s\n0,30,ballast,\n30,540,,70\n",
        "run,start,end,condition,order\n,UTC+9,UTC+9,,UTC+9\n"
        "#1,2020-05-04 18:00:00,18:00:30,ballast,\n#2,2020-05-04 18:00:30,18:09:00,,18:01:10\n",
        "start,end,date,condition,order,rudder_angle [deg],check_angle [deg]\n"
        "09:00:30,09:09,2020-05-04,,09:01:10,35,\n09:00,09:00:30,2020-05-04,ballast,,,\n",
    ],
    ids=[
        "full times",
        "seconds, out of order",
        "minutes with a decimal comma",
        "times of day in a zone",
        "a row of units",
        "runs named with a hash",
        "a last row without an angle",
    ],
)
def test_the_rows_of_a_file_become_runs(folder, capsys, text):
    assert mark(capsys, folder, text).startswith("Marked 2 runs from marks.csv")
    assert runs(capsys, folder) == RUNS
    (row,) = results(capsys, folder)["manoeuvres"]
    assert (row["order_s"], row["advance_m"]) == pytest.approx((40, TRUTH["advance_m"]), rel=0.005)


def test_a_workbook_is_read_and_times_without_a_zone_are_said_to_be_utc(folder, capsys, caplog):
    book = Workbook()
    for row in (("Start", "End"), [datetime.fromisoformat(f"2020-05-04 09:{each}") for each in ("00:10", "01:00")]):
        book.active.append(row)
    book.save(folder / "marks.xlsx")
    invoke(capsys, "mark", folder, "--file", "marks.xlsx")
    assert runs(capsys, folder) == [("2020-05-04T09:00:10Z", "2020-05-04T09:01:00Z", "speed", None)]
    assert "read as UTC" in caplog.text


def test_elapsed_times_may_count_from_another_time(folder, capsys):
    mark(capsys, folder, "start [s],end [s]\n70.5,100\n", "--start", "2020-05-04T08:59:00Z")
    assert runs(capsys, folder)[0][:2] == ("2020-05-04T09:00:10.5Z", "2020-05-04T09:00:40Z")


def test_the_same_file_adds_nothing_a_changed_row_replaces_its_entry_and_all_can_be_undone(folder, capsys):
    mark(capsys, folder, PLAIN)
    stored = events(capsys, folder)
    assert "nothing was added" in mark(capsys, folder, PLAIN)
    assert events(capsys, folder) == stored
    assert "1 more was marked already" in mark(capsys, folder, PLAIN.replace("speed,ballast", ","))
    assert runs(capsys, folder)[0][3] is None
    invoke(capsys, "undo", folder, "file")
    assert runs(capsys, folder) == []
    with pytest.raises(InputError, match="no marks from a file"):
        invoke(capsys, "undo", folder, "file")
    mark(capsys, folder, PLAIN)
    assert runs(capsys, folder) == RUNS


def test_a_run_may_end_where_a_marked_run_starts_but_not_overlap_it(folder, capsys):
    invoke(capsys, "mark", folder, "start", "--at", "2020-05-04T09:01:00Z")
    invoke(capsys, "mark", folder, "end", "--at", "2020-05-04T09:02:00Z")
    for row in ("0,61", "70,80", "0,200"):
        with pytest.raises(InputError, match=r"row 2.*overlaps"):
            mark(capsys, folder, f"start [s],end [s]\n{row}\n")
    mark(capsys, folder, "start [s],end [s]\n0,60\n120,180\n")
    assert "nothing was added" in mark(capsys, folder, "start [s],end [s]\n0,60\n120,180\n")
    invoke(capsys, "undo", folder, "file")
    assert len(runs(capsys, folder)) == 1
    mark(capsys, folder, "start [s],end [s]\n0,60\n120,180\n")
    assert [run[0][14:19] for run in runs(capsys, folder)] == ["00:00", "01:00", "02:00"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN.replace("09:09:00Z", "09:00:20Z"), "row 3.*is not after its start"),
        (PLAIN.replace("2020-05-04T09:09:00Z", "later"), "row 3.*is not a date and time"),
        (PLAIN.replace("2020-05-04T09:09:00Z", ""), "row 3.*has no time"),
        (PLAIN + "2020-05-04 09:09:10\n", "Row 4.*only one time"),
        (PLAIN.replace("09:01:10Z", "09:10:00Z"), "row 3.*between the start and the end"),
        (PLAIN.replace(",,,", ",speed,,"), 'row 3.*the kind is "speed"'),
        (PLAIN.replace(",,,", ",spiral,,"), "row 3.*no kind of trial"),
        (PLAIN.replace("30Z,speed", "40Z,speed"), "row 3.*before the end of the run"),
        (PLAIN.replace("Z", "+09:00"), "row 2.*check its date and its zone"),
        ("start,end\n09:00:00,09:01:00\n", "row 2.*has no date"),
        ("start,end\n0,60\n", r"row 2.*start \[s\]"),
        ("start [s],end [s]\n#DIV/0!,30\n30,60\n", "row 2.*spreadsheet's error"),
        ("start [s],end [s]\n0,30\n#N/A,60\n", "row 3.*has no time"),
        ("start [s],end [s]\nmin,min\n0,1\n", "row 2.*differs from the unit"),
        ("start [s],kind\n0,speed\n", "needs a column end"),
        ("start [s],end [s],rudder_angle [deg]\n0,60,350\n", "row 2.*not between"),
    ],
    ids=lambda value: value[:30] if "\n" not in value else "",
)
def test_a_fault_in_one_row_stores_nothing_and_names_its_place(folder, capsys, text, words):
    with pytest.raises(InputError, match=words):
        mark(capsys, folder, text)
    assert events(capsys, folder) == []


def test_a_file_needs_samples_to_mark(folder, capsys):
    (folder / "trial.sqlite").unlink()
    with pytest.raises(InputError, match="mile import first"):
        mark(capsys, folder, PLAIN)


@pytest.mark.parametrize("arguments", [[], ["start", "--file", "x.csv"], ["--file", "x.csv", "--at", "now"]])
def test_a_single_mark_and_a_file_cannot_be_mixed(folder, capsys, arguments):
    with pytest.raises(InputError, match="give either"):
        invoke(capsys, "mark", folder, *arguments)


@pytest.mark.parametrize("order", ["60 s", "09:01:10", "2020-05-04T18:01:10+09:00"])
def test_the_order_can_be_entered_for_one_run_and_stays_when_the_run_is_moved(folder, capsys, order):
    mark(capsys, folder, "start [s],end [s]\n10,540\n")
    invoke(capsys, "enter", folder, f"order={order}", "rudder_angle=35 deg", "--run", "1")
    invoke(capsys, "move", folder, "1", "--start", "+20 s")
    (row,) = results(capsys, folder)["manoeuvres"]
    assert (row["order_s"], row["rudder_deg"], len(row["criteria"])) == (40, 35, 2)


@pytest.mark.parametrize(
    ("order", "option", "words"),
    [("60 s", "--from-run", "single run"), ("1 h", "--run", "not inside the run"), ("60", "--run", "is not a time")],
)
def test_an_order_that_cannot_be_placed_is_refused(folder, capsys, order, option, words):
    mark(capsys, folder, "start [s],end [s]\n10,540\n")
    with pytest.raises(InputError, match=words):
        invoke(capsys, "enter", folder, f"order={order}", option, "1")


async def test_the_order_can_be_entered_on_the_page(folder, capsys, chromium):
    await asyncio.to_thread(mark, capsys, folder, "start [s],end [s],kind\n30,540,manoeuvre\n")
    with running(log := folder / "serve.log", "serve", folder, "--port", 0):
        address = await eventually(lambda: re.search(r"http://\S+/", log.read_text()))
        async with browsing(chromium) as tab:
            await tab.goto(address[0])
            await expect(tab.get_by_role("row", name="Run 1 repeat")).to_be_visible()
            await tab.keyboard.press("r")
            await tab.locator("dialog").get_by_role("button", name="Condition").click()
            await tab.fill("[name=order]", "40")
            await tab.fill("[name=rudder_angle]", "35")
            await tab.locator("dialog").get_by_role("button", name="Set", exact=True).click()
            await expect(tab.get_by_role("row", name="Run 1 keep")).to_be_visible()
    (row,) = (await asyncio.to_thread(results, capsys, folder))["manoeuvres"]
    assert (row["order_s"], row["rudder_deg"]) == (40, 35)
