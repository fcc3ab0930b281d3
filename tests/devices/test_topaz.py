import termios

import pytest

from pend.devices import DeviceSettings
from pend.devices.decoder import Decoder
from pend.devices.topaz import TopazParser
from tests.devices.rig import connected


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


def test_the_signaturegem_lcd_is_known_and_drops_nothing_within_either_of_its_reported_edges():
    parser = TopazParser(DeviceSettings(protocol="topaz", model="SignatureGem LCD 1x5").model)
    assert len(parser.feed(position(400, 350) + position(2650, 2100))) == 2


def test_parity_is_checked(tmp_path):
    with connected(tmp_path, "topaz") as (_, device):
        checked = termios.INPCK | termios.IGNPAR
        assert termios.tcgetattr(device.fileno())[0] & checked == checked


def hover_ms(rate, speed=1, **keys):
    """How long two seconds in the air last on the sample clock, through an adapter that delivers every 16 ms."""
    decoder, sent = Decoder(TopazParser(None), DeviceSettings(**keys)), 0
    for read in range(1, round(125 / speed) + 1):
        due = int(read * 0.016 * rate * speed)
        decoder.feed(position(900, 900, 0xC0) * (due - sent), read * 0.016)
        sent = due
    return decoder.hz, decoder.clock


@pytest.mark.parametrize("hz", [60, 120, 240, 349])
def test_the_rate_is_measured_so_that_a_pause_is_as_long_as_in_life(hz):
    assert hover_ms(hz) == (pytest.approx(hz, rel=0.05), pytest.approx(2000, abs=550))


def test_the_rate_is_not_taken_from_a_backlog_nor_against_the_configuration():
    assert (hover_ms(120, speed=5)[0], hover_ms(349, hz=100)[0]) == (120, 100)
