"""The table of protocols."""

from collections.abc import Callable
from typing import NamedTuple

from pend.devices import evdev, isdv4, paid, topaz, wacom4
from pend.devices.parser import StartUp
from pend.devices.settings import DeviceSettings


class Protocol(NamedTuple):
    start: Callable[[DeviceSettings], StartUp]
    hz: float
    """The usual rate."""
    odd_parity: bool = False
    stop: bytes = b""
    """Sent on closing."""


PROTOCOLS = {
    "paid": Protocol(paid.start, paid.HZ),
    "isdv4": Protocol(isdv4.start, isdv4.HZ, stop=isdv4.STOP),
    "wacom4": Protocol(wacom4.start, wacom4.HZ, stop=wacom4.STOP),
    "topaz": Protocol(topaz.start, topaz.HZ, odd_parity=True),
    "evdev": Protocol(evdev.start, evdev.HZ),
}
