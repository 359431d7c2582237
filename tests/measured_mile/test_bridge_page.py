"""A trial run from the bridge page, in Chromium."""

import asyncio
import re
from io import BytesIO

import pytest
from openpyxl import load_workbook
from playwright.async_api import expect

from hil_sim.scenario import Fault, Manoeuvre, Scenario
from hil_sim.ship import KNOT
from logger.agent import LINGER
from measured_mile.ashore import reduce_trial
from measured_mile.trial_file import load_trial
from reduction.document import time_text, to_document
from tests.browsing import SimulatedTrial, browsing
from tests.wiring import eventually, running

MARKUP = '<img src=x onerror="document.title=1"> & </td>'
SET = Scenario(
    speeds=(14 * KNOT,),
    under_way=True,
    faults=(Fault(instrument="rudder", kind="dropout", run=3, after_s=300),),
)


async def said(tab, words):
    await expect(tab.locator("#toast")).to_contain_text(words)


async def comes_to(tab, selector, figure, within):
    """The page may still be showing an earlier batch."""
    is_near = "([at, value, most]) => Math.abs(parseFloat(document.querySelector(at).textContent) - value) <= most"
    await eventually(lambda: tab.evaluate(is_near, [selector, figure, within]))


async def press(tab, label):
    await tab.locator("dialog").get_by_role("button", name=label, exact=True).click()


async def reduced(folder):
    return to_document(await reduce_trial(load_trial(folder)))


async def sail_run(trial, tab, number, heading):
    """From gate to gate, by the button for the first and by the keys for the others. Returns the times pressed."""
    voyage, times = trial.voyage, []

    async def mark(edge):
        await expect(tab.locator(f"#{edge}")).to_be_enabled()
        await (tab.click(f"#{edge}") if number == 1 else tab.keyboard.press(edge[0]))
        times.append(time_text(trial.rig.time))
        await said(tab, f"Marked the {edge} of the run at {times[-1][11:19]}")

    await trial.sail(lambda: len(voyage.run_starts) == number)
    await mark("start")
    await trial.sail_for(90)
    for cell, words in (("elapsed", "1:30"), ("programme", f"Run {number} of 3"), ("steady", "Steady")):
        await expect(tab.locator(f"#{cell} b")).to_have_text(words)
    await expect(tab.locator("#heading b")).to_have_text(f"{(heading + 180) % 360:03d}°")
    await expect(tab.locator("#start")).to_be_disabled()
    await comes_to(tab, "#tile-speed_over_ground_kn output", abs(voyage.motion.ground_velocity[0]) / KNOT, 0.2)
    to_go = 1852 - voyage.motion.along if heading < 180 else voyage.motion.along
    await comes_to(tab, "#gate b", to_go / 1852, 0.02)
    await trial.sail_for(150)
    await mark("end")
    await trial.sail_for(30)
    await expect(tab.locator("#verdict h3")).to_contain_text(f"Run {number}: keep")
    return times


async def test_a_set_is_run_from_the_page_through_a_restart_and_then_reviewed(tmp_path, chromium, monkeypatch):
    folder = tmp_path / "trial"
    async with SimulatedTrial.of(folder, SET) as trial, browsing(chromium) as tab:
        asked = set()
        tab.on("request", lambda request: asked.add(request.url))
        async with trial.logging():
            await tab.goto(trial.url)
            await tab.evaluate("window.isFirstLoad = true")
            await expect(tab.locator("#verdict")).to_contain_text("No run yet")
            await tab.keyboard.press("c")
            await tab.fill("[name=condition]", MARKUP)
            await press(tab, "Set")
            await expect(tab.locator("#subtitle")).to_contain_text(MARKUP)
            await tab.keyboard.press("w")
            await tab.fill("[name=wave_height]", "0,25")
            await tab.fill("[name=draught_fore]", "700")
            await press(tab, "Enter")
            await expect(tab.locator("dialog .error")).to_contain_text("check its unit")
            await tab.fill("[name=draught_fore]", "23 ft")
            await press(tab, "Enter")
            await said(tab, "Entered")
            marked = [await sail_run(trial, tab, 1, 62), await sail_run(trial, tab, 2, 242)]

        await expect(tab.locator("#lost")).to_be_visible()
        await expect(tab.locator("#start")).to_be_disabled()

        async with trial.logging():
            await expect(tab.locator("#lost")).to_be_hidden()
            await expect(tab.locator("#programme b")).to_have_text("Run 3 of 3")
            marked.append(await sail_run(trial, tab, 3, 62))
            # A value is stale after three pauses between its batches, so each step gets a batch of its own.
            for _ in range(16):
                await trial.sail_for(5)
                await asyncio.sleep(2 * LINGER)
            await expect(tab.locator(".tile.is-stale")).to_have_text(re.compile("Rudder.*STALE"))
            await tab.keyboard.press("n")
            await tab.keyboard.type(f"see {MARKUP}\n")
            await said(tab, "Noted")

            await tab.keyboard.press("2")
            result = tab.locator("#corrections .of-set")
            await expect(result).not_to_contain_text("provisional")
            whole = trial.station.reduction.document["sets"][0]
            assert whole["runs"] == ["1", "2", "3"]
            await expect(result).to_contain_text(f"{whole['corrected_speed_kn']:.2f}")
            await tab.keyboard.press("r")
            await tab.fill("[name=reason]", MARKUP)
            await press(tab, "Reject")
            await expect(result).to_contain_text("provisional")
            (rest,) = trial.station.reduction.document["sets"]
            assert (rest["runs"], rest["corrected_speed_kn"] != whole["corrected_speed_kn"]) == (["1", "2"], True)
            await expect(result).to_contain_text(f"{rest['corrected_speed_kn']:.2f}")
            await tab.keyboard.press("4")
            await expect(tab.locator("#events td.text").filter(has_text=MARKUP)).to_have_count(3)

        runs = (await reduced(folder))["runs"]
        assert [[run["start"], run["end"]] for run in runs] == marked
        assert [run["rejection"] for run in runs] == [None, None, MARKUP]
        assert {(run["condition"], run["wave_height_m"], round(run["draught_fore_m"], 4)) for run in runs} == {
            (MARKUP, 0.25, 7.0104)
        }
        assert whole["corrected_speed_kn"] == pytest.approx(14, abs=0.3)

        monkeypatch.setenv("MILE_TOKEN", "for-the-review")
        with running(tmp_path / "serve.log", "serve", folder, "--port", trial.url.strip("/").rpartition(":")[2]):
            start = await review(tab)
            after = await reduced(folder)
        assert (after["sets"][0]["runs"], after["runs"][2]["end"]) == (["1", "2", "3"], marked[2][1])
        assert after["runs"][2]["start"] == f"2026-05-04T{start}Z" > marked[2][0]
        assert await tab.evaluate("window.isFirstLoad && !document.querySelector('img')")
        assert {url.startswith(trial.url) for url in asked} == {True}


async def review(tab):
    """The same tab finds the finished trial, and with the token takes the third run back and shortens it."""
    await expect(tab.locator("#state")).to_have_text("Review")
    await tab.keyboard.press("n")
    await tab.fill("dialog input", "not-the-token")
    await press(tab, "Unlock")
    await expect(tab.locator("dialog .error")).to_have_text("That is not the token.")
    await tab.fill("dialog input", "for-the-review")
    await press(tab, "Unlock")
    await said(tab, "may now make changes")

    await tab.keyboard.press("1")
    await expect(tab.locator("#verdict")).to_contain_text(f"Run 3: rejectedDetails{MARKUP}")
    await expect(tab.locator("#track .on-run")).to_have_attribute("d", re.compile("L"))
    await tab.keyboard.press("r")
    await press(tab, "Restore")
    await expect(tab.locator("#verdict h3")).to_contain_text("Run 3: keep")
    await tab.keyboard.press("r")
    await press(tab, "Move marks")
    await expect(tab.locator("dialog canvas")).to_have_count(4)
    await tab.get_by_label("Move the start").press("ArrowRight")
    start = await tab.input_value("[name=start]")
    await press(tab, "Move")
    await said(tab, f"Run 3 is now from {start}")
    await tab.keyboard.press("p")
    async with tab.expect_download() as download:
        await press(tab, "Workbook")
    book = load_workbook(BytesIO((await (await download.value).path()).read_bytes()))
    assert any(MARKUP in str(cell) for sheet in book for row in sheet.values for cell in row)
    return start


async def test_a_turning_circle_and_the_vibration_show_on_the_page_as_they_are_sailed(tmp_path, chromium):
    turn = Manoeuvre(kind="turning circle", turn=360)
    day = Scenario(speeds=(14 * KNOT,), runs_per_set=2, under_way=True, manoeuvres=(turn,), vibration=True)
    async with SimulatedTrial.of(tmp_path / "trial", day) as trial, browsing(chromium) as tab, trial.logging():
        await tab.goto(trial.url)
        await trial.sail(lambda: len(trial.voyage.runs) == 2)
        await trial.sail_for(30)
        await expect(tab.locator("#verdict h3")).to_contain_text("Run 2")
        await tab.keyboard.press("c")
        await tab.select_option("[name=kind]", "manoeuvre")
        await press(tab, "Set")
        await expect(tab.locator("#programme")).to_contain_text("Next · manoeuvre")

        # The dialog follows the run that is chosen, and sends only what was changed.
        await tab.keyboard.press("c")
        await expect(tab.locator("[name=kind]")).to_have_value("manoeuvre")
        await tab.get_by_label("Holds for").select_option("Run 1 only")
        await expect(tab.locator("[name=kind]")).to_have_value("speed")
        await tab.fill("[name=driving_shafts]", "2")
        await press(tab, "Set")
        await expect(tab.locator("dialog .error")).to_contain_text("there is no shaft 2")
        await tab.fill("[name=driving_shafts]", "1")
        async with tab.expect_request("**/api/entry") as sent:
            await press(tab, "Set")
        assert (await sent.value).post_data_json["values"] == {"driving_shafts": "1"}

        await trial.sail(lambda: trial.voyage.manoeuvres)
        await trial.sail_for(30)
        await expect(tab.locator("#verdict")).to_contain_text("Run 3: keep")
        await tab.keyboard.press("2")
        (found,) = trial.station.reduction.document["manoeuvres"]
        assert found["advance_m"] == pytest.approx(trial.voyage.manoeuvres[0]["advance_m"], rel=0.02)
        await expect(tab.locator("#trials")).to_contain_text(f"{found['advance_m']:.0f}")
        await expect(tab.locator("#trials canvas").first).to_be_visible()
        await expect(tab.locator("#details")).to_contain_text("Vibration")
