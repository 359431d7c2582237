"""What a dashboard draws of the results, as rows: InfluxQL can neither unpack a list nor take a field for the time."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import msgspec

from logger.quantities import END_OF_TIME

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = 10**6


class Row(NamedTuple):
    measurement: str
    tags: str
    fields: Mapping[str, object]
    time: int


class _Run(msgspec.Struct):
    run: str
    set: int | None = None
    verdict: str | None = None
    rejection: str | None = None
    start: datetime | None = None
    end: datetime | None = None
    time: datetime | None = None
    course_current_kn: float | None = None


class _Set(msgspec.Struct):
    condition: str | None = None
    corrected_speed_kn: float | None = None
    corrected_power_kw: float | None = None
    corrected_shaft_speed_rpm: float | None = None
    interval_kn: float | None = None


class _Curve(msgspec.Struct):
    speed_kn: list[float | None]
    delivered_power_kw: list[float | None] | None = None
    shaft_speed_rpm: list[float | None] | None = None
    interval_kn: list[float | None] | None = None
    condition: str | None = None


class _Contract(msgspec.Struct):
    required_speed_kn: float | None = None
    delivered_power_kw: float | None = None
    curve: _Curve | None = None


class _Current(msgspec.Struct):
    heading_deg: float
    runs: list[str]
    time: list[datetime] | None = None
    current_kn: list[float | None] | None = None


class _Results(msgspec.Struct):
    runs: list[_Run] = []
    sets: list[_Set] = []
    curves: list[_Curve] | None = None
    model: _Curve | None = None
    contract: _Contract | None = None
    currents: list[_Current] | None = None


def chart_rows(analysis: Mapping[str, Any], time: int) -> Iterator[Row]:
    """None for a document of another shape, which anyone on the bus may send and which is still stored whole."""
    try:
        results = msgspec.convert(analysis, _Results)
    except msgspec.ValidationError:
        return
    for index, (line, fields) in enumerate(_chart(results), start=1):
        yield Row("result_chart", f"line={line}", fields, min(time + index, END_OF_TIME))
    yield from (row for row in (*_marks(results.runs), *_currents(results)) if 0 <= row.time <= END_OF_TIME)


def _chart(results: _Results) -> Iterator[tuple[str, dict[str, object]]]:
    conditions = dict.fromkeys(each.condition for each in results.sets)
    numbers = {condition: number for number, condition in enumerate(conditions, start=1)}
    for each in results.sets:
        point = {
            "curve": numbers[each.condition],
            "label": f"{numbers[each.condition]}: {each.condition or 'none given'}",
            "speed_kn": each.corrected_speed_kn,
            "delivered_power_kw": each.corrected_power_kw,
            "shaft_speed_rpm": each.corrected_shaft_speed_rpm,
            "interval_kn": each.interval_kn,
        }
        yield "set", dict(point)
    for curve in results.curves or ():
        yield from (("curve", point | {"curve": numbers.get(curve.condition)}) for point in _points(curve))
    yield from (("model", point) for point in _points(results.model))
    if contract := results.contract:
        yield from (("contract_curve", point) for point in _points(contract.curve))
        yield "contract", {"speed_kn": contract.required_speed_kn, "delivered_power_kw": contract.delivered_power_kw}


def _points(curve: _Curve | None) -> Iterator[dict[str, object]]:
    if curve:
        lists = {key: each for key, each in msgspec.structs.asdict(curve).items() if isinstance(each, list) and each}
        yield from (dict(zip(lists, values, strict=True)) for values in zip(*lists.values(), strict=False))


def _marks(runs: Sequence[_Run]) -> Iterator[Row]:
    """Grafana shows an annotation as HTML, so no word of a user's goes into one."""
    for number, run in enumerate(runs, start=1):
        if run.start and run.end:
            name = run.run if run.run.isalnum() else str(number)
            verdict = "rejected" if run.rejection is not None else run.verdict
            words = [f"set {run.set}" if run.set else "in no set", verdict if (verdict or "").isalpha() else None]
            label, end = ", ".join(filter(None, words)), _nanoseconds(run.end)
            span = {"title": f"Run {name}", "label": label, "end_ms": end // _MILLISECOND}
            yield Row("result_marks", "edge=start", span, _nanoseconds(run.start))
            yield Row("result_marks", "edge=end", {"title": f"End of run {name}", "label": label}, end)


def _currents(results: _Results) -> Iterator[Row]:
    runs = {run.run: run for run in results.runs}
    for number, current in enumerate(results.currents or (), start=1):
        tags = f"heading={round(current.heading_deg) % 360:03d},line={number}"
        for moment, faired in zip(current.time or (), current.current_kn or (), strict=False):
            yield Row("result_currents", f"{tags},kind=faired", {"current_kn": faired}, _nanoseconds(moment))
        for run in filter(None, map(runs.get, current.runs)):
            if run.time:
                fields = {"current_kn": run.course_current_kn}
                yield Row("result_currents", f"{tags},kind=run", fields, _nanoseconds(run.time))


def _nanoseconds(moment: datetime) -> int:
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1) * 1000
