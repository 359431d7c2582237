"""The events that stand, for the page's logbook."""

from typing import Any

from measured_mile.bridge.view import Standing
from reduction.document import time_text
from reduction.logged.events import Entry, TrialFile, Withdrawal, to_stored

_TIMES = ("at", "start", "end")


def logbook_rows(standing: Standing) -> dict[str, Any]:
    """With what has been `entered` for the runs to come."""
    rows, entered = [], dict[str, float | str | None]()
    for time, event in standing.items():
        if not isinstance(event, TrialFile | Withdrawal):
            kind, data = to_stored(event)
            data = {key: time_text(value) if key in _TIMES else value for key, value in data.items()}
            rows.append({"event": str(time), "time": time_text(time), "kind": kind, **data})
    entries = [event for event in standing.values() if isinstance(event, Entry) and not event.only]
    for entry in sorted(entries, key=lambda entry: entry.at):
        entered |= entry.values
    return {"events": rows, "entered": {name: value for name, value in entered.items() if value is not None}}
