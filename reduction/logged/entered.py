"""A logged run's condition and surroundings: what was entered, and else what was measured."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

from reduction.entries import CONDITION, DRIVING_SHAFTS, ENTRIES, KIND, parse_kind, parse_shafts
from reduction.logged.averages import Averages
from reduction.logged.events import Entry
from reduction.logged.track import Window
from reduction.model import Kind, Surroundings
from reduction.settings import Settings

_SLOW = ("water_temperature", "air_temperature", "air_pressure")

T = TypeVar("T")


class Entered(NamedTuple):
    condition: str | None
    kind: Kind | None
    driving_shafts: tuple[int, ...] | None
    surroundings: Surroundings


def entered_for(window: Window, entries: Sequence[Entry]) -> Entered:
    """Takes the entries in the order given. One for this run alone goes before one that stands from some time on."""
    standing = sorted((each for each in entries if not each.only and each.at <= window.end), key=lambda each: each.at)
    own = [each for each in entries if each.only and window.start <= each.at <= window.end]
    values = {name: value for entry in (*standing, *own) for name, value in entry.values.items()}

    def read(name: str, parse: Callable[[str], T]) -> T | None:
        with suppress(ValueError):
            return parse(text) if isinstance(text := values.get(name), str) else None
        return None

    return Entered(read(CONDITION, str), read(KIND, parse_kind), read(DRIVING_SHAFTS, parse_shafts), _sound(values))


def measured_surroundings(averages: Averages, depth: float | None, settings: Settings) -> Surroundings:
    """Temperatures and pressure change so slowly that one reading in a run is enough."""
    keys = sorted((key for key in averages if key.quantity in _SLOW), key=lambda key: settings.rank(key.source, ""))
    found = _sound({key.quantity: averages[key].mean for key in reversed(keys)})
    return Surroundings(depth=depth).over(found)


def _sound(values: dict[str, float | str | None]) -> Surroundings:
    known = {}
    for name, value in values.items():
        if name in ENTRIES and isinstance(value, float):
            with suppress(ValueError):
                known[name] = ENTRIES[name].check(value)
    return Surroundings(**known)
