"""`mile zero`: leads the engineer through the readings, and shows what they gave."""

import asyncio
from typing import Literal, TypeAlias

from rich.table import Table

from logger.alarm import log
from logger.errors import ServiceError
from logger.quantities import MAX_CHANNELS, SECOND, Samples
from measured_mile.ashore import reduce_trial
from measured_mile.logbook import past_time, record
from measured_mile.printing import in_trade_units, meter_name, new_console, new_table, plain, zeros_table
from measured_mile.services import open_store
from measured_mile.trial_file import Trial
from reduction.document import time_text, to_document
from reduction.errors import InputError
from reduction.logged.averages import AVERAGED, average_window
from reduction.logged.events import Zero
from reduction.logged.sensors import Sensors
from reduction.logged.zeros import ZEROED

Way: TypeAlias = Literal["ahead", "astern", "stopped"]

_SLOW_RPM = 20
_ORDERS: dict[Way, str] = {
    "ahead": "Have the shafts turned slowly ahead, with no way on the ship.",
    "astern": "Have them turned slowly astern, at the same speed.",
    "stopped": "Have the shafts stopped and free, with no way on the ship.",
}


def take_zero(trial: Trial, way: Way | None, seconds: int, at: str | None) -> None:
    """One reading, or without `way` all that a zero needs."""
    if at is not None:
        if way is None:
            raise InputError("--at needs the kind of reading: ahead, astern or stopped")
        start = past_time(at, trial.folder.clock()() - seconds * SECOND)
        asyncio.run(_keep(trial, Zero(start, start + seconds * SECOND, way)))
        return
    trial.folder.require_logger("start mile run, or give the reading's start with --at")
    if way:
        asyncio.run(_read(trial, way, seconds))
        return
    answer = ""
    while answer not in ("y", "yes", "n", "no"):
        answer = _ask("Can the shafts be turned slowly both ways? That cancels their friction. [Y/n] ").lower() or "y"
    ways: tuple[Way, ...] = ("ahead", "astern") if answer[0] == "y" else ("stopped",)
    for step, each in enumerate(ways, start=1):
        _ask(f"\n{step} of {len(ways)}. {_ORDERS[each]}\nThen press Enter. ")
        if not asyncio.run(_read(trial, each, seconds)):
            return


def _ask(question: str) -> str:
    try:
        return input(question).strip()
    except EOFError:
        print()
        raise InputError("nobody answers; without a terminal, name the reading: ahead, astern or stopped") from None


async def _read(trial: Trial, way: Way, seconds: int) -> bool:
    """False if the reading turned out to be of no use."""
    trial.folder.require_logger("start mile run first")
    start = trial.folder.clock()()
    log.info("Reading for %d s; keep the shafts %s.", seconds, way if way == "stopped" else f"turning {way}")
    await asyncio.sleep(seconds)
    return await _keep(trial, Zero(start, start + seconds * SECOND, way))


async def _keep(trial: Trial, zero: Zero) -> bool:
    start = zero.start
    await record(trial, zero)
    console = new_console()
    console.print(f"Took the {zero.shaft} reading.\n")
    try:
        async with open_store(trial, read_only=True) as store:
            samples = await store.samples(AVERAGED, *zero.window)
        document = to_document(await reduce_trial(trial))
    except (ServiceError, InputError) as error:
        log.warning("it is kept, but cannot be shown: %s", error)
        return True
    sensors = Sensors(average_window(samples, zero.window), trial.settings())
    if (readings := _readings(sensors, samples)).rows:
        console.print(readings)
    if any(each["at"] >= time_text(start - 3600 * SECOND) for each in document["zeros"]) and not any(
        warning["code"] == "zero_unpaired" for warning in document["warnings"]
    ):
        console.print()
        console.print(zeros_table(document))
    ours = [each for each in document["warnings"] if time_text(start, decimals=0) in each["message"]]
    refusals = [each for each in ours if each["code"] == "zero_ignored"]
    for warning in refusals + [each for each in document["warnings"] if each["code"] == "zero_drift"]:
        log.warning("%s", warning["message"])
    # Until there is a run to compare it with, the reduction cannot tell a dragged shaft from a driving one.
    rpm = max(sensors.rpm(shaft) or 0 for shaft in range(1, MAX_CHANNELS + 1))
    if rpm > _SLOW_RPM and not refusals and not document["runs"]:
        log.warning("a shaft turned at %.0f rpm; if it was driving the ship, take this back with mile undo", rpm)
    return not refusals


def _readings(sensors: Sensors, samples: Samples) -> Table:
    table = new_table()
    table.add_column("Reading of", overflow="fold")
    for heading in ("Mean", "Scatter", "Shaft"):
        table.add_column(heading, justify="right", no_wrap=True)
    for key, average in sensors.averages.items():
        if key.quantity in ZEROED:
            rpm = sensors.rpm(key.channel)
            table.add_row(
                plain(meter_name(key)),
                in_trade_units(key.quantity, average.mean),
                in_trade_units(key.quantity, float(samples[key].value.std())) if len(samples[key]) > 1 else "",
                "" if rpm is None else in_trade_units("shaft_speed", rpm),
            )
    return table
