"""Which trial file was in force, when several starts and several parts have each stored their own."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from logger.bus.messages import Event
from logger.quantities import END_OF_TIME
from measured_mile.afterwards.paperwork import rename_tables
from reduction.logged.events import TrialFile, from_stored

# Of an instrument's keys, those that the analysis reads and its agent does not.
_OF_THE_ANALYSIS = ("anemometer_height",)


def file_in_force(events: Iterable[Event], time: int = END_OF_TIME) -> TrialFile | None:
    """That of the part which analysed, with each instrument as the agent that read it had it."""
    standing, _ = from_stored(event for event in events if event.time <= time)
    files = [each for each in standing.values() if isinstance(each, TrialFile)]
    if not files:
        return None
    base = next((each for each in reversed(files) if not each.reads), files[-1])
    settings, tables = copy.deepcopy(base.settings), dict(base.tables)
    known = {each["name"]: each for each in settings.get("instrument", [])}
    instruments = dict(known)
    since = max((index for index, each in enumerate(files) if each.reads is None), default=0)
    read = {keys["name"]: (keys, file) for file in files[since:] for keys in _read_by(file)}
    for name, (keys, file) in read.items():
        # One that its agent has since dropped or renamed is no longer in force.
        if name not in known and any(_supersedes(later, file, name) for later in files[files.index(file) :]):
            continue
        instruments[name] = _with_its_tables(keys, file.tables, tables)
        instruments[name] |= {key: value for key, value in known.get(name, {}).items() if key in _OF_THE_ANALYSIS}
    return TrialFile(settings | ({"instrument": list(instruments.values())} if instruments else {}), tables)


def _read_by(file: TrialFile) -> list[dict[str, Any]]:
    return [each for each in file.settings.get("instrument", []) if file.reads is None or each["name"] in file.reads]


def _supersedes(later: TrialFile, file: TrialFile, name: str) -> bool:
    port = next(each.get("port") for each in _read_by(file) if each["name"] == name)
    return name not in (later.reads or ()) and any(each.get("port") == port for each in _read_by(later))


def _with_its_tables(keys: dict[str, Any], own: Mapping[str, str], tables: dict[str, str]) -> dict[str, Any]:
    """Adds them to `tables`, under a new name where another copy has the old one."""
    keys, names = copy.deepcopy(keys), {}
    for name in own.keys() & set(_texts(keys)):
        is_taken = tables.get(name, own[name]) != own[name]
        names[name] = f"{keys['name']}/{name}" if is_taken else name
        tables[names[name]] = own[name]
    rename_tables(keys, names)
    return keys


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, dict):
        for each in value.values():
            yield from _texts(each)
    elif isinstance(value, str):
        yield value
