"""`mile replay`: the journals decoded again under the trial file as it is now, into a new trial folder.

A store is never changed, so that owner and yard can still see what was logged on the day.
"""

import shlex
import shutil
from collections.abc import Iterator
from itertools import islice, permutations
from pathlib import Path

import tomlkit

from logger.alarm import log
from logger.event_journal import EventJournal
from logger.protocols import plain_instrument
from logger.sampler import Sampler
from logger.stores import Store
from measured_mile.afterwards.paperwork import rename_tables
from measured_mile.folder import Folder, free_name, new_folder
from measured_mile.logs.decoding import LINES_TO_RECOGNISE, losses, recognised, trial_sampler
from measured_mile.logs.merging import Imported, merged
from measured_mile.logs.storing import filling_store, logged_records, store_records
from measured_mile.trial_file import Trial, load_trial
from reduction.errors import InputError
from reduction.tables.text import read_text

# The new trial has an embedded store, and so cannot mix with the old one on a server.
_LEFT_BEHIND = ("id", "mqtt", "influxdb", "grafana", "runs")


async def replay(trial: Trial, out: Path | None) -> None:
    old = trial.folder
    home = old.path if old.path.name not in ("", "..") else old.path.resolve()
    out = out or free_name(home.with_name(f"{home.name}-replay"))
    if not any(_journals(old)):
        is_pulled = old.sqlite.exists() and not old.instrument_journals.exists()
        cause = "a database keeps no raw bytes" if is_pulled else "nothing has been logged or imported"
        raise InputError(f"{old.path}: {cause}, so there is no journal to replay")
    with new_folder(out) as new:
        trial.settings()
        for instrument in trial.keys.instrument:
            trial.tables(instrument)
        _copy(trial, new)
        copy = load_trial(new.path)
        async with filling_store(copy) as store:
            await _decode_all(copy, store)
    print(f"{old.path} is unchanged. To analyse the replay: mile reduce {shlex.quote(str(out))}")


def _journals(folder: Folder) -> Iterator[Path]:
    for home in (folder.instrument_journals, folder.imported_journals, folder.table_journals):
        yield from home.glob("*/*.raw")


def _copy(trial: Trial, new: Folder) -> None:
    old = trial.folder
    copies = {path: new.path / path.relative_to(old.path) for path in _journals(old)}
    moved = {}
    for number, name in enumerate(dict.fromkeys(trial.table_names), start=1):
        path = trial.file(name)
        if ".." in path.parts[len(old.path.parts) :] or Path(name).is_absolute():
            moved[name] = f"tables/{number}-{path.name}"
        if path.is_file():
            copies[path] = new.path / moved.get(name, name).replace("\\", "/")
    for path, copy in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    document = tomlkit.parse(read_text(trial.place).content)
    for key in _LEFT_BEHIND:
        document.pop(key, None)
    rename_tables(document, moved)
    new.trial_file.write_text(tomlkit.dumps(document), encoding="utf-8")
    events = EventJournal(new.event_journal)
    for event in EventJournal(old.event_journal).read():
        if event.kind != "trial_file":
            events.append(event.time, event.kind, event.data)


async def _decode_all(trial: Trial, store: Store) -> None:
    folder, names = trial.folder, [instrument.name for instrument in trial.keys.instrument]
    for home in (folder.instrument_journals, folder.imported_journals):
        _share_journals(trial, home)
    for name in names:
        if not any(folder.journal.glob(f"*/{name}/*.raw")):
            log.warning('"%s" has no journal, and nor has another instrument on its port', name)
    for home in sorted({path.parent for path in _journals(folder)}):
        if home.parent == folder.table_journals:
            await _decode_tables(trial, home.name, store)
            continue
        imported = Imported.all_in(home) if home.parent == folder.imported_journals else []
        if home.name in names:
            sampler = trial_sampler(trial, home.name)
        elif protocol := recognised(record[:3] for record in islice(merged(imported), LINES_TO_RECOGNISE)):
            sampler = Sampler(plain_instrument(protocol, home.name))
        else:
            log.warning('"%s" has a journal but is no longer an [[instrument]], so it is left out', home.name)
            continue
        sampler.keep_sources(home)
        samples = await store_records(merged(imported) if imported else logged_records(home), sampler, store)
        print(f"{home.name}: {samples} samples.", *losses(sampler), sep="\n  ")


async def _decode_tables(trial: Trial, name: str, store: Store) -> None:
    # The code for tables loads Arrow, which line logs do not need.
    from measured_mile.logs.tables.replaying import replay_tables

    if instrument := trial.table_instrument(name):
        await replay_tables(trial, instrument, store)
    else:
        log.warning('"%s" has imported tables but is no longer a table [[instrument]], so they are left out', name)


def _share_journals(trial: Trial, home: Path) -> None:
    """An instrument that was added afterwards finds its messages in the journal of another on its port."""
    for new, old in permutations([each for each in trial.keys.instrument if each.port], 2):
        is_lacking = not (home / new.name).exists() and not new.requests()
        if is_lacking and new.port == old.port and (home / old.name).exists():
            shutil.copytree(home / old.name, home / new.name)
