"""Each takes the day, does its harm for a while, undoes it, and returns what it did in words."""

import asyncio
import signal
from contextlib import suppress

from logger.bus.outbox import glance
from logger.journal import journal_files, read_journal


def _some(day, spared=()):
    names = [name for name in day.processes if name not in spared]
    count = day.random.choice([1, 1, 1, 2, 3, len(names)])
    return day.random.sample(names, min(count, len(names)))


async def _a_while(day):
    await asyncio.sleep(day.random.choice([0.1, 0.5, 1, 2, 3, day.longest]))


async def kill(day, names=None):
    names = _some(day) if names is None else names
    for name in names:
        day.processes[name].kill()
    await _a_while(day)
    await day.start_in_any_order(names)
    return f"kill -9 {', '.join(names)}"


async def kill_all(day):
    return await kill(day, list(day.processes))


async def freeze(day):
    names = _some(day)
    for name in names:
        day.processes[name].send(signal.SIGSTOP)
    await _a_while(day)
    for name in names:
        day.processes[name].send(signal.SIGCONT)
    return f"freeze {', '.join(names)}"


async def cut(day):
    """Silently or with a reset; one connection or the whole cable."""
    name, cable = day.random.choice(list(day.cables.items()))
    is_silent, cable.is_cut = day.random.random() < 0.5, day.random.random() < 0.5
    words = f"{'deaden' if is_silent else 'reset'} {'the cable' if cable.is_cut else 'a connection'} to {name}"
    chosen = day.random.randrange(100)
    for connection in list(cable.connections) if cable.is_cut else cable.connections[chosen % 4 :][:1]:
        connection["is_dead"] = True
        if not is_silent:
            cable.reset(connection)
    await _a_while(day)
    cable.is_cut = False
    return words


async def tear(day):
    name = day.random.choice(["numbered", "nav"])
    process = day.processes.get(f"agent {name}") or day.processes["run"]
    process.kill()
    home = day.folder / "journal/instruments" / name
    for path in list(journal_files(home).values())[-1:]:
        whole, records = path.read_bytes(), list(read_journal(path))
        if len(records) > 3 and records[-1].end == len(whole):
            path.write_bytes(whole[: (records[-2].end + len(whole)) // 2])
            # If its samples had gone out, an undisturbed journal would have had it.
            if glance(home)[1] >= records[-1].time:
                day.untorn[path] = whole
    process.start()
    return f"cut the last record of {name} in half"


async def step_clock(day):
    hours = day.random.choice([each for each in (-1, 0, 1) if abs(each - day.step) == 1 or each == -day.step != 0])
    day.set_wall_clock(hours)
    return f"set the wall clock to {hours:+d} h"


async def fill_disk(day):
    """Of the trial folder. What only memory holds would go with its agent, so the agents are let live."""
    if not day.has_own_disk:
        return None
    await day.agents_reading()
    filler = day.folder / "filler"
    with suppress(OSError), filler.open("wb", buffering=0) as file:
        while True:
            file.write(bytes(1 << 20))
    await asyncio.sleep(3)
    others = [name for name in ("broker", "influxdb") if name in day.processes and day.random.random() < 0.5]
    await kill(day, others)
    filler.unlink()
    await asyncio.sleep(2.5)
    return "fill the disk" + f", and kill -9 {', '.join(others)}" * bool(others)


SERVICES = [kill, kill_all, freeze, cut, tear, step_clock, fill_disk, kill, cut, kill, freeze, step_clock]
EMBEDDED = [kill, freeze, tear, step_clock, fill_disk, kill]
