"""What the terminal shows while a trial is logged."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from rich.console import Group, RenderableType
from rich.text import Text

from logger.bus.messages import Batch, HealthBatch
from logger.quantities import SECOND
from logger.units import KNOT
from measured_mile.live_values import LiveValues
from measured_mile.printing import plain, results_table, run_line, set_line
from measured_mile.station import Station
from measured_mile.terminal import Rendered, Terminal
from reduction.document import Document, time_text
from reduction.live.service import ReductionService

_OLDEST_REPORT = 12 * SECOND
_REDRAW = 1.0
_BACKLOG_WORTH_SHOWING = 200
_VALUES: tuple[tuple[str, str, Callable[[float], str]], ...] = (
    ("ground", "speed_over_ground", lambda value: f"{value / KNOT:.1f} kn"),
    ("heading", "heading", lambda value: f"{round(value) % 360:03d}"),
    ("wind", "wind_speed", lambda value: f"{value / KNOT:.0f} kn"),
    ("shaft", "shaft_speed", lambda value: f"{abs(value):.1f} rpm"),
    ("torque", "shaft_torque", lambda value: f"{value / 1e3:z.0f} kN m"),
)
# These hold through most of any trial; the closing table shows them if they still do.
_PASSING_WARNINGS = ("no_closing_zero", "zero_unpaired")


class Board:
    """On a terminal, a table that fills; into a file or a pipe, a line for each result."""

    def __init__(
        self,
        station: Station,
        reduction: ReductionService,
        terminal: Terminal,
        activity: Callable[[], str] | None = None,
    ) -> None:
        self._station = station
        self._reduction = reduction
        self._terminal = terminal
        self._reports: dict[str, HealthBatch] = {}
        self._activity = activity
        self._live = LiveValues(reduction.settings)
        self._table: tuple[int, RenderableType] = (0, "")
        self._said: dict[str, str] = {}
        station.bus.on_batch += [self._live.hear, self._hear]
        reduction.on_result.append(self._live.take_zeros)
        reduction.on_result.append(self._announce)

    @asynccontextmanager
    async def showing(self) -> AsyncIterator[None]:
        async with asyncio.TaskGroup() as tasks:
            drawing = tasks.create_task(self._draw())
            yield
            drawing.cancel()

    async def _draw(self) -> None:
        while self._terminal.is_interactive:
            self._terminal.show(self._picture(self._terminal.height))
            await asyncio.sleep(_REDRAW / 4 if self._activity else _REDRAW)

    def _hear(self, batch: Batch) -> None:
        if isinstance(batch, HealthBatch) and batch.time >= self._reports.get(batch.source, batch).time:
            self._reports[batch.source] = batch

    def _announce(self, document: Document) -> None:
        self._table = (0, "")
        lines: dict[str, str] = {}
        if not self._terminal.is_interactive:
            lines |= {f"run {run['run']}": run_line(run) for run in document["runs"]}
            lines |= {f"set {each['set']}": set_line(each, document["basis"]) for each in document["sets"]}
        warnings = [each["message"] for each in document["warnings"] if each["code"] not in _PASSING_WARNINGS]
        lines |= {message: f"Warning: {message}" for message in warnings}
        for subject, line in lines.items():
            if self._said.get(subject) != line:
                self._terminal.say(plain(line, "yellow" if subject in warnings else ""))
        self._said = lines

    def _picture(self, height: int) -> RenderableType:
        parts: list[RenderableType] = [self._progress(), self._values(), self._health(), Text()]
        if (document := self._reduction.document) and document["runs"]:
            if self._table[0] != height:
                self._table = (height, Rendered(results_table(document, last_rows=max(height - 13, 4))))
            parts.append(self._table[1])
        return Group(*parts)

    def _progress(self) -> Text:
        now, reduction = self._station.clock(), self._reduction
        number = len(reduction.document["runs"]) + 1 if reduction.document else 1
        state = f"Before run {number}"
        if reduction.running_since is not None:
            minutes, seconds = divmod(max(now - reduction.running_since, 0) // SECOND, 60)
            state = f"On run {number}, {minutes}:{seconds:02d}"
        activity = f"   (simulator: {self._activity()})" if self._activity else ""
        return Text.assemble(f"{time_text(now)[11:19]} UTC   ", (state, "bold"), (activity, "dim"))

    def _values(self) -> Text:
        live = self._live
        # A simulated clock runs far ahead of the batches, which then measure each other.
        now = live.newest if self._activity else self._station.clock()
        found = [(label, live.value(quantity, now), form) for label, quantity, form in _VALUES if live.has(quantity)]
        if live.has("shaft_torque") and live.has("shaft_speed"):
            found.append(("power", live.shaft_power(now), lambda value: f"{value / 1e3:.0f} kW"))
        texts = [
            Text.assemble((f"{label} ", "dim"), ("stale", "bold red") if value is None else form(value))
            for label, value, form in found
        ]
        return Text("\n").join(Text("   ").join(line) for line in (texts[:3], texts[3:]) if line)

    def _health(self) -> Text:
        station, instruments = self._station, self._station.trial.keys.instrument
        # From the bus, since the agents may be anywhere. A simulated clock outruns their reports.
        since = 0 if self._activity else station.clock() - _OLDEST_REPORT
        reports = {source: batch.health for source, batch in self._reports.items() if batch.time >= since}
        reading = [
            each.name
            for each in instruments
            if (health := reports.get(each.name)) and health.is_reading(each.silence_limit)
        ]
        silent = [each.name for each in instruments if each.name not in reading]
        doubted = [name for name in reading if reports[name].trouble]
        faults = [f"no readings from {', '.join(silent)}"] if silent else []
        faults += [f"doubts about {', '.join(doubted)}"] if doubted else []
        faults += [] if station.bus.connected.is_set() else ["broker away"]
        faults += ["store failing"] if station.recorder and station.recorder.alarm.cause else []
        faults += ["disk short"] if station.disk_alarm.cause else []
        if station.recorder and (count := station.recorder.set_aside.counts.total()):
            faults.append(f"{count} set aside")
        if (backlog := station.backlog()) > _BACKLOG_WORTH_SHOWING:
            faults.append(f"{backlog} batches not yet stored")
        state = f"{len(reading)} of {len(instruments)} instruments reading"
        return Text("; ".join([state, *faults]), "bold red" if faults else "green")
