"""What lies where in a trial folder."""

import fcntl
import json
import os
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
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
        if path.suffix.lower() == ".zip" and path.is_file():
            raise InputError(f"{path} is an archive; open it with mile unpack, and give the folder")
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
    def set_aside(self) -> Path:
        return self.path / "set-aside.jsonl"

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

    @property
    def table_journals(self) -> Path:
        """Holds a folder for each instrument that reads tables, with a journal for each of its files."""
        return self.journal / "tables"

    def clock(self, *, after: int = 0) -> Clock:
        return steady_clock(self.journal / "clock.json", after=after)

    def last_results(self) -> str:
        """The live ones as JSON, or nothing."""
        try:
            return self.live_results.read_text()
        except OSError:
            return ""

    def logged_id(self) -> str | None:
        kept = self.journal / "trial.json"
        return str(json.loads(kept.read_text())["id"]) if kept.exists() else None

    def keep_id(self, trial: str) -> None:
        if self.logged_id() != trial:
            replace_json(self.journal / "trial.json", {"format": 1, "id": trial}, durable=True)

    @contextmanager
    def logging_lock(self, parts: Collection[str] = ()) -> Iterator[None]:
        """Held while the trial is being logged: by one process for all of it, or by several for the parts named.

        It goes with the process, however that ends.
        """
        with ExitStack() as held:
            with self._looking():
                if not held.enter_context(self.claim("lock", is_shared=bool(parts))):
                    raise InputError(f"{self.path} is already being logged; end that first")
                for part in parts:
                    if not held.enter_context(self.claim(f"locks/{part}")):
                        raise InputError(f"{self.path} already has a mile {part.replace('-', ' ', 1)}; end that first")
            yield

    def is_being_logged(self) -> bool:
        if not (self.journal / "lock").exists():
            return False
        with self._looking(), self.claim("lock") as is_free:
            return not is_free

    def require_logger(self, cure: str) -> None:
        if not self.is_being_logged():
            raise InputError(f"{self.path} is not being logged; {cure}")

    @contextmanager
    def claim(self, name: str, *, is_shared: bool = False) -> Iterator[bool]:
        """Whether this process has got that lock."""
        path = self.journal / name
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        with path.open() as file:
            try:
                fcntl.flock(file, (fcntl.LOCK_SH if is_shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
            except BlockingIOError:
                is_ours = False
            else:
                is_ours = True
            yield is_ours

    @contextmanager
    def _looking(self) -> Iterator[None]:
        """One at a time, or a moment's look by one command would pass for a logger with another."""
        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield
        finally:
            os.close(descriptor)


def is_vacant(path: Path) -> bool:
    return not path.exists() or (path.is_dir() and not any(path.iterdir()))


def free_name(stem: Path) -> Path:
    """The first of `stem`, `stem-2`, `stem-3` and so on that is vacant."""
    return next(path for n in count(1) if is_vacant(path := stem.with_name(stem.name + f"-{n}" * (n > 1))))


@contextmanager
def new_folder(out: Path) -> Iterator[Folder]:
    """It has another name until it is whole and on the disk, so that half a trial cannot pass for one."""
    taken = InputError(f"--out: {out} is not an empty folder; name a new one")
    if not is_vacant(out):
        raise taken
    if (target := out.resolve()) == Path.cwd():
        raise InputError(f"--out: {out} is the working folder, which cannot be replaced; name a new one")
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".unfinished-") as scratch:
        (draft := Path(scratch, "trial")).mkdir()
        yield Folder(draft)
        for path in draft.rglob("*"):
            make_durable(path)
        if not is_vacant(target):
            raise taken
        draft.replace(target)


def make_durable(path: Path) -> None:
    if path.is_file():
        with path.open("rb") as file:
            os.fsync(file.fileno())


def replace_json(path: Path, document: dict[str, Any], *, durable: bool = False) -> None:
    """A reader sees the old file or the new, never half of one."""
    draft = path.with_name(f"{path.name}.{os.getpid()}.new")
    try:
        with draft.open("w") as file:
            json.dump(document, file, indent=2)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
