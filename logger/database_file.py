"""Opening one of our SQLite files, whose format is its `user_version`."""

import os
import shutil
import sqlite3
from pathlib import Path

from logger.errors import ServiceError


def why_unusable(path: Path, error: sqlite3.Error) -> ServiceError:
    """On a full disk SQLite cannot even make the files that it needs to read, and blames the disk itself."""
    is_full = path.parent.exists() and shutil.disk_usage(path.parent).free < 1 << 16
    return ServiceError(f"{path}: {'the disk is full; make room' if is_full else error}")


def open_database(
    path: Path, schema: str, *, version: int, newest: int | None = None, read_only: bool = False
) -> sqlite3.Connection:
    """Connect, and give a new or older file the tables it lacks. The schema's statements must be safe to repeat.

    `version` is the schema's format. `newest` is the latest format that can be read, if that is a later one.
    """
    newest = newest or version
    # On a read-only disk SQLite cannot make its lock files, and nobody can be writing.
    frozen = read_only and not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists()
    uri = path.absolute().as_uri() + ("?immutable=1" if frozen else "")
    connection = sqlite3.connect(uri, uri=True, timeout=10, check_same_thread=False)
    try:
        (found,) = connection.execute("PRAGMA user_version").fetchone()
        if found > newest:
            raise ServiceError(f"{path} has format {found}, and this version reads {newest}; upgrade")
        if read_only:
            return connection
        connection.execute("PRAGMA journal_mode = WAL")
        if found < version:
            connection.executescript(f"BEGIN IMMEDIATE; {schema}; PRAGMA user_version = {version}; COMMIT")
    except BaseException:
        connection.close()
        raise
    return connection
