"""Ports that may have a pen behind them. Nothing is opened, so nothing is disturbed."""

import os
import struct
from pathlib import Path
from typing import NamedTuple

from serial.tools.list_ports import comports

from pend.devices.evdev import BTN_TOOL_PEN
from pend.devices.ports import stable_name

SYSFS = Path("/sys/class")
BTN_STYLUS = 0x14B
ISDV4_IDS = ("WACF", "FUJ02E5", "FUJ02E7", "FUJ02E9")


class Candidate(NamedTuple):
    port: str
    """By a name that survives an unplug, where it has one."""
    protocol: str | None
    """Where the system can tell."""
    description: str
    accessible: bool


def candidates(sysfs: Path = SYSFS) -> list[Candidate]:
    """Input devices with a pen, and serial ports; the likeliest first."""
    found = [_candidate(path, "evdev", name) for path, name in _event_pens(sysfs)]
    for port in sorted(comports()):
        folder = sysfs / "tty" / port.name
        if _attribute(folder / "type") == "0":  # A legacy port with no UART behind it.
            continue
        plug_and_play = _attribute(folder / "device/id") or _attribute(folder / "device/firmware_node/hid")
        names = [name for name in (port.manufacturer, port.product, port.serial_number, plug_and_play) if name]
        found.append(_candidate(port.device, guess_protocol(names), " ".join(names) or "serial port"))
    return sorted(found, key=lambda candidate: candidate.protocol is None)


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


def _candidate(path: str, protocol: str | None, description: str) -> Candidate:
    needs = os.R_OK if protocol == "evdev" else os.R_OK | os.W_OK
    printable = "".join(character if character.isprintable() else "?" for character in description)
    return Candidate(stable_name(path) or path, protocol, printable, os.access(path, needs))


def _event_pens(sysfs: Path) -> list[tuple[str, str]]:
    pens = []
    for folder in sorted(sysfs.glob("input/event*")):
        keys = 0
        for word in _attribute(folder / "device/capabilities/key").split():
            keys = keys << 8 * struct.calcsize("@l") | int(word, 16)
        if keys >> BTN_TOOL_PEN & 1 or keys >> BTN_STYLUS & 1:
            pens.append((f"/dev/input/{folder.name}", _attribute(folder / "device/name")))
    return pens


def _attribute(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""
