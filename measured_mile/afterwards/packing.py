"""`mile archive`: a trial in one file, whichever store it used."""

import hashlib
import shlex
import shutil
import sqlite3
import tempfile
import time
import zipfile
from collections.abc import Mapping
from contextlib import aclosing, closing
from importlib.metadata import version
from itertools import count
from pathlib import Path

import msgspec

from logger.alarm import log
from logger.database_file import open_database, why_unusable
from logger.errors import ServiceError
from logger.stores.sqlite import SqliteStore
from measured_mile.afterwards.archive import FORMAT, MANIFEST, Manifest, Packed, is_ours
from measured_mile.afterwards.paperwork import table_places, trial_text
from measured_mile.folder import Folder, make_durable
from measured_mile.logs.storing import copy_store
from measured_mile.services import open_store
from measured_mile.trial_file import Trial
from reduction.errors import InputError
from reduction.tables.text import read_sheets

_COMMENT = "From an archive, which leaves out comments, servers and logins."
# A copy need not understand the tables that it copies.
_ANY_FORMAT = 2**31


async def pack(trial: Trial, out: Path | None) -> None:
    names = (Path(f"{trial.id}{f'-{n}' * (n > 1)}.zip") for n in count(1))
    out = out or next(name for name in names if not name.exists())
    taken = InputError(f"--out: {out} exists; name a new file")
    if out.exists() or out.is_symlink():
        raise taken
    _refuse_while_logged(trial.folder)
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent, prefix=".unfinished-") as scratch:
        made = Folder(Path(scratch))
        files = _paperwork(trial, made) | await _store(trial, made)
        files = _logged_files(trial.folder, made, but=files) | files
        _write(draft := made.path / "archive.zip", trial.id, files)
        _refuse_while_logged(trial.folder)
        make_durable(draft)
        try:
            out.touch(exist_ok=False)
        except FileExistsError:
            raise taken from None
        draft.replace(out)
    print(f'{out} has trial "{trial.id}": {len(files)} files, {max(out.stat().st_size / 1e6, 0.01):.2f} MB.')
    print(f"To open it: mile unpack {shlex.quote(str(out))}")


def _refuse_while_logged(folder: Folder) -> None:
    if folder.is_being_logged():
        raise InputError(f"{folder.path} is being logged, so an archive would lack its end; stop the logging first")


def _paperwork(trial: Trial, made: Folder) -> dict[str, Path]:
    places = table_places([*trial.table_names, *filter(None, [trial.keys.runs])], as_text=False)
    made.trial_file.write_text(trial_text(trial.as_written, places, _COMMENT), encoding="utf-8")
    made.journal.mkdir()
    made.keep_id(trial.id)
    files = {"trial.toml": made.trial_file, "journal/trial.json": made.journal / "trial.json"}
    for name, place in places.items():
        if "\0" not in name and trial.file(name).is_file():
            read_sheets(trial.file(name))
            files[place] = trial.file(name)
        else:
            log.warning('there is no table "%s", so the archive lacks it too', name)
    return files


async def _store(trial: Trial, made: Folder) -> dict[str, Path]:
    folder, influxdb = trial.folder, trial.keys.influxdb
    has_journals = any(folder.journal.glob("*/*/*.raw"))
    if influxdb is None and folder.sqlite.exists():
        _copy_database(folder.sqlite, made.sqlite)
    elif influxdb and (
        (folder.servers / "influxdb").exists() if influxdb.private else has_journals or not trial.keys.runs
    ):
        async with open_store(trial, read_only=True) as source, aclosing(SqliteStore(made.sqlite)) as store:
            if not await copy_store(source, store):
                log.warning('the database has no sample of trial "%s", so neither has the archive\'s store', trial.id)
    else:
        if has_journals:
            log.warning("the store is missing; once unpacked, mile verify --mend makes it from the journals")
        elif not trial.keys.runs:
            log.warning("nothing has been logged, so the archive has only the trial file and its tables")
        return {}
    return {"trial.sqlite": made.sqlite}


def _logged_files(folder: Folder, made: Folder, but: Mapping[str, Path]) -> dict[str, Path]:
    # A journal may have been put on another disk, behind a link, which only a pattern's own parts follow.
    paths = (path for pattern in ("*", "journal/*/*", "journal/*/*/*") for path in folder.path.glob(pattern))
    files = {path.relative_to(folder.path).as_posix(): path for path in sorted(paths) if path.is_file()}
    files = {name: path for name, path in files.items() if is_ours(name) and name not in (*but, "trial.sqlite")}
    for number, (name, path) in enumerate(list(files.items())):
        if path.suffix == ".sqlite":
            files[name] = made.path / f"{number}.sqlite"
            try:
                _copy_database(path, files[name])
            except ServiceError as error:
                log.warning("%s; it is left out, and mile verify --mend finds what it held", error)
                del files[name]
    return files


def _copy_database(path: Path, copy: Path) -> None:
    """With what a crash left in its write-ahead log, which a copy of the file alone would lack."""
    try:
        with closing(open_database(path, "", version=_ANY_FORMAT, read_only=True)) as db:
            db.execute("VACUUM INTO ?", [str(copy.absolute())])
    except sqlite3.Error as error:
        raise why_unusable(copy if shutil.disk_usage(copy.parent).free < 1 << 16 else path, error) from error


def _write(draft: Path, trial: str, files: Mapping[str, Path]) -> None:
    """Under one folder, so that any unzip gives a trial folder too."""
    packed = {}
    with zipfile.ZipFile(draft, "w") as archive:
        for name, path in sorted(files.items()):
            digest, size = hashlib.sha256(), 0
            with path.open("rb") as file, archive.open(_entry(f"{trial}/{name}", path.stat().st_size), "w") as member:
                while block := file.read(1 << 20):
                    digest.update(block)
                    size += member.write(block)
            packed[name] = Packed(size, digest.hexdigest())
        manifest = msgspec.json.format(msgspec.json.encode(Manifest(FORMAT, trial, version("measured-mile"), packed)))
        archive.writestr(_entry(f"{trial}/{MANIFEST}", len(manifest)), manifest)


def _entry(name: str, size: int) -> zipfile.ZipInfo:
    # A zip's dates start in 1980, and a machine without a battery in 1970.
    entry = zipfile.ZipInfo(name, max(time.localtime()[:6], (1980, 1, 1, 0, 0, 0)))
    entry.compress_type, entry.file_size, entry.external_attr = zipfile.ZIP_DEFLATED, size, 0o100644 << 16
    return entry
