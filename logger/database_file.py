"""Opening one of our SQLite files, whose format is its `user_version`."""

import os
import sqlite3
from pathlib import Path

from logger.errors import ServiceError


def open_database(path: Path, schema: str, *, version: int, read_only: bool = False) -> sqlite3.Connection:
    """Connect, and give a new or older file the tables it lacks. The schema's statements must be safe to repeat."""
    # On a read-only disk SQLite cannot make its lock files, and nobody can be writing.
    frozen = read_only and not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists()
    uri = path.absolute().as_uri() + ("?immutable=1" if frozen else "")
    connection = sqlite3.connect(uri, uri=True, timeout=10, check_same_thread=False)
    try:
        (found,) = connection.execute("PRAGMA user_version").fetchone()
        if found > version:
            raise ServiceError(f"{path} has format {found}, and this version reads {version}; upgrade")
        if read_only:
            return connection
        connection.execute("PRAGMA journal_mode = WAL")
        if found < version:
            connection.executescript(f"BEGIN IMMEDIATE; {schema}; PRAGMA user_version = {version}; COMMIT")
    except BaseException:
        connection.close()
        raise
    return connection
