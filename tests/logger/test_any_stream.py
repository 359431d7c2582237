"""No byte stream crashes a decoder, makes a non-finite sample or grows memory, and its cuts change nothing."""

import math
import sys
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hil_sim.modbus_device import ModbusDevice
from hil_sim.sensor import checksum, sentence
from logger.health import Watch
from logger.journal import Kind
from logger.protocols import PROTOCOLS
from logger.protocols.nmea_sentences import SENTENCES
from logger.signals.tables import Curve, FlowDistortion, RoundCurve, Tables
from tests.decoding import T0, S, sampler

BRIDGE = {"quantity": "shaft_torque", "unit": "mV/V", "bridge": {"diameter": "1 m", "gauge_factor": 2.0}}
COUNTER = {"quantity": "shaft_revolutions", "unit": "pulses", "counter": {"pulses_per_rev": 6, "wraps_at": 256}}
PITOT = {"quantity": "speed_through_water", "unit": "kPa", "pitot": {}, "scale": 1e300}
LOOP = {"quantity": "wind_angle", "unit": "deg", "current_loop": {"at_4ma": 0, "at_20ma": 360}}
KEYS = {
    "nmea0183": {
        "field": [{"name": "A"} | BRIDGE, {"name": "N", "quantity": "heel"}],
        "calibration": {"heading": {"scale": 1e300}, "depth": {"scale": 2.0}},
    },
    "gill": {},
    "delimited": {
        "sample_rate_hz": 10,
        "field": [{"column": 1} | COUNTER, {"column": 2, "samples": 2} | BRIDGE, {"column": 4} | PITOT],
    },
    "pattern": {
        "pattern": "(?P<a>[^,]*),(?P<b>.*)",
        "sample_rate_hz": 10,
        "field": [{"group": "a"} | LOOP, {"group": "b", "separator": ","} | COUNTER],
    },
    "json": {"sample_rate_hz": 10, "field": [{"key": "0"} | COUNTER, {"key": "1"} | PITOT]},
    "modbus": {
        "field": [
            {"address": 0, "type": "float32", "order": "CDAB"} | PITOT,
            {"address": 2, "type": "uint16"} | COUNTER,
        ]
    },
}
ROUND = RoundCurve({0: 1.0, 90: 0.9})
TABLES = Tables({"depth": Curve([0, 1], [0, 1e10])}, {"heading": ROUND}, FlowDistortion(ROUND, ROUND))

NUMBERS = st.sampled_from(["", "1", "-0", "12", "250", "1e99", "1e999", "-9e307", "4530.5", ".", "nan", "120000"])
CELLS = st.lists(NUMBERS | st.sampled_from([*"ASRNEMLDCB", "00", "010126", "x"]), max_size=14).map(",".join)
PIECES = st.one_of(
    st.sampled_from([b"\r", b"\n", b"$", b",", b"*", b"\\", b"\x02", b"\x03", b"9" * 9000, b"UdPbC\0", b"\\s:X1\\"]),
    st.binary(max_size=8),
    st.builds(lambda kind, cells: sentence(f"II{kind.decode()},{cells}"), st.sampled_from(sorted(SENTENCES)), CELLS),
    CELLS.map(lambda cells: f"Q,{cells}".encode()).map(lambda body: b"P,\x02%s\x03%02X\n" % (body, checksum(body))),
    st.sampled_from([b"\x02Q,045,012.30,M,00,\x031F\n", sentence("WIMWV,10,R,5,M,A"), sentence("SDDPT,1e99,1")]),
    st.lists(NUMBERS, min_size=4, max_size=4).map(lambda cells: ",".join(cells).encode() + b"\n"),
    st.lists(NUMBERS, min_size=2, max_size=2).map(lambda cells: f"[{','.join(cells)}]\n".encode()),
)


def test_every_protocol_is_tried():
    assert KEYS.keys() == PROTOCOLS.keys() - {"table"}


def outcome(protocol, reads, size=None, **keys):
    """Takes what arrives a second apart, which is cut into reads of that size."""
    meter = sampler(protocol, TABLES, **KEYS[protocol], **keys)
    watch = Watch(meter)
    for second, (data, kind) in enumerate(reads):
        cuts = range(0, len(data), size) if size and data and kind == Kind.STREAM else [0]
        for part in (data[at : at + size] if len(cuts) > 1 else data for at in cuts):
            meter.feed(T0 + second * S, part, kind)
        watch.clock_offset()
    parts = [(batch.source, part) for batch in meter.take() for part in batch.series]
    for _, part in parts:
        assert all(map(math.isfinite, part.value))
        assert part.time == sorted(set(part.time))
    return {(source, p.quantity, p.channel): p for source, p in parts}, meter.decoder.dropped


def assert_cuts_change_nothing(protocol, reads, size, **keys):
    whole, cut = outcome(protocol, reads, **keys), outcome(protocol, reads, size, **keys)
    # Packed samples are timed back from the read that ends them, and a counter's rate is made of those times.
    timed = ["shaft_speed"] * ("sample_rate_hz" in KEYS[protocol])
    shown = [{k: p.value if timed else p for k, p in found.items() if k[1] not in timed} for found, _ in (whole, cut)]
    assert (shown[0], whole[1]) == (shown[1], cut[1])


@pytest.mark.parametrize("protocol", sorted(KEYS.keys() - {"modbus"}))
@settings(max_examples=60)
@given(st.lists(st.lists(PIECES, max_size=8).map(b"".join), max_size=5), st.integers(1, 50))
def test_any_text_stream_gives_finite_samples_however_it_is_cut(protocol, seconds, size):
    assert_cuts_change_nothing(protocol, [(data, Kind.STREAM) for data in seconds], size)


@pytest.mark.parametrize("mode", ["rtu", "tcp"])
@given(
    st.lists(st.tuples(st.binary(max_size=300), st.binary(min_size=6, max_size=6), st.integers(0, 20))),
    st.integers(1, 9),
)
def test_any_modbus_stream_gives_finite_samples_however_it_is_cut(mode, exchanges, size):
    (request,) = sampler("modbus", mode=mode, **KEYS["modbus"]).instrument.requests()
    reads = []
    for number, (noise, registers, length) in enumerate(exchanges):
        reply = ModbusDevice(is_rtu=mode == "rtu").answer(request(number), registers)
        asked = noise[:12] if length == 0 else request(number)
        reads += [(asked, Kind.ASKED), (noise + reply[:length] + noise, Kind.STREAM)]
    assert_cuts_change_nothing("modbus", reads, size, mode=mode)


def held(thing, seen):
    """The bytes that can be reached from an object through containers and attributes."""
    if id(thing) in seen or callable(thing):
        return 0
    seen.add(id(thing))
    inner = [*thing, *thing.values()] if isinstance(thing, dict) else thing if isinstance(thing, list | tuple) else []
    return sys.getsizeof(thing) + sum(held(each, seen) for each in [*inner, getattr(thing, "__dict__", None)])


@pytest.mark.parametrize("protocol", KEYS)
def test_no_stream_makes_a_sampler_grow(protocol):
    meter, random, sizes = sampler(protocol, TABLES, **KEYS[protocol]), Random(1), []
    for request in meter.instrument.requests():
        meter.feed(T0, request(1), Kind.ASKED)
    for round_ in range(2):
        for number in range(1500 * round_, 1500 * (round_ + 1)):
            frame = b"A,010,001.00,M,%02d," % (number % 100 * (number % 2))
            lines = [
                b"\\s:X%d\\" % number + sentence(f"{number % 100:02d}ROT,1,A"),
                b"P%d,\x02%s\x03%02X\n" % (number, frame, checksum(frame)),
                b"%d,1,2,3\n[%d,1]\n" % (number, number),
                random.randbytes(200),
            ]
            meter.feed(T0 + number * S, b"".join(lines))
            meter.take()
        for _ in range(20 + 40 * round_):
            meter.feed(T0, b"7" * 50_000)
        sizes.append(held(meter, set()))
    assert sizes[1] < sizes[0] + 1000 < 200_000
