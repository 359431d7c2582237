"""Imports small line logs in this process, and checks each import against its replay."""

import shutil
from collections import defaultdict
from datetime import UTC, datetime

import pytest

from hil_sim.sensor import sentence
from reduction.errors import InputError
from tests.wiring import invoke, jsonl

ONE_PM = datetime(2026, 6, 17, 13, tzinfo=UTC)
NMEA = 'protocol = "nmea0183"'


def stamp(second):
    return f"2026-06-17T13:{second // 60:02d}:{second % 60:02d}Z"


def nmea(body):
    return sentence(body).decode().strip()


def stamped(*lines):
    """Return the lines with stamps that are a second apart, from 13:00:00."""
    return "".join(f"{stamp(second)} {line}\n" for second, line in enumerate(lines))


def fields(*quantities, first=1):
    """Return the keys of a delimited instrument. Each quantity is given as "name unit"."""
    items = [
        '{{ column = {}, quantity = "{}", unit = "{}" }}'.format(column, *text.split())
        for column, text in enumerate(quantities, start=first)
        if text
    ]
    return f'protocol = "delimited"\nfield = [{", ".join(items)}]'


class Samples:
    """Values and times by series. The key is the quantity, followed by the channel and by any other source."""

    def __init__(self, text, source=None):
        self.values, self.seconds = defaultdict(list), defaultdict(list)
        for sample in jsonl(text):
            source = source or sample["source"]
            parts = (sample["quantity"], sample.get("channel"), sample["source"] != source and sample["source"])
            key = " ".join(str(part) for part in parts if part)
            self.values[key].append(pytest.approx(sample["value"], rel=1e-7, abs=1e-9))
            if sample["time"]:
                self.seconds[key].append(round((datetime.fromisoformat(sample["time"]) - ONE_PM).total_seconds(), 3))


class LogFolder:
    """A trial folder with one instrument, which is called "meter" unless the folder is a copy of another."""

    def __init__(self, path, capsys, caplog):
        self.path, self._capsys, self._caplog = path / "trial", capsys, caplog
        self.path.mkdir()
        self.said = ""
        """What the last command printed or warned of, with single spaces."""

    def describe(self, keys):
        (self.path / "trial.toml").write_text(
            f'format = 1\nname = "T"\n[[instrument]]\nname = "meter"\nport = "meter"\n{keys}\n', encoding="utf-8"
        )

    def write(self, *contents):
        paths = [self.path.parent / f"meter-{number}.log" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return paths

    def run(self, *arguments):
        self._caplog.clear()
        out, err = invoke(self._capsys, *arguments)
        self.said = " ".join([*out.split(), *err.split(), *" ".join(self._caplog.messages).split()])
        return out

    def stored(self, source="meter"):
        """Return the stored samples, after checking that the journal gives just the same ones again."""
        said, replay = self.said, self.path.with_name("replay")
        exported = self.run("export", self.path)
        self.run("verify", self.path)
        self.run("replay", self.path, "--out", replay)
        assert self.run("export", replay) == exported
        shutil.rmtree(replay)
        self.said = said
        return Samples(exported, source)

    def imported(self, keys, *contents, options=()):
        self.describe(keys)
        self.run("import", self.path, *self.write(*contents), *options)
        return self.stored()

    def decoded(self, keys, content, options=()):
        self.describe(keys)
        arguments = ("--trial", self.path, "--instrument", "meter", *options)
        return Samples(self.run("decode", *self.write(content), *arguments), "meter")

    def refusal(self, keys, *contents, options=()):
        """Return the reason why an import is refused, after checking that it has left nothing in the folder."""
        self.describe(keys)
        with pytest.raises(InputError) as refused:
            self.run("import", self.path, *self.write(*contents), *options)
        assert [path.name for path in self.path.iterdir()] == ["trial.toml"]
        return str(refused.value)
