"""Samples a second from a port, through mile agent, Mosquitto and mile record, into InfluxDB; and bare /write.

Run from the checkout: .venv/bin/python -m benchmarks.throughput [--rate N] [--seconds N]
"""

import argparse
import asyncio
import tempfile
import time
import tomllib
from pathlib import Path

import aiohttp

from benchmarks.measuring import MILE, cpu_seconds, servers
from logger.bus.broker import free_port

PACKED = 100


async def ask(session, url, query):
    async with session.post(f"{url}/query", data={"db": "mile", "q": query}) as reply:
        return (await reply.json())["results"][0]


async def bare_writes(session, url):
    await ask(session, url, "CREATE DATABASE bare")
    lots = [range(10**18 + start, 10**18 + start + 10_000) for start in range(0, 10**6, 10_000)]
    bodies = ["\n".join(f"thrust,channel=1,source=a,trial=t value={n % 997}.5 {n}" for n in lot) for lot in lots]
    began = time.perf_counter()
    for body in bodies:
        async with session.post(f"{url}/write?db=bare", data=body.encode()) as reply:
            assert reply.status == 204
    return 10**6 / (time.perf_counter() - began)


async def measure(folder, keys, rate, seconds):
    port, url = free_port(), tomllib.loads(keys)["influxdb"]["url"]
    field = f'{{ column = 2, samples = {PACKED}, quantity = "thrust", unit = "kN", scale = 0.1 }}'
    instrument = (
        f'name = "fast"\nport = "tcp://127.0.0.1:{port}"\nprotocol = "delimited"\nprefix = "D"\nfield = [{field}]'
    )
    (folder / "trial.toml").write_text(
        f'format = 1\nname = "T"\n{keys}[[instrument]]\n{instrument}\nsample_rate_hz = {rate}'
    )
    lines = [b"D,%s\r\n" % b",".join(b"%d" % (1000 + (n * k) % 997) for k in range(PACKED)) for n in range(100)]
    callers = asyncio.Queue()
    server = await asyncio.start_server(lambda _, writer: callers.put_nowait(writer), "127.0.0.1", port)
    quiet = {"stdout": asyncio.subprocess.DEVNULL}
    processes = [await asyncio.create_subprocess_exec(*MILE, part, folder, **quiet) for part in ("record", "agent")]
    async with server, aiohttp.ClientSession() as session:
        writer = await callers.get()
        await asyncio.sleep(2)
        before, began, sent = [cpu_seconds(each.pid) for each in processes], time.perf_counter(), 0
        while (elapsed := time.perf_counter() - began) < seconds:
            due = int(elapsed * rate / PACKED)
            writer.write(b"".join(lines[n % 100] for n in range(sent, due)))
            sent = due
            await asyncio.sleep(0.01)
        stored = 0
        while stored < sent * PACKED and time.perf_counter() - began < 5 * seconds:
            await asyncio.sleep(1)
            behind = time.perf_counter() - began - seconds
            used = [(cpu_seconds(each.pid) - start) / seconds for each, start in zip(processes, before, strict=True)]
            stored = (await ask(session, url, 'SELECT count("value") FROM "thrust"'))["series"][0]["values"][0][1]
        for process in reversed(processes):
            process.terminate()
            await process.wait()
        print(f"{sent * PACKED:,} samples sent at {rate:,} a second; {stored:,} stored {behind:.1f} s after the last")
        print(f"recorder {used[0]:.0%} of a core, agent {used[1]:.0%}")
        print(f"bare /write: {await bare_writes(session, url):,.0f} points a second")


async def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=int, default=100_000)
    parser.add_argument("--seconds", type=int, default=60)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        async with servers(Path(name)) as keys:
            await measure(Path(name), keys, options.rate, options.seconds)


if __name__ == "__main__":
    asyncio.run(main())
