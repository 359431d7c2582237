import argparse
import asyncio
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.chaos.day import Day
from tests.wiring import namespace


async def disturb(home, options):
    (home / "disk").mkdir()
    if options.inside:
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=200m", "tmpfs", home / "disk"], check=True)
    else:
        print("No mount namespace can be made here, so the disk is not filled.")
    day = Day(home, seed=options.seed, longest=options.longest, has_own_disk=options.inside)
    try:
        await day.set_up(embedded=options.embedded)
        marks = await day.sail(options.faults, lambda words: print(words, flush=True))
        print(f"{options.faults} faults: {await day.check(marks)}.")
    except BaseException:
        day.end()
        shutil.copytree(day.folder, home / "trial", symlinks=True, dirs_exist_ok=True)
        print(f"The trial and the logs are in {home}.")
        raise
    finally:
        day.end()
        if options.inside:
            subprocess.run(["umount", "--lazy", home / "disk"], check=True)
    shutil.rmtree(home)


parser = argparse.ArgumentParser(prog="python -m tests.chaos")
parser.add_argument("--faults", type=int, default=100)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--longest", type=float, default=15, help="seconds that a fault may last")
parser.add_argument("--embedded", action="store_true", help="one mile run with SQLite, in place of parts and servers")
parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
options = parser.parse_args()
if not options.inside and (apart := namespace("--mount")):
    os.execvp(apart[0], [*apart, sys.executable, "-m", "tests.chaos", *sys.argv[1:], "--inside"])
asyncio.run(disturb(Path(tempfile.mkdtemp(prefix="mile-chaos-")), options))
