"""`mile trials`: what a database holds, from nothing but its address."""

import re
from collections.abc import Mapping, Sequence
from contextlib import aclosing, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import ValidationError
from rich.table import Table

from logger.alarm import log
from logger.errors import ServiceError
from logger.login import Credentials, LoginError
from logger.settings import check_name, suggestion
from logger.stores.influxdb import InfluxStore
from logger.stores.influxdb_http import InfluxClient, RefusedError
from logger.stores.influxdb_reading import database_names, trial_ids
from measured_mile.afterwards.given_aboard import given_aboard
from measured_mile.afterwards.stored_file import file_in_force
from measured_mile.printing import new_table, plain
from measured_mile.trial_keys import Influxdb
from reduction.document import time_text
from reduction.errors import InputError

_LOGIN = ("username", "password_env", "password_file", "ca_file", "cert_file", "key_file")
_LOGIN_KEY = re.compile(rf"\b({'|'.join(_LOGIN)})\b")


class Place(NamedTuple):
    database: str
    id: str


@dataclass(frozen=True)
class Server:
    url: str
    database: str | None
    """None: any that the login may read."""
    credentials: Credentials

    @classmethod
    def from_options(cls, *options: str | None) -> "Server":
        """The address, the database and the login, which are checked as the keys of `[influxdb]` are."""
        keyed = zip(("url", "database", *_LOGIN), options, strict=True)
        given = {key: value for key, value in keyed if value is not None}
        if {"password_env", "password_file"} & given.keys():
            # A token goes with any name.
            given.setdefault("username", "mile")
        try:
            keys = Influxdb.model_validate(given)
            return cls(keys.url.rstrip("/"), given.get("database"), keys.credentials())
        except ValidationError as error:
            first = error.errors()[0]
            cause = ": ".join([*map(str, first["loc"]), first["msg"].removeprefix("Value error, ")])
        except LoginError as error:
            cause = str(error)
        cause = re.sub("^url:", "URL:", re.sub("^database:", "--database:", cause))
        raise InputError(_LOGIN_KEY.sub(lambda key: "--" + key[0].replace("_", "-"), cause))

    def store(self, place: Place) -> aclosing[InfluxStore]:
        return aclosing(InfluxStore(self.url, *place, self.credentials))

    async def places(self) -> list[Place]:
        places = []
        databases = [self.database] if self.database else await self._databases() or [Influxdb().database]
        refusals = []
        for database in databases:
            async with aclosing(InfluxClient(self.url, database, self.credentials)) as client:
                try:
                    places += [Place(database, trial) for trial in await trial_ids(client) if _is_name(trial)]
                except RefusedError as error:
                    refusals.append(error)
        if len(refusals) == len(databases):
            hint = "" if self.credentials.username else "; a login takes --username, and --password-env or -file"
            raise ServiceError(f"{refusals[0]}{hint * ('user name' in str(refusals[0]))}")
        for refusal in refusals:
            log.warning("a database is passed over: %s", refusal)
        if not places and self.database and (known := await self._databases()) and self.database not in known:
            raise InputError(f'--database: {self.url} has none named "{self.database}"; {suggestion(database, known)}')
        return places

    async def find(self, trial: str) -> Place:
        """By its id, or else by its name."""
        places = await self.places()
        found = [place for place in places if place.id == trial]
        found = found or [place for place in places if (await self.summary(place))["name"] == trial]
        if len(found) > 1:
            which = ", ".join(f'"{place.id}" in {place.database}' for place in found)
            raise InputError(f'{self.url} has more than one trial "{trial}": {which}; give the id and --database')
        if not found:
            cure = suggestion(trial, [place.id for place in places]) if places else "it has none at all"
            raise InputError(f'{self.url} has no trial "{trial}"; {cure}')
        return found[0]

    async def summary(self, place: Place) -> dict[str, Any]:
        """With what can be read of it, so that one damaged trial does not hide the others."""
        row = place._asdict() | dict.fromkeys(("name", "ship", "start", "end", "runs", "sets"))
        try:
            async with self.store(place) as store:
                if file := file_in_force(await store.events()):
                    ship = file.settings.get("ship")
                    names = {"name": file.settings.get("name"), "ship": isinstance(ship, dict) and ship.get("name")}
                    row |= {key: name for key, name in names.items() if isinstance(name, str)}
                if span := await store.span():
                    row |= {"start": time_text(span[0]), "end": time_text(span[1])}
                if result := await given_aboard(store, span):
                    tables = {key: result.analysis.get(key) for key in ("runs", "sets")}
                    row |= {key: len(rows) for key, rows in tables.items() if isinstance(rows, list)}
        except ServiceError as error:
            log.warning('trial "%s": %s', place.id, error)
        return row

    async def _databases(self) -> list[str]:
        """None if the server will not say."""
        async with aclosing(InfluxClient(self.url, Influxdb().database, self.credentials)) as client:
            with suppress(RefusedError, KeyError):
                return sorted(set(filter(_is_name, await database_names(client))))
        return []


def _is_name(text: str) -> bool:
    """No other text goes into a query or a path."""
    with suppress(ValueError):
        return bool(check_name(text))
    return False


async def list_trials(server: Server) -> list[dict[str, Any]]:
    """The oldest first."""
    return sorted([await server.summary(place) for place in await server.places()], key=lambda row: row["start"] or "")


def trials_table(rows: Sequence[Mapping[str, Any]]) -> Table:
    table = new_table()
    table.add_column("Trial", no_wrap=True)
    for heading in ("Name", "Database", "From, UTC", "To", "Runs", "Sets"):
        table.add_column(heading, overflow="fold", justify="right" if heading in ("Runs", "Sets") else "left")
    for row in rows:
        start, end = ((row[key] or "")[:16].replace("T", " ") for key in ("start", "end"))
        name = "; ".join(filter(None, (row["name"], row["ship"])))
        counts = ("" if row[key] is None else str(row[key]) for key in ("runs", "sets"))
        cells = (row["id"], name, row["database"], start, end.removeprefix(start[:11]), *counts)
        table.add_row(*map(plain, cells))
    return table
