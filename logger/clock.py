"""UTC nanoseconds that a step of the wall clock cannot turn back."""

import fcntl
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

Clock: TypeAlias = Callable[[], int]

# The boot clock, unlike the monotonic one, keeps counting while a laptop sleeps.
_STEADY = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


def steady_clock(anchor: Path) -> Clock:
    """A clock set from the wall clock once per boot, the same for all who name one anchor file.

    So a mark from a second terminal falls among the right samples even after the wall clock has
    stepped. Where boots cannot be told apart, each process sets its own.
    """
    offset = time.time_ns() - time.clock_gettime_ns(_STEADY)
    if _BOOT_ID.exists():
        boot = _BOOT_ID.read_text().strip()
        anchor.parent.mkdir(parents=True, exist_ok=True)
        with anchor.open("a+") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            file.seek(0)
            try:
                kept = json.load(file)
            except ValueError:
                kept = {}
            if kept.get("boot") == boot:
                offset = int(kept["offset"])
            else:
                file.truncate(0)
                json.dump({"format": 1, "boot": boot, "offset": offset}, file)
    return lambda: time.clock_gettime_ns(_STEADY) + offset
