"""What lies where in a trial folder."""

import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from logger.clock import Clock, steady_clock
from reduction.errors import InputError

TRIAL_FILE = "trial.toml"


@dataclass(frozen=True)
class Folder:
    path: Path

    @classmethod
    def of_trial(cls, path: Path) -> "Folder":
        """From the folder's path or its trial file's."""
        folder = cls(path.parent if path.name == TRIAL_FILE else path)
        if not folder.path.is_dir():
            raise InputError(f"{path}: no such folder; give the folder that holds {TRIAL_FILE}")
        if not folder.trial_file.is_file():
            raise InputError(f"{folder.trial_file}: no such file; a trial folder needs one, which mile init writes")
        return folder

    @property
    def trial_file(self) -> Path:
        return self.path / TRIAL_FILE

    @property
    def sqlite(self) -> Path:
        return self.path / "trial.sqlite"

    @property
    def live_results(self) -> Path:
        return self.path / "live-results.json"

    @property
    def broker_port(self) -> Path:
        return self.path / "broker-port"

    @property
    def servers(self) -> Path:
        return self.path / "servers"

    @property
    def journal(self) -> Path:
        return self.path / "journal"

    @property
    def event_journal(self) -> Path:
        return self.journal / "events"

    @property
    def result_journal(self) -> Path:
        return self.journal / "results"

    @property
    def instrument_journals(self) -> Path:
        """Holds a folder for each instrument, under its name."""
        return self.journal / "instruments"

    @property
    def imported_journals(self) -> Path:
        """Holds a folder for each source, with a journal for each log, named for its digest."""
        return self.journal / "imported"

    def clock(self, *, after: int = 0) -> Clock:
        return steady_clock(self.journal / "clock.json", after=after)

    def logged_id(self) -> str | None:
        kept = self.journal / "trial.json"
        return str(json.loads(kept.read_text())["id"]) if kept.exists() else None

    def keep_id(self, trial: str) -> None:
        if self.logged_id() != trial:
            replace_json(self.journal / "trial.json", {"format": 1, "id": trial}, durable=True)

    @contextmanager
    def logging_lock(self) -> Iterator[None]:
        """Held for as long as the trial is being logged. It goes with the process, however that ends."""
        self.journal.mkdir(exist_ok=True)
        with (self.journal / "lock").open("a") as file:
            if self.is_being_logged():
                raise InputError(f"{self.path} is already being logged; end the other mile run first")
            # This waits out a moment's look by another command.
            fcntl.flock(file, fcntl.LOCK_EX)
            yield

    def is_being_logged(self) -> bool:
        try:
            with (self.journal / "lock").open() as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        except FileNotFoundError:
            pass
        return False


def is_vacant(path: Path) -> bool:
    return not path.exists() or (path.is_dir() and not any(path.iterdir()))


def free_name(stem: Path) -> Path:
    """The first of `stem`, `stem-2`, `stem-3` and so on that is vacant."""
    return next(path for n in count(1) if is_vacant(path := stem.with_name(stem.name + f"-{n}" * (n > 1))))


def replace_json(path: Path, document: dict[str, Any], *, durable: bool = False) -> None:
    """A reader sees the old file or the new, never half of one."""
    draft = path.with_name(path.name + ".new")
    with draft.open("w") as file:
        json.dump(document, file, indent=2)
        if durable:
            file.flush()
            os.fsync(file.fileno())
    draft.replace(path)
