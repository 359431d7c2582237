"""Warns while there is still time to make room. Nothing is ever deleted to make it."""

import asyncio
import shutil
import time
from collections import deque
from pathlib import Path

from logger.alarm import Alarm

_LEVELS = ((10**7, "10 MB"), (10**8, "100 MB"), (10**9, "1 GB"))
_HOURS = 2
_INTERVAL = 5
_LOOKS = 60


def free_megabytes(folder: Path) -> int | None:
    try:
        return shutil.disk_usage(folder).free // 10**6
    except OSError:
        return None


def shortage(free: int, bytes_per_second: float) -> str | None:
    for level, words in _LEVELS:
        if free < level:
            return f"under {words} is free; make room now"
    if free < bytes_per_second * _HOURS * 3600:
        return f"at the present rate it will be full within {_HOURS} hours; make room"
    return None


async def watch_disk(folder: Path, alarm: Alarm) -> None:
    looks: deque[tuple[float, int]] = deque(maxlen=_LOOKS)
    while True:
        try:
            looks.append((time.monotonic(), free := shutil.disk_usage(folder).free))
        except OSError as error:
            alarm.sound(f"it cannot be reached ({error.strerror})")
        else:
            # Over five minutes, so that one file being copied is not taken for a trend.
            rate = (looks[0][1] - free) / (looks[-1][0] - looks[0][0]) if len(looks) == _LOOKS else 0
            if cause := shortage(free, rate):
                alarm.sound(cause)
            else:
                alarm.clear()
        await asyncio.sleep(_INTERVAL)
