"""The report as a file: read back as its readers would, and set against mile reduce."""

import base64
import csv
import errno
import hashlib
import html
import io
import os
import re
import shutil
from datetime import time

import openpyxl
import pytest
from fontTools.ttLib import TTFont
from pypdf import PdfReader

from measured_mile.exhibits.parts import Column, Exhibit, Plot, Sheet, Trace
from measured_mile.report.writing import write_report
from measured_mile.trial_file import load_trial
from reduction.errors import InputError
from tests.browsing import browsing
from tests.kept import FIRST, as_json, copy_of, edit
from tests.wiring import EXAMPLES, invoke

FALCON = EXAMPLES / "black-falcon"
SYNTHETIC = EXAMPLES / "iso-synthetic"
SCRIPTS = ("第八弥生丸", "한국", "تجربة", "गति", "Ходовые")
MARKUP = ("#panic()", "$x^$", "<script>alert(1)</script>", "*b*", "_x0041_")


def report(capsys, folder, out, *options):
    invoke(capsys, "report", folder, "--out", out, *options)
    return out


def lines(path):
    """Each row of a table, or line of a page, with single spaces and plain minus signs."""
    if path.suffix == ".pdf":
        text = "\n".join(page.extract_text() for page in PdfReader(path).pages)
    else:
        text = html.unescape(re.sub("<[^>]*>", " ", path.read_text()))
    return [" ".join(line.replace("\N{MINUS SIGN}", "-").split()) for line in text.splitlines()]


def table(book, sheet, title):
    rows = list(book[sheet].values)
    start = [row[0] for row in rows].index(title) + 1
    end = next((n for n in range(start, len(rows)) if not any(rows[n][1:])), len(rows))
    return [dict(zip(rows[start], row, strict=True)) for row in rows[start + 1 : end]]


@pytest.fixture
def logged(tmp_path):
    return copy_of(FIRST, tmp_path)


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = shutil.copytree(FALCON, tmp_path_factory.mktemp("awkward") / "trial")
    name = " ".join((*SCRIPTS, *MARKUP, "\\u0007", "W" * 100))
    edit(folder / "trial.toml", "S.S. Black Falcon standardization, Rockland, 3 September 1932", name)
    header, *rows = csv.reader((folder / "runs.csv").read_text().splitlines()[:8])
    for row, run in zip(rows, ("=SUM(A1)", "$\\frac$", "往路", "+4", "@5", "6", "7"), strict=True):
        row[:2] = run, row[1][11:]
        row += ["_خفيف $\\x$", '=HYPERLINK("x")' if run == "7" else ""]
    with (folder / "runs.csv").open("w", newline="") as file:
        csv.writer(file).writerows([[*header, "condition", "rejected"], *rows])
    return folder


@pytest.mark.parametrize(("trial", "ending"), [(FIRST, ".pdf"), (EXAMPLES / "ems1-light", ".html")])
def test_the_printed_figures_are_those_of_mile_reduce(capsys, tmp_path, trial, ending):
    folder = copy_of(trial, tmp_path)
    results, found = as_json(capsys, "reduce", folder), lines(report(capsys, folder, tmp_path / f"r{ending}"))
    for run in (run for run in results["runs"] if run["set"]):
        speeds = (
            f"{run['shaft_speed_rpm']:.2f} {run['corrected_speed_kn']:.3f} {run['speed_through_water_kn']:.3f} "
            f"{run['current_kn']:+.3f}"
        )
        start = f"{run['run']} {run['set']} {run['speed_over_ground_kn']:.3f} "
        assert any(line.startswith(start) and line.endswith(speeds) for line in found), run["run"]
    for each in results["sets"]:
        figures = f"{each['corrected_speed_kn']:.3f} {each['interval_kn']:.3f} {each['corrected_power_kw']:.1f}"
        assert any(line.startswith(f"{each['set']} ") and figures in line for line in found), each["set"]
    assert all(warning["message"] in " ".join(found) for warning in results["warnings"])


def test_the_workbook_holds_the_figures_unrounded(capsys, tmp_path, logged):
    results = as_json(capsys, "reduce", logged, "--method", "joint")
    book = openpyxl.load_workbook(report(capsys, logged, tmp_path / "r.xlsx", "--method", "joint"))
    kept = [run for run in results["runs"] if not run["rejection"]]
    for sheet, title, heading, rows, key in (
        ("Observed data", "Runs", "Speed over ground [kn]", results["runs"], "speed_over_ground_kn"),
        ("Calculation sheet", "Speed", "Corrected speed V [kn]", kept, "corrected_speed_kn"),
        ("Calculation sheet", "Power", "Wind ΔP_A [kW]", kept, "wind_power_correction_kw"),
        ("Calculation sheet", "Power", "Corrected power P [kW]", kept, "corrected_power_kw"),
        ("Sets and faired curves", "Sets", "95 % interval, ± [kn]", results["sets"], "interval_kn"),
    ):
        assert [row[heading] for row in table(book, sheet, title)] == pytest.approx([r[key] for r in rows], rel=1e-14)
    answer = {row[0]: row[1] for row in book["Result"].values}
    assert answer["Speed at contract power"] == pytest.approx(results["contract"]["speed_kn"], rel=1e-14)
    assert answer["Margin"] == pytest.approx(results["contract"]["margin_kn"], rel=1e-14)
    assert "Skagerrak, sjø 2; 海况良好" in [row[1] for row in book["Notes"].values]
    assert "Altered course for a ferry" in [cell for row in book["Rejected runs"].values for cell in row]


def test_the_answer_is_on_the_first_page_and_a_second_report_is_the_same_file(capsys, tmp_path):
    contract = as_json(capsys, "reduce", SYNTHETIC)["contract"]
    first, second = (report(capsys, SYNTHETIC, tmp_path / name) for name in ("a.pdf", "b.PDF"))
    page = PdfReader(first).pages[0].extract_text().replace("\N{MINUS SIGN}", "-")
    wanted = [f"{contract['speed_kn']:.2f}", f"{contract['interval_kn']:.2f}", f"{contract['margin_kn']:+.2f}"]
    assert [each for each in (*wanted, "Delivered power (kW)", "Speed (kn)", "is met") if each not in page] == []
    assert first.read_bytes() == second.read_bytes()


def test_imperial_units_give_back_what_the_trial_of_1932_wrote_down(capsys, tmp_path):
    book = openpyxl.load_workbook(report(capsys, FALCON, tmp_path / "r.xlsx", "--units", "imperial"))
    ship = {row[0]: row[1:3] for row in book["Particulars and conditions"].values}
    assert ship["Length"] == (pytest.approx(390), "ft")
    assert ship["Displacement"] == (pytest.approx(11112), "long tons")
    assert ship["Frontal area"] == (pytest.approx(1458), "ft²")
    assert ship["Water temperature"][0] == pytest.approx(58)
    assert table(book, "Observed data", "Shafts and wind")[0]["Shaft power [hp]"] == pytest.approx(1117)
    sheet = hashlib.sha256((FALCON / "runs.csv").read_bytes()).hexdigest()
    assert ("Run sheet runs.csv", sheet) in [row[:2] for row in book["Provenance"].values]
    assert not {"Contract", "Tracks", "Run by run", "Notes", "Rejected runs", "Log calibration"} & {*book.sheetnames}


def test_names_stay_text_in_the_pdf_and_each_letter_has_its_font(capsys, caplog, tmp_path, awkward):
    path = report(capsys, awkward, tmp_path / "r.pdf")
    text = "".join(lines(path)).replace(" ", "")
    assert [each for each in (*MARKUP, "第八弥生丸", "Ходовые", "=SUM(A1)", "$\\frac$") if each not in text] == []
    fonts = " ".join(
        font["/BaseFont"]
        for font in PdfReader(path).pages[0]["/Resources"]["/Font"].values()
        for font in [font.get_object()]
    )
    assert all(script in fonts for script in ("CJK", "Arabic", "Devanagari"))
    assert "1970" not in text.partition("Digestoftheinputs")[0].replace(re.search("inputs[0-9a-f]{12}", text)[0], "")
    assert "no font" not in caplog.text


def test_names_stay_text_in_the_workbook(capsys, tmp_path, awkward):
    book = openpyxl.load_workbook(report(capsys, awkward, tmp_path / "r.xlsx"))
    assert [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"] == []
    runs = table(book, "Observed data", "Runs")
    assert [run["Run"] for run in runs] == ["=SUM(A1)", "$\\frac$", "往路", "+4", "@5", "6", "7"]
    assert runs[0]["Time"] == time(6, 47)
    assert '=HYPERLINK("x")' in [cell for row in book["Rejected runs"].values for cell in row]


async def test_the_page_needs_nothing_else_and_fits_its_window(chromium, tmp_path, awkward):
    path, asked = tmp_path / "r.html", []
    await write_report(load_trial(awkward), path)
    async with browsing(chromium, viewport={"width": 800, "height": 600}) as tab:
        tab.on("request", lambda request: asked.append(request.url))
        await tab.goto(path.as_uri())
        title = await tab.inner_text("h1")
        assert await tab.locator("script").count() == 0
        assert await tab.evaluate("document.documentElement.scrollWidth") <= 800
    assert all(each in title for each in (*SCRIPTS, *MARKUP))
    assert [url for url in asked if not url.startswith("data:")] == [path.as_uri()]
    fonts = [TTFont(io.BytesIO(base64.b64decode(each))) for each in re.findall("base64,([^)]*)", path.read_text())]
    assert {*"".join(SCRIPTS[:-1])} <= {chr(code) for font in fonts for code in font.getBestCmap()}


def test_a_letter_that_no_font_has_is_named(capsys, caplog, tmp_path):
    (tmp_path / "trial.toml").write_text('format = 1\nname = "Odd \\u0378"\nruns = "runs.csv"\n')
    (tmp_path / "runs.csv").write_text("run,set,shaft_speed [rpm],speed_over_ground [kn]\n1,1,80,10\n")
    report(capsys, tmp_path, tmp_path / "r.pdf")
    assert re.search(r"no font here has U\+0378, .* install a font", caplog.text)
    assert "No set is complete" in lines(tmp_path / "r.pdf")[2]


async def test_a_trial_without_speed_runs_opens_with_its_own_finding_and_takes_further_exhibits(tmp_path):
    x, y = Column("days", "Days", 0), Column("power_kw", "Power")
    sheet, plot = (
        Sheet("By day", [x, y], [{"days": 30, "power_kw": 745.69987}]),
        Plot("Rise", x, y, [Trace("$", [1], [2])]),
    )
    further = Exhibit("Fouling: a/b", "A note.", [sheet], [plot], ["It needs 74.6 kW more."])
    await write_report(
        load_trial(EXAMPLES / "ems1-dead-pull"), tmp_path / "r.xlsx", units="imperial", further=[further]
    )
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    first = [row[0] for row in book["Result"].values]
    # The sheet's greatest pull is 29100 lbf.
    assert any("greatest bollard pull was 129.4 kN (about 29100 lbf)" in str(line) for line in first)
    assert "It needs 74.6 kW (about 100.0 hp) more." in first
    assert "Calculation sheet" not in book.sheetnames
    assert table(book, "Fouling  a b", "By day")[0]["Power [hp]"] == pytest.approx(1000)


@pytest.mark.parametrize(
    ("out", "cause"),
    [("r.docx", "must end in .pdf, .html or .xlsx"), ("none/r.pdf", "no folder"), ("runs.xlsx", "own tables")],
)
def test_a_wrong_name_is_refused_before_any_work(capsys, tmp_path, out, cause):
    (tmp_path / "trial.toml").write_text('format = 1\nname = "T"\nruns = "runs.xlsx"\n')
    (tmp_path / "runs.xlsx").write_text("could not be reduced")
    with pytest.raises(InputError, match=cause):
        report(capsys, tmp_path, tmp_path / out)
    assert (tmp_path / "runs.xlsx").read_text() == "could not be reduced"


def test_a_full_disk_leaves_the_earlier_report(capsys, monkeypatch, tmp_path):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "r.html").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"r\.html"):
        report(capsys, SYNTHETIC, tmp_path / "r.html")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("r.html", "earlier")]


def test_a_comparison_with_a_baseline_is_that_of_mile_compare(capsys, tmp_path):
    clean, fouled = EXAMPLES / "yayoi-clean", EXAMPLES / "yayoi-fouled"
    (compared,) = as_json(capsys, "compare", clean, fouled)["trials"]
    book = openpyxl.load_workbook(report(capsys, fouled, tmp_path / "r.xlsx", "--against", clean))
    numbers = [cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, float)]
    assert pytest.approx(compared["power_change_percent"], rel=1e-12) in numbers
