"""Lines for each CPU second of all of mile run, against a loop of readline() and pynmea2 that stores nothing.

Run from the checkout: .venv/bin/python -m benchmarks.cpu_per_line
"""

import os
import sqlite3
import subprocess
import sys
import tempfile
import time
import tty
from contextlib import closing
from pathlib import Path

from benchmarks.measuring import MILE, cpu_seconds
from hil_sim.sensor import sentence
from tests.wiring import wait_until, write_trial

BASELINE = """
import sys, time, pynmea2, serial
port = serial.Serial(sys.argv[1])
print("open", flush=True)
start = time.process_time()
for _ in range(int(sys.argv[2])):
    pynmea2.parse(port.readline().decode())
print(time.process_time() - start)
"""
SAMPLES_PER_LINE = 9 / 4


def lines(count):
    for n in range(count // 4):
        clock, place = (
            f"{n // 3600 % 24:02d}{n // 60 % 60:02d}{n % 60:02d}.00",
            f"57{33 + n * 1e-5:.5f},N,00921.00000,E",
        )
        yield sentence(f"GPGGA,{clock},{place},2,11,0.9,24.0,M,39.5,M,3.0,0120")
        yield sentence(f"GPRMC,{clock},A,{place},14.{n % 100:02d},62.{n % 10},040526,,,D")
        yield sentence(f"GPVTG,62.{n % 10},T,,M,14.{n % 100:02d},N,26.30,K,D")
        yield sentence(f"HEHDT,61.{n % 10},T")


def pour(near, count):
    """As fast as they are read."""
    data = memoryview(b"".join(lines(count)))
    while data:
        data = data[os.write(near, data) :]


def baseline(near, link, count):
    with subprocess.Popen([sys.executable, "-c", BASELINE, link, str(count)], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        pour(near, count)
        return count / float(process.stdout.read())


def ours(near, folder, count):
    def stored():
        with closing(sqlite3.connect(folder / "trial.sqlite")) as store:
            return store.execute("SELECT count(*) FROM sample").fetchone()[0]

    with subprocess.Popen([*MILE, "run", folder], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        wait_until((folder / "live-results.json").exists)
        time.sleep(1)
        before = cpu_seconds(process.pid)
        pour(near, count)
        wait_until(lambda: time.sleep(0.3) or stored() == count * SAMPLES_PER_LINE)
        used = cpu_seconds(process.pid) - before
        process.terminate()
    return count / used


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, (near, far) = Path(name), os.openpty()
        tty.setraw(far)
        write_trial(folder, "nav")
        (folder / "ports").mkdir()
        (link := folder / "ports/nav").symlink_to(os.ttyname(far))
        before, found, after = baseline(near, link, 20_000), ours(near, folder, 400_000), baseline(near, link, 20_000)
    print(f"readline and pynmea2: {before:,.0f} lines a CPU second before, and {after:,.0f} after")
    print(f"mile run: {found:,.0f}, or {2 * found / (before + after):.1f} times as many")


if __name__ == "__main__":
    main()
