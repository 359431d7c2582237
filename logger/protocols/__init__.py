"""Wire formats. A new one is a file with an `Instrument` subclass, and a line in this table."""

from collections.abc import Mapping

from logger.instrument import Instrument
from logger.protocols.delimited import DelimitedInstrument
from logger.protocols.nmea0183 import NmeaInstrument

PROTOCOLS: Mapping[str, type[Instrument]] = {
    "nmea0183": NmeaInstrument,
    "delimited": DelimitedInstrument,
}
