"""What the scenarios about tablets share: devices made through uinput, and the running service."""

import fcntl
import os
import re
import struct
import subprocess
import time
from pathlib import Path

from pend.devices.evemu import Description
from pend.devices.input_codes import EV_ABS, EV_KEY, INPUT_PROP_DIRECT

PATIENCE_S = 300
CONFIG = Path("/etc/pend/pend.toml")
UI_SET_EVBIT, UI_SET_KEYBIT, UI_SET_ABSBIT, UI_SET_PROPBIT = 0x40045564, 0x40045565, 0x40045567, 0x4004556E
UI_DEV_SETUP, UI_ABS_SETUP, UI_DEV_CREATE, UI_GET_SYSNAME = 0x405C5503, 0x401C5504, 0x5501, 0x8040552C
BUS_USB = 3


def run(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.5)
    return value


def use_protocol(client, protocol):
    """Have the service read /dev/pend-tablet by this protocol, and wait until it does."""
    CONFIG.write_text(re.sub(r'(?m)^protocol = "\w+"', f'protocol = "{protocol}"', CONFIG.read_text()))
    run("systemctl", "reload", "pend")

    def connected():
        device = client.status()["device"]
        return device["protocol"] == protocol and device["connected"] and device

    try:
        return wait_until(connected, "the tablet")
    except AssertionError:
        raise AssertionError(client.status()["device"]) from None


def input_device(description):
    """Make a device of the kernel's. Gives the descriptor that takes its events, and the path of its node."""
    described, descriptor = Description.parse(description), os.open("/dev/uinput", os.O_WRONLY)
    for kind in (EV_KEY, EV_ABS):
        fcntl.ioctl(descriptor, UI_SET_EVBIT, kind)
    for key in described.keys:
        fcntl.ioctl(descriptor, UI_SET_KEYBIT, key)
    for code, (low, high, resolution) in described.axes.items():
        fcntl.ioctl(descriptor, UI_SET_ABSBIT, code)
        fcntl.ioctl(descriptor, UI_ABS_SETUP, struct.pack("@H6i", code, 0, low, high, 0, 0, resolution))
    fcntl.ioctl(descriptor, UI_SET_PROPBIT, INPUT_PROP_DIRECT)
    fcntl.ioctl(descriptor, UI_DEV_SETUP, struct.pack("@4H80sI", BUS_USB, 1, 1, 1, described.name.encode(), 0))
    fcntl.ioctl(descriptor, UI_DEV_CREATE)
    name = fcntl.ioctl(descriptor, UI_GET_SYSNAME, bytes(64)).partition(b"\0")[0].decode()
    run("udevadm", "settle")
    return descriptor, f"/dev/input/{next(Path('/sys/class/input', name).glob('event*')).name}"
