"""How long mile --help takes, beside an interpreter that does nothing.

Run from the checkout: .venv/bin/python -m benchmarks.start_up
"""

import subprocess
import sys
import time
from statistics import median

from benchmarks.measuring import MILE


def seconds(command):
    began = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


for name, command in (("python -c pass", [sys.executable, "-c", "pass"]), ("mile --help", [*MILE, "--help"])):
    print(f"{name}: {median(seconds(command) for _ in range(15)):.2f} s")
