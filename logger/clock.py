"""UTC nanoseconds that a step of the wall clock cannot turn back."""

import fcntl
import json
import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

# Nothing heavy is imported here: mile mark reads this clock first of all.
log = logging.getLogger("measured_mile")

Clock: TypeAlias = Callable[[], int]

# The boot clock, unlike the monotonic one, keeps counting while a laptop sleeps.
_STEADY = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
# A journal may reach a little past its last batch.
_MARGIN = 60 * 10**9


def steady_clock(anchor: Path, *, after: int = 0) -> Clock:
    """A clock set from the wall clock once per boot, the same for all who name one anchor file.

    So a mark from a second terminal falls among the right samples even after the wall clock has
    stepped. Where boots cannot be told apart, each process sets its own. `after` is the last time
    already logged: a clock that a reboot has put before it is moved on to just past it.
    """
    offset = time.time_ns() - time.clock_gettime_ns(_STEADY)
    boot = _BOOT_ID.read_text().strip() if _BOOT_ID.exists() else None
    anchor.parent.mkdir(parents=True, exist_ok=True)
    with anchor.open("a+") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        file.seek(0)
        try:
            kept = json.load(file)
        except ValueError:
            kept = {}
        if boot and kept.get("boot") == boot:
            offset = int(kept["offset"])
        if (behind := after - time.clock_gettime_ns(_STEADY) - offset) > 0:
            log.warning("this machine's clock is %.0f s before the last sample; times go on from that", behind / 1e9)
            offset += behind + _MARGIN
        if kept != (setting := {"format": 1, "boot": boot, "offset": offset}):
            file.truncate(0)
            json.dump(setting, file)
    return lambda: time.clock_gettime_ns(_STEADY) + offset
