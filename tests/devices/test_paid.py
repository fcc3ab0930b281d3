import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pend.devices.paid import crc7
from tests.devices.rig import Pair, paths


def slow_crc7(data):
    register = 0
    for bit in (byte >> place & 1 for byte in data for place in range(7, -1, -1)):
        register = (register << 1 & 0x7F) ^ (0x09 if register >> 6 ^ bit else 0)
    return register


def frame(count, x=1000, y=1000, flags=0x60, pressure=32, tilt=32):
    body = bytes((0x80 | flags | count % 8, x >> 6, x & 63, y >> 6, y & 63, pressure, tilt))
    return body + bytes((slow_crc7(body),))


def line(count):
    return [frame(n, x=1000 + 8 * n) for n in range(count)]


def test_the_crc_has_the_published_check_value():
    assert crc7(b"123456789") == 0x75


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.binary(max_size=16))
def test_the_crc_equals_the_bitwise_one(data):
    assert crc7(data) == slow_crc7(data)


def test_a_frame_is_scaled_to_an_oblong_tablet_and_tilts_are_interleaved():
    frames = [frame(0, 2048, 1024, pressure=63, tilt=63), frame(1, 2048, 1024, flags=0x68, pressure=21, tilt=0)]
    first, second = Pair("paid", width_mm=200, height_mm=100, hz=200).decode(frames)
    assert first[:5] == (100, 25, 5, 1, 90)
    assert second[:6] == (100, 25, 10, pytest.approx(1 / 3), 90, -90)


def test_every_single_flipped_bit_is_caught_and_bridged():
    clean = Pair("paid").decode(line(5))
    for bit in range(64):
        frames = [bytearray(one) for one in line(5)]
        frames[2][bit // 8] ^= 1 << bit % 8
        pair = Pair("paid")
        samples = pair.decode(frames)
        assert [sample[:4] for sample in samples] == [sample[:4] for sample in clean]
        assert [sample.damaged for sample in samples] == [False, False, True, False, False]
        assert (pair.counters.dropped_bytes, pair.counters.lost_frames, pair.counters.bridged_frames) == (8, 1, 1)


@pytest.mark.parametrize("missing", range(1, 8))
def test_frames_that_never_came_are_bridged_by_the_counter(missing):
    frames = line(20)
    del frames[5 : 5 + missing]
    samples = Pair("paid").decode(frames)
    assert [sample.x for sample in samples] == pytest.approx([sample.x for sample in Pair("paid").decode(line(20))])
    assert len(paths(samples)) == 1


def test_a_lost_frame_cuts_no_stroke_however_fast_but_a_lost_lift_joins_none():
    fast = [frame(n, x=200 * n) for n in range(12) if n != 6]
    assert len(paths(Pair("paid").decode(fast))) == 1
    hop = [frame(n, x=100 if n < 6 else 900) for n in range(12) if n != 6]
    assert len(paths(Pair("paid").decode(hop))) == 2


def test_the_bytes_dropped_show_that_the_counter_wrapped():
    frames = line(30)
    frames[5:15] = [bytes(80)]
    pair = Pair("paid")
    assert len(pair.decode(frames)) == 30
    assert pair.counters.bridged_frames == 10


def test_a_long_gap_is_a_marked_lift_that_keeps_the_clock():
    frames = line(60)
    frames[5:45] = [bytes(320)]
    samples = Pair("paid").decode(frames)
    assert [len(path) for path in paths(samples)] == [5, 15]
    assert [sample.damaged for sample in samples[4:8]] == [False, True, True, False]
    assert samples[-1].t == pytest.approx(60 * 1000 / 120)


def test_a_finger_makes_no_ink_and_does_not_cut_the_pens_stroke():
    pair = Pair("paid")
    samples = pair.decode(frame(n, 3000, flags=0x70) if n % 3 == 1 else frame(n) for n in range(12))
    assert [len(path) for path in paths(samples)] == [8]
    assert len({sample.x for sample in samples}) == 1
    assert (pair.counters.ignored_frames, pair.counters.lost_frames) == (4, 0)


def test_a_counter_that_starts_afresh_in_range_loses_nothing():
    pair = Pair("paid")
    samples = pair.decode([frame(0), frame(1), frame(2, 0, 0, flags=0), frame(0), frame(1)])
    assert [sample.in_range for sample in samples] == [True, True, False, True, True]
    assert samples[2].x == samples[1].x
    assert pair.counters.lost_frames == 0
