"""A trial folder with one instrument that reads tables."""

import asyncio
from datetime import datetime

import pytest

from logger.quantities import QUANTITIES
from logger.stores.sqlite import SqliteStore
from reduction.errors import InputError
from tests.wiring import invoke

RPM = '{ column = "RPM", quantity = "shaft_speed", unit = "rpm" }'
POWER = '{ column = "Power", quantity = "shaft_power", unit = "kW" }'
START = datetime.fromisoformat("2026-06-17T13:00:00Z")


class TableFolder:
    def __init__(self, home, capsys, caplog):
        self.home, self.path = home, home / "trial"
        self._capsys, self._caplog = capsys, caplog
        self.path.mkdir()
        self.describe(RPM, POWER)

    def describe(self, *fields, keys=""):
        """Write the trial file."""
        instrument = f'[[instrument]]\nname = "monitor"\nprotocol = "table"\nfield = [{", ".join(fields)}]\n'
        (self.path / "trial.toml").write_text(f'format = 1\nname = "Tables"\n{instrument}{keys}\n', encoding="utf-8")

    def file(self, content, name="log.csv"):
        (self.home / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return self.home / name

    def run(self, command, *arguments):
        """Return all that the command says, with its warnings."""
        self._caplog.clear()
        return invoke(self._capsys, command, self.path, *arguments).out + self._caplog.text

    def add(self, content, *options, name="log.csv"):
        return self.run("import", self.file(content, name), *options)

    def refusal(self, content, *options, name="log.csv"):
        """Return the message with which a file is refused. The trial folder must be left as it was."""
        before = sorted(self.path.rglob("*.raw")), self.stored()
        with pytest.raises(InputError) as caught:
            self.add(content, *options, name=name)
        assert (sorted(self.path.rglob("*.raw")), self.stored()) == before
        assert not list(self.path.glob(".import*"))
        return str(caught.value)

    def stored(self, folder=None):
        """Return lists of (seconds since `START`, value) by quantity. Further shafts have their number added."""

        async def read():
            store = SqliteStore(path)
            try:
                return await store.samples(QUANTITIES)
            finally:
                await store.aclose()

        path, start = (folder or self.path) / "trial.sqlite", int(START.timestamp()) * 10**9
        return {
            key.quantity + f" {key.channel}" * (key.channel > 1): [
                (round((time - start) / 1e9, 6), round(value, 6))
                for time, value in zip(series.time.tolist(), series.value.tolist(), strict=True)
            ]
            for key, series in (asyncio.run(read()) if path.exists() else {}).items()
        }

    def times(self, quantity="shaft_speed"):
        return [time for time, _ in self.stored()[quantity]]

    def values(self, quantity="shaft_speed"):
        return [value for _, value in self.stored()[quantity]]


def clock(seconds):
    """Return the time as text, that many seconds after `START`."""
    return f"{datetime.fromtimestamp(START.timestamp() + seconds, START.tzinfo):%Y-%m-%dT%H:%M:%S}Z"
