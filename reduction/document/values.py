"""Times and figures as the results write them."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any, TypeAlias

from logger.quantities import SECOND
from logger.units import KNOT

Document: TypeAlias = dict[str, Any]

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def time_text(time: int, decimals: int = 9) -> str:
    """RFC 3339 in UTC, with as many of those decimals as it needs."""
    seconds, nanoseconds = divmod(time, SECOND)
    return _whole_seconds(seconds) + f".{nanoseconds:09d}"[: decimals + 1].rstrip("0").rstrip(".") + "Z"


@lru_cache(maxsize=1)
def _whole_seconds(seconds: int) -> str:
    return (_EPOCH + timedelta(seconds=seconds)).strftime("%Y-%m-%dT%H:%M:%S")


def nanoseconds(moment: datetime) -> int:
    """Since 1970. A time without a zone is taken as UTC."""
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1) * 1000


def time_or_none(time: int | None) -> str | None:
    return None if time is None else time_text(time)


def knots(speed: float | None) -> float | None:
    return None if speed is None else speed / KNOT


def kilo(value: float | None) -> float | None:
    return None if value is None else value / 1e3


def percent(share: float | None, over: float = 0.0) -> float | None:
    return None if share is None else 100 * (share - over)
