"""Linux input events, which bring every pen that has a kernel driver. Only changes are sent, with time stamps."""

import math
import struct

from pend.devices.evemu import Axis, Description
from pend.devices.parser import (
    MM_PER_INCH,
    POSITION,
    PRESSURE,
    TILT,
    USUAL_MAX_TILT,
    Exchange,
    Parser,
    Report,
    StartUp,
    StartUpError,
)
from pend.devices.settings import DeviceSettings

HZ = 133
EVENT = struct.Struct("<qqHHi")
"""Seconds, microseconds, type, code and value. Ports convert to this, so that a recording plays on any machine."""
EV_SYN, EV_KEY, EV_ABS = 0, 1, 3
SYN_REPORT, SYN_DROPPED = 0, 3
BTN_TOOL_PEN, BTN_TOOL_RUBBER, BTN_TOOL_FINGER, BTN_TOUCH = 0x140, 0x141, 0x145, 0x14A
ABS_X, ABS_Y, ABS_PRESSURE, ABS_TILT_X, ABS_TILT_Y = 0, 1, 0x18, 0x1A, 0x1B
PEN_TOOLS = (BTN_TOOL_PEN, BTN_TOOL_RUBBER, 0x142, 0x143, 0x144)  # Also the brush, the pencil and the airbrush.
OTHER_TOOLS = (BTN_TOOL_FINGER, 0x146, 0x147, 0x14D, 0x14E, 0x14F)  # Also the mouse, the lens and several fingers.
KEYS = (*PEN_TOOLS, *OTHER_TOOLS, BTN_TOUCH)
AXES = (ABS_X, ABS_Y, ABS_PRESSURE, ABS_TILT_X, ABS_TILT_Y)
DESCRIBE = b"describe"
"""The one command of an event port. It answers as evemu would."""
SMALLEST_TABLET_MM = 25


class EvdevParser(Parser):
    answered = True

    def __init__(self, description: Description, assumed_size: tuple[float, float]) -> None:
        self._axes = axes = description.axes
        if ABS_X not in axes or ABS_Y not in axes:
            raise StartUpError(f"{description.name or 'the device'} has no absolute x and y, and so is no pen")
        channels = POSITION + (PRESSURE if ABS_PRESSURE in axes else ())
        channels += TILT if ABS_TILT_X in axes and ABS_TILT_Y in axes else ()
        super().__init__(description.name, _size(axes[ABS_X], axes[ABS_Y]) or assumed_size, HZ, channels)
        self._values: dict[int, int] = {}
        self._keys: set[int] = set()
        self._rest = b""
        self._names_tools = self._overflowed = False
        self._lost = 0
        self._last: Report | None = None

    def feed(self, data: bytes) -> list[Report]:
        data = self._rest + data
        whole = len(data) - len(data) % EVENT.size
        self._rest = data[whole:]
        reports = []
        for seconds, microseconds, kind, code, value in EVENT.iter_unpack(data[:whole]):
            if kind == EV_SYN and code == SYN_DROPPED:
                self._overflowed, self._lost = True, 1
            if self._overflowed:
                self.counters.dropped_bytes += EVENT.size
                self._overflowed = not (kind == EV_SYN and code == SYN_REPORT)
            elif kind == EV_ABS and code in AXES:
                self._values[code] = value
            elif kind == EV_KEY and code in KEYS:
                (self._keys.add if value else self._keys.discard)(code)
                self._names_tools |= bool(value) and code in PEN_TOOLS
            elif kind == EV_SYN and code == SYN_REPORT:
                reports += self._report(seconds * 1000 + microseconds / 1000)
        return reports

    def silence(self) -> list[Report]:
        """A pen that never names its tool never says that it left, either."""
        last = self._last
        if self._names_tools or last is None or last.down or not last.in_range:
            return []
        self._last = last._replace(in_range=False, lost=0)
        return [self._last]

    def _report(self, t: float) -> list[Report]:
        keys = self._keys
        in_range = not keys.isdisjoint(PEN_TOOLS) if self._names_tools else keys.isdisjoint(OTHER_TOOLS)
        if self._values.get(ABS_X) == self._values.get(ABS_Y) == 0 and BTN_TOUCH not in keys:
            in_range = False  # A Cintiq zeroes its axes on leaving, at times before it says that the tool has left.
        if not in_range and not (self._last and self._last.in_range):
            self.counters.ignored_frames += 1
            return []
        x, y = self._share(ABS_X) * self.size[0], self._share(ABS_Y) * self.size[1]
        pressure, tilt_x, tilt_y = self._share(ABS_PRESSURE), self._degrees(ABS_TILT_X), self._degrees(ABS_TILT_Y)
        down, eraser = BTN_TOUCH in keys, BTN_TOOL_RUBBER in keys
        self._last, self._lost = Report(x, y, pressure, tilt_x, tilt_y, in_range, down, eraser, self._lost, t), 0
        self.counters.frames += 1
        return [self._last]

    def _share(self, code: int) -> float:
        """How far along its range an axis is. The kernel does not keep values within it."""
        if code not in self._axes or code not in self._values:
            return 0.0
        low, high, _ = self._axes[code]
        return min(max((self._values[code] - low) / (high - low), 0.0), 1.0)

    def _degrees(self, code: int) -> float:
        if code not in self._axes or code not in self._values:
            return 0.0
        low, _, per_radian = self._axes[code]
        if per_radian > 0 and low < 0:
            return min(max(math.degrees(self._values[code] / per_radian), -90.0), 90.0)
        return (2 * self._share(code) - 1) * USUAL_MAX_TILT


def _size(x: Axis, y: Axis) -> tuple[float, float] | None:
    if x.resolution <= 0 or y.resolution <= 0:
        return None
    width, height = (x.maximum - x.minimum) / x.resolution, (y.maximum - y.minimum) / y.resolution
    if max(width, height) < SMALLEST_TABLET_MM:  # The kernel's Wacom IV driver gives counts per inch.
        return width * MM_PER_INCH, height * MM_PER_INCH
    return width, height


def start(settings: DeviceSettings) -> StartUp:
    reply = yield Exchange(DESCRIBE, 1.0, enough=bool)
    return EvdevParser(Description.parse(reply.decode("latin-1")), (settings.width_mm, settings.height_mm))
