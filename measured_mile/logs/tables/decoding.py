"""`mile decode` for a table."""

import sys
import tempfile
from pathlib import Path

from msgspec.structs import replace

from logger.alarm import log
from logger.protocols.table import TableInstrument
from measured_mile.logs.sample_text import FORMS
from measured_mile.logs.tables.journal import Description, copy_file
from measured_mile.logs.tables.samples import read_samples
from measured_mile.printing import counted
from measured_mile.trial_file import Trial


def decode_table(trial: Trial, instrument: TableInstrument, path: Path, options: Description, form: str) -> None:
    """Print the samples that an import would store. They come series by series, and not in order of time."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = copy_file(path, Path(scratch))
        samples = read_samples(trial, instrument, copy, replace(options, name=str(path)), Path(scratch))
        table, count = samples.table, 0
        sys.stdout.write(FORMS[form].head)
        for key, series, _ in samples.parts(table.counts):
            pairs = zip(series.time.tolist(), series.value.tolist(), strict=True)
            sys.stdout.writelines(FORMS[form].line(time, key, value) for time, value in pairs)
            count += len(series)
    sys.stdout.flush()
    for remark in table.remarks:
        log.warning("%s", remark)
    dropped = f" Dropped: {counted(table.counts.dropped)}." if table.counts.dropped else ""
    print(f"{count} samples from {len(table.times)} rows, read as a table.{dropped}", file=sys.stderr)
