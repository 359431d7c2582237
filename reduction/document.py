"""An analysis as the JSON document that is printed, published and stored. A key ends in its unit."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any, TypeAlias

from logger.quantities import SECOND
from logger.units import KNOT
from reduction.model import Analysis, Notice, RunResult, SetResult, ZeroResult

FORMAT = 1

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


def _time(time: int | None) -> str | None:
    return None if time is None else time_text(time)


def _knots(speed: float | None) -> float | None:
    return None if speed is None else speed / KNOT


def _kilo(value: float | None) -> float | None:
    return None if value is None else value / 1e3


RUN_KEYS: Mapping[str, Callable[[RunResult], object]] = {
    "run": lambda r: r.run.name,
    "set": lambda r: r.set,
    "shaft_speed_rpm": lambda r: r.run.shaft_speed,
    "speed_over_ground_kn": lambda r: _knots(r.run.speed_over_ground),
    "shaft_power_kw": lambda r: _kilo(r.run.shaft_power),
    "delivered_power_kw": lambda r: _kilo(r.run.delivered_power),
    "wind_speed_correction_kn": lambda r: _knots(r.correction.wind_speed_correction),
    "current_kn": lambda r: _knots(r.correction.current),
    "speed_through_water_kn": lambda r: _knots(r.correction.speed_through_water),
    "corrected_speed_kn": lambda r: _knots(r.correction.speed),
    "corrected_power_kw": lambda r: _kilo(r.correction.power),
    "corrected_thrust_n": lambda r: r.correction.thrust,
    "corrected_pull_n": lambda r: r.correction.pull,
    "provisional": lambda r: r.provisional,
    "rejection": lambda r: r.run.rejection,
    "condition": lambda r: r.run.condition,
    "start": lambda r: _time(r.run.start),
    "end": lambda r: _time(r.run.end),
    "heading_deg": lambda r: r.run.heading,
    "shaft_torque_nm": lambda r: r.run.shaft_torque,
    "thrust_n": lambda r: r.run.thrust,
    "wind_speed_kn": lambda r: _knots(r.run.wind_speed),
    "wind_angle_deg": lambda r: r.run.wind_angle,
    "log_speed_kn": lambda r: _knots(r.run.log_speed),
    "rudder_mean_deg": lambda r: r.run.rudder_mean,
    "rudder_max_deg": lambda r: r.run.rudder_max,
    "depth_m": lambda r: r.run.surroundings.depth,
    "towrope_pull_n": lambda r: r.run.towrope_pull,
    "propeller_pitch_percent": lambda r: r.run.propeller_pitch,
    "heel_deg": lambda r: r.run.heel,
    "trim_deg": lambda r: r.run.trim,
    "sources": lambda r: None if r.run.sources is None else {key: list(used) for key, used in r.run.sources.items()},
}

SET_KEYS: Mapping[str, Callable[[SetResult], object]] = {
    "set": lambda s: s.number,
    "runs": lambda s: list(s.runs),
    "shaft_speed_rpm": lambda s: s.shaft_speed,
    "corrected_speed_kn": lambda s: _knots(s.speed),
    "corrected_power_kw": lambda s: _kilo(s.power),
    "provisional": lambda s: s.provisional,
    "basis": lambda s: s.basis.value,
    "condition": lambda s: s.condition,
}

ZERO_KEYS: Mapping[str, Callable[[ZeroResult], object]] = {
    "source": lambda z: z.source,
    "quantity": lambda z: z.quantity,
    "channel": lambda z: z.channel,
    "at": lambda z: time_text(z.time),
    "unit": lambda z: "N*m" if z.quantity == "shaft_torque" else "N",
    "zero": lambda z: z.value,
    "friction": lambda z: z.friction,
    "drift": lambda z: z.drift,
    "drift_percent": lambda z: 100 * z.drift / z.load if z.load else None,
}

WARNING_KEYS: Mapping[str, Callable[[Notice], object]] = {
    "code": lambda n: n.code,
    "run": lambda n: n.run,
    "set": lambda n: n.set,
    "message": lambda n: n.message,
}


def to_document(analysis: Analysis) -> Document:
    return {
        "format": FORMAT,
        "method": analysis.method,
        "basis": analysis.basis.value,
        "runs": [{key: get(run) for key, get in RUN_KEYS.items()} for run in analysis.runs],
        "sets": [{key: get(each) for key, get in SET_KEYS.items()} for each in analysis.sets],
        "zeros": [{key: get(zero) for key, get in ZERO_KEYS.items()} for zero in analysis.zeros],
        "warnings": [{key: get(notice) for key, get in WARNING_KEYS.items()} for notice in analysis.notices],
    }
