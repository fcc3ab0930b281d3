"""A reader stalls until the kernel's own queue overflows, and invents no ink that is not marked."""

import os
import random
import time
from contextlib import closing

import numpy as np
from _devices import input_device, run

from firmware_sim import handwrite
from firmware_sim.firmware import Evdev
from firmware_sim.playback import perform
from firmware_sim.touch_screen import TouchScreen
from pend.devices import Device, DeviceSettings, Sample

INK = handwrite("fit it")
SLACK_MM = 1.0
"""The samples between a touch screen's frames cut the corners of the true path by less than this."""
FRAMES_AFTER = 20
"""A stall ends this long before the writing does, so that there are samples to carry the mark."""

run("modprobe", "-a", "uinput", "evdev")
rng = random.Random(1)
for firmware, repeats, stalls, lengths in ((Evdev(), 1, 10, (55, 75)), (TouchScreen(), 4, 3, (200, 260))):
    pens = perform(INK, firmware.hz)
    written = np.array([complex(pen.x, pen.y) for pen in perform(INK, 400) if pen.down])
    frames = [frame for _ in range(repeats) for pen in pens if (frame := firmware.frame(pen))]
    sender, node = input_device(firmware.description)
    overflows = points = 0
    with closing(Device(DeviceSettings(protocol="evdev", port=node))) as device:
        device.open()
        assert device.connected, device.reason
        for _ in range(stalls):
            length, dropped, news = rng.randint(*lengths), device.counters.dropped_bytes, []
            start = rng.randrange(len(frames) - length - FRAMES_AFTER)
            for index, frame in enumerate(frames):
                os.write(sender, frame)
                time.sleep(1 / firmware.hz)  # The kernel stamps the events, so they must come at the pace of life.
                if index % 4 == 0 and not start <= index < start + length:
                    news += device.read()
            samples = [item for item in news + device.read() if isinstance(item, Sample)]
            sound = {complex(sample.x, sample.y) for sample in samples if sample.down and not sample.damaged}
            assert all(abs(written - point).min() < SLACK_MM for point in sound), (start, length)
            overflowed = device.counters.dropped_bytes > dropped
            assert any(sample.damaged for sample in samples) == overflowed, (device.name, start, length, overflowed)
            overflows, points = overflows + overflowed, points + len(sound)
    os.close(sender)
    assert overflows and points, (overflows, points)
    print(f"{device.name}: {overflows} overflows in {stalls} stalls, and no invented ink that is not marked")
