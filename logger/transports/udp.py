"""UDP datagrams: to this machine, broadcast, or to a multicast group."""

import ipaddress
import socket
import struct
from contextlib import suppress

from logger.port import Port
from logger.transports.receiver import Receiver, cannot_listen, read_until_closed

# What arrives while the logger is busy waits here. The system may grant less.
_BUFFER = 4 << 20


async def listen_udp(port: Port, receiver: Receiver) -> None:
    endpoint = port.endpoint
    with socket.socket(socket.AF_INET6 if ":" in endpoint.host else socket.AF_INET, socket.SOCK_DGRAM) as listener:
        listener.setblocking(False)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER)
        # Every listener gets its copy of a multicast. Of any other datagram only one would.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, endpoint.is_multicast)
        try:
            listener.bind((endpoint.host, endpoint.port))
        except OSError as error:
            raise cannot_listen(error) from error
        if endpoint.is_multicast:
            _join(listener, endpoint.host, port.interface)
        await read_until_closed(listener.fileno(), receiver, datagrams=True)
    raise OSError("was reset")


def _join(listener: socket.socket, group: str, interface: str | None) -> None:
    """On every interface unless one is named: the system would pick by the default route, which a ship may lack."""
    anywhere, names = bytes(4), {name: index for index, name in socket.if_nameindex()}
    if interface is None:
        choices = [(anywhere, index) for index in names.values()]
    elif interface in names:
        choices = [(anywhere, names[interface])]
    else:
        choices = []
        with suppress(ValueError):
            choices.append((ipaddress.IPv4Address(interface).packed, 0))
    has_joined = False
    for address, index in choices:
        with suppress(OSError):
            request = struct.pack("4s4si", socket.inet_aton(group), address, index)
            listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)
            has_joined = True
    if not has_joined:
        where = f'interface "{interface}"' if interface else "any interface"
        raise OSError(f"cannot be joined on {where}; this machine has {', '.join(names)}")
