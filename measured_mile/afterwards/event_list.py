"""`mile events`: all that the trial was told, numbered so that any of it can be taken back."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.table import Table

from logger.bus.messages import Event
from logger.event_journal import EventJournal
from logger.quantities import SECOND
from logger.stores import Store
from measured_mile.printing import new_table, plain
from measured_mile.services import open_store
from measured_mile.trial_file import Trial
from reduction.document import time_text
from reduction.entries import ENTRIES, HELM_ENTRIES
from reduction.logged.events import (
    Accepted,
    Entry,
    Mark,
    Move,
    Note,
    Rejection,
    TrialFile,
    Withdrawal,
    Zero,
    from_stored,
)

_UNITS = {
    "LENGTH": (1, "m"),
    "TIME": (1, "s"),
    "ANGLE": (1, "deg"),
    "TEMPERATURE": (1, "degC"),
    "DENSITY": (1, "kg/m3"),
    "PRESSURE": (100, "hPa"),
    "MASS": (1000, "t"),
}


def has_store(trial: Trial) -> bool:
    folder = trial.folder
    return bool(folder.sqlite.exists() or (trial.keys.influxdb and (folder.logged_id() or trial.keys.id)))


async def known_events(trial: Trial, store: Store | None = None) -> list[Event]:
    """The journal has some that are yet to be stored, and the store those that were given in other folders."""
    if store is None and has_store(trial):
        async with open_store(trial, read_only=True) as store:
            return await known_events(trial, store)
    events = [*(await store.events() if store else ()), *EventJournal(trial.folder.event_journal).read()]
    return [event for _, event in sorted({(event.time, event.kind): event for event in events}.items())]


def event_rows(events: Sequence[Event]) -> list[dict[str, Any]]:
    standing, _ = from_stored(events)
    numbers = {event.time: number for number, event in enumerate(events, start=1)}
    rows = []
    for number, event in enumerate(events, start=1):
        understood = next(iter(from_stored([event])[0].values()), None)
        rows.append(
            {
                "number": number,
                "time": time_text(event.time),
                "kind": event.kind,
                "undone": understood is not None and event.time not in standing,
                "text": in_words(understood, numbers),
                "data": None if event.kind == "trial_file" else event.data,
            }
        )
    return rows


def in_words(event: object, numbers: Mapping[int, int]) -> str:
    """`numbers` are the events', by their times."""
    match event:
        case Mark():
            return f"the {event.edge} mark at {time_text(event.at, decimals=1)}{_origin(event)}"
        case Zero():
            return (
                f"the {event.shaft} zero reading at {_when(event.start)}, of {(event.end - event.start) / SECOND:g} s"
            )
        case Move():
            return f"the move of the run at {_when(event.at)}, to last from {_when(event.start)} to {_when(event.end)}"
        case Rejection():
            reason = f": {event.reason}" * bool(event.reason)
            return f"the {'restoring' if event.restore else 'rejection'} of the run at {_when(event.at)}{reason}"
        case Entry():
            values = ", ".join(f"{name} {_entered(name, value)}" for name, value in event.values.items())
            return (
                f"the entry of {values} {'for the run at' if event.only else 'from'} {_when(event.at)}{_origin(event)}"
            )
        case Note():
            return f'the note "{event.text}"'
        case Accepted():
            return f"the acceptance of {event.code}: {event.reason}"
        case Withdrawal():
            return f"the undoing of event {numbers.get(event.event, 'unknown')}"
        case TrialFile():
            return "the trial file" + (f" of the agent of {', '.join(event.reads)}" if event.reads else "")
    return "one that this version cannot read"


def _origin(event: Mark | Entry) -> str:
    return f" (from {event.file})" if event.file else ""


def _when(time: int) -> str:
    return time_text(time, decimals=0)


def _entered(name: str, value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return "taken away" if value is None else f'"{value}"'
    entry = ENTRIES.get(name) or HELM_ENTRIES.get(name)
    size, unit = _UNITS.get(entry.dimension.name if entry else "", (1, ""))
    return f"{value / size:.9g} {unit}".rstrip()


def events_table(rows: Sequence[Mapping[str, Any]]) -> Table:
    table = new_table()
    table.add_column("Event", justify="right", no_wrap=True)
    table.add_column("Given, UTC", no_wrap=True)
    table.add_column("", overflow="fold")
    for row in rows:
        text = "Undone: " + row["text"] if row["undone"] else row["text"][0].upper() + row["text"][1:]
        when = row["time"][:16].replace("T", " ")
        table.add_row(str(row["number"]), when, plain(text), style="dim" if row["undone"] else None)
    return table
