"""What a power cut costs. An ext4 file system of our own is shut down under mile run, without writing what it holds.

It needs root and a loop device. Run from the checkout: .venv/bin/python -m tests.chaos.power_cut
"""

import fcntl
import os
import signal
import sqlite3
import struct
import subprocess
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path
from random import Random

from hil_sim.ports import PseudoTerminal
from hil_sim.sensor import sentence
from tests.wiring import mile, running, wait_until

EXT4_SHUTDOWN, WITHOUT_FLUSHING = 0x8004587D, 2


@contextmanager
def mounted(image, place):
    subprocess.run(["mount", "-o", "loop", image, place], check=True)
    try:
        yield
    finally:
        subprocess.run(["umount", place], check=True)


def cut_power(home, first, seconds):
    """Returns when each numbered line was written, in seconds before the cut."""
    folder, log, written = home / "disk/trial", home / "log", {}
    with closing(PseudoTerminal(home / "port")) as port, running(log, "run", folder, stop=signal.SIGKILL):
        wait_until(lambda: "Ctrl-C" in log.read_text())
        time.sleep(0.5)
        for number in range(first, first + round(100 * seconds)):
            port.write(sentence(f"SDDPT,{number},"))
            written[number] = time.monotonic()
            time.sleep(0.01)
        cut = time.monotonic()
        fcntl.ioctl(descriptor := os.open(folder, os.O_RDONLY), EXT4_SHUTDOWN, struct.pack("I", WITHOUT_FLUSHING))
        os.close(descriptor)
    return {number: cut - then for number, then in written.items()}


def main(home):
    image, disk, random, costs = home / "image", home / "disk", Random(1), []
    disk.mkdir()
    try:
        subprocess.run(["mkfs.ext4", "-q", image, "200M"], check=True, capture_output=True)
        with mounted(image, disk):
            (disk / "trial").mkdir()
            instrument = f'[[instrument]]\nname = "a"\nport = "{home}/port"\nprotocol = "nmea0183"'
            (disk / "trial/trial.toml").write_text(f'format = 1\nname = "Power cut"\n{instrument}')
    except (OSError, subprocess.CalledProcessError):
        print("No ext4 file system can be mounted here, so no power is cut.")
        return
    for cut in range(10):
        with mounted(image, disk):
            ages = cut_power(home, first := 10_000 * (cut + 1), random.uniform(1, 4))
        with mounted(image, disk):
            with running(home / "log", "run", disk / "trial"):
                wait_until(lambda: "Ctrl-C" in (home / "log").read_text())
                time.sleep(0.5)
            mile("verify", disk / "trial")
            with closing(sqlite3.connect(disk / "trial/trial.sqlite")) as store:
                stored = [
                    n for (n,) in store.execute("SELECT value FROM sample WHERE value >= ? ORDER BY time", [first])
                ]
        assert stored == list(ages)[: len(stored)], "all before the loss are there, once"
        costs.append(ages.get(first + len(stored), 0))
    print(f"{len(costs)} power cuts cost the last {min(costs):.2f} to {max(costs):.2f} s.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
