"""Wire formats. A new one is a file with an `Instrument` subclass, and a line in this table."""

from collections.abc import Mapping

from logger.instrument import Instrument
from logger.protocols.delimited import DelimitedInstrument
from logger.protocols.gill import GillInstrument
from logger.protocols.json_objects import JsonInstrument
from logger.protocols.modbus import ModbusInstrument
from logger.protocols.nmea0183 import NmeaInstrument
from logger.protocols.pattern import PatternInstrument
from logger.protocols.table import TableInstrument

PROTOCOLS: Mapping[str, type[Instrument]] = {
    "nmea0183": NmeaInstrument,
    "gill": GillInstrument,
    "delimited": DelimitedInstrument,
    "pattern": PatternInstrument,
    "json": JsonInstrument,
    "modbus": ModbusInstrument,
    "table": TableInstrument,
}

SELF_DESCRIBING = ("nmea0183", "gill")
"""The protocols that can be decoded without a list of fields."""


def plain_instrument(protocol: str, name: str) -> Instrument:
    """One of a self-describing protocol, with every key at its default."""
    return PROTOCOLS[protocol].model_validate({"name": name, "port": name, "protocol": protocol})


def recognise(data: bytes) -> str | None:
    """The self-describing protocol that finds most messages in these lines, if any finds one."""
    counts = {name: len(plain_instrument(name, name).decoder().feed(data, whole=True)) for name in SELF_DESCRIBING}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None
