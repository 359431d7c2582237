"""Importing tables: each file is read and checked first, and is then put into the journal and the store."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from logger.protocols.table import TableInstrument
from logger.stores import Store
from measured_mile.logs.summary import ImportSummary
from measured_mile.logs.tables.blocks import Block, Header
from measured_mile.logs.tables.columns import ColumnFinder, missing_column
from measured_mile.logs.tables.journal import Description, JournalledTable, copy_file, digest, write_draft
from measured_mile.logs.tables.overlaps import differing_quantity
from measured_mile.logs.tables.samples import TableSamples, read_journalled, read_samples
from measured_mile.logs.tables.storing import TableWriter
from measured_mile.printing import counted, new_console, plain
from measured_mile.trial_file import Trial
from reduction.document import time_text
from reduction.errors import InputError


class _NewTable(NamedTuple):
    copy: Path
    description: Description
    samples: TableSamples


@dataclass
class TablePlan:
    """What one instrument is to get."""

    trial: Trial
    instrument: TableInstrument
    scratch: Path
    new: list[_NewTable] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._home = self.trial.folder.table_journals / self.instrument.name
        self._earlier = JournalledTable.all_in(self._home)

    @property
    def _all(self) -> list[JournalledTable | _NewTable]:
        return [*self._earlier, *self.new]

    def add(self, path: Path, options: Description) -> None:
        """Read a file through. `options` holds what the command line says about its times."""
        copy = copy_file(path, self.scratch)
        known = [each.description for each in self._all]
        numbered = next((each.numbered for each in known if each.numbered), ())
        description = replace(options, name=str(path), sha256=digest(copy), numbered=numbered)
        samples = read_samples(self.trial, self.instrument, copy, description, self.scratch)
        table = samples.table
        span = (int(table.times[0]), int(table.times[-1]))
        if any((each.sha256, each.span) == (description.sha256, span) for each in known):
            new_console().print(plain(f'{path}: already imported as "{self.instrument.name}".'), soft_wrap=True)
            return
        for earlier in (each for each in self._earlier if each.description.sha256 == description.sha256):
            raise InputError(
                f"{path} was imported with other times, and a store is never changed; "
                f"delete {earlier.path}, use mile replay, and import into the replay"
            )
        _check_has_samples(samples)
        self._check_overlaps(samples, span)
        # The journal goes into archives, so it names no folder of this computer.
        kept = replace(
            description, name=path.name, span=span, numbered=tuple(table.numbered), titles=table.header.titles
        )
        self.new.append(_NewTable(copy, kept, samples))

    def check_columns(self) -> None:
        """A field whose column is in none of the instrument's files is most likely mistyped."""
        found = [source.field for each in self.new for source in each.samples.table.sources.values()]
        earlier = [
            ColumnFinder(Block("", Header(titles), [[]] * len(titles), []), each.description.numbered)
            for each in self._earlier
            if (titles := each.description.titles)
        ]
        for wanted in self.instrument.field if self.new else ():
            if wanted not in found and all(finder.find(wanted.column) is None for finder in earlier):
                table = self.new[0].samples.table
                raise missing_column(table.place, wanted.column, table.header, table.width)

    def _check_overlaps(self, samples: TableSamples, span: tuple[int, int]) -> None:
        for other in self._all:
            start, end = other.description.span
            if not (start < span[1] and span[0] < end):
                continue
            if isinstance(other, _NewTable):
                theirs = other.samples
            else:
                theirs = read_journalled(self.trial, self.instrument, other, self.scratch)
            if quantity := differing_quantity(theirs.table, samples.table):
                raise InputError(
                    f"{samples.table.place} and {other.description.name} give different {quantity} for the same time; "
                    "so that they do not mix, give each sensor an [[instrument]] and use --instrument"
                )

    async def store(self, store: Store) -> None:
        name, console = self.instrument.name, new_console()
        writer = TableWriter(store, ImportSummary(name))
        self._home.mkdir(parents=True, exist_ok=True)
        last = max((int(each.path.name[:6]) for each in self._earlier), default=0)
        for number, (copy, description, samples) in enumerate(self.new, start=last + 1):
            draft = write_draft(copy, description, self.trial.folder.clock()(), self.scratch)
            await writer.write(samples)
            # This is done last, because it marks the file as imported.
            draft.replace(self._home / f"{number:06d}-{description.sha256[:16]}.raw")
            span = " to ".join(time_text(time, decimals=0) for time in description.span)
            text = f'{samples.table.place}: imported as "{name}", {len(samples.table.times)} rows from {span}.'
            console.print(plain(text), soft_wrap=True)
        writer.show()
        console.print("If a column or a unit is wrong, correct the trial file and run mile replay.", soft_wrap=True)


def plan_table_import(
    trial: Trial, files: Sequence[tuple[Path, TableInstrument]], options: Description, scratch: Path
) -> list[TablePlan]:
    """Read the files through, and return what each instrument is to get. Nothing is stored yet."""
    plans: dict[str, TablePlan] = {}
    for path, instrument in files:
        if instrument.name not in plans:
            plans[instrument.name] = TablePlan(trial, instrument, scratch)
        plans[instrument.name].add(path, options)
    for plan in plans.values():
        plan.check_columns()
    return [plan for plan in plans.values() if plan.new]


def _check_has_samples(samples: TableSamples) -> None:
    table, counts = samples.table, samples.instrument.decoder()
    if next(samples.parts(counts), None) is None:
        dropped = counts.dropped + table.counts.dropped
        cause = f"all values were dropped: {counted(dropped)}" if dropped else "the cells are empty"
        if not dropped and (samples.instrument.where or any(each.where for each in samples.instrument.field)):
            cause += " or no row has the label that the key where names"
        example = next((f" {remark}." for remark in table.remarks if "is not a value" in remark), "")
        cure = '; a position like 5512.5 needs unit = "ddmm"' * (("latitude", 1) in table.sources)
        raise InputError(
            f"{table.place}: no sample comes from {'; '.join(table.origins.values())}, because {cause}.{example} "
            f"Check the fields' columns and units{cure}"
        )
