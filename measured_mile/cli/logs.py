"""Samples in and out."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option, Typer

from measured_mile.cli.options import TrialFolder, wait_for

app = Typer()

Zone = Annotated[
    str | None, Option("--zone", metavar="ZONE", help="Of times that name none: +02:00, Europe/Oslo.  [default: UTC]")
]
Dates = Annotated[Literal["dmy", "mdy", "ymd"] | None, Option(help="The order in a date like 04/05/26.")]
Start = Annotated[
    str | None, Option(metavar="TIME", help="For a table with elapsed time: the date and time of its zero.")
]


@app.command()
def decode(
    file: Annotated[Path, Argument(metavar="FILE", help="A capture or a journal; - for standard input.")],
    protocol: Annotated[str | None, Option(metavar="P", help="nmea0183 or gill.  [default: found out]")] = None,
    form: Annotated[Literal["jsonl", "csv"], Option("--format", help="How to print the samples.")] = "jsonl",
    trial: Annotated[Path | None, Option(metavar="DIR", help="The trial whose instrument to read it as.")] = None,
    instrument: Annotated[str | None, Option(metavar="NAME", help="With its fields and calibration.")] = None,
    zone: Zone = None,
    dates: Dates = None,
    start: Start = None,
) -> None:
    """Print a capture as samples, and count what was dropped."""
    from logger.protocols.table import TableInstrument
    from measured_mile.logs import decoding
    from measured_mile.logs.stamps import stamp_reader
    from measured_mile.trial_file import load_trial

    sampler = decoding.chosen_sampler(trial, instrument, protocol)
    if trial and sampler and isinstance(sampler.instrument, TableInstrument):
        from measured_mile.logs.importing import table_options
        from measured_mile.logs.tables.decoding import decode_table

        decode_table(load_trial(trial), sampler.instrument, file, table_options(zone, dates, start), form)
    else:
        decoding.decode(file, sampler, protocol, stamp_reader(zone, dates), form)


@app.command("import")
def import_logs(
    folder: TrialFolder,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Tables, or logs with a time on each line.")],
    instrument: Annotated[
        str | None, Option(metavar="NAME", help="The instrument that they belong to.  [default: from each file's name]")
    ] = None,
    zone: Zone = None,
    dates: Dates = None,
    start: Start = None,
    suggest: Annotated[
        bool, Option("--suggest", help="Print an [[instrument]] block for each table, and import nothing.")
    ] = False,
) -> None:
    """Take another logger's files into a trial."""
    if suggest:
        from measured_mile.logs.tables import suggesting

        print(*(suggesting.suggest(file, instrument) for file in files), sep="\n", end="")
        return
    from measured_mile.logs import importing
    from measured_mile.trial_file import load_trial

    wait_for(importing.import_logs(load_trial(folder), files, instrument, zone=zone, dates=dates, start=start))


@app.command()
def replay(
    folder: TrialFolder,
    out: Annotated[Path | None, Option(metavar="DIR", help="A new folder for it.  [default: DIR-replay]")] = None,
    trial_file: Annotated[Path | None, Option(metavar="FILE", help="In place of the folder's trial.toml.")] = None,
) -> None:
    """Decode the journals again, under a mended calibration."""
    from measured_mile.logs import replaying
    from measured_mile.trial_file import load_trial

    wait_for(replaying.replay(load_trial(folder, trial_file), out))


@app.command()
def export(
    folder: TrialFolder,
    form: Annotated[Literal["jsonl", "csv", "parquet"], Option("--format", help="How to write them.")] = "jsonl",
    out: Annotated[
        Path | None, Option(metavar="FILE", help="[default: standard output; for parquet, DIR/samples.parquet]")
    ] = None,
    quantity: Annotated[list[str] | None, Option(metavar="NAME", help="Only this; may be repeated.")] = None,
    source: Annotated[list[str] | None, Option(metavar="NAME", help="Only from this; may be repeated.")] = None,
    start: Annotated[str | None, Option(metavar="TIME", help="As in 2026-05-04T09:30:00Z.")] = None,
    end: Annotated[str | None, Option(metavar="TIME", help="The last time to include.")] = None,
) -> None:
    """Write out the stored samples, in order of time."""
    from measured_mile.logs import exporting
    from measured_mile.trial_file import load_trial

    window = exporting.given_window(start, end)
    wait_for(exporting.export(load_trial(folder), form, out, quantity or (), source or (), window))


@app.command()
def verify(
    folder: TrialFolder,
    mend: Annotated[bool, Option("--mend", help="Write what the store lacks into it.")] = False,
) -> None:
    """Compare the journals with the store, and say whether they agree."""
    from measured_mile.logs import verifying
    from measured_mile.trial_file import load_trial

    wait_for(verifying.verify(load_trial(folder), mend=mend))


@app.command()
def sync(
    folder: TrialFolder,
    url: Annotated[str | None, Option("--url", metavar="URL", help="In place of the trial file's [influxdb].")] = None,
    database: Annotated[str | None, Option(metavar="NAME", help="In place of the trial file's.")] = None,
) -> None:
    """Copy an embedded trial into InfluxDB."""
    from measured_mile.logs import syncing
    from measured_mile.trial_file import load_trial

    wait_for(syncing.sync(load_trial(folder), url, database))
