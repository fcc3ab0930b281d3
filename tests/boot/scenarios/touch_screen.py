"""The service reads a touch screen through the kernel, without taking it from other programs.

Before that, the udev rule's line for pens is tried on a pen display, of which it must take the pen alone.
"""

import os
import re
import time
from pathlib import Path

from _devices import PATIENCE_S, input_device, run, use_protocol

from firmware_sim import handwrite
from firmware_sim.firmware import Evdev
from firmware_sim.playback import Pen, perform
from firmware_sim.touch_screen import TouchScreen
from pend.client import Client
from pend.devices import Device, DeviceSettings
from pend.devices.discovery import candidates
from pend.ink import Ink

SCAN_S = 0.025
"""The kernel stamps the events, so they must come at about the pace of life."""


def enable_rule(pattern):
    packaged = Path("/usr/lib/udev/rules.d/70-pend.rules").read_text()
    Path("/etc/udev/rules.d/70-pend.rules").write_text(re.sub(rf"(?m)^#(SUBSYSTEM.*{pattern})", r"\1", packaged))
    run("udevadm", "control", "--reload")


def is_hidden(node):
    return "LIBINPUT_IGNORE_DEVICE" in run("udevadm", "info", node)


run("modprobe", "-a", "uinput", "evdev")
screen = TouchScreen()

# libwacom's hardware database marks the finger sensor of a pen display like this.
marking = Path("/etc/udev/rules.d/65-pen-display.rules")
marking.write_text('SUBSYSTEM=="input", ENV{ID_INPUT_TOUCHSCREEN}=="1", ENV{ID_INPUT_TABLET}="1"\n')
enable_rule("ID_INPUT_TABLET")
(pen, pen_node), (fingers, finger_node) = input_device(Evdev.description), input_device(screen.description)
assert "ID_INPUT_TABLET=1" in run("udevadm", "info", finger_node)
assert (os.path.realpath("/dev/pend-tablet"), is_hidden(pen_node), is_hidden(finger_node)) == (pen_node, True, False)
tools = {each.description: each.tool for each in candidates() if each.description.startswith("simulated")}
assert tools == {"simulated pen": "pen", "simulated touch screen": "finger"}, tools
os.close(pen)
os.close(fingers)
marking.unlink()

enable_rule("pend_shared")
fingers, finger_node = input_device(screen.description)
for protocol in ("paid", "stu"):
    (news,) = Device(DeviceSettings(protocol=protocol, port=finger_node)).read()
    assert "wrong kind of file" in news.reason, news
assert not is_hidden(finger_node)
word = handwrite("hello", hz=screen.hz)
large = Ink([3 * path for path in word.paths], hz=screen.hz)
screen.rest_hand(160, 170)
frames = [frame for each in [Pen(0, 0)] * 120 + perform(large, screen.hz) if (frame := screen.frame(each))]

with Client(timeout=PATIENCE_S) as client, client.subscribe("text.final", since="now") as finals:
    use_protocol(client, "evdev")
    client.request("recognize", idle_ms=0)
    desktop = os.open(finger_node, os.O_RDONLY | os.O_NONBLOCK)
    for frame in frames:
        os.write(fingers, frame)
        time.sleep(SCAN_S)
    assert os.read(desktop, 4096)
    client.request("finish")
    final = next(finals)
    assert (final.text, final.tool) == ("hello", "finger"), (final, client.status()["counters"])
    client.request("recognize")
print(f"the rule takes a pen display's pen alone; a finger wrote {final.text!r} beside a hand, on a shared screen")
