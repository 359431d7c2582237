"""TCP, calling an instrument or being called by it."""

import asyncio
import os
import socket

from logger.port import Port
from logger.transports.receiver import Receiver, cannot_listen, read_until_closed

_CONNECT_TIMEOUT = 5.0


async def listen_tcp(port: Port, receiver: Receiver) -> None:
    with await _connect(port.endpoint.host, port.endpoint.port) as connection:
        await _converse(connection, receiver)
    raise OSError("was closed or reset by the other end")


async def _connect(host: str, number: int) -> socket.socket:
    loop, cause = asyncio.get_running_loop(), ""
    try:
        addresses = await loop.getaddrinfo(host, number, type=socket.SOCK_STREAM)
    except socket.gaierror as error:
        raise OSError(f"has a host name that cannot be found ({error.strerror}); give its address") from error
    for family, *_, address in addresses:
        connection = socket.socket(family)
        connection.setblocking(False)
        try:
            async with asyncio.timeout(_CONNECT_TIMEOUT):
                await loop.sock_connect(connection, address)
        except BaseException as error:
            connection.close()
            if not isinstance(error, OSError):
                raise
            cause = os.strerror(error.errno).lower() if error.errno else "no answer"
        else:
            return connection
    raise OSError(f"cannot be reached ({cause}); check its power, its cable and its address")


async def _converse(connection: socket.socket, receiver: Receiver) -> None:
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    await read_until_closed(connection.fileno(), receiver)


async def serve_tcp(port: Port, receiver: Receiver) -> None:
    """One caller at a time, or their lines would mix.

    A second call from the same host takes over, because a device that restarts leaves its old
    connection hanging. Any other host is turned away until the first has left or fallen silent.
    """
    host = port.endpoint.host
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        server = socket.create_server((host, port.endpoint.port), family=family)
    except OSError as error:
        raise cannot_listen(error) from error
    server.setblocking(False)
    caller, talk = "", None
    with server:
        try:
            while True:
                connection, address = await asyncio.get_running_loop().sock_accept(server)
                if talk and not talk.done() and address[0] != caller:
                    connection.close()
                    continue
                await _hang_up(talk)
                caller, talk = address[0], asyncio.create_task(_converse(connection, receiver))
                talk.add_done_callback(lambda _, connection=connection: connection.close())  # type: ignore[misc]
        finally:
            await _hang_up(talk)


async def _hang_up(talk: asyncio.Task[None] | None) -> None:
    if talk:
        talk.cancel()
        await asyncio.wait([talk])
