"""`mile` with a wall clock that is off by the seconds in the file $WALL_CLOCK_STEP. The machine's own is shared."""

import os
import time
from pathlib import Path

true_time_ns, step = time.time_ns, Path(os.environ["WALL_CLOCK_STEP"])
time.time_ns = lambda: true_time_ns() + int(step.read_text() or 0) * 10**9
time.time = lambda: time.time_ns() / 1e9

if __name__ == "__main__":
    from measured_mile.cli import main

    main()
