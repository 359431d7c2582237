"""The logger in one process, on a pseudo-terminal, a broker and a store, with a clock that the test moves."""

from contextlib import asynccontextmanager

from hil_sim.sensor import sentence
from measured_mile.ashore import reduce_trial
from measured_mile.services import open_store
from measured_mile.station import open_station
from measured_mile.trial_file import load_trial
from reduction.document import to_document
from reduction.logged.events import Mark
from tests.decoding import T0, S
from tests.wiring import eventually


class Bridge:
    """Sails north and south near the equator at 0.004 minutes of latitude a second, or 14.33 kn."""

    def __init__(self, folder, wire):
        self.folder, self.wire, self.now, self.minutes, self.station = folder, wire, T0, 30.0, None

    @asynccontextmanager
    async def logging(self):
        async with open_station(load_trial(self.folder), lambda: self.now) as self.station, self.station.running():
            await eventually(lambda: self.station.agents[0].is_open)
            yield self.station

    async def send(self, data):
        agent = self.station.agents[0]
        expected = agent.bytes_read + len(data)
        self.now += S
        self.wire.write(data)
        await eventually(lambda: agent.bytes_read == expected)

    async def sail(self, seconds, way=1, rpm=100):
        for _ in range(seconds):
            self.minutes += 0.004 * way
            fix = sentence(f"GPGGA,090000,00{self.minutes:07.4f},N,00000.0000,E,1,08")
            await self.send(fix + sentence(f"ERRPM,S,0,{rpm},,A"))

    def mark(self, edge):
        self.station.tell(Mark(self.now, edge))

    async def run(self, way):
        self.mark("start")
        await self.sail(10, way)
        self.mark("end")
        await self.sail(2, way)

    async def result(self, condition):
        await eventually(lambda: (document := self.station.reduction.document) and condition(document))
        return self.station.reduction.document

    async def stored(self, quantity):
        async with open_store(load_trial(self.folder)) as store:
            return [value for series in (await store.samples([quantity])).values() for value in series.value]

    async def reduced(self):
        return to_document(await reduce_trial(load_trial(self.folder)))
