"""A reader stalls until the kernel's own queue overflows, and invents no ink that is not marked."""

import os
import random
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
"""Frames are sent far faster than life, so the samples between them cut corners."""

run("modprobe", "-a", "uinput", "evdev")
rng = random.Random(1)
for firmware, stalls, lengths in ((Evdev(), 40, (55, 75)), (TouchScreen(), 8, (200, 260))):
    pens = perform(INK, firmware.hz)
    written = np.array([complex(pen.x, pen.y) for pen in perform(INK, 400) if pen.down])
    frames = [frame for _ in range(1 if stalls > 10 else 4) for pen in pens if (frame := firmware.frame(pen))]
    sender, node = input_device(firmware.description)
    overflows = points = 0
    with closing(Device(DeviceSettings(protocol="evdev", port=node))) as device:
        device.open()
        assert device.connected, device.reason
        for _ in range(stalls):
            length, dropped, news = rng.randint(*lengths), device.counters.dropped_bytes, []
            start = rng.randrange(len(frames) - length)
            for index, frame in enumerate(frames):
                os.write(sender, frame)
                if index % 4 == 0 and not start <= index < start + length:
                    news += device.read()
            samples = [item for item in news + device.read() if isinstance(item, Sample)]
            sound = {complex(sample.x, sample.y) for sample in samples if sample.down and not sample.damaged}
            assert all(abs(written - point).min() < SLACK_MM for point in sound), (start, length)
            overflowed = device.counters.dropped_bytes > dropped
            assert any(sample.damaged for sample in samples) == overflowed, (start, length)
            overflows, points = overflows + overflowed, points + len(sound)
    os.close(sender)
    assert overflows and points, (overflows, points)
    print(f"{device.name}: {overflows} overflows in {stalls} stalls, and no invented ink that is not marked")
