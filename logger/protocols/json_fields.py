"""The values that one field takes from a JSON message."""

import re
from collections import deque
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

from logger.decoder import Decoder
from logger.protocols.json_paths import EVERY, Found, find
from logger.protocols.lines import is_number
from logger.protocols.name_choice import NameChoice
from logger.protocols.signal_names import names_quantity, names_time
from logger.quantities import SECOND

NAME_KEY = (
    r"(?:path|name|tag|topic|channel|signal|sensor|key|id|param(?:eter)?|metric|variable|measurement|point|type)"
    r"(?:[-_ ]?(?:name|id))?"
)
"""Next to a member called "value", members with such keys say which signal it is."""

_IS_NAME_KEY = re.compile(NAME_KEY, re.IGNORECASE).fullmatch
_MAY_COUNT = re.compile(r"\d{2}|^\d|[-_ #:.]\d$").search
_RECENT_IDS = 16
_VALUE_KEYS = ("value", "val", "v", "reading")
_ISO_19848 = re.compile(r"(.*TabularData\.)[\d*]+\.DataSet\.[\d*]+\.Value\.(\d+|\*)").fullmatch
_SIGNAL_K = re.compile(r"updates\.[\d*]+\.values\.[\d*]+\.(value(?:\..*)?)").fullmatch
# A path in these groups of Signal K has a fixed meaning.
_STANDARD_PATH = re.compile(r"(?:navigation|environment|steering|electrical|tanks|notifications)\.").match
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TIMES = range(315_532_800 * SECOND, 7_258_118_400 * SECOND)  # from 1980 to 2200


class JsonField:
    """Finds a field's values, and keeps to one signal where the messages name several in the same place."""

    def __init__(
        self, key: str, where: Mapping[str, str], time_key: str | None, quantity: str, decoder: Decoder
    ) -> None:
        self.time_key = time_key
        self._steps = self._named_steps = key.split(".")
        self._search_steps = self._steps
        """Once the signal's name is known, it is searched for in every item of its list."""
        self._where = where
        self._quantity = quantity
        self._decoder = decoder
        self._names = NameChoice(self._rank)
        self._recent_ids: deque[str] = deque(maxlen=_RECENT_IDS)
        self._is_package = self._is_delta = False
        if package := _ISO_19848(key):
            self._is_package, self.time_key = True, time_key or "TimeStamp"
            tables = re.sub(r"(?<=TimeSeriesData\.)\d+", EVERY, package[1])
            self._steps = self._named_steps = f"{tables}*.DataSet.*.Value.{package[2]}".split(".")
            self._search_steps = [*self._steps[:-1], EVERY]
        elif delta := _SIGNAL_K(key):
            self._is_delta = True
            self._named_steps = self._search_steps = f"updates.*.values.*.{delta[1]}".split(".")
        elif len(self._steps) > 1 and self._steps[-2].isdecimal():
            self._search_steps = [*self._steps[:-2], EVERY, self._steps[-1]]

    def values(self, document: object) -> list[Found]:
        """Return what the document holds for this field. Count it in the decoder if something is missing."""
        if self._where:
            # A message about other signals is no fault.
            is_named = (self._is_package and "DataChannelID" in self._where) or self._is_delta
            steps = self._search_steps if is_named else self._steps
            return [each for each in find(document, steps) if each.matches(self._where)]
        found = list(find(document, self._named_steps))
        names = {name: each.value for each in found if (name := self._name(each)) is not None}
        if not names:
            found = found if self._named_steps is self._steps else list(find(document, self._steps))
            self._watch_ids(found)
            if not found:
                self._decoder.dropped["no such key"] += 1
            elif not self.time_key and EVERY not in self._steps and _is_one_of_timed_rows(found[0]):
                self._decoder.flagged["only one of several timed rows is read"] += 1
            return found
        for name, value in names.items():
            # A status in words cannot be mixed with a measurement.
            if not isinstance(value, str) or is_number(value.encode()):
                self._names.hear(name)
        if (chosen := self._names.chosen) is None and self._names.is_ambiguous:
            self._decoder.dropped["key holds several signals"] += 1
            return []
        if chosen not in names:
            self._decoder.ignore(next(iter(names))[-60:])
        return [each for each in find(document, self._search_steps) if chosen and self._name(each) == chosen]

    def device(self, found: Found) -> str:
        """Return the name of the device that a Signal K server has a value from, or else a blank text."""
        if not self._is_delta:
            return ""
        parts = [found.nearest(key) for key in ("source.label", "source.src", "source.talker")]
        name = found.nearest("$source") or ".".join(str(part) for part in parts if part is not None)
        return f"{str(name)[:60]}/" if name else ""

    def forget_ids(self) -> None:
        self._recent_ids.clear()

    def _watch_ids(self, found: list[Found]) -> None:
        """An id with a number may count the messages. If it comes again after others, it names a signal instead."""
        item = found[0].parents[-1] if found and self._steps[-1].lower() in _VALUE_KEYS else None
        if isinstance(item, dict) and (ids := [str(value)[:200] for key, value in item.items() if _IS_NAME_KEY(key)]):
            name = " ".join(ids)
            if name in self._recent_ids and name != self._recent_ids[-1]:
                self._decoder.flagged["ids take turns"] += 1
            self._recent_ids.append(name)

    def _name(self, found: Found) -> str | None:
        if self._is_package:
            channel = found.nearest("DataChannelID")
            return None if channel is None else str(channel)[:200]
        if self._steps[0] == "updates" and isinstance(path := found.nearest("path"), str):
            context = found.nearest("context")
            return (path if context in (None, "vessels.self") else f"{context} {path}")[:200]
        item = found.parents[-1]
        if not isinstance(item, dict) or self._steps[-1].lower() not in _VALUE_KEYS:
            return None
        names = [
            name
            for key, name in sorted(item.items(), key=lambda member: (member[0] != "path", member[0]))
            if isinstance(name, str) and _IS_NAME_KEY(key) and not (key.lower() == "id" and _MAY_COUNT(name))
        ]
        return " ".join(names)[:200] if names else None

    def _rank(self, name: str) -> int:
        context, _, path = name.rpartition(" ") if self._steps[0] == "updates" else ("", "", name)
        is_part_of_path = self._steps[-1] == self._quantity and path == "navigation.position"
        if is_part_of_path or names_quantity(path, self._quantity):
            return 1 if context else 2
        return -1 if _STANDARD_PATH(path) else 0


def own_time(value: object) -> int | None:
    """Return the nanoseconds of an ISO 8601 time with a zone, or of a number of s, ms, µs or ns since 1970."""
    if parts := re.fullmatch(r"([0-9]{10})(?:\.([0-9]*)|([0-9]{3}|[0-9]{6}|[0-9]{9})(?:\.[0-9]*)?)?", str(value)):
        time = int(parts[1]) * SECOND + int((parts[2] or parts[3] or "")[:9].ljust(9, "0"))
        return time if time in _TIMES else None
    try:
        moment = datetime.fromisoformat(value) if isinstance(value, str) else None
    except ValueError:
        return None
    if moment is None or moment.tzinfo is None:
        return None
    time = (moment - _EPOCH) // timedelta(microseconds=1) * 1000
    return time if time in _TIMES else None


def _is_one_of_timed_rows(found: Found) -> bool:
    """Whether the value lies in a list whose first two items have different times."""
    for rows in found.parents:
        if isinstance(rows, list) and len(rows) > 1 and isinstance(rows[0], dict) and isinstance(rows[1], dict):
            differing = (key for key, value in rows[0].items() if rows[1].get(key, value) != value)
            if any(own_time(rows[0][key]) and names_time(key) for key in differing):
                return True
    return False
