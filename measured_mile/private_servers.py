"""Mosquitto and InfluxDB 1 started for one folder, on free loopback ports."""

import asyncio
import getpass
import json
import os
import shutil
import subprocess
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from logger.bus.broker import LOOPBACK, free_port
from logger.bus.connection import Address
from logger.errors import ServiceError

_PACKAGES = {"mosquitto": "mosquitto", "influxd": "influxdb"}
_START_TIMEOUT = 60
_STOP_TIMEOUT = 15


def find_server(program: str) -> str:
    # Debian puts mosquitto in sbin, which is not on an ordinary user's path.
    found = shutil.which(program) or shutil.which(program, path="/usr/sbin:/usr/local/sbin")
    if found is None:
        raise ServiceError(f"{program} is not installed; on Debian: sudo apt-get install {_PACKAGES[program]}")
    return found


@asynccontextmanager
async def private_mosquitto(home: Path, port: int | None = None) -> AsyncIterator[Address]:
    port = port or free_port()
    async with running_server(mosquitto_command(home, port), port):
        yield Address(LOOPBACK, port)


@asynccontextmanager
async def private_influxdb(home: Path, port: int | None = None) -> AsyncIterator[str]:
    """Gives its URL. Its data stays in `home`."""
    port = port or free_port()
    async with running_server(influxdb_command(home, port), port):
        yield f"http://{LOOPBACK}:{port}"


def mosquitto_command(home: Path, port: int, access: str = "allow_anonymous true\n") -> list[str]:
    config = f"listener {port} {LOOPBACK}\nset_tcp_nodelay true\nuser {getpass.getuser()}\n{access}"
    return _command("mosquitto", "-c", home, config)


def influxdb_command(home: Path, port: int, access: str = "") -> list[str]:
    meta, data, wal = (json.dumps(str(home.absolute() / name), ensure_ascii=False) for name in ("meta", "data", "wal"))
    # Debian's build and InfluxData's spell the switch for usage reports differently.
    config = f"""\
reporting-disabled = true
reporting-enabled = false
bind-address = "{LOOPBACK}:0"
[meta]
dir = {meta}
[data]
dir = {data}
wal-dir = {wal}
query-log-enabled = false
[monitor]
store-enabled = false
[http]
bind-address = "{LOOPBACK}:{port}"
log-enabled = false
{access}"""
    return _command("influxd", "-config", home, config)


def _command(program: str, config_flag: str, home: Path, config: str) -> list[str]:
    """Writes the configuration, whose path is the last word."""
    home.mkdir(parents=True, exist_ok=True)
    (config_file := home / f"{program}.conf").write_text(config, encoding="utf-8")
    # With setpriv the server ends with us even when we are killed.
    guard = ["setpriv", "--pdeathsig", "TERM"] if shutil.which("setpriv") else []
    return [*guard, find_server(program), config_flag, str(config_file)]


@asynccontextmanager
async def running_server(command: list[str], port: int) -> AsyncIterator[subprocess.Popen[bytes]]:
    log_file = Path(command[-1]).with_suffix(".log")
    with log_file.open("w") as log:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            # InfluxDB lets these override its configuration.
            env={name: value for name, value in os.environ.items() if not name.startswith("INFLUXDB_")},
            # Ctrl-C must not reach it before the last samples have.
            start_new_session=True,
        )
    try:
        if not await _listens(process, port):
            raise ServiceError(f"{log_file.stem} did not start; see {log_file}")
        yield process
    finally:
        process.terminate()
        try:
            await asyncio.to_thread(process.wait, _STOP_TIMEOUT)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


async def _listens(process: subprocess.Popen[bytes], port: int) -> bool:
    for _ in range(_START_TIMEOUT * 20):
        if process.poll() is not None:
            break
        try:
            _, writer = await asyncio.open_connection(LOOPBACK, port)
        except OSError:
            await asyncio.sleep(0.05)
        else:
            writer.close()
            return True
    return False
