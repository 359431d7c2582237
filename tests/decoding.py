"""Instruments from their keys, and what they make of some bytes."""

from logger.journal import Kind
from logger.protocols import PROTOCOLS
from logger.sampler import Sampler

KN = 1852 / 3600
S = 10**9
T0 = 1_777_885_200 * S


def instrument(protocol="nmea0183", **keys):
    return PROTOCOLS[protocol].model_validate({"name": "meter", "port": "p", "protocol": protocol} | keys)


def sampler(protocol="nmea0183", tables=None, **keys):
    return Sampler(instrument(protocol, **keys), tables)


def readings(decoder, data, **options):
    return [reading for message in decoder.feed(data, **options) for reading in message.readings]


def values(decoder, data, **options):
    found = readings(decoder, data, **options)
    return {name if channel == 1 else (name, channel): value for name, channel, value in found}


def taken(sampler):
    """Lists of values, by source and quantity, and by channel where that is not 1."""
    return {
        (batch.source, part.quantity, part.channel)[: 2 + (part.channel > 1)]: part.value
        for batch in sampler.take()
        for part in batch.series
    }


def signal(*numbers, **field):
    """What a delimited field makes of these numbers, a second apart, by quantity; and its decoder."""
    meter = sampler("delimited", field=[{"column": 1} | field])
    for second, number in enumerate(numbers):
        meter.feed(T0 + second * S, str(number).encode(), Kind.WHOLE)
    return {key[1]: found for key, found in taken(meter).items()}, meter.decoder
