"""`mile sync`: an embedded trial copied into InfluxDB. Doing it again adds only what is new."""

from contextlib import aclosing
from dataclasses import replace

from pydantic import ValidationError

from logger.event_journal import EventJournal
from logger.stores.sqlite import SqliteStore
from measured_mile.logs.storing import copy_store
from measured_mile.services import open_store
from measured_mile.trial_file import Trial
from measured_mile.trial_keys import Influxdb
from reduction.errors import InputError


async def sync(trial: Trial, url: str | None, database: str | None) -> None:
    folder, target = trial.folder, _with_target(trial, url, database)
    if not folder.sqlite.exists():
        raise InputError(f"{folder.path} has no {folder.sqlite.name}, so there is no embedded trial to copy")
    async with (
        aclosing(SqliteStore(folder.sqlite, read_only=True)) as source,
        open_store(target, as_logger=True) as store,
    ):
        # A replay has the same marks as its original, but never the same trial file.
        ours, theirs = (
            {each.time for each in events if each.kind == "trial_file"}
            for events in (await source.events() + EventJournal(folder.event_journal).read(), await store.events())
        )
        if theirs and not ours & theirs:
            raise InputError(f'the database holds another trial "{trial.id}"; set a new id in {trial.place}')
        samples = await copy_store(source, store)
    print(f'InfluxDB has trial "{trial.id}": {samples} samples, with its events, results and health reports.')
    if trial.keys.influxdb is None:
        print(f"The folder still uses {folder.sqlite.name}, until its trial file has an [influxdb] section.")


def _with_target(trial: Trial, url: str | None, database: str | None) -> Trial:
    written = trial.as_written.get("influxdb")
    if written is None and url is None:
        raise InputError(f"give --url, or name the server in an [influxdb] section of {trial.place}")
    # A login is for the server that it was written beside, and must not be sent to another.
    keys = dict(written or {}) if url is None else {"url": url, "database": (written or {}).get("database", "mile")}
    try:
        influxdb = Influxdb.model_validate(keys | ({"database": database} if database is not None else {}))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"--{first['loc'][0]}: {first['msg'].removeprefix('Value error, ')}") from None
    return replace(trial, keys=trial.keys.model_copy(update={"influxdb": influxdb}))
