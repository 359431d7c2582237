"""How long the whole simulated trial takes at full speed, and how near the truth it comes.

Run from the checkout: .venv/bin/python -m benchmarks.demo_time
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.dry_trial import speed_errors

CASES = [f"--seed {seed}" for seed in range(1, 6)] + ["--shafts 2", "--services"]


def main():
    for options in CASES:
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "measured_mile", "demo", "--fast", "--headless", "--out", folder]
            start = time.perf_counter()
            subprocess.run([*command, *options.split()], check=True, stdout=subprocess.DEVNULL)
            seconds = time.perf_counter() - start
            results, truth = (
                json.loads(Path(folder, name).read_text()) for name in ("live-results.json", "truth.json")
            )
        print(f"{options:12} {seconds:5.1f} s, worst set {abs(speed_errors(results['sets'], truth)).max():.3f} kn")


if __name__ == "__main__":
    main()
