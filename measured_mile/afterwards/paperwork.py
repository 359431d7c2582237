"""A trial file and its tables for a folder that must stand alone, on any system, and hold no secret."""

import copy
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, MutableMapping, MutableSequence
from pathlib import PurePosixPath
from typing import Any

import tomlkit

from measured_mile.trial_keys import TrialKeys

SERVERS = ("mqtt", "influxdb", "grafana")
TEXT_ENDINGS = (".csv", ".tsv", ".txt")
WORKBOOK_ENDINGS = (".xlsx", ".xlsm")

_OUR_FOLDERS = ("journal", "servers", "grafana")
# Windows keeps some names for devices, whatever their ending.
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.I).match
_LONGEST_PART = 120  # bytes
_DEEPEST = 6
# These hold what may by chance be the name of a table too.
_NO_TABLES = ("name", "id", "port", "protocol", "condition", "quantity", "unit", "method", "column", "sheet")


def without_servers(settings: Mapping[str, Any]) -> dict[str, Any]:
    """And without the instruments' logins, which would send a file of this machine to a host named by another."""
    kept = copy.deepcopy({key: value for key, value in settings.items() if key not in SERVERS})
    for instrument in kept.get("instrument", ()):
        instrument.pop("login", None)
    return kept


def is_portable(name: str) -> bool:
    """Whether a path stays inside its folder, and every system can make it."""
    parts = name.split("/")
    return len(parts) <= _DEEPEST and all(
        part.isprintable()
        and re.fullmatch(r'[^\\:*?"<>|]*[^\\:*?"<>|. ]', part)
        and part[0] not in ". ~"
        and len(part.encode()) <= _LONGEST_PART
        and not _DEVICE(part)
        for part in parts
    )


def may_be_table(name: str, endings: Collection[str] = (*TEXT_ENDINGS, *WORKBOOK_ENDINGS)) -> bool:
    """By its ending, and by its folders' lack of one, it can take the place of no other file."""
    *folders, file = name.lower().split("/")
    return (
        is_portable(name)
        and PurePosixPath(file).suffix in endings
        and not any("." in folder for folder in folders)
        and not (folders and folders[0] in (*_OUR_FOLDERS, "broker-port"))
    )


def _folded(name: str) -> str:
    """The same for two names that some file system takes for one."""
    return unicodedata.normalize("NFC", name).casefold()


def table_places(names: Iterable[str], *, as_text: bool) -> dict[str, str]:
    """Each keeps its name if it can, and else goes into `tables/`. `as_text`: workbooks have become text."""
    endings = TEXT_ENDINGS if as_text else (*TEXT_ENDINGS, *WORKBOOK_ENDINGS)
    places: dict[str, str] = {}
    taken = set()
    for name in sorted(dict.fromkeys(names), key=lambda name: not may_be_table(name, endings)):
        path = PurePosixPath(name.replace("\\", "/"))
        ending = path.suffix if path.suffix.lower() in endings else ".csv"
        place, number = str(path).removesuffix(path.suffix) + ending, 0
        stem = re.sub(r"[^\w-]+", "-", path.stem).strip("-")[:25]
        while not may_be_table(place, endings) or _folded(place) in taken:
            number += 1
            place = f"tables/{stem or 'table'}{f'-{number}' * (number > 1)}{ending}"
        places[name] = place
        taken.add(_folded(place))
    return places


def rename_tables(table: object, places: Mapping[str, str]) -> None:
    """Points a trial file's keys at the tables' new places."""
    if isinstance(table, MutableMapping):
        for key, value in list(table.items()):
            if isinstance(value, str) and value in places and key not in _NO_TABLES:
                table[key] = places[value]
            else:
                rename_tables(value, places)
    elif isinstance(table, MutableSequence):
        for item in table:
            rename_tables(item, places)


def trial_text(settings: Mapping[str, Any], places: Mapping[str, str], comment: str) -> str:
    """Laid out as a person would type it, with the sections in the manual's order."""
    keys = without_servers(settings)
    rename_tables(keys, places)
    order = sorted(TrialKeys.model_fields, key=lambda key: key == "instrument")
    lines = [f"# {line}" for line in comment.splitlines()]
    lines += _section({key: keys[key] for key in order if key in keys}, ())
    return "\n".join(lines) + "\n"


def _section(table: Mapping[str, Any], path: tuple[str, ...]) -> list[str]:
    own, below = [], []
    for key, value in table.items():
        heading = ".".join(map(_key, (*path, key)))
        if isinstance(value, dict) and not path:
            below += ["", f"[{heading}]", *_section(value, (key,))]
        elif _is_tables(value) and key != "gates":
            below += [line for each in value for line in ("", f"[[{heading}]]", *_section(each, (*path, key)))]
        elif _is_tables(value):
            own += [f"{_key(key)} = [", *(f"    {toml_value(each)}," for each in value), "]"]
        elif isinstance(value, dict) and value and _is_tables(list(value.values())):
            own += [f"{_key(key)}.{_key(name)} = {toml_value(each)}" for name, each in value.items()]
        else:
            own.append(f"{_key(key)} = {toml_value(value)}")
    return own + below


def _is_tables(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, dict) for each in value)


def toml_value(value: Any) -> str:
    """Return a value as TOML, on one line."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{_key(key)} = {toml_value(each)}" for key, each in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    return _text(value) if isinstance(value, str) else str(tomlkit.item(value).as_string())


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _text(key)


def _text(text: str) -> str:
    """A pattern reads best in single quotes. tomlkit would write an escape that only a later TOML has."""
    if "\\" in text and "'" not in text and text.isprintable():
        return f"'{text}'"
    escapes = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
    return '"' + "".join(escapes.get(c) or (c if c.isprintable() else _escape(ord(c))) for c in text) + '"'


def _escape(code: int) -> str:
    return f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}"
