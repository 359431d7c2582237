"""Reading an instrument's tables again from the journal."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from logger.protocols.table import TableInstrument
from logger.quantities import Series, SeriesKey
from logger.stores import Store
from measured_mile.logs.summary import ImportSummary
from measured_mile.logs.tables.columns import missing_column
from measured_mile.logs.tables.journal import JournalledTable
from measured_mile.logs.tables.samples import read_journalled
from measured_mile.logs.tables.storing import TableWriter
from measured_mile.trial_file import Trial


async def replay_tables(trial: Trial, instrument: TableInstrument, store: Store) -> None:
    """Store the instrument's tables as the trial file now describes them."""
    writer = TableWriter(store, ImportSummary(instrument.name))
    unfound, last = list(instrument.field), None
    for table in JournalledTable.all_in(trial.folder.table_journals / instrument.name):
        with tempfile.TemporaryDirectory(dir=trial.folder.path, prefix=".replay-") as scratch:
            samples = read_journalled(trial, instrument, table, Path(scratch))
            await writer.write(samples)
        last = samples.table
        unfound = [field for field in unfound if all(source.field != field for source in last.sources.values())]
    # A field whose column is in none of the files is most likely mistyped.
    if last and unfound:
        raise missing_column(last.place, unfound[0].column, last.header, last.width)
    print(f"{instrument.name}: {writer.summary.samples} samples.")
    writer.show()


def journalled_series(
    trial: Trial, instrument: TableInstrument, table: JournalledTable
) -> Iterator[tuple[SeriesKey, Series]]:
    """Return a table's samples, a part at a time."""
    with tempfile.TemporaryDirectory() as scratch:
        samples = read_journalled(trial, instrument, table, Path(scratch))
        yield from ((key, series) for key, series, _ in samples.parts(samples.table.counts))
