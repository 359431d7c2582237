"""Importing logs that have a message on each line."""

import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from logger.alarm import log
from logger.journal import Kind
from logger.protocols import plain_instrument
from logger.quantities import SECOND
from logger.sampler import Sampler
from logger.stores import Store
from measured_mile.logs.decoding import losses, recognised, trial_sampler
from measured_mile.logs.merging import Imported, clash, merged
from measured_mile.logs.splitting import Log, split_log
from measured_mile.logs.stamps import StampReader
from measured_mile.logs.storing import store_records
from measured_mile.trial_file import Trial
from reduction.document import time_text
from reduction.errors import InputError
from reduction.logged.track import Window

# Packed or delayed samples lie before their line's stamp, and those that share one just after it.
_MARGINS = (3600 * SECOND, SECOND // 1000)


@dataclass
class LinePlan:
    """What one source is to get."""

    trial: Trial
    name: str
    protocol: str | None
    """For a source that is no instrument of the trial."""
    logs: list[Log] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.folder = self.trial.folder.imported_journals / self.name
        self.earlier = Imported.all_in(self.folder)

    def sampler(self) -> Sampler:
        if self.protocol is None:
            return trial_sampler(self.trial, self.name)
        return Sampler(plain_instrument(self.protocol, self.name))

    def add(self, new: Log) -> None:
        known = [(each, each.journal.stem[-len(new.digest) :], "an earlier import") for each in self.earlier]
        for other, digest, where in [*known, *((each.lines, each.digest, str(each)) for each in self.logs)]:
            if digest == new.digest and other.span == new.lines.span:
                print(f'{new}: already imported as "{self.name}".')
                return
            if digest == new.digest:
                raise InputError(
                    f"{new} was imported with other times, and a store is never changed; "
                    f"delete {other.journal}, use mile replay, and import into the replay"
                )
            if series := clash(other, new.lines, self.sampler):
                raise InputError(
                    f"{new} and {where} give different {series.quantity} for the same time; "
                    "so that they do not mix, give each sensor an [[instrument]] and use --instrument"
                )
        self.logs.append(new)

    async def store(self, store: Store) -> None:
        sampler, new = self.sampler(), [each.lines for each in self.logs]
        self.folder.mkdir(parents=True, exist_ok=True)
        sampler.keep_sources(self.folder)
        start, end = min(each.span.start for each in new), max(each.span.end for each in new)
        wanted = Window(start - _MARGINS[0], end + _MARGINS[1])
        samples = await store_records(merged([*self.earlier, *new]), sampler, store, wanted)
        # Last, because it marks a log as imported. One that gave nothing is kept too, for a replay.
        last = max((int(each.journal.name[:6]) for each in self.earlier), default=0)
        for number, each in enumerate(self.logs, start=last + 1):
            draft = shutil.copyfile(each.lines.journal, self.folder / f"{number:06d}-{each.digest}.new")
            draft.replace(draft.with_suffix(".raw"))
            span = " to ".join(time_text(time, decimals=0) for time in each.lines.span)
            print(f'{each}: imported as "{self.name}", {span}.')
        print(f'"{self.name}" has {samples} imported samples.', *losses(sampler), sep="\n  ")


def plan_line_import(
    trial: Trial, paths: Sequence[Path], instrument: str | None, stamps: StampReader, scratch: Path
) -> list[LinePlan]:
    """Read the files through, and return what each source is to get. Nothing is stored yet."""
    logs = [each for path in paths for each in split_log(path, replace(stamps), scratch)]
    plans: dict[str, LinePlan] = {}
    for each in logs:
        for name, protocol in _sources(trial, each, instrument):
            if name not in plans:
                plans[name] = LinePlan(trial, name, protocol)
            plans[name].add(each)
    if not plans:
        raise InputError(f"nothing to import; describe the [[instrument]] in {trial.place}, and give --instrument")
    return [plan for plan in plans.values() if plan.logs]


def _sources(trial: Trial, each: Log, chosen: str | None) -> list[tuple[str, str | None]]:
    """The instrument that was asked for or is named in the label, and those that share its port."""
    instruments = trial.keys.instrument
    named = [i for i in instruments if i.name == chosen or (not chosen and _is_word_in(i.name, each.label))]
    if named:
        port = max(named, key=lambda instrument: len(instrument.name)).port
        return [(instrument.name, None) for instrument in instruments if instrument.port == port]
    protocol = recognised((None, data, Kind.WHOLE) for data in each.first_lines)
    if protocol is None:
        log.warning("%s is passed over: it names no [[instrument]], and is neither NMEA nor Gill", each)
        return []
    if instruments:
        log.warning("%s names no [[instrument]], so no calibration applies; --instrument names one", each)
    return [(re.sub(r"[^\w-]", "-", each.label)[:64], protocol)]


def _is_word_in(name: str, label: str) -> bool:
    return re.search(rf"(?<![a-z0-9]){re.escape(name.lower())}(?![a-z0-9])", label.lower()) is not None
