"""What a probe's bytes and readings suggest is wrong, and how to mend it."""

import re
from collections.abc import Iterator, Mapping, Sequence

from logger.port import SERIAL
from logger.protocols import recognise
from logger.protocols.modbus import ORDERS, ModbusInstrument, Register
from logger.protocols.nmea0183 import NmeaInstrument, sentence_type
from logger.protocols.nmea_sentences import SENTENCES
from logger.protocols.other_formats import other_format
from logger.quantities import SECOND
from logger.trouble import LARGEST_CLOCK_OFFSET
from logger.units import KNOT
from measured_mile.logs.advice import CURES
from measured_mile.printing import in_trade_units, series_name
from measured_mile.setup.probe import Probe

# Beyond any ship, in SI. A reading out there has the wrong unit, scale or order.
_BOUNDS: Mapping[str, tuple[float, float]] = {
    "shaft_speed": (-6000, 6000),
    "shaft_torque": (-2e7, 2e7),
    "thrust": (-1e7, 1e7),
    "towrope_pull": (-1e6, 1e7),
    "propeller_pitch": (-120, 120),
    "wind_speed": (0, 130 * KNOT),
    "speed_through_water": (-15 * KNOT, 70 * KNOT),
    "speed_over_ground": (0, 70 * KNOT),
    "rudder_angle": (-90, 90),
    "depth": (0, 11_100),
    "water_temperature": (-3, 45),
    "air_temperature": (-60, 60),
    "air_pressure": (85e3, 110e3),
    "heel": (-60, 60),
    "trim": (-30, 30),
}
_SILENCES = {
    SERIAL: "Check its power and its cable; on RS-422, try the two wires the other way round.",
    "tcp": "The connection stands, so check the instrument behind it, and whether it must be polled.",
    "tcp-server": "Check that it is set to call this machine's address and this port, and that no firewall is between.",
    "udp": "Check that it sends to this machine or this group, and this port, and that no firewall is between.",
    "mqtt": "The broker answers, so check the topic. A retained message is not read.",
}
_CURES = {
    "no reply": "Check its address or poll, baud and framing; on RS-485, try the two wires the other way round.",
    "late reply": "It answers, but too late; raise reply_timeout_s.",
    "garbled or late reply": 'Check baud, framing and mode ("rtu" or "tcp"), or raise reply_timeout_s.',
    "refused: no such register": "Try one lower or higher: a manual's 40001 is address 0. Or try the other table.",
    "refused: no such function": "Try the other table: 3xxxx is input, and 4xxxx holding.",
    **CURES,
}


def hints(probe: Probe) -> Iterator[str]:
    if not probe.was_open and probe.fault:
        return
    yield from _about_the_line(probe) if not probe.samples else ()
    dropped = probe.sampler.decoder.dropped
    if dropped["late reply"]:
        yield _CURES["late reply"]
    elif not probe.is_garbled:
        # Once among good readings is only the start, and another prefix is another instrument.
        usual = {cause for cause, count in dropped.items() if count > 1 and cause != "other prefix"}
        yield from (cure for cause, cure in _CURES.items() if cause in (usual if probe.samples else dropped))
        yield from (CURES[cause] for cause in probe.sampler.decoder.flagged if cause in CURES)
    newest = [(key[1:], latest.value) for key, latest in probe.watch.latest.items()]
    for (quantity, channel), value in (*newest, *probe.sampler.decoder.last_impossible.items()):
        low, high = _BOUNDS.get(quantity, (-1e30, 1e30))
        if not low <= value <= high:
            reading = f"{series_name(quantity, channel)} of {in_trade_units(quantity, value)}"
            yield f"A {reading} is not likely; check its unit and its scale."
    if probe.samples:
        for quantity in sorted(probe.instrument.calibration.keys() - {key.quantity for key in probe.samples}):
            yield f"It has a calibration for {quantity}, but gave none."
        yield from _about_the_rate(probe)
    for source, quantity in probe.sampler.sources.others.items():
        yield (
            f'A second device gives {quantity}, and would be logged as "{source}" with the same calibration. '
            "Give each an [[instrument]] on this port, with its talker, tag_source, sentences or node."
        )
    if probe.watch.has_rolled_over:
        yield "Its date is a multiple of 1024 weeks out (GNSS rollover). That does no harm: samples have our time."
    if abs(offset := probe.watch.clock_offset() or 0) > LARGEST_CLOCK_OFFSET:
        way = "ahead of" if offset > 0 else "behind"
        yield f"This machine's clock is {abs(offset):.1f} s {way} GNSS time; set it before the first mile run."
    if isinstance(probe.instrument, NmeaInstrument):
        yield from _about_sentences(probe, probe.instrument)
    for field, history in word_orders(probe):
        sound = _likely_orders(field, history)
        if sound and field.order not in sound:
            others = " or ".join(f'"{order}"' for order in sound)
            yield f"The word order of {series_name(field.quantity, 1)} looks wrong; try order = {others}."


def _about_the_rate(probe: Probe) -> Iterator[str]:
    """Between the first read and the last, whose own messages were measured before it."""
    if (spacing := probe.instrument.sample_spacing) and len(probe.arrivals) > 2:
        (first, before), (last, after) = probe.arrivals[0], probe.arrivals[-1]
        rate, told = (after - before) * SECOND / (last - first), SECOND / spacing
        if last - first > 2 * SECOND and not 0.8 < rate / told < 1.25:
            yield f"It sends about {rate:.3g} samples a second, but sample_rate_hz is {told:.3g}."


def _about_the_line(probe: Probe) -> Iterator[str]:
    instrument, heard = probe.instrument, probe.heard
    is_serial = instrument.endpoint.scheme == SERIAL
    if not heard:
        if not probe.sampler.decoder.dropped["no reply"]:
            yield f"{_SILENCES[instrument.endpoint.scheme]} If it speaks seldom, listen longer with --seconds."
    elif probe.is_garbled and instrument.decoder().feed(bytes(byte & 0x7F for byte in heard), whole=True):
        parity = "E" if sum(byte.bit_count() % 2 for byte in heard) < len(heard) / 2 else "O"
        yield f'Each byte has a parity bit on top; try framing = "7{parity}1".'
    elif probe.working_baud:
        yield f"The baud rate is wrong: it can be read at baud = {probe.working_baud}."
    elif probe.is_garbled:
        where = "" if is_serial else " of the serial server"
        yield f"This is not text, so the baud rate{where} is probably wrong. Or the wires are swapped, or it is Modbus."
    elif (protocol := recognise(heard)) and protocol != instrument.protocol:
        yield f'These lines are of another kind; try protocol = "{protocol}".'
    elif advice := other_format(heard.splitlines()):
        yield advice
    elif b"\n" not in heard and b"\r" not in heard and instrument.protocol != "modbus":
        yield "No line ending arrives; set the instrument to end its lines with CR or LF."
    elif instrument.protocol in ("nmea0183", "gill") and not probe.sampler.messages:
        if protocol:
            yield "None of these lines is picked by its talker, tag_source, prefix or node."
        else:
            yield 'For lines of another kind, use protocol = "delimited" or "pattern" and list its fields.'


def _about_sentences(probe: Probe, instrument: NmeaInstrument) -> Iterator[str]:
    heard = probe.heard.decode("latin-1")
    mapped = {field.name.upper() for field in instrument.field}
    lines = re.findall(r"\$..XDR(,[ -)+-~]*)", heard)
    names = {name for line in lines for name in re.findall(r",[A-Z],[-+.\d]*,[A-Za-z]?,([^,]+)", line)}
    if unmapped := sorted(name for name in names if name.strip().upper() not in mapped):
        yield f"XDR also carries {', '.join(unmapped[:20])}; a field with that name reads one."
    if missing := sorted(mapped - {name.strip().upper() for name in names}) if probe.heard else []:
        yield f"No XDR carries {', '.join(missing)}."
    kinds = {sentence_type(address) for address in re.findall(r"\$([0-9A-Z]{4,6}),", heard)}
    if not probe.samples and (unread := sorted(kind for kind in kinds if kind.encode() not in SENTENCES)):
        yield f'These sentences are not read: {", ".join(unread[:20])}. protocol = "delimited" with a prefix reads any.'
    if instrument.sentences and kinds and not kinds & set(instrument.sentences):
        yield f"None of its sentences arrives, but {', '.join(sorted(kinds)[:20])}."
    if not instrument.gear_ratio and re.search(r"\$..RPM,E,", heard) and not re.search(r"\$..RPM,S,", heard):
        yield "Its RPM sentences are the engine's; give gear_ratio, engine over shaft speed, to use them."


def word_orders(probe: Probe) -> Iterator[tuple[Register, list[dict[str, float]]]]:
    """What each Modbus value of more than one register has read in each order, the newest last."""
    if isinstance(probe.instrument, ModbusInstrument):
        for index, history in sorted(probe.registers.items()):
            if (field := probe.instrument.field[index]).size > 1:
                yield field, [{order: field.number(data, order) for order in ORDERS} for data in history]


def _likely_orders(field: Register, history: Sequence[Mapping[str, float]]) -> list[str]:
    """In a wrong order the noise of the lowest byte lands in a high one, so the values are absurd or leap about."""
    series = {order: [numbers[order] for numbers in history] for order in ORDERS}
    if field.type.startswith("float"):
        series = {order: each for order, each in series.items() if all(n == 0 or 1e-6 < abs(n) < 1e9 for n in each)}
    elif not field.running_count:
        # A count may stand anywhere, but a measurement seldom needs its top byte.
        series = {order: each for order, each in series.items() if max(map(abs, each)) < 1 << 24}
    if field.type.startswith("float") and field.order in series:
        return list(series)
    spans = {order: max(each) - min(each) for order, each in series.items()}
    return [order for order, span in spans.items() if span <= 100 * min(spans.values())]
