import json

import pytest

from pend.devices import DeviceSettings
from pend.devices.isdv4 import Isdv4Parser, Ranges, find_ranges
from pend.devices.parser import StartUpError
from pend.devices.wacom4 import identify
from tests.devices.rig import start_up
from tests.shared import shared


def observed(key):
    return json.loads(shared("devices/serial/observations.json").read_text())[key]


def wacom4(model, extent=b"~C15240,15240\r"):
    replies = {b"~#\r": model, b"~C\r": extent, b"~R\r": b"~RE202C100,000,02,1270,1270\r"}
    return start_up(DeviceSettings(protocol="wacom4"), lambda sent: replies.get(sent, b""))


def isdv4_frame(header, x=5000, y=5000, pressure=0, tilts=(0, 0)):
    low = (x & 3) << 5 | (y & 3) << 3 | pressure >> 7
    return bytes((header, x >> 9, x >> 2 & 127, y >> 9, y >> 2 & 127, pressure & 127, low, *tilts))


def test_real_isdv4_bytes():
    real = observed("isdv4_raw")
    reports = Isdv4Parser(Ranges(21240, 15980)).feed(shared(f"devices/serial/{real['file']}").read_bytes())
    assert [(round(r.x * 100), round(r.y * 100), r.pressure, r.in_range, r.down) for r in reports] == [
        (p["x"], p["y"], p["pressure"], p["proximity"], p["tip"]) for p in real["computed_by_us"]
    ]


def test_real_wacom4_bytes():
    models = (b"~#KT-0405-R00 V1.3-3\r", b"~#UD-1218-R00 V1.4-2\r")
    for model, real in zip(models, observed("wacom_iv_raw"), strict=True):
        (report,) = wacom4(model).feed(shared(f"devices/serial/{real['file']}").read_bytes())
        expected = real["computed_by_us"]
        assert (round(report.x * 50), round(report.y * 50)) == (expected["x"], expected["y"])
        assert (report.tilt_x, report.tilt_y) == (expected.get("tilt_x", 0), expected.get("tilt_y", 0))
        assert (report.in_range, report.down, report.pressure) == (False, False, 0)


def test_real_model_replies():
    for reply in observed("wacom_iv_model_replies"):
        assert identify(reply.encode())[0] == reply[2:].rstrip(",")
    for reply in observed("wacom_v_model_replies"):
        with pytest.raises(StartUpError, match="Intuos"):
            identify(reply.encode())


def test_an_isdv4_reply_is_found_behind_a_left_over_report():
    reply = isdv4_frame(0xC0, 24576, 18432, 255) + b"\x01\x11"
    assert find_ranges(isdv4_frame(0xA0) + reply) == Ranges(24576, 18432, 255, 0, 0)


def test_garbage_at_the_wrong_speed_is_no_isdv4_reply():
    assert find_ranges(isdv4_frame(0xC0, 512, 61440, 0, (102, 126)) + b"\x01\x11") is None


def test_an_isdv4_sensor_that_answers_no_query_is_started_with_the_configured_size():
    sent = []
    parser = start_up(DeviceSettings(protocol="isdv4", width_mm=40), lambda data: sent.append(data) or b"")
    assert b"".join(sent) == b"0*0*1"
    assert parser.size == (40, 120)
    assert parser.feed(isdv4_frame(0xA0, x=20000))[0].x == 200


@pytest.mark.parametrize(
    ("headers", "erasing"),
    [((0xA4, 0xA5, 0xA4), [1, 1, 1]), ((0xA0, 0xA5, 0xA4), [0, 0, 0]), ((0xA4, 0xA0, 0xA4), [1, 0, 0])],
)
def test_one_isdv4_bit_is_the_eraser_or_the_side_switch(headers, erasing):
    reports = Isdv4Parser(Ranges(21240, 15980)).feed(b"".join(map(isdv4_frame, headers)))
    assert [report.eraser for report in reports] == erasing


@pytest.mark.parametrize("length", [5, 7, 13])
def test_isdv4_touch_frames_are_neither_ink_nor_damage(length):
    parser = Isdv4Parser(Ranges(21240, 15980))
    reports = parser.feed(
        isdv4_frame(0xA1, pressure=51) + b"\x91" + bytes(length - 1) + isdv4_frame(0xA1, pressure=255)
    )
    assert [(report.pressure, report.lost) for report in reports] == [(0.2, 0), (1, 0)]
    assert (parser.counters.ignored_frames, parser.counters.dropped_bytes) == (1, 0)


@pytest.mark.parametrize(
    ("model", "pressure"),
    [
        (b"~#UD-1212-R00 V1.1-0\r", 64 / 127),
        (b"~#CT-0045R00,V1.3-5,", 129 / 255),
        (b"~#ET-0405-R00 V1.1-0\r", 259 / 511),
    ],
)
def test_wacom4_pressure_has_the_models_bits(model, pressure):
    (report,) = wacom4(model).feed(bytes((0xEC, 1, 0x0D, 0x0C, 1, 0x0D, 0)))
    assert report.down
    assert report.pressure == pressure


def test_the_graphire_has_its_own_size_and_eraser_bit():
    parser = wacom4(b"~#ET-0405-R00 V1.1-0\r", extent=b"")
    assert parser.size == pytest.approx((127.575, 92.775))
    assert [r.eraser for r in parser.feed(bytes((0xE8, 1, 0, 0x20, 1, 0, 0, 0xE8, 1, 0, 0x40, 1, 0, 0)))] == [
        False,
        True,
    ]


def test_a_wacom4_tablet_that_leaves_tilt_off_is_followed():
    parser = wacom4(b"~#UD-1212-R00 V1.5-4\r")
    assert len(parser.feed(bytes((0xE0, 1, 0, 0, 1, 0, 0x40)) * 20)) >= 14
    assert (parser.hz, "tilt_x" in parser.channels) == (136, False)


@pytest.mark.parametrize(
    ("model", "cause"),
    [(b"", "no Wacom IV tablet answers"), (b"~#ZZ-1 V1.0\r", "not a known"), (b"~#KT-0405-R00 V1.3-2\r", "its size")],
)
def test_a_wacom4_start_up_that_fails_says_why(model, cause):
    with pytest.raises(StartUpError, match=cause):
        wacom4(model, extent=b"~C0,0\r")
