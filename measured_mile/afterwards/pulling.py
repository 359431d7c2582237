"""`mile pull`: a trial folder that stands alone, rebuilt from a database."""

import shlex
from contextlib import aclosing
from pathlib import Path

from pydantic import ValidationError

from logger.alarm import log
from logger.bus.messages import Event, encode
from logger.event_journal import EventJournal
from logger.stores.sqlite import SqliteStore
from measured_mile.afterwards.database import Server
from measured_mile.afterwards.given_aboard import given_aboard
from measured_mile.afterwards.paperwork import table_places, trial_text, without_servers
from measured_mile.afterwards.stored_file import file_in_force
from measured_mile.folder import Folder, free_name, new_folder, replace_json
from measured_mile.logs.storing import copy_store
from measured_mile.trial_file import Trial, load_trial
from measured_mile.trial_keys import FORMAT, TrialKeys
from reduction.errors import InputError
from reduction.logged.events import TrialFile

_COMMENT = """\
Trial "{}" as it was logged, from the database.
Change what needs mending. mile reduce then uses it, and mile changes shows what that did to the results."""


async def pull(server: Server, trial: str, out: Path | None) -> None:
    place = await server.find(trial)
    out = out or free_name(Path(place.id))
    with new_folder(out) as new:
        async with server.store(place) as source, aclosing(SqliteStore(new.sqlite)) as store:
            # First on trial, so that a file which cannot be used is refused before a day's samples are fetched.
            _checked(file_in_force(await source.events()), place.id, new)
            samples = await copy_store(source, store)
            events, result = await store.events(), await given_aboard(store, await store.span())
        _write_paperwork(file_in_force(events), place.id, new)
        _write_events(events, EventJournal(new.event_journal))
        if result:
            replace_json(new.live_results, result.analysis)
    given = "the results given aboard" if result else "no result from aboard"
    print(f'{out} has trial "{place.id}": {samples} samples, its events, and {given}.')
    print(f"To analyse it: mile reduce {shlex.quote(str(out))}")


def _checked(file: TrialFile | None, trial: str, new: Folder) -> Trial:
    settings = without_servers(file.settings) if file else {"format": FORMAT, "name": trial}
    settings.pop("runs", None)
    if "id" in settings:
        settings["id"] = trial
    if settings.get("format") != FORMAT:
        raise InputError(f'the stored trial file of "{trial}" is not of format {FORMAT}; upgrade')
    try:
        return Trial(new, TrialKeys.model_validate(settings), settings, (), new.trial_file)
    except ValidationError as error:
        first = error.errors()[0]
        cause = ": ".join([*map(str, first["loc"]), first["msg"].removeprefix("Value error, ")])
        raise InputError(f'the stored trial file of "{trial}" is of a newer version, or damaged ({cause})') from None


def _write_paperwork(file: TrialFile | None, name: str, new: Folder) -> None:
    trial = _checked(file, name, new)
    if file is None:
        log.warning("the database has no trial file of it; describe the ship in the new one")
    elif "runs" in file.settings:
        log.warning("its run sheet was never stored, so the new folder is reduced from the samples")
    places = table_places(trial.table_names, as_text=True)
    for table, place in places.items():
        if file and table in file.tables:
            (new.path / place).parent.mkdir(parents=True, exist_ok=True)
            (new.path / place).write_text(file.tables[table], encoding="utf-8", errors="replace")
        else:
            log.warning('the table "%s" was missing aboard, and so was not stored; put it at %s', table, place)
    new.trial_file.write_text(trial_text(trial.as_written, places, _COMMENT.format(name)), encoding="utf-8")
    load_trial(new.path)
    new.journal.mkdir()
    new.keep_id(name)


def _write_events(events: list[Event], journal: EventJournal) -> None:
    """With their own times, which `append` would move apart where two machines gave the same one."""
    for event in events[:1]:
        journal.append(event.time, event.kind, event.data)
        with journal.path.open("ab") as file:
            file.writelines(encode(each) + b"\n" for each in events[1:])
