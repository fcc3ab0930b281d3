import pytest

from pend.devices import DeviceSettings
from pend.devices.decoder import Decoder
from pend.devices.topaz import TopazParser


def position(x, y, header=0xC1):
    return bytes((header, x & 127, x >> 7, y & 127, y >> 7))


def test_millimetres_count_from_the_models_corner():
    (report,) = TopazParser("SignatureGem 1x5").feed(position(400 + 410, 350 + 205))
    assert (report.x, report.y, report.down) == (pytest.approx(25.4), pytest.approx(12.7), True)


def test_pressure_holds_for_the_positions_after_it_and_shows_in_the_channels():
    parser = TopazParser(None)
    assert "pressure" not in parser.channels
    reports = parser.feed((bytes((0xDC, 0, 0, 127, 7)) + position(900, 900) * 2) * 8)
    assert [report.pressure for report in reports] == [1] * 16
    assert "pressure" in parser.channels


def test_replies_and_the_position_of_nowhere_are_skipped():
    parser = TopazParser(None)
    assert parser.feed(position(4095, 4095) + position(1, 2, 0xC8) + position(1, 2, 0xCC)) == []
    assert (parser.counters.ignored_frames, parser.counters.dropped_bytes) == (3, 0)


def test_what_later_bytes_teach_the_parser_changes_no_earlier_sample():
    tap = position(900, 900, 0xC0) + position(900, 900) + position(900, 900, 0xC0)
    stream = tap + (bytes((0xDC, 0, 0, 0, 0)) + position(900, 900, 0xC0)) * 8
    whole, split = (Decoder(TopazParser(None), DeviceSettings()) for _ in range(2))
    samples = whole.feed(stream)
    assert samples == [sample for byte in stream for sample in split.feed(bytes([byte]))]
    assert [sample.down for sample in samples[:3]] == [False, True, False]
