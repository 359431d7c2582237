"""A slip is shown first on the bridge page, in Chromium, and in mile check."""

import json

from playwright.async_api import expect

from hil_sim.scenario import Scenario
from hil_sim.ship import KNOT
from hil_sim.slips import Slip
from tests.browsing import SimulatedTrial, browsing
from tests.wiring import mile, running, wait_until

HALF_BRIDGE = Scenario(speeds=(15 * KNOT,), shafts=2, course_length=600, slip=Slip("half_bridge"))
REASON = "Shaft 2 was <i>unloaded</i> on purpose"


async def test_a_slip_shows_after_the_first_run_and_goes_when_it_is_accepted(chromium, tmp_path):
    async with SimulatedTrial.of(tmp_path, HALF_BRIDGE) as trial, trial.logging(), browsing(chromium) as tab:
        await tab.goto(trial.url)
        banner = tab.locator("#findings")
        await trial.sail(lambda: trial.voyage.runs)
        await trial.sail_for(30)
        await expect(banner).to_contain_text('the instrument "torsion_2" come from a half bridge')
        await banner.get_by_role("button", name="Accept…").first.click()
        await tab.get_by_label("Reason").fill(REASON)
        await tab.locator("dialog").get_by_role("button", name="Accept", exact=True).click()
        await expect(tab.locator("#toast")).to_have_text("Accepted.")
        await trial.sail_for(5)
        await expect(banner).not_to_contain_text("than that of shaft 1")
        await tab.keyboard.press("4")
        await expect(tab.locator("#events")).to_contain_text(f"Accepted shafts disagree: {REASON}")

    def reasons():
        warnings = json.loads(mile("reduce", tmp_path, "--format", "json").stdout)["warnings"]
        return [each["accepted"] for each in warnings if each["code"] == "shafts_disagree"]

    assert reasons() == [REASON]
    assert "the acceptance of shafts_disagree" in mile("undo", tmp_path, "acceptance").stdout
    assert reasons() == [None]
    assert mile("accept", tmp_path, "shafts_disagree", "--reason", "Checked").stdout.startswith("Accepted: At the same")
    assert reasons() == ["Checked"]


def test_mile_check_finds_a_half_bridge_on_a_ship_under_way(tmp_path):
    folder, scenario = tmp_path / "trial", tmp_path / "scenario.toml"
    scenario.write_text('format = 1\nshafts = 2\nslip = { kind = "half_bridge" }\n')
    with running(tmp_path / "sim.log", "sim", folder, "--under-way", "--scenario", scenario):
        wait_until(lambda: "are sending" in (tmp_path / "sim.log").read_text())
        shown = " ".join(mile("check", folder, "--seconds", "11").stdout.split())
    assert shown.index("the torque of shaft 2 is") < shown.index("torsion_1: reading")
