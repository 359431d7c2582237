"""What the terminal shows while a trial is logged."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial

from rich.console import Group, RenderableType
from rich.text import Text

from logger.quantities import SECOND
from logger.units import KNOT
from measured_mile.analysis_text import contract_lines
from measured_mile.lookout import Lookout
from measured_mile.printing import plain, results_table, run_line, set_line
from measured_mile.terminal import Rendered, Terminal
from reduction.document import Document, time_text

_REDRAW = 1.0
_SMALL_LOAD = 9999.0
_VALUES: tuple[tuple[str, str, Callable[[float], str]], ...] = (
    ("ground", "speed_over_ground", lambda value: f"{value / KNOT:.1f} kn"),
    ("heading", "heading", lambda value: f"{round(value) % 360:03d}"),
    ("course", "course_over_ground", lambda value: f"{round(value) % 360:03d}"),
    ("wind", "wind_speed", lambda value: f"{value / KNOT:.0f} kn"),
    ("shaft", "shaft_speed", lambda value: f"{abs(value):.1f} rpm"),
)
# These hold through most of any trial; the closing table shows them if they still do.
_PASSING_WARNINGS = ("no_closing_zero", "zero_unpaired", "extrapolated", "few_runs", "unused_table")


class Board:
    """On a terminal, a table that fills; into a file or a pipe, a line for each result."""

    def __init__(self, lookout: Lookout, terminal: Terminal) -> None:
        self._lookout = lookout
        self._reduction = lookout.reduction
        self._activity = lookout.activity
        self._terminal = terminal
        self._table: tuple[int, RenderableType] = (0, "")
        self._said: dict[str, str] = {}
        self._reduction.on_result.append(self._announce)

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

    def _announce(self, document: Document) -> None:
        self._table = (0, "")
        lines: dict[str, str] = {}
        if not self._terminal.is_interactive:
            lines |= {f"run {run['run']}": run_line(run) for run in document["runs"]}
            lines |= {f"set {each['set']}": set_line(each, document["basis"]) for each in document["sets"]}
            if document["contract"] and (headline := next(contract_lines(document["contract"]), None)):
                lines["contract"] = headline
        warnings = [each["message"] for each in document["warnings"] if each["code"] not in _PASSING_WARNINGS]
        lines |= {message: f"Warning: {message}" for message in warnings}
        for subject, line in lines.items():
            if self._said.get(subject) != line:
                self._terminal.say(plain(line, "yellow" if subject in warnings else ""))
        self._said = lines

    def _picture(self, height: int) -> RenderableType:
        parts: list[RenderableType] = [Text(), self._progress(), self._values(), self._health(), Text()]
        if (document := self._reduction.document) and document["runs"]:
            if self._table[0] != height:
                self._table = (height, Rendered(results_table(document, last_rows=max(height - 14, 4))))
            parts.append(self._table[1])
        return Group(*parts)

    def _progress(self) -> Text:
        now, reduction = self._lookout.station.clock(), self._reduction
        number = len(reduction.document["runs"]) + 1 if reduction.document else 1
        state = f"Before run {number}"
        if reduction.running_since is not None:
            minutes, seconds = divmod(max(now - reduction.running_since, 0) // SECOND, 60)
            state = f"On run {number}, {minutes}:{seconds:02d}"
        activity = f"   (simulator: {self._activity()})" if self._activity else ""
        return Text.assemble(f"{time_text(now)[11:19]} UTC   ", (state, "bold"), (activity, "dim"))

    def _values(self) -> Text:
        live, now = self._lookout.values, self._lookout.now()
        found = [(label, live.value(quantity, now), form) for label, quantity, form in _VALUES if live.has(quantity)]
        found = [each for each in found if each[0] != "course" or not live.has("heading")]
        if live.has("shaft_torque"):
            found.append(("torque", live.value("shaft_torque", now), partial(self._load_text, "N m")))
        if live.has("shaft_power") or (live.has("shaft_torque") and live.has("shaft_speed")):
            found.append(("power", live.shaft_power(now), partial(self._load_text, "W")))
        texts = [
            Text.assemble((f"{label} ", "dim"), ("stale", "bold red") if value is None else form(value))
            for label, value, form in found
        ]
        return Text("\n").join(Text("   ").join(line) for line in (texts[:3], texts[3:]) if line)

    def _load_text(self, unit: str, value: float) -> str:
        """Returns a torque or a power in thousands of its SI unit, but in that unit itself for a small craft."""
        if self._reduction.settings.size_factor < 1 and abs(value) < _SMALL_LOAD:
            return f"{value:z.4g} {unit}"
        return f"{value / 1e3:z.0f} k{unit}"

    def _health(self) -> Text:
        lookout, faults = self._lookout, self._lookout.faults()
        state = f"{len(lookout.reading())} of {len(lookout.station.trial.keys.live_instruments)} instruments reading"
        return Text("; ".join([state, *faults]), "bold red" if faults else "green")
