"""What the report says, whatever its form. The calculation sheet is redone by hand, from its printed digits."""

import cmath
import math
import shutil
from collections import defaultdict

import numpy as np
import pytest
from matplotlib import rcParams
from matplotlib.backends.backend_agg import FigureCanvasAgg

from logger.bus.messages import Event, EventBatch
from logger.quantities import SECOND, Series
from logger.stores.sqlite import SqliteStore
from measured_mile import logbook
from measured_mile.report.blocks import Answer, Number, Picture, Table, shown, texts
from measured_mile.report.logged import thinned
from measured_mile.report.material import gather
from measured_mile.report.sections import compose
from measured_mile.report.units import Units
from measured_mile.trial_file import load_trial
from reduction.logged.track import Window
from reduction.methods import METHODS
from tests.kept import FIRST, copy_of, edit
from tests.wiring import EXAMPLES

KNOT = 1852 / 3600
SIZES = {"kn": KNOT, "kW": 1e3, "kN": 1e3, "kN·m": 1e3, "rpm": 1 / 60, "kW/kn": 1e3 / KNOT}


async def material(folder, method=None):
    return await gather(load_trial(folder), Units("si"), runs=None, method=method, further=())


async def sections(folder, method=None):
    return {each.title: each.blocks for each in compose(await material(folder, method)).sections}


def printed(cell):
    return float(shown(cell).replace("\N{MINUS SIGN}", "-"))


async def sheet(folder, method=None):
    """For each set, its runs' printed figures by symbol, in coherent units."""
    sets = defaultdict(lambda: defaultdict(dict))
    for block in (await sections(folder, method))["Calculation sheet"]:
        for row in block.rows if isinstance(block, Table) and block.has_header else ():
            for column, cell in zip(block.columns, row, strict=True):
                if column.symbol and isinstance(cell, Number):
                    sets[row[1].value][row[0]][column.symbol.text] = printed(cell) * SIZES.get(column.unit, 1)
    assert sets
    return [
        {symbol: np.array([run[symbol] for run in runs.values()]) for symbol in next(iter(runs.values()))}
        for runs in sets.values()
    ]


def same(found, by_hand, within):
    assert found == pytest.approx(by_hand, abs=within)


async def test_the_power_method_by_hand(tmp_path):
    for s in await sheet(copy_of(FIRST, tmp_path)):
        same(s["P_S"], math.tau * s["n"] * s["Q"], 400)
        same(s["P_D"], s["P_S"] - s["P_F"], 150)
        true = (s["V_R"] * np.exp(1j * np.radians(s["θ_R"])) - s["V_G"]) * (10 / s["z"]) ** (1 / 9)
        same(s["V_T"], abs(true), 0.01)
        same(s["W"], abs(true + s["V_G"]), 0.01)
        same(s["θ"], [math.degrees(cmath.phase(each)) for each in true + s["V_G"]], 0.2)
        same(s["R_A"], 0.5 * 1.225 * 340 * 0.75 * s["k"] * s["W"] ** 2, 40)
        same(s["ΔV_A"], (1 + 0.17) * s["R_A"] * s["V_G"] / s["S"], 0.001)
        same(s["V"], s["n"] * (s["w"] @ (s["V_G"] + s["ΔV_A"])) / (s["w"] @ s["n"]), 0.001)
        same(s["V_W"], s["V"] - s["ΔV_A"], 0.001)
        same(s["V_C"], s["V_G"] - s["V_W"], 0.001)


async def test_the_power_torque_method_by_hand():
    diameter = 17 * 0.3048
    curve = np.loadtxt(EXAMPLES / "black-falcon/open-water.csv", delimiter=",", skiprows=1).T
    for s in await sheet(EXAMPLES / "black-falcon"):
        same(s["K_Q"], s["P_D"] / (math.tau * 1024.4 * s["n"] ** 3 * diameter**5), 2e-5)
        same(s["K_Q"], np.interp(s["J"], *curve), 2e-5)
        advance = s["J"] * s["n"] * diameter
        same(s["w_T"], [1 - (s["w"] @ advance) / (s["w"] @ s["V_G"])] * 3, 2e-4)
        by_rpm = s["n"] * (s["w"] @ (s["V_G"] + s["ΔV_A"])) / (s["w"] @ s["n"]) - s["ΔV_A"]
        same(s["V_W"], (advance / (1 - s["w_T"]) + by_rpm) / 2, 0.002)
        same(s["V"], s["V_W"] + s["ΔV_A"], 0.001)
        no_wind = np.interp(s["V"] * (1 - s["w_T"]) / (s["n_0"] * diameter), *curve)
        same(s["ΔP_A"], s["P_D"] * (no_wind / s["K_Q"] - 1), 1500)
        same(s["P"], s["P_D"] + s["ΔP_A"], 150)


async def test_the_wind_pair_method_by_hand():
    propeller = load_trial(EXAMPLES / "yayoi-clean").keys.propeller
    for s in await sheet(EXAMPLES / "yayoi-clean"):
        forces = s["k"] * s["W"] ** 2
        against, following = forces.argmax(), forces.argmin()
        same(s["f"][0], (forces.max() - (s["w"] @ s["V_G"]) ** 2) / np.ptp(forces), 0.01)
        still = s["K_Q"][against] + s["f"] * (s["K_Q"][following] - s["K_Q"][against])
        same(s["ΔV_A"], s["n"] * propeller.diameter * (still - s["K_Q"]) / -abs(propeller.torque_slope), 0.003)
        same(s["ΔP_A"], s["P_D"] * (still / s["K_Q"] - 1), 50)


async def test_the_iso_method_by_hand():
    keys = load_trial(EXAMPLES / "iso-synthetic").keys
    for s in await sheet(EXAMPLES / "iso-synthetic"):

        def without(added, s=s):
            spent = added * s["V_W"] / s["η"]
            rest = s["P_D"] - spent
            return (rest + np.sqrt(rest**2 + 4 * keys.propeller.load_variation * s["P_D"] * spent)) / 2

        same(s["ΔP_A"], without(s["R_A"]) - s["P_D"], 150)
        same(s["ΔP_W"], without(s["R_A"] + s["R_W"]) - without(s["R_A"]), 150)
        same(s["P"], s["P_D"] + s["ΔP_A"] + s["ΔP_W"], 200)
        same(s["n_0"], s["n"] / (1 + keys.propeller.rpm_variation * (s["P_D"] - s["P"]) / s["P"]), 3e-4)


@pytest.mark.parametrize("method", METHODS)
async def test_every_correction_of_every_method_has_its_column(tmp_path, method):
    folder = copy_of(FIRST, tmp_path)
    edit(
        folder / "trial.toml",
        "[reduction]",
        '[waves]\nheight = "1 m"\nperiod = "5 s"\n[reduction]\nstandard_displacement = "11600 t"\ndeep_water = "200 m"',
    )
    edit(folder / "trial.toml", "[shaft]", '[water]\ndepth = "30 m"\n[shaft]')
    for s in await sheet(folder, method):
        same(s["P"], s["P_D"] + sum(s[symbol] for symbol in s if symbol.startswith("ΔP")), 350)
        same(s["V"], s["V_W"] + sum(s[symbol] for symbol in s if symbol.startswith("ΔV")), 0.001)


async def test_all_methods_stand_side_by_side(tmp_path):
    found = await material(copy_of(FIRST, tmp_path), "all")
    (section,) = (each for each in compose(found).sections if each.title == "Methods side by side")
    speeds = section.blocks[1]
    assert len(speeds.columns) == 2 + len(METHODS)
    expected = [list(row["speed_kn"].values()) for row in found.document["comparison"]]
    assert [[cell.value for cell in row[2:]] for row in speeds.rows] == expected


@pytest.mark.parametrize(
    ("speed", "power", "verdict"),
    [("13 kn", "2670", "is met"), ("16 kn", "2670", "is missed"), ("13 kn", "9000", "No verdict")],
)
async def test_the_verdict(tmp_path, speed, power, verdict):
    folder = copy_of(FIRST, tmp_path)
    edit(folder / "trial.toml", '"14.5 kn"\ndelivered_power = "2670', f'"{speed}"\ndelivered_power = "{power}')
    assert verdict in (await sections(folder))["Result"][0].verdict


async def test_the_first_page_says_why_a_misfit_leaves_no_verdict(tmp_path):
    folder = shutil.copytree(EXAMPLES / "black-falcon", tmp_path / "trial")
    shutil.copy(folder / "runs-with-misprint.csv", folder / "runs.csv")
    with (folder / "trial.toml").open("a") as file:
        file.write('\n[contract]\ndelivered_power = "2000 kW"\nspeed = "12 kn"\n')
    answer, doubts, *_ = (await sections(folder))["Result"]
    assert answer.verdict.startswith("No verdict: the speed rests on a run that does not fit")
    assert doubts.text.startswith("There is no outcome until these warnings are resolved or accepted: misfit")


async def test_a_limit_that_was_exceeded_names_its_runs():
    limits = (await sections(EXAMPLES / "black-falcon"))["Limits and warnings"][0]
    assert [shown(cell) for cell in limits.rows[0]][:3] == ["Rudder angle", "5.0", "deg"]
    assert limits.rows[0][3].startswith("run 1 (6.0 deg), run 2 (7.0 deg), run 4")


async def test_a_trial_without_runs_says_so_and_keeps_its_notes(tmp_path):
    (tmp_path / "trial.toml").write_text('format = 1\nname = "Harbour test"\n')
    store = SqliteStore(tmp_path / "trial.sqlite")
    await store.write([EventBatch(events=[Event(10**18, "note", {"text": "Fog"})])])
    await store.aclose()
    report = compose(await material(tmp_path))
    assert [each.title for each in report.sections] == ["Result", "Notes", "Provenance"]
    assert report.sections[0].blocks[0] == Answer("This trial has no runs, so it has no result.", "warning", [])
    assert "Fog" in texts(report)


async def test_the_digest_follows_the_inputs_and_nothing_else(tmp_path):
    folder = copy_of(FIRST, tmp_path)
    digests = [(await material(folder)).digest]
    edit(folder / "trial.toml", "[ship]", "# A comment\n[ship]")
    store = SqliteStore(folder / "trial.sqlite")
    await store.write([EventBatch(events=[Event(2 * 10**18, "trial_file", {"settings": {}, "tables": {}})])])
    await store.aclose()
    assert (await material(folder, "iso")).digest == digests[0]
    edit(folder / "trial.toml", "340 m2", "341 m2")
    digests.append((await material(folder)).digest)
    edit(folder / "wind-factor.csv", "\n0,1", "\n0,1.0\n1,1")
    digests.append((await material(folder)).digest)
    await logbook.note(load_trial(folder), "Later")
    digests.append((await material(folder)).digest)
    assert len(set(digests)) == 4


@pytest.mark.parametrize("trial", [FIRST, EXAMPLES / "ems1-towing"], ids=lambda path: path.name)
async def test_every_axis_has_its_unit_and_nothing_leaves_its_figure(tmp_path, trial):
    before, found = dict(rcParams), await sections(copy_of(trial, tmp_path))
    figures = [block.draw() for blocks in found.values() for block in blocks if isinstance(block, Picture)]
    assert dict(rcParams) == before
    for figure in (each for each in figures if each.axes):
        FigureCanvasAgg(figure).draw()
        assert all(axis.get_ylabel().endswith(")") for axis in figure.axes)
        assert figure.axes[-1].get_xlabel().endswith(")")
        labels = [label for axis in figure.axes for label in (axis.xaxis.label, axis.yaxis.label) if label.get_text()]
        for part in (*labels, *figure.legends):
            assert figure.bbox.padded(1).count_contains(part.get_window_extent().corners()) == 4, part
    assert figures


def test_a_thinned_trace_is_small_and_keeps_its_spike_and_its_gap():
    times = np.arange(60_000) * SECOND // 100
    values = np.random.default_rng(1).normal(100, 1, len(times))
    values[12_345] = 500
    trace = thinned(
        Series(times, values).without((times > 300 * SECOND) & (times < 360 * SECOND)), Window(0, 600 * SECOND)
    )
    assert len(trace.values) <= 310
    assert trace.minutes[np.nanargmax(trace.values)] == pytest.approx(123.45 / 60)
    (gap,) = np.flatnonzero(np.isnan(trace.values))
    assert trace.minutes[gap - 1] <= 5 < 6 <= trace.minutes[gap + 1]
