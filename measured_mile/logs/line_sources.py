"""Which instrument an imported log belongs to."""

import re
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from logger.instrument import Instrument
from logger.journal import Kind
from logger.protocols import plain_instrument
from logger.protocols.other_formats import other_format
from logger.sampler import Sampler
from measured_mile.logs.advice import is_like_table
from measured_mile.logs.capture import USE_A_TABLE, is_word_in, source_name
from measured_mile.logs.decoding import recognised, trial_sampler
from measured_mile.logs.splitting import Log
from measured_mile.trial_file import Trial


class Source(NamedTuple):
    name: str
    protocol: str | None
    """It is set only for a source that is no instrument of the trial."""

    def sampler(self, trial: Trial) -> Sampler:
        if self.protocol is None:
            return trial_sampler(trial, self.name)
        return Sampler(plain_instrument(self.protocol, self.name))


def sources_of(trial: Trial, log: Log, parts_of_file: Sequence[Log], chosen: str | None) -> list[Source]:
    """Return the instrument that was asked for or that the log names, and those that share its port."""
    instruments = [each for each in trial.keys.instrument if each.protocol != "table"]
    named = [each for each in instruments if each.name == chosen] if chosen else named_in(log.label, instruments)
    protocol = None if named else recognised((None, data, Kind.WHOLE) for data in log.first_lines)
    # The word before the times may be no instrument's name. Several devices that speak NMEA stay apart, though.
    labels = {each.label for each in parts_of_file}
    if not named and not any(named_in(each, instruments) for each in labels) and (len(labels) == 1 or not protocol):
        named = named_in(source_name(log.path), instruments)
    if named:
        port = max(named, key=lambda instrument: len(instrument.name)).port
        return [Source(instrument.name, None) for instrument in instruments if instrument.port == port]
    return [Source(_plain_name(log.label), protocol)] if protocol else []


def why_no_source(trial: Trial, log: Log) -> str:
    cause = "it names no [[instrument]], and is neither NMEA 0183 nor Gill."
    if advice := other_format(log.first_lines):
        return f"{cause} {advice}"
    cure = f"Describe the [[instrument]] in {trial.place}, and give --instrument."
    return f"{cause} {cure}" + f" {USE_A_TABLE}" * (bool(log.lines.notes.header) or is_like_table(log.first_lines))


def named_in(label: str, instruments: Sequence[Instrument]) -> list[Instrument]:
    return [each for each in instruments if is_word_in(each.name, label)]


def _plain_name(label: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_-]", "-", label).lstrip("-_")[:64]
    return name if name and label.isascii() else f"device-{zlib.crc32(label.encode()):08x}"
