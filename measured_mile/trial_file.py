"""Reading `trial.toml` and the tables it names."""

import re
import tomllib
import unicodedata
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from logger.instrument import Instrument
from logger.settings import suggestion
from measured_mile.folder import Folder
from measured_mile.trial_keys import FORMAT, TrialKeys
from reduction.errors import InputError
from reduction.friction import Friction
from reduction.logged.events import TrialFile
from reduction.logged.track import leg
from reduction.methods import METHODS
from reduction.model import Notice
from reduction.settings import Course, Point, Settings
from reduction.tables.curve_files import read_direction_factor, read_effective_power, read_no_load
from reduction.tables.text import read_text
from reduction.wind import Windage

_COURSE_LENGTHS = (10.0, 50e3)

T = TypeVar("T")


@dataclass(frozen=True)
class Trial:
    folder: Folder
    keys: TrialKeys
    as_written: dict[str, Any]
    notices: Sequence[Notice]

    @property
    def id(self) -> str:
        """Its name in topics and in the database. Once logging has begun, a new name does not change it."""
        return self.keys.id or self.folder.logged_id() or _id_from(self.keys.name)

    @property
    def instruments(self) -> list[Instrument]:
        """With their ports' paths taken from the folder."""
        return [
            each if "://" in each.port else each.model_copy(update={"port": str(self.folder.path / each.port)})
            for each in self.keys.instrument
        ]

    def file(self, name: str) -> Path:
        # Written on Windows, a path has backslashes.
        return self.folder.path / name.replace("\\", "/")

    def settings(self, method: str | None = None) -> Settings:
        """What the reduction needs, with the tables read."""
        keys, notices = self.keys, list(self.notices)
        chosen = keys.reduction.method if method is None else method
        if chosen not in METHODS:
            place = f"{self.folder.trial_file}: [reduction] method" if method is None else "method"
            raise InputError(f'{place}: this version has no method "{chosen}"; {suggestion(chosen, METHODS)}')

        def table(key: str, name: str | None, read: Callable[[Path], tuple[T, Sequence[Notice]]]) -> T | None:
            if name is None:
                return None
            curve, remarks = read(self.named_file(key, name))
            notices.extend(remarks)
            return curve

        no_load = table("[shaft] no_load", keys.shaft.no_load, read_no_load)
        windage = Windage(
            area=keys.wind.area,
            drag_coefficient=keys.wind.drag_coefficient,
            direction_factor=table("[wind] direction_factor", keys.wind.direction_factor, read_direction_factor),
            air_density=keys.wind.air_density or Windage.air_density,
            anemometer_height=keys.wind.anemometer_height or Windage.anemometer_height,
        )
        return Settings(
            method=chosen,
            runs_per_set=keys.reduction.runs_per_set,
            timed_weights=keys.reduction.weights == "timed",
            shafts=keys.ship.shafts or self._wired_shafts(),
            shaft_friction=Friction(no_load=no_load) if no_load else keys.shaft.friction,
            effective_power=table("[ship] effective_power", keys.ship.effective_power, read_effective_power),
            propulsive_efficiency=keys.ship.propulsive_efficiency,
            load_variation=keys.propeller.load_variation,
            windage=windage,
            course=self._course(),
            sources=tuple(instrument.name for instrument in keys.instrument),
            notices=notices,
        )

    def named_file(self, key: str, name: str) -> Path:
        path = self.file(name)
        if "\0" in name or not path.is_file():
            raise InputError(f'{self.folder.trial_file}: {key}: there is no file "{name}" in {self.folder.path}')
        return path

    def as_event(self) -> TrialFile:
        """Without its comments and its servers, where a secret might stand."""
        keys = self.keys
        names = (keys.ship.effective_power, keys.wind.direction_factor, keys.shaft.no_load, keys.propeller.open_water)
        return TrialFile(
            settings={key: value for key, value in self.as_written.items() if key not in ("mqtt", "influxdb")},
            tables={name: read_text(self.file(name)).content for name in names if name and self.file(name).is_file()},
        )

    def _wired_shafts(self) -> int | None:
        highest = max((instrument.highest_shaft for instrument in self.keys.instrument), default=1)
        return highest if highest > 1 else None

    def _course(self) -> Course | None:
        if self.keys.course is None:
            return None
        first, second = (Point(gate.latitude, gate.longitude) for gate in self.keys.course.gates)
        length = leg(first, second).length
        if not _COURSE_LENGTHS[0] <= length <= _COURSE_LENGTHS[1]:
            raise InputError(
                f"{self.folder.trial_file}: [course] gates: they are {length:.0f} m apart, not 10 m to 50 km; "
                "give decimal degrees, south and west negative"
            )
        return Course((first, second), self.keys.course.width)


def load_trial(path: Path) -> Trial:
    folder = Folder.of_trial(path)
    place = folder.trial_file
    text = read_text(place)
    try:
        written = tomllib.loads(text.content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place}: {_syntax_cause(error, text.content)}") from None
    # Before the keys are looked at, since a newer format may have others.
    if written.get("format", FORMAT) != FORMAT:
        raise InputError(f"{place}: format is {written['format']!r}, and this version reads format = {FORMAT}")
    try:
        keys = TrialKeys.model_validate(written)
    except ValidationError as error:
        raise InputError(f"{place}: {_key_cause(error.errors()[0], written)}") from None
    return Trial(folder, keys, written, [Notice("assumed_encoding", text.doubt)] if text.doubt else [])


def _id_from(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    words = re.sub(r"[^a-z0-9]+", "-", plain.lower()).strip("-")
    if name.isascii() and 0 < len(words) <= 64:
        return words
    # What had to be left out must still tell two trials apart.
    return f"{words[:55] or 'trial'}-{zlib.crc32(name.encode()):08x}"


def _syntax_cause(error: Exception, text: str) -> str:
    number = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
    if re.search("[\u201c\u201d\u201e\u2018\u2019]", line):
        cure = "use straight quotation marks"
    elif re.search(r"[\u00a0\u200b\ufeff]", line):
        cure = "it holds an invisible character; type the line again"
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
    elif error["type"] == "list_type" and path == ["instrument"]:
        cause = "each needs the heading [[instrument]], with double brackets"
    elif error["type"] == "string_pattern_mismatch":
        cause = "must be a host name or an address, without a scheme or a port"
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
