"""Reading `trial.toml` and the tables it names."""

import re
import tempfile
import unicodedata
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from logger.instrument import Instrument
from logger.login import Credentials, Login, LoginError
from logger.settings import suggestion
from logger.signals.tables import Tables
from measured_mile.folder import Folder
from measured_mile.instrument_tables import read_tables
from measured_mile.toml_keys import read_keys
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
    place: Path
    """The trial file."""
    copies: Mapping[str, Path] = field(default_factory=dict)
    """Tables that are not where their names say."""

    @property
    def id(self) -> str:
        """Its name in topics and in the database. Once logging has begun, a new name does not change it."""
        return self.keys.id or self.folder.logged_id() or _id_from(self.keys.name)

    @property
    def instruments(self) -> list[Instrument]:
        """With their ports' paths taken from the folder."""
        return [
            each.model_copy(update={"login": each.login and each.login.within(self.folder.path)})
            if "://" in each.port
            else each.model_copy(update={"port": str(self.folder.path / each.port)})
            for each in self.keys.instrument
        ]

    def credentials(self, section: str, login: Login) -> Credentials:
        try:
            return login.within(self.folder.path).credentials()
        except LoginError as error:
            raise InputError(f"{self.place}: [{section}] {error}") from None

    def as_it_was(self, stored: TrialFile, scratch: Path) -> "Trial":
        """With the keys and the tables of a stored trial file. The tables are written into `scratch`."""
        copies = {name: Path(tempfile.mkdtemp(dir=scratch), "table.csv") for name in stored.tables}
        for name, path in copies.items():
            path.write_text(stored.tables[name], encoding="utf-8")
        return replace(self, keys=TrialKeys.model_validate(stored.settings), as_written=stored.settings, copies=copies)

    @property
    def table_names(self) -> list[str]:
        """Of the curves and calibrations."""
        keys = self.keys
        curves = (keys.ship.effective_power, keys.wind.direction_factor, keys.shaft.no_load, keys.propeller.open_water)
        return [*filter(None, curves), *(name for each in keys.instrument for name in each.tables.values())]

    def tables(self, instrument: Instrument) -> Tables:
        return read_tables(instrument, lambda key, name: self.named_file(f'instrument "{instrument.name}" {key}', name))

    def file(self, name: str) -> Path:
        # Written on Windows, a path has backslashes.
        return self.copies.get(name) or self.folder.path / name.replace("\\", "/")

    def settings(self, method: str | None = None) -> Settings:
        """What the reduction needs, with the tables read."""
        keys, notices = self.keys, list(self.notices)
        chosen = keys.reduction.method if method is None else method
        if chosen not in METHODS:
            place = f"{self.place}: [reduction] method" if method is None else "method"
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
            choices={measure: rule.choice(measure) for measure, rule in keys.sensors.items()},
            anemometer_heights={each.name: h for each in keys.instrument if (h := each.anemometer_height)},
            notices=notices,
        )

    def named_file(self, key: str, name: str) -> Path:
        path = self.file(name)
        if "\0" in name or not path.is_file():
            raise InputError(f'{self.place}: {key}: there is no file "{name}" in {self.folder.path}')
        return path

    def as_event(self, reads: list[str] | None = None) -> TrialFile:
        """Without its comments and its servers, where a secret might stand."""
        return TrialFile(
            reads=reads,
            settings={key: value for key, value in self.as_written.items() if key not in ("mqtt", "influxdb")},
            tables={name: read_text(self.file(name)).content for name in self.table_names if self.file(name).is_file()},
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
                f"{self.place}: [course] gates: they are {length:.0f} m apart, not 10 m to 50 km; "
                "give decimal degrees, south and west negative"
            )
        return Course((first, second), self.keys.course.width)


def load_trial(path: Path, trial_file: Path | None = None) -> Trial:
    """With the folder's own trial file, or another in its place."""
    folder = Folder.of_trial(path)
    place = trial_file or folder.trial_file
    keys, written, doubt = read_keys(place, TrialKeys, FORMAT)
    return Trial(folder, keys, written, [Notice("assumed_encoding", doubt)] if doubt else [], place)


def _id_from(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    words = re.sub(r"[^a-z0-9]+", "-", plain.lower()).strip("-")
    if name.isascii() and 0 < len(words) <= 64:
        return words
    # What had to be left out must still tell two trials apart.
    return f"{words[:55] or 'trial'}-{zlib.crc32(name.encode()):08x}"
