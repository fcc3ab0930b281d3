"""Linux input events, which bring every pen and touch screen that has a kernel driver.

Only changes are sent, with time stamps. Drivers differ in how they say that something touches, and a recording may not
list a device's keys, so the parser goes by what a device has declared and by what it has sent so far.
"""

import math
import struct

from pend.devices.evemu import Axis, Description
from pend.devices.input_codes import (
    ABS_MT_POSITION_X,
    ABS_MT_POSITION_Y,
    ABS_MT_SLOT,
    ABS_PRESSURE,
    ABS_TILT_X,
    ABS_TILT_Y,
    ABS_X,
    ABS_Y,
    AXES,
    BTN_LEFT,
    BTN_TOOL_FINGER,
    BTN_TOOL_PEN,
    BTN_TOOL_RUBBER,
    BTN_TOUCH,
    CONTACT_AXES,
    EV_ABS,
    EV_KEY,
    EV_REL,
    EV_SYN,
    FINGER_TOOLS,
    PEN_TOOLS,
    PUCK_TOOLS,
    SYN_DROPPED,
    SYN_MT_REPORT,
    SYN_REPORT,
)
from pend.devices.multitouch import Contact, Multitouch
from pend.devices.palm_rejection import PalmRejection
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
    WholeRecords,
)
from pend.devices.settings import DeviceSettings

HZ = 133
EVENT = struct.Struct("<qqHHi")
"""Seconds, microseconds, type, code and value. Ports convert to this, so that a recording plays on any machine."""
DESCRIBE = b"describe"
"""The one command of an event port. It answers as evemu would."""
SMALLEST_TABLET_MM, LARGEST_TABLET_MM = 25, 2500
"""From a stamp to a wall display of 110 inches. A resolution that gives another size is wrong."""
LONGEST_ASPECT = 6
"""Longer, for its height, than any pad or screen."""
TOUCH_PRESSURE, LIFT_PRESSURE = 0.05, 0.04
"""For a pen with no switch in its tip, as shares of the range. An unloaded pen can read 0.03."""
PEN_PRIORITY_MS = 5000
"""Where one device senses both, fingers are ignored for this long after the pen, as they belong to its hand."""
_SINGLE_CONTACT = -1
_MULTITOUCH_AXES = frozenset((ABS_MT_SLOT, *CONTACT_AXES))
_POSITIONS = {ABS_MT_POSITION_X: ABS_X, ABS_MT_POSITION_Y: ABS_Y}
_KEY_NAMES = {
    BTN_TOUCH: "BTN_TOUCH",
    BTN_LEFT: "BTN_LEFT",
    BTN_TOOL_PEN: "BTN_TOOL_PEN",
    BTN_TOOL_RUBBER: "BTN_TOOL_RUBBER",
    BTN_TOOL_FINGER: "BTN_TOOL_FINGER",
}


def is_touch_screen(description: Description) -> bool:
    """Whether fingers are what it senses, as far as its description tells."""
    if description.is_multitouch:
        return True
    if description.keys:
        return not description.has_pen and not description.keys.isdisjoint((BTN_TOUCH, BTN_LEFT, BTN_TOOL_FINGER))
    return ABS_PRESSURE not in description.axes


class EvdevParser(Parser):
    answered = True

    def __init__(self, description: Description, settings: DeviceSettings) -> None:
        axes = description.axes
        self._has_plain_axes = ABS_X in axes and ABS_Y in axes
        if not (self._has_plain_axes or description.is_multitouch):
            name = description.name or "the device"
            raise StartUpError(f"{name} has no absolute x and y, and so is no pen and no touch screen")
        self._x, self._y = (axes[code] for code in (_POSITIONS.values() if self._has_plain_axes else _POSITIONS))
        # What a multitouch panel calls pressure is the area of its oldest contact, which need not be the writer.
        self._pressure = axes.get(ABS_PRESSURE) if description.has_pen or not description.is_multitouch else None
        self._tilts = (axes[ABS_TILT_X], axes[ABS_TILT_Y]) if ABS_TILT_X in axes and ABS_TILT_Y in axes else None
        told = _size(self._x, self._y)
        if told is None and description.is_multitouch:
            told = _size(axes[ABS_MT_POSITION_X], axes[ABS_MT_POSITION_Y])
        channels = POSITION + (PRESSURE if self._pressure else ()) + (TILT if self._tilts else ())
        super().__init__(description.name, settings.tablet_size(told), HZ, channels)
        if not settings.gives_size:
            self.size_doubt = _size_doubt(self._x, told)
        self._description = description
        self._multitouch = Multitouch(axes, self.size) if description.is_multitouch else None
        self._palms = PalmRejection()
        self._records = WholeRecords(EVENT.size)
        self._values: dict[int, int] = {}
        self._keys: set[int] = set()
        self._ever_pressed: set[int] = set()
        self._has_touch_key = BTN_TOUCH in description.keys
        self._senses_fingers = is_touch_screen(description)
        self._names_tools = self._pressing = self._moves_relatively = False
        self._overflowed = self._just_overflowed = False
        self._unsure = False  # From an overflow until the device next says whether it is touched.
        self._lost = 0
        self._last: Report | None = None
        self._now_ms, self._pen_ms = 0.0, -math.inf

    def feed(self, data: bytes) -> list[Report]:
        reports, values, multitouch = [], self._values, self._multitouch
        for seconds, microseconds, kind, code, value in EVENT.iter_unpack(self._records.take(data)):
            if self._overflowed or (kind == EV_SYN and code == SYN_DROPPED):
                self._skip(kind, code)
            elif kind == EV_ABS:
                if code in AXES:
                    values[code] = value
                    if code == ABS_PRESSURE and not self._has_touch_key:
                        self._unsure = False
                elif multitouch and code in _MULTITOUCH_AXES:
                    multitouch.axis(code, value)
                    if not self._has_plain_axes and code in _POSITIONS:
                        values[_POSITIONS[code]] = value
            elif kind == EV_SYN:
                if code == SYN_REPORT:
                    reports += self._frame(seconds * 1000 + microseconds / 1000)
                elif code == SYN_MT_REPORT and multitouch:
                    multitouch.end_contact()
            elif kind == EV_KEY:
                self._key(code, bool(value))
            elif kind == EV_REL:
                self._moves_relatively = True
        return reports

    def silence(self) -> list[Report]:
        """A pen that never names its tool never says that it left, either."""
        last = self._last
        if self._names_tools or last is None or last.down or not last.in_range:
            return []
        self._last = last._replace(in_range=False, lost=0)
        return [self._last]

    def end(self) -> list[Report]:
        """A contact that was still being judged is judged now, and its stroke is marked as cut short."""
        reports = self._palms.frame([], self._now_ms)
        return [report if report.in_range else report._replace(doubtful=True) for report in reports]

    def seen(self) -> str:
        things = [_KEY_NAMES.get(code, f"key {code:#x}") for code in sorted(self._ever_pressed)[:8]]
        things += ["positions"] * (ABS_X in self._values or ABS_Y in self._values)
        things += ["pressure"] * bool(self._values.get(ABS_PRESSURE))
        things += ["contacts"] * bool(self._multitouch and self._multitouch.in_use)
        return ", ".join(things + ["relative motion"] * self._moves_relatively)

    def _skip(self, kind: int, code: int) -> None:
        """Pass over what an overflow left of a frame. An event port then sends the whole state, but a file may not."""
        self.counters.dropped_bytes += EVENT.size
        self._overflowed = not (kind == EV_SYN and code == SYN_REPORT)
        self._lost, self._unsure, self._just_overflowed = 1, True, True
        if self._multitouch:
            self._multitouch.overflow()

    def _key(self, code: int, pressed: bool) -> None:
        (self._keys.add if pressed else self._keys.discard)(code)
        self._has_touch_key |= code == BTN_TOUCH
        if code == BTN_TOUCH or (code in (BTN_LEFT, BTN_TOOL_FINGER) and not self._has_touch_key):
            self._unsure = False
        if pressed:
            self._ever_pressed.add(code)
            if code in PEN_TOOLS:
                self._names_tools, self._senses_fingers = True, self._multitouch is not None
            elif code in FINGER_TOOLS or (code == BTN_LEFT and not self._pressure):
                self._senses_fingers |= not (self._names_tools or self._description.has_pen)

    def _touching(self) -> bool:
        """Go by the best sign that the device has: `BTN_TOUCH`, `BTN_LEFT`, pressure, and last a finger tool."""
        if self._has_touch_key:
            return BTN_TOUCH in self._keys
        if BTN_LEFT in self._keys or (BTN_LEFT in self._ever_pressed and not self._names_tools):
            return BTN_LEFT in self._keys
        if self._pressure:
            pressure = self._pressure.share(self._values.get(ABS_PRESSURE, 0))
            self._pressing = pressure >= (LIFT_PRESSURE if self._pressing else TOUCH_PRESSURE)
            return self._pressing
        return BTN_LEFT not in self._description.keys and not self._keys.isdisjoint(FINGER_TOOLS)

    def _frame(self, t: float) -> list[Report]:
        lost, self._lost, self._now_ms = self._lost, 0, t
        down = self._touching()
        if not self._senses_fingers or self._hovers_unannounced(down):
            return self._pen_frame(t, down, lost)
        contacts = self._contacts(down)
        if self._names_tools and (not self._keys.isdisjoint(PEN_TOOLS) or (self._last and self._last.in_range)):
            self._pen_ms = t
            return self._palms.frame([], t) + self._pen_frame(t, down, lost)
        self.counters.frames += 1
        if contacts is None:
            self._lost = lost  # The gap lasts until the contacts are listed again.
            return []
        return self._palms.frame([] if 0 <= t - self._pen_ms < PEN_PRIORITY_MS else contacts, t, lost)

    def _hovers_unannounced(self, down: bool) -> bool:
        """A device that lists no keys, and gives places before anything has touched it, is a pen after all."""
        described = self._multitouch or self._description.keys or self._has_touch_key
        if self._values and not (down or self._ever_pressed or described):
            self._senses_fingers = False
        return not self._senses_fingers

    def _contacts(self, down: bool) -> list[Contact] | None:
        if self._multitouch and self._multitouch.in_use:
            return self._multitouch.contacts(down if self._has_touch_key else None)
        if down and self._multitouch and self._just_overflowed:  # The state does not show the contacts of protocol A.
            self._just_overflowed = False
            return None
        if not down or not self._keys.isdisjoint(PUCK_TOOLS):
            return []
        return [Contact(_SINGLE_CONTACT, *self._place(), doubtful=self._unsure)]

    def _pen_frame(self, t: float, down: bool, lost: int) -> list[Report]:
        keys, values = self._keys, self._values
        if self._names_tools:
            in_range = not keys.isdisjoint(PEN_TOOLS)
        else:
            in_range = keys.isdisjoint(FINGER_TOOLS) and keys.isdisjoint(PUCK_TOOLS)
        if not down and values.get(ABS_X) == values.get(ABS_Y) == 0:
            in_range = False  # A Cintiq zeroes its axes on leaving, at times before it says that the tool has left.
        if not (in_range or lost or (self._last and self._last.in_range)):
            self.counters.ignored_frames += 1
            return []
        x, y, pressure = self._place()
        tilt_x = tilt_y = 0.0
        if self._tilts:
            tilt_x = _degrees(self._tilts[0], values.get(ABS_TILT_X))
            tilt_y = _degrees(self._tilts[1], values.get(ABS_TILT_Y))
        eraser, doubtful = BTN_TOOL_RUBBER in keys, self._unsure and down
        self._last = Report(x, y, pressure, tilt_x, tilt_y, in_range, down, eraser, lost, t, False, doubtful)
        self.counters.frames += 1
        return [self._last]

    def _place(self) -> tuple[float, float, float]:
        """x and y in millimetres, and pressure. An axis that has not been sent yet is at the start of its range."""
        values, x, y, pressure = self._values, self._x, self._y, self._pressure
        return (
            x.share(values.get(ABS_X, x.minimum)) * self.size[0],
            y.share(values.get(ABS_Y, y.minimum)) * self.size[1],
            pressure.share(values.get(ABS_PRESSURE, pressure.minimum)) if pressure else 0.0,
        )


def _degrees(axis: Axis, value: int | None) -> float:
    if value is None:
        return 0.0
    if axis.resolution > 0 and axis.minimum < 0:
        return min(max(math.degrees(value / axis.resolution), -90.0), 90.0)
    return (2 * axis.share(value) - 1) * USUAL_MAX_TILT


def _size(x: Axis, y: Axis) -> tuple[float, float] | None:
    """The size that the driver gives, if it is a possible one."""
    if x.resolution <= 0 or y.resolution <= 0:
        return None
    width, height = (x.maximum - x.minimum) / x.resolution, (y.maximum - y.minimum) / y.resolution
    if max(width, height) < SMALLEST_TABLET_MM:  # The kernel's Wacom IV driver gives counts per inch.
        width, height = width * MM_PER_INCH, height * MM_PER_INCH
    return (width, height) if SMALLEST_TABLET_MM <= max(width, height) <= LARGEST_TABLET_MM else None


def _size_doubt(x: Axis, told: tuple[float, float] | None) -> str | None:
    if told is None and x.resolution > 0:
        return f"its driver's resolution makes it {(x.maximum - x.minimum) / x.resolution:.0f} mm wide, which it is not"
    if told is None:
        return "its driver gives no resolution"
    if math.isclose(*told, rel_tol=0.01) or max(told) > LONGEST_ASPECT * min(told):
        return "its driver gives it a shape that few tablets have, and writing is stretched if that is wrong"
    return None


def start(settings: DeviceSettings) -> StartUp:
    reply = yield Exchange(DESCRIBE, 1.0, enough=bool)
    return EvdevParser(Description.parse(reply.decode("latin-1")), settings)
