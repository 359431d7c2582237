"""Writing a table's samples into a store, and telling the user what they were."""

from collections import Counter
from dataclasses import dataclass, field

from logger.alarm import log
from logger.bus.messages import SampleBatch, SeriesPart
from logger.signals.calibrator import IMPOSSIBLE
from logger.stores import Store
from logger.stores.sqlite import SqliteStore
from measured_mile.logs.progress import Progress
from measured_mile.logs.storing import write_all
from measured_mile.logs.summary import ImportSummary
from measured_mile.logs.tables.samples import TableSamples
from measured_mile.printing import counted, new_console, plain, series_name

# A table with more cells than this is kept in blocks by the embedded store.
_MOST_CELLS_AS_ROWS = 250_000
_MOST_TITLES_SHOWN = 30


@dataclass
class TableWriter:
    """Stores one instrument's tables, and adds up what they gave."""

    store: Store
    summary: ImportSummary
    _dropped: Counter[str] = field(default_factory=Counter)
    _flagged: Counter[str] = field(default_factory=Counter)
    _repeated: Counter[str] = field(default_factory=Counter)
    _notes: dict[str, None] = field(default_factory=dict)

    async def write(self, samples: TableSamples) -> None:
        table, progress = samples.table, Progress(f"Storing {samples.table.place}")
        start, end = int(table.times[0]), int(table.times[-1])
        is_long = len(table.times) * len(table.sources) > _MOST_CELLS_AS_ROWS
        for remark in table.remarks:
            log.warning("%s", remark)
        for channel, origin in table.origins.items():
            self.summary.origins.setdefault(channel, origin)
        for key, series, repeats in samples.parts(table.counts):
            if isinstance(self.store, SqliteStore) and (is_long or repeats > _MOST_CELLS_AS_ROWS):
                await self.store.write_long_series(key, series)
            else:
                part = SeriesPart(key.quantity, key.channel, series.time.tolist(), series.value.tolist())
                await write_all(self.store, [SampleBatch(source=key.source, series=[part])])
            self.summary.add(key, series.value)
            self._repeated += {series_name(key.quantity, key.channel): repeats}
            progress.update((int(series.time[-1]) - start) / max(end - start, 1))
        self._dropped += table.counts.dropped
        self._flagged += table.counts.flagged
        self._notes[f"The time is read from {table.time_origin}."] = None
        if (most := table.most_rows_at_one_stamp) > 1:
            self._notes[f"Up to {most} rows share one time stamp. They are spread evenly between the stamps."] = None
        if unread := table.unread_titles:
            more = f", and {len(unread) - _MOST_TITLES_SHOWN} more" * (len(unread) > _MOST_TITLES_SHOWN)
            self._notes[f"These columns are not read: {', '.join(unread[:_MOST_TITLES_SHOWN])}{more}."] = None

    def show(self) -> None:
        self.summary.show()
        notes = list(self._notes)
        if self._repeated:
            notes.append(
                "Some signals are sent only when they change, so their last value is repeated until the next. "
                f"The repeated samples are: {counted(self._repeated)}."
            )
        notes += [f"Dropped: {counted(self._dropped)}."] * bool(self._dropped)
        if self._dropped[IMPOSSIBLE] and ("latitude", 1) in self.summary.origins:
            notes.append('A position that is written like 5512.5, in degrees and minutes, needs unit = "ddmm".')
        notes += [f"Kept, but doubtful: {counted(self._flagged)}."] * bool(self._flagged)
        for note in notes:
            new_console().print(plain(note), soft_wrap=True)
