"""A ship with a power meter and a reported speed, but no torque and no position, and a table beside them."""

import io
import math
from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console

from hil_sim.sensor import sentence
from logger.bus.messages import SampleBatch, SeriesPart
from logger.quantities import SeriesKey
from measured_mile.analysis_text import analysis_text, contract_lines
from measured_mile.board import Board
from measured_mile.bridge.live import Live
from measured_mile.bridge.readings import readings
from measured_mile.bridge.strips import make_strips
from measured_mile.grafana.dashboards import Dashboards
from measured_mile.live_values import LiveValues
from measured_mile.lookout import Lookout
from measured_mile.printing import in_trade_units, run_line, set_line
from measured_mile.report.blocks import Paragraph, Table
from measured_mile.report.material import gather
from measured_mile.report.sections import compose, summary
from measured_mile.report.units import Units
from measured_mile.station import open_station
from measured_mile.terminal import Terminal
from measured_mile.trial_file import load_trial
from reduction.logged.track import Window
from reduction.settings import Choice, Settings
from tests.bridge import Bridge
from tests.decoding import T0, S
from tests.dry_trial import reduce_samples
from tests.made_up_days import Leg, as_model, day, out_and_back, run, turn
from tests.made_up_samples import PLAIN, series
from tests.measured_mile.test_bridge_figures import MINUTE
from tests.wiring import eventually, write_trial

INSTRUMENTS = """
[[instrument]]
name = "nav"
port = "ports/nav"
protocol = "nmea0183"
field = [{ name = "POWER", quantity = "shaft_power", unit = "kW" }]

[[instrument]]
name = "archive"
protocol = "table"
"""
RPMS = (80, 80, 95, 95, 110, 110)
# 10 kN m at 60 rpm.
BY_TORQUE, BY_METER = 20 * math.pi, 70.0


def text_of(renderable):
    console = Console(file=io.StringIO(), width=200)
    console.print(renderable)
    return " ".join(console.file.getvalue().split())


async def sail(ship, seconds, course):
    for second in range(seconds):
        speed = sentence(f"GPVTG,{course},T,,M,12.{second % 2},N,,K,A")
        await ship.send(speed + sentence("ERRPM,S,1,100,,A") + sentence(f"YXXDR,G,{5000 + second % 2 * 2},,POWER"))


async def test_they_are_shown_live_and_give_the_same_results_afterwards(tmp_path, wires):
    write_trial(tmp_path, keys=INSTRUMENTS)
    ship = Bridge(tmp_path, wires("nav"))
    async with open_station(load_trial(tmp_path), lambda: ship.now) as ship.station:
        lookout = Lookout(ship.station)
        page, board = Live(lookout), Board(lookout, Terminal())
        async with ship.station.running():
            await eventually(lambda: ship.station.agents[0].is_open)
            for course in (40, 220):
                await sail(ship, 2, course)
                ship.mark("start")
                await sail(ship, 20, course)
                ship.mark("end")
            await sail(ship, 2, 220)
            await eventually(lambda: lookout.reading() and lookout.values.newest == ship.now)
            state, screen = page.state(), text_of(board._picture(40))
            await ship.result(lambda document: document["sets"])
    assert (state["faults"], [each["name"] for each in state["instruments"]]) == ([], ["nav"])
    assert state["values"]["shaft_power_kw"]["value"] == pytest.approx(5001)
    assert not state["values"]["shaft_power_kw"]["lacks_zero"]
    assert "ground 12.1 kn course 220 shaft 100.0 rpm power 5002 kW 1 of 1 instruments reading" in screen
    document = await ship.reduced()
    assert document == ship.station.reduction.document
    assert [document["sets"][0][key] for key in ("corrected_speed_kn", "corrected_power_kw")] == pytest.approx(
        [12.05, 5001], rel=1e-3
    )
    codes = {each["code"] for each in document["warnings"]}
    assert codes & {"unused_table", "silent_instrument", "no_zero"} == {"unused_table"}

    sections = compose(await gather(load_trial(tmp_path), Units("si"), runs=None, method=None, further=())).sections
    blocks = next(each.blocks for each in sections if each.title == "Run by run")
    assert "the speed over ground that the instrument reported" in blocks[0].text
    statistics = next(each for each in blocks if isinstance(each, Table))
    assert [row[0] for row in statistics.rows] == [
        "Shaft speed",
        "Shaft power",
        "Speed over ground",
        "Course over ground",
    ]


def test_a_table_has_no_health_light_and_adds_no_live_panel(tmp_path):
    write_trial(tmp_path, keys=INSTRUMENTS.replace("field = [", 'sentences = ["VTG", "XDR"]\nfield = ['))
    documents = Dashboards(load_trial(tmp_path).keys, "t").documents()
    titles = {name: {panel["title"] for panel in each["panels"]} for name, each in documents.items()}
    assert titles["bridge"] == {"Speed over ground", "Course over ground", "Shaft power"}
    assert titles["health"] & {"nav", "archive"} == {"nav"}


@pytest.mark.parametrize(
    ("choices", "stale", "kilowatts"),
    [
        ({}, None, BY_TORQUE),
        ({}, "shaft_torque", BY_METER),
        ({}, "shaft_speed", BY_METER),
        ({}, "shaft_power", BY_TORQUE),
        ({"shaft_power": Choice(("m",))}, None, BY_METER),
        ({"shaft_power": Choice(("m",))}, "shaft_power", BY_TORQUE),
    ],
)
def test_the_live_power_comes_from_the_meter_that_the_analysis_would_use(choices, stale, kilowatts):
    sent, settings = {"shaft_torque": -1e4, "shaft_speed": 60, "shaft_power": -70e3}, Settings(choices=choices)
    seconds = {quantity: np.arange(30 if quantity == stale else 61) for quantity in sent}
    samples = {SeriesKey("m", quantity): series(value, seconds[quantity]) for quantity, value in sent.items()}
    live = LiveValues(settings)
    for key, each in samples.items():
        for time, value in zip(each.time.tolist(), each.value.tolist(), strict=True):
            live.hear(SampleBatch(source="m", series=[SeriesPart(*key[1:], [time], [value])]))
    shown = readings(live, {}, MINUTE.end, 1)["shaft_power_kw"]
    strip = make_strips(samples, MINUTE, settings, None).figures["shaft_power_kw"]
    assert [shown["value"], strip[-1], live.shaft_power(MINUTE.end) / 1e3] == pytest.approx([kilowatts] * 3)
    assert shown["lacks_zero"] == (kilowatts == BY_TORQUE)


def test_the_power_of_one_shaft_does_not_pass_for_that_of_two():
    live = LiveValues(Settings())
    sent = [SeriesPart("shaft_power", 1, [T0], [7e4]), *(SeriesPart("shaft_speed", n, [T0], [60.0]) for n in (1, 2))]
    live.hear(SampleBatch(source="m", series=sent))
    assert (live.shaft_power(T0), readings(live, {}, T0, 1)["shaft_power_kw"]["value"]) == (None, None)


def test_a_model_has_enough_decimals(tmp_path):
    write_trial(tmp_path, keys='[ship]\nlength = "3 m"')
    settings = load_trial(tmp_path).settings()
    samples = as_model(day([run(0, seconds=250), turn(180), run(180, seconds=250)]))
    document = reduce_samples(samples, [], settings)
    # 0.7 m/s is 1.361 kn, and the model takes 12 W.
    for text in (
        text_of(analysis_text("", document)),
        run_line(document["runs"][0]),
        set_line(document["sets"][0], ""),
    ):
        numbers = {word.strip(","): float(word.strip(",")) for word in text.split() if word[:3] in ("1.3", "0.0")}
        assert any(len(word) == 5 and abs(value - 1.361) < 0.003 for word, value in numbers.items())
        assert "0.01200" in numbers
    assert in_trade_units("shaft_torque", 0.1637, largest=0.1637) == "0.1637 N m"
    strips = make_strips(samples, Window(T0, T0 + 40 * S), settings, None).to_json()
    assert strips["shaft_power_kw"][5] == pytest.approx(0.012, rel=0.02)


def test_stretches_that_are_not_runs_are_listed_in_the_terminal():
    document = reduce_samples(day([Leg(900, 40), turn(0, seconds=40), *out_and_back()]), [], PLAIN)
    assert "09:00:00 09:14:40 40 13.65 100.0 off the line of the runs" in text_of(analysis_text("", document))
    text = text_of(analysis_text("", reduce_samples(as_model(day([run(0, seconds=1500)])), [], PLAIN)))
    assert text.startswith("No runs.")
    assert "too slow" in text


async def test_no_headline_passes_a_contract_whose_run_must_be_repeated(tmp_path):
    rows = [f"{n},{180 * (n % 2)},{rpm},{rpm / 8},{rpm**3 / 200},{9 if n == 3 else 1}" for n, rpm in enumerate(RPMS, 1)]
    header = "run,heading [deg],shaft_speed [rpm],speed_over_ground [kn],shaft_power [kW],rudder_max [deg]"
    (tmp_path / "runs.csv").write_text("\n".join([header, *rows]))
    write_trial(tmp_path, keys='runs = "runs.csv"\n[contract]\nspeed = "11 kn"\ndelivered_power = "5000 kW"')
    material = await gather(load_trial(tmp_path), Units("si"), runs=None, method=None, further=())
    assert "not final, because run 3 must be repeated" in next(contract_lines(material.document["contract"]))
    assert ": met" not in text_of(analysis_text("", material.document))
    answer = next(summary.result(material))
    assert (answer.tone, answer.verdict.partition(".")[0]) == ("warning", "No verdict: run 3 must be repeated")
    blocks = summary.result(replace(material, document=material.document | {"contract": None}))
    assert any("run 3 must be repeated" in each.text for each in blocks if isinstance(each, Paragraph))
