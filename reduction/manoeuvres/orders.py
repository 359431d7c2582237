"""The order that started a manoeuvre: from the rudder, from the engine, or as it was entered."""

from collections.abc import Sequence
from typing import NamedTuple

from reduction.manoeuvres.engine_order import LATE_START, engine_order
from reduction.manoeuvres.helm_orders import Helm, helm_orders
from reduction.manoeuvres.record import Record, SpoiltError

# In seconds, for a ship of 100 m or more. Rudder that is given this soon before the engine order belongs to the stop.
_TOGETHER = 5.0
# How long before and after an entered order the rudder or the engine may start to respond.
_EARLIEST_RESPONSE, _LATEST_RUDDER, _LATEST_ENGINE = 3.0, 6.0, 60.0


class Orders(NamedTuple):
    time: float
    """Seconds after the run's start. The other times count from this one."""
    source: str
    """It is "rudder", "engine" or "entered"."""
    helms: Sequence[Helm] = ()
    engine: float | None = None
    """When the rpm or the pitch started to fall."""
    is_engine_order: bool = False
    astern: float | None = None
    """When the propeller was first seen to drive astern."""
    mismatch: float | None = None
    """When the rudder or the engine responded, if that does not fit the entered time."""


def find_orders(record: Record, entered: float | None) -> Orders:
    """Returns the orders of a manoeuvre. `entered` is the time that the user gave, in seconds after the run's start."""
    if entered is not None:
        return _entered_orders(record, entered)
    helms, engine = helm_orders(record), engine_order(record)
    if engine and (not helms or engine.order < helms[0].order + _TOGETHER * record.scale.time):
        if engine.fault:
            raise engine.fault
        astern = None if engine.astern is None else engine.astern - engine.order
        return Orders(engine.order, "engine", engine=0.0, is_engine_order=True, astern=astern)
    if not helms or not record.rudder:
        raise SpoiltError("unrecognised_manoeuvre", _no_order(record))
    time = helms[0].order
    if not helms[0].is_timed:
        if time <= min(record.rudder.seconds[1], record.scale.longest_gap):
            raise SpoiltError("short_approach", LATE_START)
        text = f'has a gap in the rudder angle of "{record.rudder.source}" at the helm order; enter the order\'s time'
        raise SpoiltError("gap", text)
    return Orders(time, "rudder", [each.after(time) for each in helms], engine.order - time if engine else None)


def _entered_orders(record: Record, time: float) -> Orders:
    if not 0 <= time < record.length:
        text = "does not include the time that was entered for its order; move the run, or enter the time again"
        raise SpoiltError("short_approach" if time < 0 else "unrecognised_manoeuvre", text)
    helms, engine, scale = [each.after(time) for each in helm_orders(record, time)], engine_order(record), record.scale
    earliest = -_EARLIEST_RESPONSE * scale.time
    fall = engine.order - time if engine else None
    latest_fall = min([_LATEST_ENGINE * scale.time, *(each.order + _TOGETHER * scale.time for each in helms[:1])])
    if engine and fall is not None and fall < latest_fall:
        astern = None if engine.astern is None else engine.astern - time
        is_early = fall < earliest - engine.signal.interval and not engine.fault
        return Orders(time, "entered", (), fall, True, astern, fall if is_early else None)
    mismatch = None
    if helms and record.rudder:
        first, margin = helms[0], record.rudder.interval
        if first.is_timed and not earliest - margin <= first.order <= _LATEST_RUDDER * scale.time + margin:
            mismatch = first.order
    return Orders(time, "entered", helms, fall, mismatch=mismatch)


def _no_order(record: Record) -> str:
    helm = "the rudder was not held over to turn the ship" if record.rudder else "it has no rudder angle"
    engine = "the engine was not reversed" if record.shafts or record.pitch else "it has no shaft speed"
    if record.rudder and (record.shafts or record.pitch):
        return f"shows no manoeuvre: {helm}, and {engine}; check its marks and its kind"
    return f"shows no manoeuvre: {helm}, and {engine}; give the order's time with mile enter DIR order=TIME --run RUN"
