"""What the page may ask for. Each order is checked against how things stand, and becomes an event."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from logger.quantities import SECOND
from logger.settings import suggestion
from measured_mile.acceptance import acceptance
from measured_mile.bridge.times import window_of
from measured_mile.bridge.view import ConflictError, View, Way, awaits_first_mark
from measured_mile.logbook import MAX_TEXT, given_time
from reduction.document import time_text
from reduction.entries import ENTRY_NAMES, ORDER, parse_entry
from reduction.errors import InputError
from reduction.logged.events import Entry, Mark, Move, Note, Rejection, TrialFile, Withdrawal, Zero
from reduction.logged.order_time import parse_order
from reduction.logged.track import Window

Text = Annotated[str, Meta(max_length=MAX_TEXT)]
Word = Annotated[str, Meta(max_length=200)]


class Order(Struct, frozen=True, forbid_unknown_fields=True):
    async def carry_out(self, view: View, now: int) -> str:
        """Says what was done. `now` is when the order came in."""
        raise NotImplementedError


class MarkOrder(Order, frozen=True):
    edge: Literal["start", "end"]
    at: Word | None = None

    async def carry_out(self, view: View, now: int) -> str:
        if self.at is None:
            _require_logger(view, 'give the time with "at"')
        time = now if self.at is None else _past("at", self.at, now)
        events = self._at_once(view, now) if self.at is None else [Mark(time, self.edge)]
        drops_runs = isinstance(events[0], Mark) and awaits_first_mark(view) and _runs(view)
        await view.record(*events)
        remark = " Runs that were found unaided no longer count." if drops_runs else ""
        return f"Marked the {self.edge} of the run at {_clock(time)}.{remark}"

    def _at_once(self, view: View, now: int) -> Sequence[Mark | Move]:
        """Two people may press the same button, and the second must do no harm."""
        since, mark = view.running_since(), view.open_mark()
        if self.edge == "start":
            if mark is not None and mark == since:
                raise ConflictError(f"A run was started at {_clock(mark)}; end it, or undo its start in the logbook.")
            return [Mark(now, "start")]
        if mark is not None:
            return [Mark(now, "end")]
        if since is None:
            raise ConflictError("No run has been started.")
        if awaits_first_mark(view):
            # A mark would take away all the other runs that were found unaided.
            return [Move(Window(since, now).middle, since, now)]
        # A run that began at a gate has no start mark, and an end alone would end nothing.
        return [Mark(since, "start"), Mark(now, "end")]


class ZeroOrder(Order, frozen=True):
    shaft: Way | None
    """None gives up the reading that is being taken."""
    seconds: Annotated[int, Meta(ge=1, le=3600)] = 60

    async def carry_out(self, view: View, now: int) -> str:
        _require_logger(view, "mile zero --at takes a reading from a past time")
        if self.shaft is None:
            if view.zero is None:
                raise ConflictError("No zero reading is being taken.")
            view.zero = None
            return "Gave up the zero reading."
        if view.zero:
            raise ConflictError(f"The {view.zero.shaft} reading is still being taken.")
        view.zero = Zero(now, now + self.seconds * SECOND, self.shaft)
        way = self.shaft if self.shaft == "stopped" else f"turning {self.shaft}"
        return f"Reading for {self.seconds} s; keep the shafts {way}."


class EntryOrder(Order, frozen=True):
    values: Annotated[dict[Word, Word | None], Meta(min_length=1)]
    run: Word | None = None
    only: bool = False

    async def carry_out(self, view: View, now: int) -> str:
        values = {}
        for name, text in self.values.items():
            if name not in ENTRY_NAMES:
                raise InputError(f'"{name}" cannot be entered; {suggestion(name, ENTRY_NAMES)}')
            try:
                values[name] = self._parsed(view, name, text or "")
            except ValueError as error:
                raise InputError(f"{name.replace('_', ' ')}: {error}") from None
        if self.run is None:
            if self.only:
                raise InputError('"only" needs a "run"')
            _require_logger(view, 'name the first "run" that this holds for')
            await view.record(Entry(now, values))
            return "Entered, from now on."
        run = _find_run(view, self.run)
        await view.record(Entry(window_of(run).middle, values, self.only))
        return f"Entered for run {run['run']} only." if self.only else f"Entered, from run {run['run']} on."

    def _parsed(self, view: View, name: str, text: str) -> float | str | None:
        if name != ORDER:
            return parse_entry(name, text, view.trial.keys.ship.shafts)
        return parse_order(text, window_of(_find_run(view, self.run)) if self.run and self.only else None)


class NoteOrder(Order, frozen=True):
    text: Text

    async def carry_out(self, view: View, now: int) -> str:
        if not self.text.strip():
            raise InputError("the note is empty")
        await view.record(Note(self.text))
        return "Noted."


class AcceptOrder(Order, frozen=True):
    code: Word
    reason: Text

    async def carry_out(self, view: View, now: int) -> str:
        await view.record(acceptance(self.code, self.reason, view.document["warnings"] if view.document else [], now))
        return "Accepted."


class RejectOrder(Order, frozen=True):
    run: Word
    reason: Text = ""
    restore: bool = False

    async def carry_out(self, view: View, now: int) -> str:
        run = _find_run(view, self.run)
        await view.record(Rejection(window_of(run).middle, self.reason.strip(), self.restore))
        return f"Run {run['run']} is {'restored' if self.restore else 'rejected'}."


class MoveOrder(Order, frozen=True):
    run: Word
    start: Word | None = None
    end: Word | None = None

    async def carry_out(self, view: View, now: int) -> str:
        run = _find_run(view, self.run)
        old = window_of(run)
        if self.start is None and self.end is None:
            raise InputError('give a new "start", a new "end", or both')
        new = Window(
            old.start if self.start is None else _past("start", self.start, now),
            old.end if self.end is None else _past("end", self.end, now),
        )
        if new.end - new.start < SECOND:
            raise InputError("the end must be a second or more after the start")
        if not new.overlaps(old):
            raise InputError(f"those times have nothing in common with run {run['run']}; check the date and the zone")
        for other in _runs(view):
            start, end = window_of(other)
            if other is not run and start < new.end and new.start < end:
                raise ConflictError(f"That would overlap run {other['run']}, from {_clock(start)} to {_clock(end)}.")
        await view.record(Move(old.middle, *new))
        return f"Run {run['run']} is now from {_clock(new.start)} to {_clock(new.end)}."


class UndoOrder(Order, frozen=True):
    event: Annotated[str, Meta(pattern=r"^[0-9]{1,19}\Z")]
    """Its time, as text, since JavaScript's numbers would round it."""

    async def carry_out(self, view: View, now: int) -> str:
        event = view.standing().get(int(self.event))
        if event is None or isinstance(event, Withdrawal | TrialFile):
            raise ConflictError("The logbook has no such event; it may have been undone already.")
        await view.record(Withdrawal(int(self.event)))
        return "Undone."


ORDERS: Mapping[str, type[Order]] = {
    "mark": MarkOrder,
    "zero": ZeroOrder,
    "entry": EntryOrder,
    "note": NoteOrder,
    "accept": AcceptOrder,
    "reject": RejectOrder,
    "move": MoveOrder,
    "undo": UndoOrder,
}


def _clock(time: int) -> str:
    return time_text(time, decimals=0)[11:19]


def _past(key: str, text: str, now: int) -> int:
    if (time := given_time(key, text)) > now:
        raise InputError(f'{key}: "{text}" is in the future')
    return time


def _require_logger(view: View, cure: str) -> None:
    if not view.is_live:
        raise ConflictError(f"The trial is not being logged here; {cure}.")


def _runs(view: View) -> list[dict[str, Any]]:
    return view.document["runs"] if view.document else []


def _find_run(view: View, words: str) -> Mapping[str, Any]:
    """By its number, or by a moment inside it, which stays right when the runs are renumbered."""
    moment = None if words.isdecimal() else given_time("run", words)
    for run in _runs(view):
        start, end = window_of(run)
        if run["run"] == words or (moment is not None and start <= moment <= end):
            return run
    raise ConflictError(f"There is no run {words}." if moment is None else f"There is no run at {words}.")
