"""The calibrated samples of a table that has been read."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from logger.decoder import Decoder
from logger.protocols.table import TableInstrument
from logger.quantities import SECOND, Series, SeriesKey
from logger.signals.calibrator import Calibrator, Channel, Memory
from logger.signals.tables import Tables
from measured_mile.logs.stamps import stamp_reader
from measured_mile.logs.tables.holding import (
    NEVER_STEADY,
    ROWS_TO_JUDGE,
    Hold,
    count_repeats,
    detect_hold,
    usual_step,
    with_repeats,
)
from measured_mile.logs.tables.journal import Description, JournalledTable
from measured_mile.logs.tables.reading import Table, read_table
from measured_mile.logs.tables.stored_columns import StoredColumns
from measured_mile.logs.tables.times import TimeOptions
from measured_mile.trial_file import Trial

_ROWS_AT_ONCE = 1 << 16
_MOST_SAMPLES_AT_ONCE = 1 << 19


def read_samples(
    trial: Trial, instrument: TableInstrument, copy: Path, description: Description, scratch: Path
) -> "TableSamples":
    """Read the copy of a file in the way that its description says."""
    zone = stamp_reader(description.zone, None).zone
    table = read_table(
        copy,
        description.name,
        instrument,
        TimeOptions(zone, description.dates, description.start),
        description.numbered,
        scratch,
    )
    return TableSamples(table, instrument, trial.tables(instrument), scratch)


def read_journalled(trial: Trial, instrument: TableInstrument, table: JournalledTable, scratch: Path) -> "TableSamples":
    return read_samples(trial, instrument, table.extract(scratch), table.description, scratch)


@dataclass(eq=False)
class TableSamples:
    table: Table
    instrument: TableInstrument
    calibration: Tables
    scratch: Path
    holds: dict[Channel, Hold] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        self._repeats = StoredColumns(self.scratch)
        table, step = self.table, usual_step(self.table.times)
        detected = self._detected_holds(step)
        for channel, source in table.sources.items():
            seconds = source.field.hold
            if seconds is None and channel[0] not in NEVER_STEADY:
                seconds = self.instrument.hold
            hold = detected.get(channel) if seconds is None else Hold(step, round(seconds * SECOND))
            if not hold or not hold.limit or source.field.running_count:
                continue
            if (is_sent := ~np.isnan(table.columns.read(channel))).any():
                repeats = np.zeros(len(is_sent))
                repeats[is_sent] = count_repeats(table.times[is_sent], int(table.times[-1]), hold)
                self._repeats.replace(channel, repeats)
                self.holds[channel] = hold

    def _detected_holds(self, step: int) -> dict[Channel, Hold]:
        """Fields that fill the same rows are sent together. They are sent on change only if each of them looks so."""
        groups: dict[bytes, dict[Channel, Hold | None]] = defaultdict(dict)
        for channel in self.table.columns:
            values = self.table.columns.read(channel)
            is_sent = ~np.isnan(values)
            rows = np.flatnonzero(is_sent)[:ROWS_TO_JUDGE]
            hold = None if channel[0] in NEVER_STEADY else detect_hold(self.table.times[rows], values[rows], step)
            groups[np.packbits(is_sent).tobytes()][channel] = hold
        on_change = [group for group in groups.values() if all(group.values())]
        return {channel: hold for group in on_change for channel, hold in group.items() if hold}

    def parts(self, counts: Decoder) -> Iterator[tuple[SeriesKey, Series, int]]:
        """Return the samples a part at a time, each with the number of repeated values in it.

        What is dropped is counted in `counts`.
        """
        table = self.table
        calibrator = Calibrator(self.instrument, self.calibration, counts, Memory())
        for first in range(0, len(table.times), _ROWS_AT_ONCE):
            times = table.times[first : first + _ROWS_AT_ONCE]
            columns = {channel: table.columns.read(channel, first, len(times)) for channel in table.columns}
            for channel, series in calibrator.calibrated_columns(times, columns).items():
                key = SeriesKey(self.instrument.name, *channel)
                if (hold := self.holds.get(channel)) is None:
                    yield key, series, 0
                    continue
                is_sent = ~np.isnan(columns[channel])
                repeats = self._repeats.read(channel, first, len(times))[is_sent].astype(np.int32)
                for part, counted in _pieces(series, repeats[np.searchsorted(times[is_sent], series.time)]):
                    yield key, with_repeats(part, counted, hold.step), int(counted.sum())


def _pieces(series: Series, repeats: NDArray[np.int32]) -> Iterator[tuple[Series, NDArray[np.int32]]]:
    """Divide a series so that no piece needs much memory when its values are repeated."""
    edges = np.flatnonzero(np.diff(np.cumsum(repeats + 1, dtype=np.int64) // _MOST_SAMPLES_AT_ONCE)) + 1
    for times, values, counts in zip(
        *(np.split(each, edges) for each in (series.time, series.value, repeats)), strict=True
    ):
        yield Series(times, values), counts
