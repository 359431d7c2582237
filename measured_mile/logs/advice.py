"""What to tell a user about lines that gave no sample."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from logger.protocols.columns import split_cells
from logger.protocols.lines import is_number
from logger.protocols.nmea_sentences import ENGINE_RPM, SHAFT_RPM
from logger.protocols.other_formats import NMEA_2000, other_format
from logger.protocols.shaft_numbers import NUMBERED_FROM_0
from logger.sampler import Sampler
from measured_mile.logs.capture import USE_A_TABLE
from measured_mile.logs.log_headers import usual_separator
from measured_mile.printing import counted

# By the cause that a decoder counts. A few lines with these causes are usual in a good log.
_USUAL_FAULTS: Mapping[str, str] = {
    "other prefix": "No line starts with its prefix.",
    "wrong number of columns": "Check separator, columns, and each field's column; the prefix counts as one.",
    "malformed number": "Check separator, and each field's column or group; a decimal comma needs decimal_mark.",
    "pattern does not match": "Compare its pattern with the line shown.",
    "no such key": "Compare each field's key with the line shown.",
    "no fix": "The receiver has no fix, or a simulated or estimated one; check its antenna and its mode.",
    "marked invalid": "The instrument marks its own values as invalid.",
    "4-20 mA fault level": "The loop is open or the transmitter has failed; or scale does not give milliamperes.",
    "UV frame, not polar": "Set the anemometer to polar output.",
    "magnetic heading without variation": "HDG without a variation gives no true heading.",
    "malformed position": "Check the columns of latitude and longitude, and the letters N, S, E and W beside them.",
}
# Any line with these causes shows that the trial file may lack something.
_OPEN_QUESTIONS: Mapping[str, str] = {
    "no checksum": 'If some of its lines never have a checksum, set checksum = "optional".',
    "impossible value": "Check each field's column, unit and scale. A filler such as -999 can be listed in missing.",
    "decimal mark or thousands separator": (
        'A number such as 1,004 can be read in two ways. If its comma separates thousands, set decimal_mark = ".".'
    ),
    "XDR name has several types": 'Several measurements have one XDR name; choose one by its letter, as in type = "G".',
    "key holds several signals": (
        "The messages name different signals at the same key. Choose one in the field, "
        'as in where = { path = "NAME" }, where = { name = "NAME" } or where = { DataChannelID = "NAME" }.'
    ),
    "ids take turns": 'The same ids come again, so they may name signals. Choose one, as in where = { id = "NAME" }.',
    "only one of several timed rows is read": (
        'A message has several rows with their own times. To read all, write "*" for the number of the row in each '
        "key, and name the rows' time in time_key."
    ),
    "a list, without sample_rate_hz": "A key holds several values; give sample_rate_hz, time_key or the field's where.",
    "own time is in the future": "Compare the zone and the clock of the messages' own times with those of receipt.",
    NUMBERED_FROM_0: (
        "Its RPM sentences number the shafts from 0, so number 0 is stored as shaft 1 and number 1 as shaft 2. "
        "Set first_shaft_number = 0, so that this also holds while only one of them is heard."
    ),
}
CURES = {**_USUAL_FAULTS, **_OPEN_QUESTIONS}


def losses(sampler: Sampler) -> Iterator[str]:
    """Yield a sentence for each kind of loss, and for each doubt that a key of the trial file can settle."""
    decoder = sampler.decoder
    ignored = "Ignored sentence types" if sampler.instrument.protocol == "nmea0183" else "Ignored signals"
    for what, counts in (
        ("Dropped", decoder.dropped),
        ("Kept, but doubtful", decoder.flagged),
        (ignored, decoder.ignored),
    ):
        if counts:
            yield f"{what}: {counted(counts)}."
    yield from (cure for cause, cure in _OPEN_QUESTIONS.items() if decoder.dropped[cause] or decoder.flagged[cause])
    yield from about_ignored(decoder.ignored)
    for source, quantity in sampler.sources.others.items():
        yield f'A second device gives {quantity}, and is kept apart as "{source}".'


def about_ignored(ignored: Counter[str]) -> Iterator[str]:
    if frames := [kind for kind in ("$PCDIN", "PGN") if ignored[kind]]:
        yield f"The sentences {' and '.join(frames)} carry frames of another network. {NMEA_2000}"
    if ignored[ENGINE_RPM]:
        yield "RPM,E is the engine's speed; give gear_ratio, engine over shaft speed, to use it in place of RPM,S."
    if ignored[SHAFT_RPM]:
        yield "RPM,S is the shaft's speed; it is read only without gear_ratio."
    if ignored["HDM"]:
        yield "HDM is not read, because a magnetic heading without its variation gives no true heading."


def why_no_samples(sampler: Sampler, lines: Sequence[bytes]) -> Iterator[str]:
    """Yield what may explain that these lines gave no sample at all, beyond what `losses` says."""
    decoder = sampler.decoder
    if advice := other_format(lines):
        yield from [advice] * all(advice not in said for said in about_ignored(decoder.ignored))
        return
    yield from (cure for cause, cure in _USUAL_FAULTS.items() if decoder.dropped[cause])
    if is_like_table(lines) or not any(lines):
        yield USE_A_TABLE


def is_like_table(lines: Sequence[bytes]) -> bool:
    """Whether most of these lines have the same number of cells, with numbers among them."""
    rows = [split_cells(line, usual_separator(line)) or [] for line in lines[-100:] if not line.startswith(b"{")]
    widths = Counter(
        len(cells)
        for cells in rows
        if len(cells) > 1
        and not any(b"$" in cell for cell in cells)
        and any(is_number(cell.replace(b",", b".")) for cell in cells)
    )
    return bool(widths) and 2 * max(widths.values()) >= len(lines[-100:])
