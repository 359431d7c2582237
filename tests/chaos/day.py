"""One disturbed trial from start to end, and what must hold afterwards."""

import asyncio
import json
import os
import re
import shutil
import signal
import sys
import time
from random import Random

import numpy as np

from logger.bus.broker import free_port
from logger.journal import journal_files, read_journal
from measured_mile.ashore import reduce_trial
from measured_mile.private_servers import influxdb_command, mosquitto_command
from measured_mile.services import open_store
from measured_mile.trial_file import load_trial
from reduction.document import to_document
from tests.chaos import faults
from tests.chaos.processes import Cable, Process
from tests.chaos.ship import INSTRUMENTS, KNOTS, Ship

MILE = [sys.executable, "-m", "tests.chaos.stepped_mile"]


class Day:
    def __init__(self, home, *, seed, longest, has_own_disk):
        self.home, self.folder, self.random = home, home / "disk/trial", Random(seed)
        self.longest, self.has_own_disk = longest, has_own_disk
        self.processes, self.cables, self.untorn = {}, {}, {}
        self.environment = os.environ | {"WALL_CLOCK_STEP": str(home / "step")}
        self.set_wall_clock(0)

    def set_wall_clock(self, hours):
        self.step = hours
        (self.home / "step.new").write_text(str(3600 * hours))
        (self.home / "step.new").replace(self.home / "step")

    async def mile(self, *arguments):
        options = {"stdout": asyncio.subprocess.PIPE, "stderr": asyncio.subprocess.STDOUT, "env": self.environment}
        process = await asyncio.create_subprocess_exec(*MILE, *map(str, arguments), **options)
        said = (await process.communicate())[0].decode()
        return process.returncode, said

    async def set_up(self, *, embedded):
        self.folder.mkdir(parents=True)
        commands, servers = {"run": [*MILE, "run", self.folder]}, ""
        if not embedded:
            ports = {"broker": free_port(), "influxdb": free_port()}
            self.cables = {name: await Cable(port).open() for name, port in ports.items()}
            broker, influxdb = (cable.port for cable in self.cables.values())
            servers = f'[mqtt]\nport = {broker}\n[influxdb]\nurl = "http://127.0.0.1:{influxdb}"\n'
            commands = {
                "broker": mosquitto_command(self.home / "mosquitto", ports["broker"]),
                "influxdb": influxdb_command(self.home / "influxdb", ports["influxdb"]),
                **{f"agent {name}": [*MILE, "agent", self.folder, name] for name in ("numbered", "nav")},
                **{part: [*MILE, part, self.folder] for part in ("record", "serve")},
            }
        (self.folder / "trial.toml").write_text(f'format = 1\nname = "Chaos"\n{servers}{INSTRUMENTS}')
        self.processes = {name: Process(c, self.home / f"{name}.log", self.environment) for name, c in commands.items()}

    async def start_in_any_order(self, names):
        for name in self.random.sample(names, len(names)):
            self.processes[name].start()
            await asyncio.sleep(self.random.choice([0, 0, 0.3]))

    async def agents_reading(self):
        def sizes():
            homes = [self.folder / "journal/instruments" / name for name in ("numbered", "nav")]
            return np.array([sum(path.stat().st_size for path in journal_files(home).values()) for home in homes])

        before = sizes()
        await until(lambda: (sizes() > before).all(), "the agents read")
        ours = [process for name, process in self.processes.items() if name not in self.cables]
        await until(lambda: all(process.has_said("Ctrl-C") for process in ours), "every part has started")

    async def sail(self, count, say):
        ship = Ship(self.folder, self.mile)
        await self.start_in_any_order(list(self.processes))
        async with asyncio.TaskGroup() as tasks:
            streaming = tasks.create_task(ship.stream())
            await self.agents_reading()
            marking, deck, done = tasks.create_task(ship.mark_runs()), [], 0
            while done < count:
                kinds = faults.SERVICES if self.cables else faults.EMBEDDED
                deck = deck or self.random.sample(kinds, len(kinds))
                if words := await deck.pop()(self):
                    done += 1
                    say(f"{done:4d}  {words}")
                # Now and then the next comes before this one has been got over.
                await (asyncio.sleep(0.2) if self.random.random() < 0.3 else self.agents_reading())
                for name, process in self.processes.items():
                    assert process.is_running, f"{name} ended by itself:\n{process.log.read_text()[-2000:]}"
            ship.is_sailing = False
            await marking
            await self.agents_reading()
            streaming.cancel()
        return ship.marks

    async def check(self, marks):
        """Returns the figures in words."""
        trial = load_trial(self.folder)

        async def has_caught_up():
            if (await self.mile("verify", self.folder))[0]:
                return False
            return json.loads(trial.folder.live_results.read_text()) == to_document(await reduce_trial(trial))

        # By itself, without the last look that it takes when it is stopped.
        await until(has_caught_up, "the live results equal those from the store")
        for name in [
            name for name in ("agent numbered", "agent nav", "serve", "record", "run") if name in self.processes
        ]:
            await self.processes[name].stop(self.random.choice([signal.SIGINT, signal.SIGTERM]))
            assert not re.search("Traceback|unexpected|reduction: ", text := self.processes[name].log.read_text()), text
        status, said = await self.mile("verify", self.folder)
        assert status == 0, said
        async with open_store(trial) as store:
            (stored,) = (await store.samples(["towrope_pull"])).values()
            edges = [event.data["edge"] for event in await store.events() if event.kind == "mark"]
            results = await store.latest_result()
        assert sorted(edges) == sorted(marks), "every mark is stored once"
        assert results == json.loads(trial.folder.live_results.read_text()) == to_document(await reduce_trial(trial))

        calm = shutil.copytree(self.folder, self.home / "undisturbed", symlinks=True)
        for path, whole in self.untorn.items():
            (calm / path.relative_to(self.folder)).write_bytes(whole)
        files = journal_files(calm / "journal/instruments/numbered").values()
        streams = [b"".join(record.data for record in read_journal(path)) for path in files]
        read = [[int(number) for number in re.findall(rb"(?m)^N,(\d+),\d+,\d+,;\r", stream)] for stream in streams]
        assert all(set(np.diff(numbers)) <= {1} for numbers in read), "an open port loses no line"
        assert stored.value.tolist() == [number for numbers in read for number in numbers], "each is stored once"
        assert (await self.mile("replay", calm, "--out", self.home / "replay"))[0] == 0
        undisturbed = to_document(await reduce_trial(load_trial(self.home / "replay")))
        assert results == undisturbed, difference(results, undisturbed)
        speeds = [run["speed_over_ground_kn"] for run in results["runs"] if run["speed_over_ground_kn"]]
        assert np.abs(np.divide(speeds, KNOTS) - 1).min() < 0.02, speeds
        return f"{len(stored)} lines and {len(marks)} marks stored once; {len(results['runs'])} runs as undisturbed"

    def end(self):
        for process in self.processes.values():
            process.kill()


def difference(ours, theirs):
    pairs = zip(json.dumps(ours, indent=0).split("\n"), json.dumps(theirs, indent=0).split("\n"), strict=False)
    return [pair for pair in pairs if pair[0] != pair[1]][:10]


async def until(condition, words):
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        outcome = condition()
        if await outcome if asyncio.iscoroutine(outcome) else outcome:
            return
        await asyncio.sleep(0.1)
    raise AssertionError(f"gave up waiting until {words}")
