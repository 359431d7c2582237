"""The times in a results document, as numbers again."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from reduction.document import nanoseconds
from reduction.logged.track import Window


def parse_time(text: str) -> int:
    return nanoseconds(datetime.fromisoformat(text))


def window_of(run: Mapping[str, Any]) -> Window:
    """Of a logged run."""
    return Window(parse_time(run["start"]), parse_time(run["end"]))
