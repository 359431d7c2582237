"""A model's trial under review on the bridge page, in Chromium."""

import re
from contextlib import aclosing

from playwright.async_api import expect

from logger.bus.messages import SampleBatch, SeriesPart
from logger.stores.sqlite import SqliteStore
from measured_mile.trial_file import load_trial
from tests.browsing import browsing
from tests.made_up_days import Leg, as_model, day, out_and_back, run, turn
from tests.wiring import eventually, running, write_trial

KEEP_DRAWN_TEXTS = """
const fillText = CanvasRenderingContext2D.prototype.fillText;
CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
  if (this.canvas.closest("#curve")) (window.drawn ??= []).push(text);
  fillText.call(this, text, ...place);
};
"""


async def results_view(folder, chromium, legs):
    """Sails the legs after a transit. Returns the results' text, the labels of their curve, and the tiles' text."""
    write_trial(folder, keys='[ship]\nlength = "3 m"')
    async with aclosing(SqliteStore(load_trial(folder).folder.sqlite)) as store:
        for (source, *series), each in as_model(day([Leg(3000, 90), turn(0), *legs])).items():
            part = SeriesPart(*series, each.time.tolist(), each.value.tolist())
            await store.write([SampleBatch(source=source, series=[part])])
    log = folder / "serve.log"
    with running(log, "serve", folder, "--port", 0):
        async with browsing(chromium) as tab:
            await eventually(lambda: "http://" in log.read_text())
            await tab.add_init_script(KEEP_DRAWN_TEXTS)
            await tab.goto(re.search(r"http://[\d.:]+/", log.read_text())[0] + "#results")
            await expect(tab.locator("#corrections")).to_contain_text("found")
            await eventually(lambda: tab.evaluate("window.drawn?.some((text) => text.startsWith('0.01'))"))
            await expect(tab.locator("#details")).to_contain_text("long transit")
            results, labels = await tab.inner_text("#view-results"), await tab.evaluate("window.drawn")
            await tab.keyboard.press("1")
            await expect(tab.locator("#verdict")).to_contain_text("keep")
            return results, labels, await tab.inner_text("#tiles")


async def test_its_curve_fills_the_plot_and_its_transit_is_listed(tmp_path, chromium):
    results, labels, tiles = await results_view(tmp_path, chromium, out_and_back())
    # The model takes 12 W, so the power's axis has ticks near 0.012 kW.
    assert {"0.0120", "Corrected speed, kn"} <= {*labels}
    assert "1.361" in results
    assert "from power and rpm" in tiles


async def test_runs_without_a_set_are_plotted_as_measured(tmp_path, chromium):
    results, labels, _ = await results_view(tmp_path, chromium, [run(0)])
    assert "Speed as measured, kn" in labels
    assert "Runs as measured" in results
