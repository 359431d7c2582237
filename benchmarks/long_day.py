"""Twelve hours of the usual load on a simulated clock: the logger's memory, its last result's delay, and mile reduce.

On the servers InfluxDB is stopped for the seventh hour. A day of a tenth the length shows how mile reduce scales.
Run from the checkout: .venv/bin/python -m benchmarks.long_day
"""

import asyncio
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import AsyncExitStack, suppress
from pathlib import Path

from benchmarks.measuring import MILE, USUAL_LOAD, megabytes, server_keys, write_usual_trial
from hil_sim.ports import PseudoTerminal
from logger.bus.broker import free_port
from measured_mile.private_servers import private_influxdb, private_mosquitto
from measured_mile.station import open_station
from measured_mile.trial_file import load_trial

START, SECOND = 1_777_878_000 * 10**9, 10**9
OUTAGE = range(6 * 3600, 7 * 3600)
# When the ship leaves by a gate, in seconds into each leg of 24 minutes.
LEG, LEAVING = 1440, 900


async def sail(folder, seconds, influxdb):
    """Each second's bytes go in one read."""
    ports, now, memory = {name: PseudoTerminal(folder / "ports" / name) for name in USUAL_LOAD}, [START], []
    async with open_station(load_trial(folder), lambda: now[0], is_driven=True) as station, station.running():
        while not all(agent.is_open for agent in station.agents) or not station.bus.connected.is_set():
            await asyncio.sleep(0.01)
        for second in range(seconds):
            now[0] += SECOND
            for name, (rate, _, message) in USUAL_LOAD.items():
                ports[name].write(b"".join(map(message, range(second * rate, (second + 1) * rate))))
            for agent in station.agents:
                while agent.bytes_read < ports[agent.name].bytes_written:
                    await asyncio.sleep(0)
            if second % LEG == LEAVING + 1:
                began = time.perf_counter()
                while len((station.reduction.document or {"runs": []})["runs"]) <= second // LEG:
                    await asyncio.sleep(0.01)
                delay = time.perf_counter() - began
            if influxdb and second in (OUTAGE.start, OUTAGE.stop):
                await influxdb(second == OUTAGE.stop)
            while second % 60 == 0 and not (influxdb and second in OUTAGE) and station.backlog() > 300:
                await asyncio.sleep(0.05)
            if second % 3600 == 3599:
                memory.append(f"{megabytes(os.getpid()):.0f}")
    print(f"  logger by the hour: {', '.join(memory)} MB; at most {megabytes(os.getpid(), 'VmHWM'):.0f} MB")
    print(f"  last gate to its result: {delay:.2f} s", flush=True)


def reduce(folder):
    began = time.perf_counter()
    with (folder / "reduced.json").open("w") as output:
        process = subprocess.Popen([*MILE, "reduce", folder, "--format", "json"], stdout=output)
        while process.poll() is None:
            with suppress(StopIteration):
                peak = megabytes(process.pid, "VmHWM")
            time.sleep(0.02)
    document, seconds = json.loads((folder / "reduced.json").read_text()), time.perf_counter() - began
    assert document == json.loads((folder / "live-results.json").read_text()), "it must equal the live results"
    print(f"  mile reduce: {len(document['runs'])} runs in {seconds:.1f} s, {peak:.0f} MB")


async def day(store, seconds):
    print(f"{seconds / 3600:g} hours, {store}:", flush=True)
    with tempfile.TemporaryDirectory() as name:
        home, ports = Path(name), (free_port(), free_port())
        async with AsyncExitStack() as broker, AsyncExitStack() as database:

            async def influxdb(is_up):
                await (database.enter_async_context(private_influxdb(home, ports[1])) if is_up else database.aclose())

            if store == "InfluxDB":
                await broker.enter_async_context(private_mosquitto(home, ports[0]))
                await influxdb(True)
            write_usual_trial(home / "trial", server_keys(*ports) * (store == "InfluxDB"))
            await sail(home / "trial", seconds, influxdb if store == "InfluxDB" else None)
            reduce(home / "trial")


if __name__ == "__main__" and len(sys.argv) == 3:
    asyncio.run(day(sys.argv[1], int(sys.argv[2])))
elif __name__ == "__main__":
    # A process for each, so that one day's memory is not another's.
    for store in ("SQLite", "InfluxDB"):
        for seconds in (4320, 43_200):
            subprocess.run([sys.executable, "-m", "benchmarks.long_day", store, str(seconds)], check=True)
