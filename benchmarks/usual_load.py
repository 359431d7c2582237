"""mile run at real time under the usual load: its CPU, wire to subscriber, and mile mark to the published result.

Run from the checkout: .venv/bin/python -m benchmarks.usual_load [--seconds N]
"""

import argparse
import asyncio
import json
import os
import subprocess
import tempfile
import time
import tomllib
from contextlib import nullcontext
from itertools import count
from pathlib import Path

import aiomqtt
import numpy as np

from benchmarks.measuring import MILE, USUAL_LOAD, cpu_seconds, megabytes, servers, write_usual_trial
from hil_sim.ports import PseudoTerminal
from tests.wiring import eventually


async def send(ports, written):
    began = time.perf_counter()
    for tick in count():
        await asyncio.sleep(began + tick / 100 - time.perf_counter())
        written.append(time.perf_counter())
        for offset, (name, (rate, _, message)) in enumerate(USUAL_LOAD.items()):
            # Out of step with each other, as instruments are.
            number, rest = divmod(tick + 7 * offset * (rate < 100), 100 // rate)
            if rest == 0:
                ports[name].write(message(number))


async def listen(client, written, delays, results):
    async for message in client.messages:
        now, batch = time.perf_counter(), json.loads(message.payload)
        if batch["type"] == "samples":
            delays += [now - written[int(number)] for number in batch["series"][0]["value"]]
        else:
            results.setdefault(len(batch["analysis"]["runs"]), now)


async def measure(folder, keys, seconds):
    write_usual_trial(folder, keys)
    ports, written, delays, results = {name: PseudoTerminal(folder / "ports" / name) for name in USUAL_LOAD}, [], [], {}
    # On a terminal, which it draws on.
    screen, terminal = os.openpty()
    asyncio.get_running_loop().add_reader(screen, os.read, screen, 65536)
    process = subprocess.Popen(
        [*MILE, "run", folder], stdout=terminal, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    )
    await eventually((folder / "live-results.json").exists)
    port = tomllib.loads(keys)["mqtt"]["port"] if keys else int((folder / "broker-port").read_text())
    async with aiomqtt.Client("127.0.0.1", port) as client, asyncio.TaskGroup() as tasks:
        await client.subscribe([("mile/+/samples/thrust", 0), ("mile/+/results", 0)])
        jobs = [tasks.create_task(job) for job in (send(ports, written), listen(client, written, delays, results))]
        await asyncio.sleep(2)
        before = cpu_seconds(process.pid)
        await asyncio.sleep(seconds)
        share, quiet, waits = (cpu_seconds(process.pid) - before) / seconds, list(delays), []
        for run in range(1, 6):
            for edge in ("start", "end"):
                typed = time.perf_counter()
                await (
                    await asyncio.create_subprocess_exec(*MILE, "mark", folder, edge, stdout=subprocess.DEVNULL)
                ).wait()
                await asyncio.sleep(1)
            waits.append(await eventually(lambda run=run: results.get(run)) - typed)
        for job in jobs:
            job.cancel()
    print(f"{'Mosquitto and InfluxDB' if keys else 'embedded'}: {share:.1%} of a core, {megabytes(process.pid):.0f} MB")
    for words, found in (("wire to subscriber", quiet), ("  with five runs marked and analysed too", delays)):
        middle, most, worst = 1e3 * np.quantile(found, [0.5, 0.99, 1])
        print(f"  {words}: median {middle:.0f} ms, 99 % within {most:.0f} ms, worst {worst:.0f} ms")
    print(f"  starting mile mark to the run's result: {min(waits):.2f} to {max(waits):.2f} s")
    process.terminate()
    process.wait()


async def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60)
    options = parser.parse_args()
    for is_embedded in (True, False):
        with tempfile.TemporaryDirectory() as name:
            async with nullcontext("") if is_embedded else servers(Path(name)) as keys:
                await measure(Path(name, "trial"), keys, options.seconds)


if __name__ == "__main__":
    asyncio.run(main())
