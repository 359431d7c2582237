"""A TOML file that a person typed, checked against its keys, with every fault named by its place and its cure."""

import re
import tomllib
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from logger.settings import Section
from reduction.errors import InputError
from reduction.tables.text import read_text

_SHAPES = {
    "host": "must be a host name or an address, without a scheme or a port",
    "talker": 'must be the two capitals or digits after the "$", as in "GP"',
    "node": "must be one capital letter",
}

K = TypeVar("K", bound=Section)


class Read(NamedTuple, Generic[K]):
    keys: K
    as_written: dict[str, Any]
    doubt: str | None
    """About its encoding."""


def read_keys(place: Path, model: type[K], version: int) -> Read[K]:
    text = read_text(place)
    try:
        written = tomllib.loads(text.content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place}: {_syntax_cause(error, text.content)}") from None
    # Before the keys are looked at, since a newer format may have others.
    if written.get("format", version) != version:
        raise InputError(f"{place}: format is {written['format']!r}, and this version reads format = {version}")
    try:
        return Read(model.model_validate(written), written, text.doubt)
    except ValidationError as error:
        raise InputError(f"{place}: {_key_cause(error.errors()[0], written)}") from None


def _syntax_cause(error: Exception, text: str) -> str:
    number = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
    if re.search("[\u201c\u201d\u201e\u2018\u2019]", line):
        cure = "use straight quotation marks"
    elif re.search(r"[\u00a0\u200b\ufeff]", line):
        cure = "it holds an invisible character; type the line again"
    elif "\\" in line and line.startswith("pattern"):
        cure = "put a pattern in single quotes, where a backslash is only a backslash"
    elif "\\" in line:
        cure = "write paths with forward slashes"
    else:
        cure = 'text and numbers with units go in quotes, as in length = "120 m"; plain numbers take a decimal point'
    key = re.match(r"[\w.-]{1,40}(?=\s*=)", line)
    return f"{f'key {key[0]}: ' if key else ''}{error}; {cure}"


def _key_cause(error: ErrorDetails, written: dict[str, Any]) -> str:
    path = [part for part in error["loc"] if part != "[key]"]
    cause = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if error["type"] == "missing":
        cause = f'lacks the key "{path.pop()}"'
    elif error["type"] in ("model_type", "dict_type"):
        cause = "must be a table of keys"
    elif error["type"] == "list_type" and path[-1] in ("instrument", "fault", "field"):
        heading = ".".join(part for part in path if isinstance(part, str))
        cause = f"each needs the heading [[{heading}]], with double brackets"
    elif error["type"] == "string_pattern_mismatch":
        cause = _SHAPES.get(str(path[-1]), cause)
    elif error["type"] != "value_error" and not isinstance(error["input"], dict | list):
        cause += f", not {error['input']!r}"
    words = [str(part + 1) if isinstance(part, int) else part for part in path]
    if len(path) > 1 and path[0] == "instrument" and isinstance(path[1], int):
        table = written["instrument"][path[1]]
        if isinstance(table, dict) and "name" in table:
            words[1] = f'"{table["name"]}"'
    elif path and isinstance(written.get(words[0]), dict):
        words[0] = f"[{words[0]}]"
    return f"{' '.join(words)}: {cause}" if words else cause
