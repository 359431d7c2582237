"""`mile export`: the stored samples, in order of time."""

import sys
from collections.abc import Collection, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from logger.alarm import log
from logger.quantities import END_OF_TIME, QUANTITIES, Floats, Samples, Series, SeriesKey, Times
from logger.settings import suggestion
from measured_mile.logbook import given_time
from measured_mile.logs.sample_text import FORMS
from measured_mile.services import open_store
from measured_mile.trial_file import Trial
from reduction.errors import InputError
from reduction.logged.track import Window

_FORMAT = 1
_ROWS = 1 << 18


class _Rows(NamedTuple):
    time: Times
    series: NDArray[np.intp]
    value: Floats


def given_window(start: str | None, end: str | None) -> Window:
    window = Window(given_time("--start", start) if start else 0, given_time("--end", end) if end else END_OF_TIME)
    if window.end < window.start:
        raise InputError(f'--end: "{end}" is before the start')
    return window


async def chosen_samples(
    trial: Trial, quantities: Collection[str], sources: Collection[str], window: Window
) -> Samples:
    """None chosen means all."""
    for quantity in quantities:
        if quantity not in QUANTITIES:
            raise InputError(f'--quantity: there is no quantity "{quantity}"; {suggestion(quantity, QUANTITIES)}')
    found: dict[SeriesKey, Series] = {}
    async with open_store(trial, read_only=True) as store:
        for quantity in quantities or QUANTITIES:
            found |= await store.samples([quantity], *window)
    known = sorted({key.source for key in found})
    for source in sources:
        if source not in known and known:
            raise InputError(f'--source: none of these samples is from "{source}"; {suggestion(source, known)}')
    return {key: found[key] for key in sorted(found) if not sources or key.source in sources}


async def export(
    trial: Trial, form: str, out: Path | None, quantities: Collection[str], sources: Collection[str], window: Window
) -> None:
    if form == "parquet":
        out = out or trial.folder.path / "samples.parquet"
    # So that a slip cannot put the samples in place of the trial's store or one of its tables.
    if out and out.is_file() and (out.suffix != f".{form}" or out.resolve() in _own_files(trial)):
        raise InputError(f"--out: {out} exists and is not an earlier export; name another file")
    samples = await chosen_samples(trial, quantities, sources, window)
    if form == "parquet" and out:
        _write_parquet(samples, out)
    else:
        _write_text(samples, form, out)
    if out or not samples:
        log.info("%d samples%s.", sum(map(len, samples.values())), f" are in {out}" if out else "")


def _own_files(trial: Trial) -> set[Path]:
    names = [*trial.table_names, *filter(None, [trial.keys.runs])]
    return {path.resolve() for path in (*map(trial.file, names), trial.folder.event_journal / "events.jsonl")}


def _in_order(samples: Samples) -> Iterator[_Rows]:
    if samples:
        time = np.concatenate([series.time for series in samples.values()])
        value = np.concatenate([series.value for series in samples.values()])
        ends = np.cumsum([len(series) for series in samples.values()])
        order = np.argsort(time, kind="stable")
        for start in range(0, len(order), _ROWS):
            part = order[start : start + _ROWS]
            yield _Rows(time[part], np.searchsorted(ends, part, side="right"), value[part])


def _write_text(samples: Samples, form: str, out: Path | None) -> None:
    keys, (head, line) = list(samples), FORMS[form]
    with out.open("w") if out else nullcontext(sys.stdout) as file:
        file.write(head)
        for rows in _in_order(samples):
            file.writelines(map(line, rows.time.tolist(), (keys[index] for index in rows.series), rows.value.tolist()))
        file.flush()


def _write_parquet(samples: Samples, out: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    types = (pa.timestamp("ns", "UTC"), pa.string(), pa.string(), pa.float64(), pa.int8())
    names = FORMS["csv"].head.strip().split(",")
    schema = pa.schema(zip(names, types, strict=True), metadata={"measured_mile_format": str(_FORMAT)})
    with out.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
        for rows in _in_order(samples):
            source, quantity, channel = (pa.array(column).take(rows.series) for column in zip(*samples, strict=True))
            writer.write_table(pa.table([rows.time, source, quantity, rows.value, channel], names).cast(schema))
