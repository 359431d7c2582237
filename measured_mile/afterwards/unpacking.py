"""`mile unpack`: an archive as a trial folder. It may come from anyone, so nothing in it is taken on trust."""

import hashlib
import shlex
import shutil
import sqlite3
import stat
import zipfile
import zlib
from contextlib import closing
from pathlib import Path

import msgspec

from logger.alarm import log
from logger.settings import check_name
from measured_mile.afterwards.archive import FORMAT, MANIFEST, Manifest, Packed, belongs
from measured_mile.afterwards.paperwork import may_be_table, without_servers
from measured_mile.folder import Folder, free_name, new_folder
from measured_mile.trial_file import load_trial
from reduction.errors import InputError

# A trial packs to about a quarter, and one of silent instruments to a thirtieth.
MOST_GROWTH = 100
_ALWAYS_ALLOWED = 64 << 20
_LONGEST_MANIFEST = 48 << 20
_ENCRYPTED = 0x1


class _UnsoundError(Exception):
    """Its text goes on from the archive's name."""


class _Versioned(msgspec.Struct):
    format: int


def unpack(path: Path, out: Path | None) -> None:
    if not path.is_file():
        raise InputError(f"{path}: no such file; give one that mile archive wrote")
    try:
        with zipfile.ZipFile(path) as archive:
            root, manifest = _manifest(archive)
            entries = _entries(archive, root, manifest)
            out = out or free_name(Path(manifest.id))
            with new_folder(out) as new:
                _check_size(sum(each.file_size for each in entries.values()), path, new)
                for name, entry in entries.items():
                    _extract(archive, entry, manifest.files[name], new.path / name)
                _check_trial(new, manifest)
    except _UnsoundError as error:
        raise InputError(f"{path}: {error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError) as error:
        raise InputError(f"{path}: is no zip, or is cut short or damaged ({error}); copy it again") from None
    print(f'{out} has trial "{manifest.id}". To analyse it: mile reduce {shlex.quote(str(out))}')


def _manifest(archive: zipfile.ZipFile) -> tuple[str, Manifest]:
    found = [each for each in archive.infolist() if each.filename.split("/")[-1:] == [MANIFEST]]
    if len(found) != 1 or found[0].file_size > _LONGEST_MANIFEST:
        raise _UnsoundError(f"is not the archive of one trial, which has one {MANIFEST}; mile archive writes it")
    with archive.open(_plain(found[0])) as member:
        text = member.read(_LONGEST_MANIFEST)
    try:
        # Before the rest is looked at, since a newer format may have other keys.
        if (version := msgspec.json.decode(text, type=_Versioned).format) != FORMAT:
            raise _UnsoundError(f"has format {version}, and this version reads {FORMAT}; upgrade")
        manifest = msgspec.json.decode(text, type=Manifest)
        check_name(manifest.id)
    except (ValueError, RecursionError) as error:
        raise _UnsoundError(f"its {MANIFEST} is damaged ({error})") from None
    return found[0].filename.removesuffix(MANIFEST), manifest


def _entries(archive: zipfile.ZipFile, root: str, manifest: Manifest) -> dict[str, zipfile.ZipInfo]:
    """Only the files that it lists. Zipping it again on another system may have added others."""
    held = {each.filename: each for each in archive.infolist() if not each.is_dir()}
    for name, packed in manifest.files.items():
        if not belongs(name):
            raise _UnsoundError(f'lists "{name[:80]}", which has no place in a trial folder; it is not safe to open')
        if root + name not in held or held[root + name].file_size != packed.size:
            raise _UnsoundError(f'"{name}" is missing from it, or was changed after it was packed')
    if "trial.toml" not in manifest.files:
        raise _UnsoundError("has no trial.toml")
    if others := sorted(held.keys() - {root + name for name in (MANIFEST, *manifest.files)}):
        log.warning('%d files that mile archive did not pack are left out, such as "%s"', len(others), others[0][:80])
    return {name: _plain(held[root + name]) for name in manifest.files}


def _plain(entry: zipfile.ZipInfo) -> zipfile.ZipInfo:
    """The other ways to compress cannot be read a little at a time."""
    if stat.S_ISLNK(entry.external_attr >> 16):
        raise _UnsoundError(f'"{entry.filename[:80]}" is a link; it is not safe to open')
    if entry.flag_bits & _ENCRYPTED or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise _UnsoundError("has a password or an unusual compression; give it as mile archive wrote it")
    if entry.header_offset < 0:
        raise zipfile.BadZipFile("its start is missing")
    return entry


def _check_size(size: int, path: Path, new: Folder) -> None:
    if size > max(_ALWAYS_ALLOWED, MOST_GROWTH * path.stat().st_size):
        raise _UnsoundError(f"would grow to {size / 1e6:.0f} MB, over {MOST_GROWTH} times its size, as no trial does")
    if size > (free := shutil.disk_usage(new.path).free):
        raise _UnsoundError(f"needs {size / 1e6:.0f} MB, and the disk has {free / 1e6:.0f} MB free; make room")


def _extract(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, packed: Packed, path: Path) -> None:
    digest = hashlib.sha256()
    path.parent.mkdir(parents=True, exist_ok=True)
    with archive.open(entry) as member, path.open("xb") as file:
        while block := member.read(1 << 20):
            digest.update(block)
            file.write(block)
    if digest.hexdigest() != packed.sha256:
        raise _UnsoundError(f'"{entry.filename}" was changed after it was packed')


def _check_trial(new: Folder, manifest: Manifest) -> None:
    """A later command must not be led to this machine's files, or to a server, by what it holds."""
    try:
        trial = load_trial(new.path)
    except InputError as error:
        raise _UnsoundError(str(error).replace(f"{new.path}/", "its ")) from None
    if without_servers(trial.as_written) != trial.as_written:
        raise _UnsoundError("its trial.toml names a server or a login, which mile archive leaves out")
    for name in (*trial.table_names, *filter(None, [trial.keys.runs])):
        if not may_be_table(name):
            raise _UnsoundError(f'its trial.toml names "{name[:80]}", which is no table inside the folder')
    (new.journal / "trial.json").unlink(missing_ok=True)
    new.journal.mkdir(exist_ok=True)
    new.keep_id(manifest.id)
    for name in manifest.files:
        if name.endswith(".sqlite") and not _has_only_tables(new.path / name):
            raise _UnsoundError(f'"{name}" is not a database of ours')


def _has_only_tables(path: Path) -> bool:
    """A view or a trigger is a program, which could run for ever."""
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)) as db:
            statements = db.execute("SELECT sql FROM sqlite_master WHERE sql IS NOT NULL").fetchall()
    except sqlite3.Error:
        return False
    return all(str(sql).upper().startswith(("CREATE TABLE ", "CREATE INDEX ")) for (sql,) in statements)
