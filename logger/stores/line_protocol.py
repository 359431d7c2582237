"""Batches as InfluxDB points. docs/data.md describes the measurements."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import msgspec

from logger.bus.messages import Batch, EventBatch, HealthBatch, ResultBatch, SampleBatch
from logger.quantities import END_OF_TIME
from logger.stores.result_charts import chart_rows

FORMAT = 1

# A string field holds 64 KB, and escaping may double a text.
_LONGEST_STRING = 30_000
_FIELD_NAME = re.compile(r"(?!(?:time|trial|row|revision|revision_time|format)\Z)[a-z][a-z0-9_]*").fullmatch


def points(batch: Batch, trial: str) -> Iterator[str]:
    """Tags need no escaping: the bus admits only letters, digits, "-" and "_" in names."""
    if isinstance(batch, SampleBatch):
        for part in batch.series:
            head = f"{part.quantity},channel={part.channel},source={batch.source},trial={trial} value="
            yield from (f"{head}{value!r} {time}" for time, value in zip(part.time, part.value, strict=True))
    elif isinstance(batch, EventBatch):
        for event in batch.events:
            yield f"event,kind={event.kind},trial={trial} {_document(event.data)} {event.time}"
    elif isinstance(batch, HealthBatch):
        report = msgspec.to_builtins(batch.health)
        totals = {name: float(sum(report[name].values())) for name in ("rejected", "flagged")}
        fields = ",".join([_document(report), *_fields(report | totals)])
        yield f"health,source={batch.source},trial={trial} {fields} {batch.time}"
    else:
        yield from _result_points(batch, trial)


def read_document(row: Mapping[str, Any]) -> dict[str, Any]:
    """The JSON document of an event, a result or a health report, from the columns of its point."""
    if row["format"] != FORMAT:
        raise ValueError(f"it holds format {row['format']}, and this version reads {FORMAT}; upgrade")
    pieces = [row["json"]]
    while piece := row.get(f"json_{len(pieces)}"):
        pieces.append(piece)
    return dict(json.loads("".join(pieces)))


def _document(data: Mapping[str, Any]) -> str:
    text = json.dumps(data)
    pieces = [text[start : start + _LONGEST_STRING] for start in range(0, len(text), _LONGEST_STRING)]
    fields = [f"json{f'_{index}' if index else ''}={_string(piece)}" for index, piece in enumerate(pieces)]
    return ",".join([f"format={FORMAT}i", *fields])


def _result_points(batch: ResultBatch, trial: str) -> Iterator[str]:
    # The time names a revision for good, where its number starts again in a new folder. As text, no reader rounds it.
    revision = f'revision={batch.seq}i,revision_time="{batch.time}"'
    tables = {table: batch.analysis.get(table) for table in ("runs", "sets", "zeros", "warnings")}
    if isinstance(contract := batch.analysis.get("contract"), dict):
        tables["contract"] = [contract | {"curve": None}]
    for table, rows in tables.items():
        for index, row in enumerate(rows if isinstance(rows, list) else (), start=1):
            fields = _fields(row) if isinstance(row, dict) else []
            # A nanosecond apart, so that a query gives the rows in order.
            time = min(batch.time + index, END_OF_TIME)
            yield f"result_{table},row={index:03d},trial={trial} {','.join([revision, *fields])} {time}"
    # Here it is a tag, or a later revision would overwrite the points that are at their runs' own times.
    for measurement, tags, values, time in chart_rows(batch.analysis, batch.time):
        if fields := _fields(values):
            yield f"{measurement},{tags},revision_time={batch.time},trial={trial} {','.join(fields)} {time}"
    # Last, so that whoever finds a revision also finds its rows.
    yield f"result,trial={trial} {revision},{_document(batch.analysis)} {batch.time}"


def _fields(row: Mapping[str, object]) -> list[str]:
    return [f"{name}={_field(value)}" for name, value in row.items() if value is not None and _FIELD_NAME(name)]


def _field(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        # Always a float: a field keeps the type of its first value.
        return repr(value)
    if isinstance(value, dict):
        value = json.dumps(value)
    text = ", ".join(map(str, value)) if isinstance(value, list) else str(value)
    return _string(" ".join(text.split())[: _LONGEST_STRING // 2])


def _string(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
