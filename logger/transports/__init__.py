"""Ways to reach an instrument. A new one is a file with a `Transport`, a line in this table, and one in `port`."""

from collections.abc import Callable, Coroutine, Mapping
from typing import TypeAlias

from logger.port import SERIAL, Port
from logger.transports.mqtt import listen_mqtt
from logger.transports.receiver import Receiver
from logger.transports.serial_port import listen_serial
from logger.transports.tcp import listen_tcp, serve_tcp
from logger.transports.udp import listen_udp

Transport: TypeAlias = Callable[[Port, Receiver], Coroutine[None, None, None]]
"""Opens the port and hands on all that arrives.

It ends only by being cancelled, or by raising OSError with a text that goes on from "port X" and
gives the cause and the cure. Either way the port is closed by then.
"""

# By the scheme before "://" in the port.
TRANSPORTS: Mapping[str, Transport] = {
    SERIAL: listen_serial,
    "tcp": listen_tcp,
    "tcp-server": serve_tcp,
    "udp": listen_udp,
    "mqtt": listen_mqtt,
}
