"""How long mile import takes for a table of ten channels at 1 Hz, beside pandas, and how much memory it needs.

Run from the checkout: .venv/bin/python -m benchmarks.table_import
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import MILE

# The header, the mean, the standard deviation and the decimals of each column.
CHANNELS = (
    ("latitude [deg]", 55.2, 0.01, 6),
    ("longitude [deg]", 11.1, 0.01, 6),
    ("speed_over_ground [kn]", 14, 0.1, 2),
    ("speed_through_water [kn]", 13.8, 0.1, 2),
    ("heading [deg]", 63, 1, 1),
    ("shaft_speed [rpm]", 95, 0.3, 2),
    ("shaft_power [kW]", 7000, 50, 1),
    ("wind_speed [m/s]", 9, 1, 2),
    ("wind_angle [deg]", 20, 5, 1),
    ("depth [m]", 80, 2, 1),
)
TRIAL = 'format = 1\nname = "Long table"\n[[instrument]]\nname = "monitor"\nprotocol = "table"\n'
WITH_PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1], parse_dates=['time']).to_parquet(sys.argv[2])"
# A child starts with the peak memory of its parent, so a small process starts each command and measures it.
MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)
REPEATS = 3


def write_table(path, days):
    random = np.random.default_rng(1)
    for day in range(days):
        times = pd.date_range(pd.Timestamp("2026-05-01") + pd.Timedelta(days=day), periods=86_400, freq="s")
        columns = {name: random.normal(mean, sd, len(times)).round(decimals) for name, mean, sd, decimals in CHANNELS}
        pd.DataFrame({"time": times, **columns}).to_csv(path, mode="a", header=day == 0, index=False)


def seconds_and_megabytes(*command):
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", MEASURE, *command], check=True, capture_output=True)
    return time.perf_counter() - began, int(done.stdout) * 1024 / 1e6


def import_once(table, folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    (folder / "trial.toml").write_text(TRIAL)
    os.sync()
    return seconds_and_megabytes(*MILE, "import", folder, table, "--zone", "UTC")


for days in map(int, sys.argv[1:] or (3, 10, 30)):
    with tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch, "monitor.csv")
        write_table(table, days)
        with_pandas = (sys.executable, "-c", WITH_PANDAS, table, table.with_suffix(".parquet"))
        runs = [
            (import_once(table, Path(scratch, "trial")), seconds_and_megabytes(*with_pandas)) for _ in range(REPEATS)
        ]
        (ours, our_memory), (theirs, their_memory) = np.median(runs, axis=0)
        print(
            f"{days} days, {table.stat().st_size / 1e6:.0f} MB: mile import {ours:.2f} s and {our_memory:.0f} MB; "
            f"pandas {theirs:.2f} s and {their_memory:.0f} MB; {ours / theirs:.1f} times as long"
        )
