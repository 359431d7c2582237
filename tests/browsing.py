"""The bridge page in Chromium, over a simulated ship that sails only when she is told to."""

from contextlib import asynccontextmanager

from playwright.async_api import async_playwright, expect

from hil_sim.paperwork import write_trial
from measured_mile.bridge.access import Access
from measured_mile.bridge.live import Live
from measured_mile.bridge.server import Page
from measured_mile.folder import Folder
from measured_mile.lookout import Lookout
from measured_mile.simulation import day, rigged, sail
from measured_mile.station import open_station
from measured_mile.trial_file import load_trial
from tests.wiring import PATIENCE

_OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

expect.set_options(timeout=PATIENCE * 1000)


@asynccontextmanager
async def browsing(chromium, **options):
    """A tab, in which no script may fail and nothing may offend the content security policy."""
    faults = []
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)
        try:
            tab = await browser.new_page(**{"viewport": {"width": 1366, "height": 768}, **options})
            tab.set_default_timeout(PATIENCE * 1000)
            tab.on("pageerror", lambda error: faults.append(error.stack))
            tab.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
            yield tab
        finally:
            await browser.close()
            assert not faults, faults


class SimulatedTrial:
    def __init__(self, folder, rig):
        self.folder, self.rig, self.voyage = folder, rig, rig.voyage
        self.station = self.url = None
        self._steps, self._port = day(rig, Folder(folder)), 0

    @classmethod
    @asynccontextmanager
    async def of(cls, folder, scenario):
        write_trial(folder, scenario)
        async with rigged(folder, scenario) as rig:
            yield cls(folder, rig)

    @asynccontextmanager
    async def logging(self):
        """A new logger each time, with its page on the same port."""
        async with open_station(load_trial(self.folder), lambda: self.rig.time, is_driven=True) as self.station:
            view = Live(Lookout(self.station, lambda: self.voyage.activity))
            async with Page(view, Access(port=self._port), print).serving() as page, self.station.running():
                self.url, self._port = page.url, int(page.url.strip("/").rpartition(":")[2])
                yield

    async def sail(self, until):
        await sail(self.rig, self.station, self._steps, until)

    async def sail_for(self, seconds):
        end = self.voyage.motion.time + seconds
        await self.sail(lambda: self.voyage.motion.time >= end)
