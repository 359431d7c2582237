"""Reading `trial.toml` and the tables it names."""

import re
import tempfile
import unicodedata
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from logger.instrument import Instrument
from logger.login import Credentials, Login, LoginError
from logger.protocols.table import TableInstrument
from logger.signals.tables import Tables
from measured_mile.folder import Folder
from measured_mile.instrument_tables import read_tables
from measured_mile.toml_keys import read_keys
from measured_mile.trial_keys import FORMAT, TrialKeys
from measured_mile.trial_settings import SettingsReader
from reduction.errors import InputError
from reduction.logged.events import TrialFile
from reduction.model import Notice
from reduction.settings import Settings
from reduction.tables.text import table_text

_SERVERS = ("mqtt", "influxdb", "grafana")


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
        """Those that are read from a port. A port's path is taken from the folder."""
        return [
            each.model_copy(update={"login": each.login and each.login.within(self.folder.path)})
            if "://" in each.port
            else each.model_copy(update={"port": str(self.folder.path / each.port)})
            for each in self.keys.instrument
            if each.port
        ]

    def table_instrument(self, name: str) -> TableInstrument | None:
        """Return the instrument with this name, if its protocol is "table"."""
        tables = (each for each in self.keys.instrument if isinstance(each, TableInstrument))
        return next((each for each in tables if each.name == name), None)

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
        predictions = (keys.model.prediction, keys.model.contract_prediction) if keys.model else ()
        tested = keys.self_propulsion.resistance if keys.self_propulsion else None
        return [
            *filter(None, (*curves, *predictions, tested)),
            *(name for each in keys.instrument for name in each.tables.values()),
        ]

    def tables(self, instrument: Instrument) -> Tables:
        return read_tables(instrument, lambda key, name: self.named_file(f'instrument "{instrument.name}" {key}', name))

    def file(self, name: str) -> Path:
        # Written on Windows, a path has backslashes.
        return self.copies.get(name) or self.folder.path / name.replace("\\", "/")

    def settings(self, method: str | None = None) -> Settings:
        """What the reduction needs, with the tables read."""
        return SettingsReader(self.keys, self.place, self.named_file).settings(method, self.notices)

    def named_file(self, key: str, name: str) -> Path:
        path = self.file(name)
        if "\0" in name or not path.is_file():
            raise InputError(f'{self.place}: {key}: there is no file "{name}" in {self.folder.path}')
        return path

    def as_event(self, reads: list[str] | None = None) -> TrialFile:
        """Without its comments and its servers, where a secret might stand."""
        return TrialFile(
            reads=reads,
            settings={key: value for key, value in self.as_written.items() if key not in _SERVERS},
            tables={name: table_text(self.file(name)) for name in self.table_names if self.file(name).is_file()},
        )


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
