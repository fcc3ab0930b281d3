"""Ports that may have a pen or a touch screen behind them. Nothing is opened, so nothing is disturbed."""

import os
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from serial.tools.list_ports import comports

from pend.devices import input_codes as codes
from pend.devices import stu
from pend.devices.parser import printable
from pend.devices.ports import stable_name
from pend.devices.quirks import STU_PADS

SYSFS = Path("/sys/class")
ISDV4_IDS = ("WACF", "FUJ02E5", "FUJ02E7", "FUJ02E9")
UNREADABLE_PAD_REMEDY = (
    "put the line 'blacklist wacom' in /etc/modprobe.d/pend.conf, run sudo udevadm control --reload and "
    "sudo modprobe -r wacom, and plug the pad in again; other Wacom tablets on this machine then lose their driver"
)


class Candidate(NamedTuple):
    port: str
    """By a name that survives an unplug, where it has one."""
    protocol: str | None
    """Where the system can tell."""
    description: str
    accessible: bool
    tool: str = "pen"
    """What writes on it: `pen` or `finger`."""


def candidates(sysfs: Path = SYSFS) -> list[Candidate]:
    """Input devices with a pen, STU pads, touch screens and serial ports; the likeliest first."""
    found = [*_input_devices(sysfs), *_stu_pads(sysfs)]
    for port in sorted(comports()):
        folder = sysfs / "tty" / port.name
        if _attribute(folder / "type") == "0":  # A legacy port with no UART behind it.
            continue
        plug_and_play = _attribute(folder / "device/id") or _attribute(folder / "device/firmware_node/hid")
        names = [name for name in (port.manufacturer, port.product, port.serial_number, plug_and_play) if name]
        found.append(_candidate(port.device, guess_protocol(names), " ".join(names) or "serial port"))
    return sorted(found, key=lambda candidate: (candidate.protocol is None, candidate.tool != "pen"))


def unreadable_pads(sysfs: Path = SYSFS) -> list[str]:
    """A sentence for each STU pad that is plugged in and has no hidraw node.

    The kernel's wacom driver claims all of Wacom's devices, and one that it cannot drive is left with no driver at all.
    """
    return [
        f"a {name} is plugged in, but the kernel's wacom driver leaves it without a hidraw node"
        for folder in sorted(sysfs.parent.glob("bus/hid/devices/*"))
        if (name := _stu_name(folder)) and not (folder / "hidraw").exists()
    ]


def guess_protocol(names: list[str]) -> str | None:
    """From the names that a serial port's firmware or USB descriptors give."""
    if any(name.upper().startswith(ISDV4_IDS) for name in names):
        return "isdv4"
    return "topaz" if any("topaz" in name.lower() for name in names) else None


def holders(port: str) -> list[str]:
    """The other processes that have a port open, as far as this user may see: name and process id."""
    target = os.path.realpath(port)
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if int(process.name) != os.getpid() and any(os.readlink(fd) == target for fd in (process / "fd").iterdir()):
                found.append(f"{_attribute(process / 'comm')} (process {process.name})")
        except OSError:
            continue
    return found


def _candidate(path: str, protocol: str | None, description: str, tool: str = "pen") -> Candidate:
    needs = os.R_OK if protocol == "evdev" else os.R_OK | os.W_OK
    return Candidate(stable_name(path) or path, protocol, printable(description), os.access(path, needs), tool)


def _input_devices(sysfs: Path) -> Iterator[Candidate]:
    for folder in sorted(sysfs.glob("input/event*")):
        if tool := _tool(folder / "device"):
            yield _candidate(f"/dev/input/{folder.name}", "evdev", _attribute(folder / "device/name"), tool)


def _tool(device: Path) -> str | None:
    """What an input device senses, if that can write. Touchpads and a tablet's own buttons cannot."""
    keys, axes = _bits(device / "capabilities/key"), _bits(device / "capabilities/abs")
    if codes.BTN_TOOL_PEN in keys or (codes.BTN_STYLUS in keys and codes.BTN_0 not in keys):
        return "pen"
    if axes.isdisjoint((codes.ABS_X, codes.ABS_MT_POSITION_X)):
        return None
    properties = _bits(device / "properties")
    if codes.INPUT_PROP_DIRECT in properties:
        return "finger"
    # Older drivers set no property. A touchpad then shows by having both a finger tool and a button.
    touchpad = codes.INPUT_PROP_POINTER in properties or {codes.BTN_TOOL_FINGER, codes.BTN_LEFT} <= keys
    touches = codes.ABS_MT_POSITION_X in axes or not keys.isdisjoint((codes.BTN_TOUCH, codes.BTN_LEFT))
    return "finger" if touches and not touchpad else None


def _stu_pads(sysfs: Path) -> Iterator[Candidate]:
    for folder in sorted(sysfs.glob("hidraw/hidraw*")):
        if name := _stu_name(folder / "device"):
            yield _candidate(f"/dev/{folder.name}", "stu", name)


def _stu_name(hid_device: Path) -> str | None:
    identity = re.search(r"^HID_ID=\w+:([0-9A-F]+):([0-9A-F]+)$", _attribute(hid_device / "uevent"), re.MULTILINE)
    if identity and (int(identity[1], 16), product := int(identity[2], 16)) in stu.DEVICES:
        return f"Wacom {STU_PADS[product].name}"
    return None


def _bits(path: Path) -> set[int]:
    """The bits that are set in a bitmap of sysfs, which is words in hex, the highest first."""
    bitmap = 0
    for word in _attribute(path).split():
        bitmap = bitmap << 8 * struct.calcsize("@l") | int(word, 16)
    return {bit for bit in range(bitmap.bit_length()) if bitmap >> bit & 1}


def _attribute(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""
