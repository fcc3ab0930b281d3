"""The table of protocols."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from pend.devices import evdev, isdv4, paid, stu, topaz, wacom4
from pend.devices.event_port import EventPort
from pend.devices.hid_port import HidPort
from pend.devices.parser import StartUp
from pend.devices.ports import Port, SerialPort
from pend.devices.settings import DeviceSettings


def _serial_port(path: str, settings: DeviceSettings, baud: int | None, odd_parity: bool = False) -> Port:
    assert baud is not None
    return SerialPort(path, baud, odd_parity)


class Protocol(NamedTuple):
    start: Callable[[DeviceSettings], StartUp]
    hz: float
    """The usual rate."""
    open: Callable[[str, DeviceSettings, int | None], Port] = _serial_port
    """Takes the path, the settings and the speed of the first exchange."""
    stop: bytes = b""
    """Sent on closing."""
    screen: Callable[[bool, bool], bytes] | None = None
    """The commands that let a pad draw on its own screen or not, and that clear it or not."""


PROTOCOLS = {
    "paid": Protocol(paid.start, paid.HZ),
    "isdv4": Protocol(isdv4.start, isdv4.HZ, stop=isdv4.STOP),
    "wacom4": Protocol(wacom4.start, wacom4.HZ, stop=wacom4.STOP),
    "topaz": Protocol(topaz.start, topaz.HZ, partial(_serial_port, odd_parity=True)),
    "evdev": Protocol(evdev.start, evdev.HZ, lambda path, settings, _: EventPort(path, settings.grab)),
    "stu": Protocol(stu.start, stu.HZ, lambda path, *_: HidPort(path, stu.DEVICES), stu.STOP, stu.screen),
}
SERIAL = ("paid", "isdv4", "wacom4", "topaz")
