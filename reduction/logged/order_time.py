"""The time of a manoeuvre's order, as it is typed for one run."""

from contextlib import suppress
from datetime import UTC, date, datetime, time

from logger.quantities import SECOND
from logger.units import Dimension, UnitError, parse_measure
from reduction.document.values import nanoseconds, time_text
from reduction.logged.track import Window

_DAY = 86400 * SECOND


def parse_order(text: str, run: Window | None) -> str | None:
    """Returns the time as it is stored, or None for a blank. `run` is None if the entry is not for a single run.

    The text is a date and time with a zone, a time of day in UTC, or the time since the run's start such as "65 s".
    Raises ValueError.
    """
    if run is None:
        raise ValueError("belongs to a single run, so it must be entered for that run only")
    if not (text := text.strip()):
        return None
    moment = _moment(text, run.start)
    if not run.start <= moment < run.end:
        start, end = (time_text(each, decimals=1) for each in run)
        raise ValueError(f'"{text[:60]}" is not inside the run, which lasts from {start} to {end}')
    return time_text(moment)


def _moment(text: str, start: int) -> int:
    with suppress(UnitError):
        return start + round(parse_measure(text, Dimension.TIME) * SECOND)
    if text.count(":") >= 2:
        with suppress(ValueError):
            clock = time.fromisoformat(text)
            return start + (nanoseconds(datetime.combine(date(1970, 1, 2), clock, clock.tzinfo or UTC)) - start) % _DAY
        with suppress(ValueError):
            if (moment := datetime.fromisoformat(text)).tzinfo:
                return nanoseconds(moment)
    raise ValueError(
        f'"{text[:60]}" is not a time; write it like 2026-05-04T09:31:05Z, like 09:31:05 in UTC, '
        'or like "65 s" after the start of the run'
    )
