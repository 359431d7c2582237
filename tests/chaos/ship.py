"""Numbered lines, a ship that sails north and south, and an engineer who marks the runs with mile mark."""

import asyncio
import time
from itertools import count

from hil_sim.ports import PseudoTerminal
from hil_sim.sensor import sentence
from measured_mile.folder import Folder
from reduction.document import time_text

KNOTS = 14.329
RUN_SECONDS, TURN_SECONDS = 7, 1

INSTRUMENTS = """
[shaft]
friction = "1 %"

[[instrument]]
name = "numbered"
port = "ports/numbered"
protocol = "delimited"
prefix = "N,"
columns = 5
field = [
    { column = 2, quantity = "towrope_pull", unit = "N" },
    { column = 3, quantity = "shaft_torque", unit = "N*m" },
    { column = 4, quantity = "shaft_speed", unit = "pulses", counter = { pulses_per_rev = 600, wraps_at = 4096 } },
]

[[instrument]]
name = "nav"
port = "ports/nav"
protocol = "nmea0183"
"""


class Ship:
    def __init__(self, folder, mile):
        self.folder, self.marks, self.is_sailing = folder, [], True
        self._mile, self._way, self._rpm = mile, 1, 100
        self._ports = {name: PseudoTerminal(folder / "ports" / name) for name in ("numbered", "nav")}

    async def stream(self):
        """A hundred numbered lines a second, and ten fixes. What a full port will not take waits."""
        minutes, turned, last, unsent = 30.0, 0.0, time.monotonic(), dict.fromkeys(self._ports, b"")
        for number in count(1):
            await asyncio.sleep(0.01)
            seconds, last = time.monotonic() - last, time.monotonic()
            minutes, turned = minutes + 0.004 * self._way * seconds, turned + self._rpm / 60 * seconds
            unsent["numbered"] += b"N,%d,%d,%d,;\r\n" % (number, 1000 * self._rpm + number % 7, 600 * turned % 4096)
            if number % 10 == 0:
                unsent["nav"] += sentence(f"GPGLL,00{minutes:09.6f},N,00000.0,E") + sentence(
                    f"ERRPM,S,0,{self._rpm},,A"
                )
            for name, port in self._ports.items():
                before = port.bytes_written
                port.write(unsent[name])
                unsent[name] = unsent[name][port.bytes_written - before :]

    async def mark_runs(self):
        async with asyncio.TaskGroup() as tasks:
            for run in count():
                if not self.is_sailing and run % 3 == 0:
                    return
                self._way, self._rpm = (-1) ** run, 100 + 10 * (run // 3 % 5)
                for edge, seconds in (("start", TURN_SECONDS), ("end", RUN_SECONDS)):
                    await asyncio.sleep(seconds)
                    tasks.create_task(self._mark(edge))
                await asyncio.sleep(TURN_SECONDS)

    async def _mark(self, edge):
        """One that is refused, because nothing is logging or the disk is full, is given again with its time."""
        then, options = Folder(self.folder).clock()(), []
        while True:
            status, said = await self._mile("mark", self.folder, edge, *options)
            if status == 0:
                self.marks.append(edge)
                return
            assert "not being logged" in said or "No space" in said, said
            options = ["--at", time_text(then, decimals=6)]
            await asyncio.sleep(1)
