"""The broker and the store that a trial file asks for."""

import asyncio
import fcntl
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, aclosing, asynccontextmanager, suppress
from pathlib import Path

from logger.alarm import log
from logger.bus.connection import Address
from logger.errors import ServiceError
from logger.event_journal import EventJournal
from logger.stores import Store
from logger.stores.sqlite import SqliteStore
from measured_mile.trial_file import Trial
from reduction.document import time_text
from reduction.errors import InputError

_SERVER_WAIT = 60
_LOOK_TIMEOUT = 3


@asynccontextmanager
async def open_broker(trial: Trial) -> AsyncIterator[Address]:
    from logger.bus.broker import embedded_broker
    from measured_mile.private_servers import private_mosquitto

    mqtt = trial.keys.mqtt
    if mqtt and not mqtt.private:
        yield Address(mqtt.host, mqtt.port, trial.credentials("mqtt", mqtt))
        return
    async with private_mosquitto(trial.folder.servers / "mosquitto") if mqtt else embedded_broker() as address:
        trial.folder.broker_port.write_text(f"{address.port}\n")
        try:
            yield address
        finally:
            trial.folder.broker_port.unlink(missing_ok=True)


@asynccontextmanager
async def open_store(trial: Trial, *, read_only: bool = False, as_logger: bool = False) -> AsyncIterator[Store]:
    """Only the logger starts a store that is not there yet."""
    folder, influxdb = trial.folder, trial.keys.influxdb
    home = folder.servers / "influxdb"
    local = folder.sqlite if influxdb is None else home if influxdb.private else None
    if local and not as_logger and not local.exists():
        if any(folder.journal.glob("*/*/*.raw")):
            raise InputError(f"{local} is missing; mile verify --mend makes it again from the journals")
        raise InputError(
            f"{folder.path}: nothing has been logged ({local.name} is missing); "
            'use mile run, or name a run sheet with runs = "runs.csv"'
        )
    async with AsyncExitStack() as stack:
        store: Store
        if influxdb is None:
            store = SqliteStore(folder.sqlite, read_only=read_only)
        else:
            from logger.stores.influxdb import InfluxStore

            url = influxdb.url
            if influxdb.private:
                url = await stack.enter_async_context(_shared_influxdb(home, as_logger=as_logger))
            store = InfluxStore(url, influxdb.database, trial.id, trial.credentials("influxdb", influxdb))
        stack.push_async_callback(store.aclose)
        yield store


async def unshared_id(trial: Trial) -> str:
    """The trial's id, numbered if a new folder would otherwise be logged into an earlier trial of that name."""
    influxdb = trial.keys.influxdb
    if influxdb is None or influxdb.private or trial.keys.id or trial.folder.logged_id():
        return trial.id
    from logger.stores.influxdb import InfluxStore

    chosen, number, credentials = trial.id, 1, trial.credentials("influxdb", influxdb)
    # A database that does not answer must not hold up the logging.
    with suppress(ServiceError, TimeoutError):
        async with asyncio.timeout(_LOOK_TIMEOUT):
            while True:
                async with aclosing(InfluxStore(influxdb.url, influxdb.database, chosen, credentials)) as store:
                    if not await store.events():
                        break
                number += 1
                chosen = f"{trial.id[:60]}-{number}"
    if number > 1:
        log.warning('the database already holds a trial "%s", so this one is "%s"', trial.id, chosen)
    return chosen


async def warn_of_shared_id(trial: Trial, store: Store) -> None:
    """A part cannot number its trial, since what it finds may be from its fellows on other machines."""
    with suppress(ServiceError, TimeoutError):
        async with asyncio.timeout(_LOOK_TIMEOUT):
            stored = [] if trial.keys.id else await store.events()
        ours = {event.time for event in EventJournal(trial.folder.event_journal).read()}
        if strange := [event.time for event in stored if event.time not in ours]:
            since = time_text(strange[0], decimals=0)
            log.warning('another folder has logged "%s" since %s; if this is a new trial, set an id', trial.id, since)


@asynccontextmanager
async def _shared_influxdb(home: Path, *, as_logger: bool) -> AsyncIterator[str]:
    """One server to a data folder. The logger's is shared; any other is waited out."""
    from measured_mile.private_servers import private_influxdb

    home.mkdir(parents=True, exist_ok=True)
    shared = home / "url"
    with (home / "lock").open("a") as lock:
        for _ in range(_SERVER_WAIT * 10):
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if not as_logger and shared.exists() and (url := shared.read_text().strip()):
                    yield url
                    return
                await asyncio.sleep(0.1)
        else:
            raise ServiceError(f"the database in {home} is in use by another command; try again")
        shared.unlink(missing_ok=True)
        async with private_influxdb(home) as url:
            if as_logger:
                shared.write_text(f"{url}\n")
            try:
                yield url
            finally:
                shared.unlink(missing_ok=True)
