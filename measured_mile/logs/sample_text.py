"""Samples as lines of text. Names need no quoting: they hold only letters, digits, "-" and "_"."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from logger.quantities import SeriesKey
from reduction.document import time_text


class Form(NamedTuple):
    head: str
    line: Callable[[int | None, SeriesKey, float], str]


def _json_line(time: int | None, key: SeriesKey, value: float) -> str:
    when = "null" if time is None else f'"{time_text(time)}"'
    channel = f', "channel": {key.channel}' if key.channel > 1 else ""
    return f'{{"time": {when}, "source": "{key.source}", "quantity": "{key.quantity}", "value": {value!r}{channel}}}\n'


def _csv_line(time: int | None, key: SeriesKey, value: float) -> str:
    return f"{'' if time is None else time_text(time)},{key.source},{key.quantity},{value!r},{key.channel}\n"


FORMS: Mapping[str, Form] = {
    "jsonl": Form("", _json_line),
    "csv": Form("time,source,quantity,value,channel\n", _csv_line),
}
