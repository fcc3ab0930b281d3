import pytest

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
