import os
from contextlib import closing
from itertools import pairwise

import msgspec
import numpy as np
import pytest

from pend.devices import Device, DeviceSettings, Sample
from pend.devices.decoder import Decoder
from pend.devices.evdev import EVENT, EvdevParser
from pend.devices.evemu import Axis, Description
from pend.devices.event_port import NATIVE_EVENT
from pend.devices.glitches import GlitchFilter
from pend.devices.input_codes import (
    ABS_PRESSURE,
    ABS_X,
    ABS_Y,
    BTN_LEFT,
    BTN_TOOL_FINGER,
    BTN_TOOL_PEN,
    BTN_TOUCH,
    EV_ABS,
    EV_KEY,
    EV_SYN,
    SYN_DROPPED,
)
from pend.devices.playback import decode, restart
from pend.devices.recording import read_recording
from tests.devices.rig import paths, read_until
from tests.shared import shared

PEN, TOUCH = (EV_KEY, BTN_TOOL_PEN, 1), (EV_KEY, BTN_TOUCH, 1)
REAL = {  # Frames and pen-downs.
    "Wacom_Cintiq_22HDT_Pen.events": (5647, 38),
    "Wacom_DTH2242_Pen.events": (1200, 7),
    "dell_canvas_pen.evemu": (978, 1),
    "UC-LOGIC_Tablet_WP5540U_Pen.events": (506, 1),
    "Wacom_Cintiq_12WX.events": (362, 2),
    "Wacom_Cintiq_13HD_touch_Pen.events": (79, 2),
    "Wacom_Intuos4_6x9.stylus-drag.events": (361, 1),
    "Wacom_Intuos4_6x9.stylus-move.events": (444, 0),
    "Wacom_Intuos4_6x9.stylus-tap.events": (88, 1),
}


def frame(ms, *events, layout=EVENT):
    return b"".join(layout.pack(*divmod(ms * 1000, 10**6), *event) for event in (*events, (EV_SYN, 0, 0)))


def x(value):
    return EV_ABS, ABS_X, value


def decoder(resolution=100, keys=(), pressure=False, **table):
    axes = {ABS_X: Axis(0, 10000, resolution), ABS_Y: Axis(0, 8000, resolution)}
    axes |= {ABS_PRESSURE: Axis(0, 255)} if pressure else {}
    settings = msgspec.convert({"protocol": "evdev", "hz": 100, **table}, DeviceSettings)
    return Decoder(EvdevParser(Description.parse(str(Description("pen", axes, frozenset(keys)))), settings), settings)


def real(name):
    recording = read_recording(shared(f"devices/evemu/{name}"))
    started = restart(recording)
    return started.parser, list(decode(recording, started))


@pytest.mark.parametrize("name", REAL)
def test_real_recordings_give_their_frames_and_pen_downs(name):
    parser, samples = real(name)
    touches = sum(after.down and not before.down for before, after in pairwise(samples))
    assert (parser.counters.frames + parser.counters.ignored_frames, touches) == REAL[name]
    assert all(before.t <= after.t for before, after in pairwise(samples))
    assert max(max(abs(sample.tilt_x), abs(sample.tilt_y)) for sample in samples) <= 65


def test_no_real_recording_puts_the_pen_in_the_corner_as_it_leaves():
    assert all(sample.x or sample.y for name in REAL for sample in real(name)[1])


def test_a_real_recording_in_millimetres_with_its_eraser():
    parser, samples = real("Wacom_Cintiq_12WX.events")
    assert parser.size == pytest.approx((265.1, 167.2))
    assert {sample.eraser for sample in samples if sample.down} == {False, True}


def test_real_pens_are_never_taken_for_glitches():
    for name in REAL:
        recording = read_recording(shared(f"devices/evemu/{name}"))
        parser = restart(recording).parser
        parser.checked = False
        glitches = GlitchFilter(parser)
        reports = [report for entry in recording.entries for report in parser.feed(entry.data)]
        assert [passed for report in reports for passed in glitches.accept(report)] + glitches.flush() == reports


def test_uneven_frames_become_even_samples():
    samples = decoder().feed(frame(0, PEN, TOUCH, x(0)) + b"".join(frame(t, x(t * 10)) for t in (4, 12, 16, 27, 40)))
    assert [sample.x for sample in samples] == pytest.approx([0, 1, 2, 3, 4])
    assert np.diff([sample.t for sample in samples]) == pytest.approx(10)


def test_a_resting_pen_sends_nothing_and_stays_where_it_was():
    samples = decoder().feed(frame(0, PEN, TOUCH, x(100)) + frame(500, x(200)))
    assert [sample.x for sample in samples] == pytest.approx([1] * 50 + [2])


def test_a_tap_between_two_ticks_is_kept():
    data = frame(0, PEN) + frame(2, TOUCH) + frame(4, (EV_KEY, BTN_TOUCH, 0))
    assert len(paths(decoder().feed(data))) == 1


def test_a_stepped_clock_costs_little_and_never_turns_the_sample_clock_back():
    samples = decoder().feed(frame(10**6, PEN) + frame(0, x(5)) + frame(10**12, x(9)))
    assert len(samples) <= 101
    assert all(before.t <= after.t for before, after in pairwise(samples))


def test_a_finger_is_no_ink_on_a_device_that_has_a_pen():
    data = frame(0, (EV_KEY, BTN_TOOL_FINGER, 1), TOUCH) + frame(10, x(2000))
    assert decoder(keys=(BTN_TOOL_PEN, BTN_TOOL_FINGER, BTN_TOUCH)).feed(data) == []


@pytest.mark.parametrize("declared", [False, True])
@pytest.mark.parametrize("keys", [(BTN_TOUCH,), (BTN_LEFT,), (BTN_TOOL_FINGER,), (BTN_TOOL_FINGER, BTN_TOUCH)])
def test_every_way_in_which_a_panel_says_that_it_is_touched(keys, declared):
    data = frame(0, x(100), *((EV_KEY, key, 1) for key in keys)) + frame(10, x(200)) + frame(20, x(300))
    samples = decoder(keys=keys if declared else ()).feed(data + frame(30, *((EV_KEY, key, 0) for key in keys)))
    assert [path[:, 0].tolist() for path in paths(samples)] == [pytest.approx([1, 2, 3, 3])]
    assert {sample.tool for sample in samples} == {"finger"}


@pytest.mark.parametrize("keys", [(), (BTN_TOOL_PEN,)])
def test_a_pen_with_no_switch_in_its_tip_goes_by_its_pressure(keys):
    data = frame(0, PEN, x(9)) + b"".join(
        frame(10 * n, (EV_ABS, ABS_PRESSURE, level)) for n, level in enumerate((8, 90, 12, 8), 1)
    )
    samples = decoder(keys=keys, pressure=True).feed(data)
    assert [(sample.down, sample.tool) for sample in samples] == [(down, "pen") for down in (0, 0, 1, 1, 0)]


def test_a_file_with_an_overflow_and_no_state_is_marked_until_the_tip_is_heard_of():
    data = frame(0, PEN, TOUCH, x(100)) + frame(10, (EV_SYN, SYN_DROPPED, 0)) + frame(20, x(300)) + frame(30, x(400))
    samples = decoder().feed(data + frame(40, (EV_KEY, BTN_TOUCH, 0)) + frame(50, TOUCH))
    assert [sample.damaged for sample in samples if sample.down] == [False, True, True, True, False]


def test_a_pen_that_names_no_tool_leaves_by_silence():
    events = decoder()
    assert events.feed(frame(0, x(5)))[0].in_range
    assert [sample.in_range for sample in events.silence()] == [False]


@pytest.mark.parametrize(
    ("resolution", "table", "size", "doubted"),
    [
        (100, {}, (100, 80), False),
        (1270, {}, (200, 160), False),
        (0, {}, (160, 120), True),
        (1, {}, (160, 120), True),
        (1, {"width_mm": 300, "height_mm": 200}, (300, 200), False),
        (100, {"width_mm": 160.0, "height_mm": 120.0}, (160, 120), False),
        (100, {"height_mm": 56}, (100, 56), False),
    ],
)
def test_the_size_is_as_configured_or_else_as_told_if_that_is_possible(resolution, table, size, doubted):
    parser = decoder(resolution, **table).parser
    assert (parser.size, bool(parser.size_doubt)) == (pytest.approx(size), doubted)


def test_a_named_pipe_of_events_is_a_port(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with closing(Device(DeviceSettings(protocol="evdev", port=str(pipe)))) as device:
        read_until(device, lambda news: device.connected)
        pipe.write_bytes(frame(0, PEN, TOUCH, x(1234), layout=NATIVE_EVENT))
        (sample,) = read_until(device, bool)
    assert isinstance(sample, Sample)
    assert sample.x == pytest.approx(12.34)
