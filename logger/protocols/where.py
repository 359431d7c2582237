"""The key `where`, which chooses among the signals that share a place in a message or a column in a table."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BeforeValidator

from logger.settings import Text


def _check_wanted(value: object) -> object:
    if not isinstance(value, str | int):
        raise ValueError("must be a text in quotes, a whole number, true or false")
    return str(value)


def _flattened(table: dict[str, Any], start: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        yield from _flattened(value, f"{start}{key}.") if isinstance(value, dict) else [(start + key, value)]


def _join_dotted_keys(table: object) -> object:
    """TOML reads where = { source.label = "gps" } as a table inside a table."""
    return dict(_flattened(table)) if isinstance(table, dict) else table


Where = Annotated[dict[Text, Annotated[str, BeforeValidator(_check_wanted)]], BeforeValidator(_join_dotted_keys)]
"""The text that each of these keys or columns must hold."""
