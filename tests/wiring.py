"""Ports, processes and waiting, for tests on real parts."""

import asyncio
import inspect
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from hil_sim.ports import PseudoTerminal
from measured_mile.cli import app

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
MILE = [sys.executable, "-m", "measured_mile"]
# Only ever reached when something hangs.
PATIENCE = 60


class Wire:
    def __init__(self, link):
        self.link = link
        self._port = PseudoTerminal(link)

    def write(self, data):
        self._port.write(data)

    def read(self):
        """What was sent on the port."""
        with suppress(BlockingIOError):
            return os.read(self._port._descriptor, 4096)
        return b""

    def unplug(self):
        if self._port:
            self._port.close()
            self._port = None


def mile(*arguments, status=0, **options):
    done = subprocess.run([*MILE, *map(str, arguments)], capture_output=True, text=True, timeout=240, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def invoke(capsys, *arguments):
    """A mile command in this process, which is quicker. Gives its stdout and stderr; its errors are raised."""
    capsys.readouterr()
    app([str(argument) for argument in arguments], standalone_mode=False)
    return capsys.readouterr()


def jsonl(text):
    return [json.loads(line) for line in text.splitlines()]


def reduced(folder, *options):
    return json.loads(mile("reduce", folder, "--format", "json", *options).stdout)


@contextmanager
def running(log, *arguments, stop=signal.SIGTERM):
    """A mile command in the background, which must end cleanly when signalled."""
    with log.open("w") as output:
        process = subprocess.Popen([*MILE, *map(str, arguments)], stdout=output, stderr=subprocess.STDOUT)
    try:
        yield process
        process.send_signal(stop)
        assert process.wait(PATIENCE) == (-stop if stop == signal.SIGKILL else 0), log.read_text()
        assert "Traceback" not in log.read_text()
    finally:
        process.kill()
        process.wait()


def namespace(kind):
    """The words that start a command in a new one, or None where that is not allowed."""
    words = ["unshare", kind] + ["--map-root-user"] * (os.geteuid() != 0)
    is_allowed = shutil.which("unshare") and subprocess.run([*words, "true"], capture_output=True).returncode == 0
    return words if is_allowed else None


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return outcome


async def eventually(condition):
    async with asyncio.timeout(PATIENCE):
        while True:
            outcome = condition()
            if outcome := await outcome if inspect.isawaitable(outcome) else outcome:
                return outcome
            await asyncio.sleep(0.01)


def write_trial(folder, *instruments, keys=""):
    """A trial of NMEA instruments on ports/NAME."""
    tables = "".join(
        f'\n[[instrument]]\nname = "{n}"\nport = "ports/{n}"\nprotocol = "nmea0183"\n' for n in instruments
    )
    (folder / "trial.toml").write_text(f'format = 1\nname = "Harbour test"\n{keys}\n{tables}')
