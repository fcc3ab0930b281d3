"""Wacom ISDV4 (W8001), the sensor of tablet PCs: 9-byte pen frames, with touch frames between them."""

import re
from typing import NamedTuple

from pend.devices.keepalive import Probe
from pend.devices.parser import (
    POSITION,
    PRESSURE,
    TILT,
    USUAL_MAX_TILT,
    Exchange,
    FrameParser,
    Report,
    StartUp,
    on_tablet,
)
from pend.devices.settings import DeviceSettings

BAUDS = (19200, 38400)
HZ = 133
COUNTS_PER_MM = 100
STOP, START, QUERY = b"0", b"1", b"*"
REPLY, IN_RANGE, TOUCH, ERASER, TIP = 0x40, 0x20, 0x10, 0x04, 0x01
OTHER_LENGTHS = (5, 7, 11, 13)
"""Of touch frames and replies."""
_REPLY = re.compile(rb"[\xc0-\xff][\x00-\x7f]{10}")


class Ranges(NamedTuple):
    """The largest value of each field."""

    x: int
    y: int
    pressure: int = 255
    tilt_x: int = 0
    tilt_y: int = 0


def unpack(frame: bytes) -> tuple[int, int, int, int, int]:
    """x, y, pressure and the two tilts, which a report and a reply pack alike."""
    x = frame[1] << 9 | frame[2] << 2 | frame[6] >> 5 & 3
    y = frame[3] << 9 | frame[4] << 2 | frame[6] >> 3 & 3
    return x, y, (frame[6] & 7) << 7 | frame[5], frame[7], frame[8]


def find_ranges(received: bytes) -> Ranges | None:
    """The reply to a query, if there is a plausible one. At the wrong speed, garbage can have the right form."""
    for reply in _REPLY.findall(received):
        ranges = Ranges(*unpack(reply))
        short, long = sorted(ranges[:2])
        if short >= 2000 and long <= 4 * short and ranges.pressure >= 63:
            return ranges
    return None


class Isdv4Parser(FrameParser):
    checked = False
    frame_bytes = 9
    probe = Probe(QUERY, find_ranges, re.compile(rb"[\x80-\xbf]"), START)

    def __init__(self, ranges: Ranges, answered: bool = True) -> None:
        self._ranges, self.answered = ranges, answered
        self._tilts = bool(ranges.tilt_x and ranges.tilt_y)
        self._in_range = self._eraser = False
        name = "Wacom ISDV4" if answered else "Wacom ISDV4 that answered no query"
        size = ranges.x / COUNTS_PER_MM, ranges.y / COUNTS_PER_MM
        super().__init__(name, size, HZ, POSITION + PRESSURE + (TILT if self._tilts else ()))

    def _length(self, header: int) -> int:
        return max(OTHER_LENGTHS) if header & (REPLY | TOUCH) else self.frame_bytes

    def _abandon(self, frame: bytes) -> None:
        if frame[0] & (REPLY | TOUCH) and len(frame) in OTHER_LENGTHS:
            self.counters.ignored_frames += 1
        else:
            self._drop(len(frame))

    def _decode(self, frame: bytes) -> Report | None:
        header, ranges = frame[0], self._ranges
        if header & (REPLY | TOUCH):
            self._abandon(frame)
            return None
        raw_x, raw_y, pressure, raw_tilt_x, raw_tilt_y = unpack(frame)
        x, y, in_range = raw_x / COUNTS_PER_MM, raw_y / COUNTS_PER_MM, bool(header & IN_RANGE)
        if in_range and self.answered and not (on_tablet(x, y, self.size) and pressure <= ranges.pressure):
            self._drop(len(frame))
            return None
        # The bit means the eraser if it has been set since the pen came into range, and a side switch otherwise.
        self._eraser = bool(header & ERASER) and (self._eraser or not self._in_range)
        self._in_range = in_range
        tilt_x = _degrees(raw_tilt_x, ranges.tilt_x) if self._tilts else 0.0
        tilt_y = _degrees(raw_tilt_y, ranges.tilt_y) if self._tilts else 0.0
        force = min(pressure / ranges.pressure, 1.0)
        return Report(x, y, force, tilt_x, tilt_y, in_range, bool(header & TIP), self._eraser, self._missing())


def _degrees(tilt: int, largest: int) -> float:
    return (2 * min(tilt / largest, 1.0) - 1) * USUAL_MAX_TILT


def start(settings: DeviceSettings) -> StartUp:
    bauds = (settings.baud,) if settings.baud else BAUDS
    for baud in bauds:
        yield Exchange(STOP, 0.25, baud)
        if ranges := find_ranges((yield Exchange(QUERY, 1.0, enough=find_ranges))):
            yield Exchange(START)
            return Isdv4Parser(ranges)
    yield Exchange(START, baud=bauds[0])  # Some sensors answer no query, and report all the same.
    width, height = settings.tablet_size()
    parser = Isdv4Parser(Ranges(round(width * COUNTS_PER_MM), round(height * COUNTS_PER_MM)), answered=False)
    parser.size_doubt = None if settings.gives_size else "it answers no query"
    return parser
