"""A port that has inputattach's line discipline is refused by name, with the remedy."""

import fcntl
import os
import struct
import termios

from _devices import run

from pend.devices import DeviceSettings
from pend.devices.diagnosis import diagnose
from pend.devices.ports import N_MOUSE

run("modprobe", "serport")
_, port = os.openpty()
path = os.ttyname(port)
fcntl.ioctl(port, termios.TIOCSETD, struct.pack("@i", N_MOUSE))
(finding,) = diagnose(DeviceSettings(protocol="isdv4", port=path), 1, print)
assert "held by inputattach" in finding.fact and "wacom-inputattach@" in finding.remedy, finding
print(finding.fact)
