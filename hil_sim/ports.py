"""The instrument's end of each kind of port. As on a real wire, what nobody reads is lost."""

import asyncio
import os
import socket
import tty
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import serial


class PortError(OSError):
    """A port cannot be made."""


class Port(ABC):
    def __init__(self) -> None:
        self.bytes_written = 0
        self._answer: Callable[[bytes], bytes] | None = None

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def is_ready(self) -> bool:
        """Whether what is written now can reach the logger."""
        return True

    def answer_with(self, answer: Callable[[bytes], bytes]) -> None:
        """From now on, send back what this makes of the bytes that arrive. It needs a running event loop."""
        self._answer = answer


class _Line(Port):
    """Anything that is a descriptor."""

    def __init__(self, descriptor: int) -> None:
        super().__init__()
        self._descriptor = descriptor
        os.set_blocking(descriptor, False)

    def write(self, data: bytes) -> None:
        with suppress(OSError):
            self.bytes_written += os.write(self._descriptor, data)

    def answer_with(self, answer: Callable[[bytes], bytes]) -> None:
        def read() -> None:
            try:
                self.write(answer(os.read(self._descriptor, 4096)))
            except BlockingIOError:
                pass
            except OSError:
                self._stop_answering()

        super().answer_with(answer)
        asyncio.get_running_loop().add_reader(self._descriptor, read)

    def _stop_answering(self) -> None:
        if self._answer:
            asyncio.get_running_loop().remove_reader(self._descriptor)


class PseudoTerminal(_Line):
    """Behind a fixed path."""

    def __init__(self, link: Path) -> None:
        # The far end stays open here too, so that the line keeps its settings between readers.
        near, self._far = os.openpty()
        super().__init__(near)
        self._link = link
        tty.setraw(self._far)
        link.parent.mkdir(parents=True, exist_ok=True)
        if link.is_symlink():
            link.unlink()
        link.symlink_to(os.ttyname(self._far))

    def close(self) -> None:
        self._stop_answering()
        self._link.unlink(missing_ok=True)
        os.close(self._descriptor)
        os.close(self._far)


class SerialDevice(_Line):
    def __init__(self, path: str, baud: int) -> None:
        self._device = serial.Serial(path, baud, exclusive=True)
        super().__init__(self._device.fileno())

    def close(self) -> None:
        self._stop_answering()
        self._device.close()


def _address(url: str) -> tuple[str, int]:
    parts = urlsplit(url)
    return parts.hostname or "", parts.port or 1883


class _Tcp(Port):
    def __init__(self) -> None:
        super().__init__()
        self._peers: list[socket.socket] = []

    def is_ready(self) -> bool:
        return bool(self._peers)

    def write(self, data: bytes) -> None:
        self.bytes_written += max((self._send(peer, data) for peer in self._peers), default=0)

    def close(self) -> None:
        for peer in list(self._peers):
            self._drop(peer)

    def _adopt(self, peer: socket.socket) -> None:
        peer.setblocking(False)
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._peers.append(peer)
        asyncio.get_running_loop().add_reader(peer, self._read, peer)

    def _drop(self, peer: socket.socket) -> None:
        asyncio.get_running_loop().remove_reader(peer)
        self._peers.remove(peer)
        peer.close()

    def _send(self, peer: socket.socket, data: bytes) -> int:
        with suppress(OSError):
            return peer.send(data)
        return 0

    def _read(self, peer: socket.socket) -> None:
        data = b""
        with suppress(OSError):
            data = peer.recv(4096)
        if not data:
            self._drop(peer)
        elif self._answer:
            self.bytes_written += self._send(peer, self._answer(data))


class TcpServer(_Tcp):
    def __init__(self, url: str) -> None:
        super().__init__()
        self._server = socket.create_server(_address(url))
        self._server.setblocking(False)
        asyncio.get_running_loop().add_reader(self._server, self._accept)

    def _accept(self) -> None:
        with suppress(OSError):
            self._adopt(self._server.accept()[0])

    def close(self) -> None:
        super().close()
        asyncio.get_running_loop().remove_reader(self._server)
        self._server.close()


class TcpCaller(_Tcp):
    """Calls the logger, for as long as it takes."""

    def __init__(self, url: str) -> None:
        super().__init__()
        self._calling = asyncio.create_task(self._keep_calling(_address(url)))

    async def _keep_calling(self, address: tuple[str, int]) -> None:
        while True:
            if not self._peers:
                with socket.socket() as peer, suppress(OSError):
                    peer.setblocking(False)
                    async with asyncio.timeout(3):
                        await asyncio.get_running_loop().sock_connect(peer, address)
                    self._adopt(peer.dup())
            await asyncio.sleep(0.2)

    def close(self) -> None:
        self._calling.cancel()
        super().close()


class UdpSender(Port):
    def __init__(self, url: str) -> None:
        super().__init__()
        self._to = _address(url)
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)

    def write(self, data: bytes) -> None:
        with suppress(OSError):
            self.bytes_written += self._socket.sendto(data, self._to)

    def close(self) -> None:
        self._socket.close()


class MqttPublisher(Port):
    def __init__(self, url: str) -> None:
        from paho.mqtt.client import Client
        from paho.mqtt.enums import CallbackAPIVersion

        super().__init__()
        self._topic = url.split("/", 3)[3]
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._client.reconnect_delay_set(1, 2)
        self._client.connect_async(*_address(url))
        self._client.loop_start()

    def is_ready(self) -> bool:
        return self._client.is_connected()

    def write(self, data: bytes) -> None:
        if self.is_ready():
            self._client.publish(self._topic, data)
            self.bytes_written += len(data)

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()
