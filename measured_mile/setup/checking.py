"""`mile check`: the trial file, what each port gives, the servers, and what the method still lacks."""

import asyncio
import math
import re
import shutil
from collections.abc import Iterator, Sequence

import aiomqtt
from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from logger.bus.connection import why_not
from logger.bus.messages import Health
from logger.disk import shortage
from logger.errors import ServiceError
from logger.port import SERIAL
from logger.quantities import SECOND
from measured_mile.ashore import read_sheet
from measured_mile.printing import counted, in_trade_units, new_console, plain, series_name
from measured_mile.private_servers import find_server
from measured_mile.services import open_broker, open_store
from measured_mile.setup.first_look import findings, findings_under_way
from measured_mile.setup.hints import hints, word_orders
from measured_mile.setup.probe import Probe, find_baud, listen
from measured_mile.trial_file import Trial
from reduction.methods.lacks import method_lacks
from reduction.settings import Settings

_SERVER_TIMEOUT = 5
_LINES_SHOWN = 3
_CONTROLS = {2: "<STX>", 3: "<ETX>", 0: "<NUL>", 9: " "}

Row = tuple[str, Text]


async def check(trial: Trial, seconds: float) -> None:
    """Raises ServiceError, after showing everything, if an instrument or a server does not work."""
    console, settings = new_console(), trial.settings()
    runs, notices = (
        read_sheet(trial, settings, trial.named_file("runs", trial.keys.runs)) if trial.keys.runs else ([], [])
    )
    found = findings(runs, settings)
    probes = [Probe(instrument, trial.tables(instrument)) for instrument in trial.instruments]
    console.print(plain(trial.keys.name, "bold"))
    for notice in found:
        console.print(plain(f"Warning: {notice.message}", "bold red"))
    console.print(plain(f"{trial.place} and its tables {'can be read' if found else 'are sound'}."))
    for notice in (*settings.notices, *notices):
        console.print(plain(f"Warning: {notice.message}", "yellow"))
    if trial.folder.is_being_logged():
        console.print("It is being logged, so the ports are left alone. This is what the agents report.")
        parts, failed = await _reported(trial)
    else:
        console.print(f"Listening for {seconds:g} s." if probes else "It has no [[instrument]] to listen to.")
        parts, failed = await _listened(trial, probes, seconds)
        told = {notice.code for notice in found}
        if rows := [("", plain(n.message, "red")) for n in findings_under_way(probes, settings) if n.code not in told]:
            parts.insert(0, _section(Text("The readings disagree (no zero is applied yet)", "bold red"), rows))
        if tables := ", ".join(each.name for each in trial.keys.instrument if not each.port):
            console.print(f"These instruments are tables, which mile import reads from files: {tables}.")
        if probes or not (trial.keys.runs or tables):
            parts.append(_lacks(settings, probes))
    servers = await _servers(trial)
    parts.append(_section(Text("Services", "bold"), [(name, text) for name, text, _ in servers]))
    for part in parts:
        console.print()
        console.print(part)
    if failed := failed + [name for name, _, works in servers if not works]:
        raise ServiceError(f"not working: {', '.join(failed)}")


async def _listened(trial: Trial, probes: Sequence[Probe], seconds: float) -> tuple[list[RenderableType], list[str]]:
    if probes:
        seconds = await listen(probes, seconds)
    # One search to a port, and none on a port that some instrument is read on.
    working = {probe.instrument.port for probe in probes if probe.samples}
    garbled = {p.instrument.port: p for p in probes if p.is_garbled and p.instrument.endpoint.scheme == SERIAL}
    await asyncio.gather(*(find_baud(probe) for port, probe in garbled.items() if port not in working))
    parts = [
        _section(
            _heading(written.name, bool(probe.samples)),
            list(_findings(probe, written.port, seconds, is_small=trial.keys.size_factor < 1)),
        )
        for probe, written in zip(probes, trial.keys.live_instruments, strict=True)
    ]
    return parts, [probe.instrument.name for probe in probes if not probe.samples]


def _heading(name: str, is_reading: bool) -> Text:
    return Text.assemble((name, "bold"), ": ", ("reading", "green") if is_reading else ("no readings", "bold red"))


def _section(heading: Text, rows: Sequence[Row]) -> RenderableType:
    inner = Table.grid(padding=(0, 2))
    inner.add_column(style="dim", no_wrap=True, min_width=8)
    inner.add_column(overflow="fold")
    for label, text in rows:
        inner.add_row(label, text)
    outer = Table.grid()
    outer.add_row(heading)
    outer.add_row(Padding.indent(inner, 2))
    return outer


def _listed(label: str, texts: Sequence[Text]) -> Iterator[Row]:
    return ((label * (index == 0), text) for index, text in enumerate(texts))


def _findings(probe: Probe, port: str, seconds: float, *, is_small: bool) -> Iterator[Row]:
    instrument, decoder = probe.instrument, probe.sampler.decoder
    line = f", {instrument.baud} {instrument.framing}" if instrument.endpoint.scheme == SERIAL else ""
    yield "port", plain(f"{port}{line}, {instrument.protocol}")
    if probe.fault:
        yield "fault", plain(probe.fault, "red")
    if probe.was_open or not probe.fault:
        yield (
            "arrived",
            Text(f"{probe.bytes_read} bytes" if probe.heard else "nothing"),
        )
        yield from (("", plain(each, "cyan")) for each in _excerpt(probe))
    readings = []
    for key, count in sorted(probe.samples.items()):
        name = series_name(key.quantity, key.channel) + f" of {key.source}" * (key.source != instrument.name)
        latest = probe.watch.latest[key].value
        value = in_trade_units(key.quantity, latest, abs(latest) if is_small else math.inf)
        readings.append(Text(f"{name:<23} {value:>16}  {count / seconds:6.1f} a second"))
    yield from _listed("decoded", readings)
    for field, history in word_orders(probe):
        yield "orders", Text(f"{series_name(field.quantity, instrument.channel(field))}, as sent:")
        yield "", Text("  ".join(f"{order} {number:.5g}" for order, number in history[-1].items()))
    if (offset := probe.watch.clock_offset()) is not None:
        yield "clock", Text(f"{offset:+.2f} s from GNSS time")
    yield from _counts(decoder.dropped, decoder.flagged)
    yield from (("hint", plain(hint, "yellow")) for hint in hints(probe))


def _counts(dropped: dict[str, int], flagged: dict[str, int]) -> Iterator[Row]:
    return (
        (label, plain(counted(counts))) for label, counts in (("dropped", dropped), ("doubtful", flagged)) if counts
    )


def _excerpt(probe: Probe) -> list[str]:
    """The newest line of each kind, for a few kinds. Bytes that are not text are given in hex."""
    if probe.instrument.protocol == "modbus" or probe.is_garbled:
        return [probe.heard[-20:].hex(" ")] if probe.heard else []
    *lines, rest = re.split(rb"[\r\n]+", probe.heard)
    kinds = {re.sub(rb"[^A-Za-z]", b"", line.rpartition(b"$")[2][:6]): line for line in lines or [rest] if line}
    return [
        "".join(_CONTROLS.get(byte) or (chr(byte) if 32 <= byte < 127 else f"<{byte:02X}>") for byte in line[:120])
        for line in list(kinds.values())[:_LINES_SHOWN]
    ]


def _lacks(settings: Settings, probes: Sequence[Probe]) -> RenderableType:
    measured = {key[1:] for probe in probes for key in probe.samples}
    lacks = [Text(lack, "yellow") for lack in method_lacks(settings, measured)]
    runs = "found at the gates" if settings.course else "found automatically, or else all marked with mile mark"
    if not settings.course and settings.search.enabled is False:
        runs = "there are no [course] gates, so use mile mark"
    rows = [*_listed("lacks", lacks or [Text("nothing", "green")]), ("runs", Text(runs))]
    return _section(Text(f"The {settings.method} method", "bold"), rows)


async def _reported(trial: Trial) -> tuple[list[RenderableType], list[str]]:
    async with open_store(trial, read_only=True) as store:
        reports = await store.latest_health()
    parts, failed, now = [], [], trial.folder.clock()()
    for instrument in trial.instruments:
        time, health = reports.get(instrument.name, (0, None))
        is_reading = health is not None and health.is_reading(instrument.silence_limit)
        rows = [("report", Text(f"{(now - time) / SECOND:.0f} s old" if health else "none yet"))]
        rows += _health_rows(health) if health else ()
        parts.append(_section(_heading(instrument.name, is_reading), rows))
        failed += [] if is_reading else [instrument.name]
    return parts, failed


def _health_rows(health: Health) -> Iterator[Row]:
    age = "no reading yet" if health.age_s is None else f"the last reading {health.age_s:.1f} s before"
    yield "port", Text(f"{'open' if health.connected else 'closed'}, {health.rate_hz:.1f} messages a second, {age}")
    if health.clock_offset_s is not None:
        yield "clock", Text(f"{health.clock_offset_s:+.2f} s from GNSS time")
    yield from _counts(health.rejected, health.flagged)
    if health.trouble:
        yield "trouble", plain(health.trouble, "yellow")


async def _servers(trial: Trial) -> list[tuple[str, Text, bool]]:
    found = []
    for name, ask in (("broker", _ask_broker), ("store", _ask_store)):
        try:
            async with asyncio.timeout(_SERVER_TIMEOUT):
                found.append((name, plain(await ask(trial)), True))
        except (ServiceError, TimeoutError) as error:
            found.append((name, plain(str(error) or f"no answer in {_SERVER_TIMEOUT} s", "red"), False))
    free = shutil.disk_usage(trial.folder.path).free
    return [*found, ("disk", Text(f"{free / 1e9:.1f} GB free", "yellow" if shortage(free, 0) else ""), True)]


async def _ask_broker(trial: Trial) -> str:
    mqtt = trial.keys.mqtt
    if mqtt is None or mqtt.private:
        return f"private, {find_server('mosquitto')}" if mqtt else "embedded"
    try:
        async with open_broker(trial) as address, address.client():
            return f"{mqtt.host}:{mqtt.port} answers"
    except aiomqtt.MqttError as error:
        raise ServiceError(f"{mqtt.host}:{mqtt.port}: {why_not(error)}") from error


async def _ask_store(trial: Trial) -> str:
    influxdb = trial.keys.influxdb
    if influxdb is None or influxdb.private:
        return f"private, {find_server('influxd')}" if influxdb else f"embedded, {trial.folder.sqlite.name}"
    async with open_store(trial, read_only=True) as store:
        await store.latest_result()
    return f"InfluxDB at {influxdb.url} answers"
