"""A logged run's condition and surroundings: what was entered, and else what was measured."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple, TypeVar

from reduction.document.values import nanoseconds
from reduction.entries import CONDITION, DRIVING_SHAFTS, ENTRIES, HELM_ENTRIES, KIND, ORDER, parse_kind, parse_shafts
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


class EnteredOrder(NamedTuple):
    """What was entered about a manoeuvre. The angles are in degrees."""

    time: int | None
    rudder_angle: float | None
    check_angle: float | None


def _values_for(window: Window, entries: Sequence[Entry]) -> dict[str, float | str | None]:
    """Applies the entries in the order given. An entry for this run alone replaces one for all later runs."""
    standing = sorted((each for each in entries if not each.only and each.at <= window.end), key=lambda each: each.at)
    own = [each for each in entries if each.only and window.start <= each.at <= window.end]
    return {name: value for entry in (*standing, *own) for name, value in entry.values.items()}


def entered_order(window: Window, entries: Sequence[Entry]) -> EnteredOrder:
    """Raises ValueError if the stored time of the order cannot be read."""
    values = _values_for(window, entries)
    rudder, check = (value if isinstance(value := values.get(name), float) else None for name in HELM_ENTRIES)
    if not isinstance(text := values.get(ORDER), str):
        return EnteredOrder(None, rudder, check)
    return EnteredOrder(nanoseconds(datetime.fromisoformat(text)), rudder, check)


def entered_for(window: Window, entries: Sequence[Entry]) -> Entered:
    values = _values_for(window, entries)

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
