"""The dashboards' queries on real InfluxDB, in the cases that a sound trial does not reach. test_demo has the rest."""

import math
from contextlib import aclosing

import pytest
import pytest_asyncio

from logger.bus.messages import Event, EventBatch, Health, HealthBatch, ResultBatch, SampleBatch, SeriesPart
from logger.stores.influxdb import InfluxStore
from measured_mile.grafana.dashboards import Dashboards
from measured_mile.private_servers import private_influxdb
from measured_mile.trial_file import load_trial
from reduction.document import time_text
from tests.grafana_viewer import Viewer
from tests.wiring import write_trial

T, S = 1_777_885_200_000_000_000, 10**9
AWKWARD = 'ballast\' OR 1=1; $trial <b>"Ærø"\\'
METERS = "".join(
    f'[[instrument]]\nname = "{name}"\nport = "ports/{name}"\nprotocol = "delimited"\nshaft = {shaft}\n'
    '[[instrument.field]]\ncolumn = 1\nquantity = "shaft_torque"\nunit = "N*m"\n'
    for name, shaft in [("spare", 1), ("port", 1), ("starboard", 2)]
)


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def url(servers, tmp_path_factory):
    async with private_influxdb(tmp_path_factory.mktemp("influxdb")) as url:
        yield url


class Day:
    """One trial in a database that holds those of the other tests."""

    def __init__(self, url, folder, name, keys=f'[sensors]\nshaft_torque = {{ prefer = ["port"] }}\n{METERS}'):
        write_trial(folder, "nav", keys=keys)
        self._url, self._name = url, name
        self._dashboards = Dashboards(load_trial(folder).keys, name).documents()

    async def store(self, *batches):
        async with aclosing(InfluxStore(self._url, "mile", self._name)) as store:
            assert await store.write([EventBatch(events=[Event(T, "note", {})]), *batches]) == []

    def view(self, name, second=10, **chosen):
        return Viewer(self._url, self._dashboards[name], T // 10**6, (T + second * S) // 10**6, **chosen)


@pytest.fixture
def day(url, tmp_path):
    return Day(url, tmp_path, tmp_path.name)


def samples(source, quantity, values, channel=1):
    """A second apart."""
    times = [T + second * S for second in range(len(values))]
    return SampleBatch(source=source, series=[SeriesPart(quantity, channel, times, [float(v) for v in values])])


def results(count, *, conditions=(None,)):
    """Of that many runs, each a set of its own."""
    numbers = range(1, count + 1)
    runs = [
        {"run": str(n), "set": n, "verdict": "keep", "course_current_kn": count / 10}
        | {key: time_text(T + (10 * n + after) * S) for key, after in [("start", 0), ("time", 2), ("end", 4)]}
        for n in numbers
    ]
    sets = [
        {"set": n, "corrected_speed_kn": n + count / 10, "corrected_power_kw": 100.0 * n, "condition": condition}
        for n, condition in zip(numbers, conditions * count, strict=False)
    ]
    curves = [
        {"condition": each, "speed_kn": [float(index)] * count, "delivered_power_kw": [50.0] * count}
        for index, each in enumerate(conditions)
    ]
    tide = {"time": [run["time"] for run in runs], "current_kn": [count / 5] * count}
    return {
        "runs": runs,
        "sets": sets,
        "curves": curves,
        "currents": [{"heading_deg": 359.7, "runs": [run["run"] for run in runs], **tide}],
        "warnings": [{"code": "gap", "message": AWKWARD}] * (count - 1),
    }


async def test_angles_either_side_of_north_are_not_averaged_and_a_dead_instrument_shows_nothing(day):
    await day.store(samples("nav", "heading", [358, 4] * 5), samples("nav", "wind_angle", [179, -179] * 5))
    view = day.view("bridge")
    assert list(view.chart("Heading")["nav"].values()) == [358, 4]
    assert list(view.chart("Relative wind angle")["nav"].values()) == [179, -179]
    assert view.stat("Heading") == {"nav": 4}
    assert day.view("bridge", second=20).stat("Heading") == {}


async def test_power_is_from_the_preferred_meters_less_their_zeros_and_no_total_lacks_a_shaft(day):
    kilowatts = math.tau * 120 / 60
    await day.store(
        samples("spare", "shaft_torque", [7e3] * 30),
        samples("port", "shaft_torque", [50e3] * 30),
        samples("starboard", "shaft_torque", [-40e3] * 10, channel=2),
        samples("nav", "shaft_speed", [120] * 30),
        samples("nav", "shaft_speed", [-120] * 30, channel=2),
    )
    assert day.view("bridge").stat("Shaft power")["All shafts"] == pytest.approx(90 * kilowatts)
    zeros = [
        {"source": source, "quantity": "shaft_torque", "channel": channel, "zero": zero}
        for source, channel, zero in [("port", 1, 9e3), ("port", 1, 2e3), ("starboard", 2, -1e3), ("spare", 1, 1e-9)]
    ]
    await day.store(ResultBatch(time=T, analysis={"zeros": zeros}))
    view = day.view("bridge")
    assert view.stat("Torque") == {"port, shaft 1": 48, "spare, shaft 1": 7, "starboard, shaft 2": -39}
    assert view.stat("Shaft power") == pytest.approx(
        {"Shaft 1": 48 * kilowatts, "Shaft 2": 39 * kilowatts, "All shafts": 87 * kilowatts}
    )
    view = day.view("bridge", second=29)
    assert view.stat("Shaft power") == pytest.approx({"Shaft 1": 48 * kilowatts})
    assert list(view.chart("Shaft power")["All shafts"].values()) == pytest.approx([87 * kilowatts] * 2)


@pytest.mark.parametrize("number", [8, 7, 1], ids=["next", "again", "anew"])
async def test_only_the_newest_revision_shows_although_it_has_fewer_rows(day, number):
    await day.store(
        ResultBatch(seq=number, time=T + 1, analysis=results(1)), ResultBatch(seq=7, time=T, analysis=results(3))
    )
    view, start = day.view("results"), T // 10**6 + 10_000
    assert [(row["Set"], row["Speed, kn"]) for row in view.table("Sets")] == [(1, 1.1)]
    assert [row["Run"] for row in view.table("Runs")] == ["1"]
    assert view.table("Warnings") == []
    assert view.xy("Delivered power against speed") == {"Sets": [(1.1, 100)], "Curve": [(0, 50)]}
    assert view.chart("Current") == {
        "Faired, towards 000°": {start + 2000: 0.2},
        "Runs, towards 000°": {start + 2000: 0.1},
    }
    assert view.annotations("Runs") == [(start, start + 4000, "Run 1", "set 1, keep")]


async def test_a_condition_is_chosen_by_its_words_which_stay_text(day):
    await day.store(ResultBatch(time=T, analysis=results(3, conditions=("laden", AWKWARD))))
    view = day.view("results", condition="2")
    assert view.options["condition"] == {"1": "laden", "2": AWKWARD}
    assert view.xy("Delivered power against speed") == {"Sets": [(2.3, 200)], "Curve": [(1, 50)] * 3}
    assert [row["What"] for row in view.table("Warnings")] == [AWKWARD] * 2


async def test_a_trial_with_nothing_logged_shows_no_other_and_no_error(day, url, tmp_path):
    await Day(url, tmp_path, "another").store(samples("nav", "heading", [1]), ResultBatch(time=T, analysis=results(2)))
    for name in ("bridge", "results", "health"):
        view = day.view(name)
        kinds = {"stat": view.stat, "timeseries": view.chart, "table": view.table, "xychart": view.xy}
        assert not any(show(title) for kind, show in kinds.items() for title in view.titles(kind))
        assert view.annotations("Runs") == []
    assert day.view("bridge", trial="another").stat("Heading") == {}
    assert day.view("bridge", second=5, trial="another").stat("Heading") == {"nav": 1}


async def test_a_trouble_shows_while_it_lasts_and_a_dead_agent_has_no_reading(day):
    def report(second, trouble):
        counts = {"rejected": {"checksum": 2, "short": 1}, "flagged": {}, "stale": [], "stuck": []}
        health = Health(connected=not trouble, rate_hz=1.0, age_s=0.5, clock_offset_s=None, trouble=trouble, **counts)
        return HealthBatch(source="nav", time=T + second * S, health=health)

    await day.store(report(0, AWKWARD))
    assert [(row["Port open"], row["Trouble"]) for row in day.view("health").table("Newest reports")] == [
        (False, AWKWARD)
    ]
    await day.store(report(5, None))
    view = day.view("health")
    assert [(row["Rejected"], row["Trouble"]) for row in view.table("Newest reports")] == [(3, None)]
    assert [(row["Instrument"], row["Trouble"]) for row in view.table("Troubles")] == [("nav", AWKWARD)]
    assert (view.stat("nav"), day.view("health", second=21).stat("nav")) == ({"Age": 0.5}, {})


async def test_results_of_a_strange_shape_are_stored_all_the_same(day):
    far = {"run": "<b>", "verdict": "<i>", "start": "0001-01-01T00:00:00Z", "end": time_text(T)}
    shapes = [{"runs": 1, "curves": "x", "contract": []}, {"contract": {"curve": {}}}, {"runs": [far]}]
    await day.store(*(ResultBatch(seq=n, time=T + n, analysis=each) for n, each in enumerate(shapes, start=1)))
    assert [each[2:] for each in day.view("results").annotations("Ends of runs")] == [("End of run 1", "in no set")]


@pytest.mark.parametrize(("keys", "first"), [("", 50 * math.tau * 2), ('shaft_power = { prefer = ["kw1"] }', 700)])
async def test_a_power_meter_gives_the_power_of_a_shaft_without_torque_or_where_it_is_named(url, tmp_path, keys, first):
    meters = METERS.partition('[[instrument]]\nname = "port"')[0] + "".join(
        f'[[instrument]]\nname = "kw{shaft}"\nport = "ports/kw{shaft}"\nprotocol = "delimited"\nshaft = {shaft}\n'
        'field = [{ column = 1, quantity = "shaft_power", unit = "kW" }]\n'
        for shaft in (1, 2)
    )
    day = Day(url, tmp_path, tmp_path.name, f"[sensors]\n{keys}\n{meters}")
    await day.store(
        samples("spare", "shaft_torque", [50e3] * 10),
        samples("nav", "shaft_speed", [120] * 10),
        samples("kw1", "shaft_power", [700e3] * 10),
        samples("kw2", "shaft_power", [-600e3] * 10, channel=2),
    )
    view = day.view("bridge")
    assert view.stat("Shaft power") == pytest.approx({"Shaft 1": first, "Shaft 2": 600, "All shafts": first + 600})
    assert list(view.chart("Shaft power")["All shafts"].values()) == pytest.approx([first + 600] * 2)
