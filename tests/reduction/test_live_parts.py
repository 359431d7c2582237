from hypothesis import given
from hypothesis import strategies as st

from logger.quantities import SeriesKey
from reduction.live.buffer import SampleBuffer
from reduction.live.heard import Heard

KEY = SeriesKey("gyro", "heading")


@given(st.lists(st.integers(1, 30)))
def test_heard_is_a_set_that_notices_gaps(numbers):
    heard, plain = Heard(), set()
    for number in numbers:
        assert heard.add(number) == (number > max(plain, default=0) + 1)
        plain.add(number)
        assert {n for n in range(35) if n in heard} == plain


@given(st.lists(st.lists(st.integers(0, 50), min_size=1, max_size=5), min_size=1), st.integers(0, 50))
def test_the_buffer_gives_each_sample_once_and_in_order(batches, horizon):
    buffer = SampleBuffer()
    for times in batches:
        buffer.add(KEY, times, [time / 2 for time in times])
        assert not buffer.has(KEY, [*times, 51])
        held = buffer.read(["heading"])
    everything = sorted({time for times in batches for time in times})
    assert buffer.has(KEY, everything[-3:])
    buffer.forget(["heading"], before=horizon)
    assert held[KEY].value.tolist() == [time / 2 for time in everything]
    left = [time for series in buffer.read(["heading"]).values() for time in series.time]
    assert left == [time for time in everything if time >= horizon]
