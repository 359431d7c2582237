"""`mile changes`: the trial reduced again, against the result given aboard, and what was done to it since."""

from collections.abc import Iterator
from typing import Any

import msgspec

from logger.bus.messages import ResultBatch
from measured_mile.afterwards.differences import Comparable, changed_results
from measured_mile.afterwards.event_list import event_rows, known_events
from measured_mile.afterwards.given_aboard import given_aboard
from measured_mile.afterwards.paperwork import without_servers
from measured_mile.afterwards.stored_file import file_in_force
from measured_mile.ashore import reduce_to_document
from measured_mile.services import open_store
from measured_mile.trial_file import Trial
from reduction import document
from reduction.document import Document, time_text
from reduction.errors import InputError
from reduction.logged.events import TrialFile

FORMAT = 1


async def find_changes(trial: Trial, since: int | None = None) -> Document:
    if trial.keys.runs:
        raise InputError(
            f"{trial.folder.path} is reduced from {trial.keys.runs}; only a logged trial keeps its results"
        )
    async with open_store(trial, read_only=True) as store:
        result = await (given_aboard(store, await store.span()) if since is None else store.result_at(since))
        events = await known_events(trial, store)
    if result is None:
        when = "from aboard, which only mile run and mile serve store" if since is None else "from before that time"
        raise InputError(f"{trial.folder.path} has no result {when}; mile reduce gives the present one")
    aboard, now = _comparable(result, trial), await reduce_to_document(trial)
    was = file_in_force(events, result.time)
    return {
        "format": FORMAT,
        "aboard": {"time": time_text(result.time), "revision": result.seq} | _headline(aboard),
        "now": _headline(now),
        "settings": changed_settings(was, trial.as_event()) if was else None,
        "events": [row for row, event in zip(event_rows(events), events, strict=True) if event.time > result.time],
        **changed_results(aboard, now),
    }


def _comparable(result: ResultBatch, trial: Trial) -> Document:
    place = f"{trial.folder.path}: the result of {time_text(result.time, decimals=0)}"
    if result.analysis.get("format") != document.FORMAT:
        raise InputError(f"{place} is not of format {document.FORMAT}; upgrade")
    try:
        msgspec.convert(result.analysis, Comparable)
    except msgspec.ValidationError as error:
        raise InputError(f"{place} is damaged ({error}); --since takes an earlier one") from None
    return result.analysis


def _headline(results: Document) -> Document:
    contract = results.get("contract") or {}
    return {key: results[key] for key in ("method", "basis")} | {
        "contract": {key: contract.get(key) for key in ("speed_kn", "interval_kn", "delivered_power_kw", "outcome")}
        if isinstance(contract.get("speed_kn"), int | float)
        else None
    }


def changed_settings(was: TrialFile, now: TrialFile) -> list[Document]:
    """A table counts by what it holds and not by its name."""
    old, new = (dict(_flat(without_servers(file.settings), "")) for file in (was, now))
    rows = []
    for key in old | new:
        before, after = old.get(key), new.get(key)
        texts = [file.tables.get(v) if isinstance(v, str) else None for file, v in ((was, before), (now, after))]
        if key != "id" and (texts[0] != texts[1] or (texts[0] is None and before != after)):
            rows.append({"key": key, "aboard": before, "now": after, "table_changed": texts[0] != texts[1]})
    return rows


def _flat(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        value = {each["name"] if key == "instrument" else str(n): each for n, each in enumerate(value, start=1)}
    if isinstance(value, dict):
        for name, each in value.items():
            yield from _flat(each, f"{key}.{name}" if key else name)
    else:
        yield key, value
