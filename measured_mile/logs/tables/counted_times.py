"""Times that are written as one number: seconds since 1970, a spreadsheet's day number, or elapsed time."""

import numpy as np

from logger.quantities import SECOND, Floats, Times

NO_TIME = np.iinfo(np.int64).min
DAY = 86_400 * SECOND

# From 1990 to 2065. A larger number counts from an earlier year, as LabVIEW's does from 1904.
_SECONDS_SINCE_1970 = (6.3e8, 3e9)
# From 1990 to 2100.
_DAY_NUMBERS = (32_874, 73_051)
_DAY_NUMBER_OF_1970 = 25_569
_FEWEST_DECIMALS = 5
_LATEST = 7e9


def epoch_unit(typical: float) -> float | None:
    """Return the unit in seconds in which this number is a likely time since 1970, if there is one."""
    low, high = _SECONDS_SINCE_1970
    return next((unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if low <= typical * unit <= high), None)


def is_day_number(typical: float) -> bool:
    return _DAY_NUMBERS[0] <= typical <= _DAY_NUMBERS[1]


def from_seconds(seconds: Floats) -> Times:
    """Return nanoseconds, rounded to a microsecond, which is all that such a number holds of today's times."""
    is_sound = np.abs(seconds) < _LATEST
    return np.where(is_sound, np.rint(np.where(is_sound, seconds, 0) * 1e6).astype(np.int64) * 1000, NO_TIME)


def from_day_numbers(days: Floats) -> Times:
    """Return the times on the spreadsheet's own clock. Raises ValueError if they have too few decimals."""
    return from_days(days, _DAY_NUMBER_OF_1970)


def from_days(days: Floats, origin: int = 0) -> Times:
    """Return nanoseconds from that day. A time that may be a whole second, by its decimals, is taken as one."""
    known = days[np.isfinite(days)]
    decimals = next((n for n in range(10) if np.allclose(known, known.round(n), rtol=0, atol=2e-11)), 10)
    seconds = (np.where(np.isfinite(days), days, np.nan) - origin) * 86_400
    if decimals < _FEWEST_DECIMALS and (np.abs(seconds - 60 * np.rint(seconds / 60)) >= 1).any():
        raise ValueError("has too few decimals to give the time of day")
    is_whole = np.abs(seconds - np.rint(seconds)) <= 0.501 * 86_400 / 10**decimals
    return from_seconds(np.where(is_whole, np.rint(seconds), seconds.round(3)))


def from_hhmmss(numbers: Floats) -> Times:
    """Return nanoseconds from midnight for numbers such as 130510.5, as NMEA writes the time of day."""
    numbers = np.where(np.isfinite(numbers), numbers, np.nan)
    hours, minutes, seconds = numbers // 10_000, numbers // 100 % 100, numbers % 100
    is_sound = (hours >= 0) & (hours < 24) & (minutes < 60) & (seconds < 61)
    return from_seconds(np.where(is_sound, 3600 * hours + 60 * minutes + seconds, np.nan))
