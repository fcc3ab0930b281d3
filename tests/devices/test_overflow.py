"""A reader that stalls until the kernel's queue overflows."""

import random
from contextlib import closing

import numpy as np
import pytest

from firmware_sim import handwrite
from firmware_sim.firmware import Evdev
from firmware_sim.playback import perform
from firmware_sim.touch_screen import TouchScreen
from pend.devices import Device, DeviceSettings, Sample
from tests.devices.kernel import Kernel

INK = handwrite("fit it")
SLACK_MM = 0.5
"""A touch screen's chords cut the corners of the true path by less than this."""


def opened(tmp_path, **keys):
    (node := tmp_path / "event0").touch()
    device = Device(DeviceSettings(protocol="evdev", port=str(node), **keys))
    device.open()
    assert device.connected
    return closing(device)


def stalled(kernel, device, frames, start, length, rng):
    """The samples of a reader that does not read during `length` frames from `start`."""
    coming, news = iter(frames), []
    kernel.on_ioctl = lambda: rng.random() < 0.03 and kernel.inject(next(coming, b""))
    for index, frame in enumerate(coming):
        kernel.inject(frame)
        if index % 8 == 0 and not start <= index < start + length:
            news += device.read()
    kernel.on_ioctl = lambda: None
    return [item for item in news + device.read() + device.read() if isinstance(item, Sample)]


@pytest.mark.parametrize(("kind", "overflows"), [("pen", 1000), ("slots", 100), ("lists", 100)])
def test_overflows_at_random_moments_invent_no_ink_that_is_not_marked(tmp_path, monkeypatch, kind, overflows):
    firmware = Evdev() if kind == "pen" else TouchScreen(slots=kind == "slots")
    if kind != "pen":
        firmware.rest_hand(120, 90)
    frames = [frame for pen in perform(INK, firmware.hz) if (frame := firmware.frame(pen))]
    written = np.array([complex(pen.x, pen.y) for pen in perform(INK, 400) if pen.down])
    rng, met, checked = random.Random(1), 0, set()
    kernel = Kernel(monkeypatch, firmware.description)
    while met < overflows:
        length = rng.randint(45, 110)
        start = rng.randrange(len(frames) - length - 10)
        kernel.forget()
        with opened(tmp_path) as device:
            samples = stalled(kernel, device, frames[: start + length + 30], start, length, rng)
        assert any(sample.damaged for sample in samples) == bool(device.counters.dropped_bytes)
        met += bool(device.counters.dropped_bytes)
        fresh = {complex(sample.x, sample.y) for sample in samples if sample.down and not sample.damaged} - checked
        assert all(abs(written - point).min() < SLACK_MM for point in fresh), (start, length)
        checked |= fresh
    assert len(checked) > 100


@pytest.mark.parametrize(
    ("firmware", "grab", "grabbed"),
    [(Evdev, None, True), (Evdev, False, False), (TouchScreen, None, False), (TouchScreen, True, True)],
)
def test_a_pen_is_grabbed_and_a_touch_screen_is_shared_unless_told(tmp_path, monkeypatch, firmware, grab, grabbed):
    kernel = Kernel(monkeypatch, firmware().description)
    with opened(tmp_path, grab=grab):
        assert kernel.grabbed == grabbed


def test_a_pen_that_is_down_as_the_port_opens_is_known_from_the_state(tmp_path, monkeypatch):
    firmware = Evdev()
    frames = [firmware.frame(pen) for pen in perform(handwrite("l"), firmware.hz)]
    kernel = Kernel(monkeypatch, firmware.description)
    kernel.inject(b"".join(frames[:15]))
    kernel.forget(state=False)
    with opened(tmp_path) as device:
        kernel.inject(frames[15])
        assert device.read()[-1].down
