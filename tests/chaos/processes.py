"""Processes that can be killed and frozen, and connections that can be cut."""

import asyncio
import subprocess
from contextlib import suppress


class Process:
    def __init__(self, command, log, environment):
        self.command, self.log, self.environment = [str(word) for word in command], log, environment
        self._process = None

    @property
    def is_running(self):
        return self._process is not None and self._process.poll() is None

    def has_said(self, words):
        """Since it was last started."""
        return words.encode() in self.log.read_bytes()[self._logged_before :]

    def start(self):
        assert self._process is None, f"{self.log.stem} ended by itself:\n{self.log.read_text()[-2000:]}"
        self._logged_before = self.log.stat().st_size if self.log.exists() else 0
        with self.log.open("a") as output:
            self._process = subprocess.Popen(self.command, stdout=output, stderr=output, env=self.environment)

    def send(self, number):
        self._process.send_signal(number)

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None

    async def stop(self, number):
        self.send(number)
        status = await asyncio.to_thread(self._process.wait, 120)
        assert status == 0, f"{self.log.stem} ended with {status}:\n{self.log.read_text()[-2000:]}"
        self._process = None


class Cable:
    """A TCP relay on loopback."""

    def __init__(self, to):
        self.connections, self.is_cut, self._to = [], False, to

    async def open(self):
        self._server = await asyncio.start_server(self._relay, "127.0.0.1", 0)
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    async def _relay(self, reader, writer):
        connection = {"is_dead": self.is_cut, "ends": [writer]}

        async def pump(source, sink):
            while data := await source.read(65536):
                if not connection["is_dead"]:
                    sink.write(data)
                    await sink.drain()
            raise ConnectionError

        self.connections.append(connection)
        with suppress(OSError, ExceptionGroup, asyncio.CancelledError):
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._to)
            connection["ends"].append(far_writer)
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(pump(reader, far_writer))
                tasks.create_task(pump(far_reader, writer))
        self.connections.remove(connection)
        self.reset(connection)

    def reset(self, connection):
        for end in connection["ends"]:
            end.transport.abort()
