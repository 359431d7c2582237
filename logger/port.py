"""Where an instrument is plugged in, and how."""

import ipaddress
import re
from dataclasses import dataclass
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, model_validator

from logger.login import Login
from logger.settings import Section, Text

SERIAL = ""

# Each scheme, with a port written in it.
_EXAMPLES = {
    "tcp": "tcp://192.168.1.20:4001",
    "tcp-server": "tcp-server://0.0.0.0:10110",
    "udp": "udp://0.0.0.0:10110",
    "mqtt": "mqtt://192.168.1.5:1883/shaft/torque",
}
_MQTT_PORT = 1883


@dataclass(frozen=True)
class Endpoint:
    scheme: str
    host: str = ""
    port: int = 0
    topic: str = ""

    @property
    def is_multicast(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_multicast
        except ValueError:
            return False


def parse_port(port: str) -> Endpoint:
    if not port.isprintable():
        raise ValueError("port holds a character that cannot be printed; write paths with forward slashes")
    if re.fullmatch(r"[\w.-]+:\d+", port):
        raise ValueError(f'port "{port}" lacks its kind; write "tcp://{port}" or "udp://{port}"')
    if "://" not in port:
        return Endpoint(SERIAL)
    scheme, _, rest = port.partition("://")
    address, _, topic = rest.partition("/")
    if "@" in address:
        raise ValueError("port must hold no user name or password")
    if (scheme := scheme.lower()) not in _EXAMPLES:
        schemes = ", ".join(f"{known}://" for known in _EXAMPLES)
        raise ValueError(f'port "{port}" is of no known kind; give a device\'s path, or start with one of {schemes}')
    try:
        parts = urlsplit(f"//{address}")
        host, number = parts.hostname, parts.port or (_MQTT_PORT if scheme == "mqtt" else None)
        (host or "").encode("idna")
    except ValueError:
        host = number = None
    if not host or not number or bool(topic) != (scheme == "mqtt"):
        raise ValueError(f'port "{port}" must look like "{_EXAMPLES[scheme]}"')
    if "+" in topic or "#" in topic:
        raise ValueError(f'port "{port}": a wildcard would mix sensors; give each its own topic and [[instrument]]')
    return Endpoint(scheme, host, number, topic)


def _framing(value: object) -> str:
    text = str(value).upper().replace("-", "").replace(" ", "")
    if len(text) != 3 or text[0] not in "5678" or text[1] not in "NEOMS" or text[2] not in "12":
        raise ValueError(f'"{value}" must be data bits, parity (N, E, O, M or S) and stop bits, as in "8N1" or "7E2"')
    return text


class Port(Section):
    """The keys that instruments on one port must agree in."""

    port: Text
    baud: int = Field(default=4800, gt=0, le=12_000_000)
    framing: Annotated[str, BeforeValidator(_framing)] = "8N1"
    interface: Text | None = None
    login: Login | None = None

    @model_validator(mode="after")
    def _check_port(self) -> Self:
        endpoint = parse_port(self.port)
        if endpoint.is_multicast and ":" in endpoint.host:
            raise ValueError(f'port "{self.port}": a multicast group must be IPv4')
        if self.interface and not (endpoint.scheme == "udp" and endpoint.is_multicast):
            raise ValueError('interface is for a multicast port, such as "udp://239.192.0.4:60004"')
        if self.login and endpoint.scheme != "mqtt":
            raise ValueError("login is for an mqtt:// port")
        return self

    @property
    def endpoint(self) -> Endpoint:
        return parse_port(self.port)
