"""Wacom STU signature pads, unencrypted: vendor HID reports, and a screen on which the pad can draw the ink itself."""

import struct
from collections.abc import Generator
from functools import partial

from pend.devices.hid_port import RECORD_BYTES, as_record, get_feature, set_feature
from pend.devices.parser import (
    POSITION,
    PRESSURE,
    Exchange,
    Parser,
    Report,
    StartUp,
    StartUpError,
    WholeRecords,
    printable,
)
from pend.devices.quirks import STU_PADS, StuPad
from pend.devices.settings import DeviceSettings

VENDOR = 0x056A
DEVICES = frozenset((VENDOR, product) for product in STU_PADS)
HZ = 200
COUNTS_PER_MM = 100
"""No report gives it. At 2540 lines an inch, the ranges of all three models come out as the size of their screens."""
PEN, NUMBERED_PEN, INFORMATION, CAPABILITY, WRITING_MODE, CLEAR_SCREEN, INKING = 1, 0x34, 8, 9, 0x0E, 0x20, 0x21
PEN_REPORT = struct.Struct(">B5Hx")
"""Report id, flags with pressure, x, y, time count and sequence number."""
CAPABILITY_REPORT = struct.Struct(">B5HB")
"""Report id, the largest x, y and pressure, the screen's width and height, and the highest rate."""
IN_RANGE, TIP, PRESSURE_BITS = 0x8000, 0x1000, 0x03FF
SEQUENCE_PERIOD = 1 << 16
SMALLEST_RANGE = 1000
"""Of x and y: a pad of 10 mm."""


def screen(inking: bool, clear: bool) -> bytes:
    """The commands that set the pad's screen."""
    return set_feature(INKING, inking) + (set_feature(CLEAR_SCREEN, 0) if clear else b"")


STOP = screen(inking=False, clear=True)
START = STOP + set_feature(WRITING_MODE, 1, optional=True)
"""The mode asks for numbered reports. A pad that has no such mode is read without them."""


def feature_reports(pad: StuPad) -> dict[int, bytes]:
    """What a pad of this model says about itself, as records."""
    information = as_record(bytes((INFORMATION,)) + pad.name.encode())
    capability = CAPABILITY_REPORT.pack(CAPABILITY, *pad.extent, PRESSURE_BITS, *pad.pixels, HZ)
    return {INFORMATION: information, CAPABILITY: capability}


class StuParser(Parser):
    answered = True

    def __init__(self, name: str, capability: bytes, settings: DeviceSettings) -> None:
        _, width, height, pressure, _, _, rate = CAPABILITY_REPORT.unpack(capability)
        if min(width, height) < SMALLEST_RANGE or not pressure:
            raise StartUpError(f"{name} gives ranges that no pad has: {width} x {height}, with pressure to {pressure}")
        size = settings.tablet_size((width / COUNTS_PER_MM, height / COUNTS_PER_MM))
        super().__init__(name, size, rate if rate >= 20 else HZ, POSITION + PRESSURE)
        self.highest_hz = self.hz  # The pad tells its highest rate, and not the one that it is set to.
        self._largest = width, height, pressure
        self._records = WholeRecords(RECORD_BYTES)
        self._sequence: int | None = None
        self._in_range = False

    def feed(self, data: bytes) -> list[Report]:
        reports, (width, height, top_pressure) = [], self._largest
        for kind, flags, x, y, _, sequence in PEN_REPORT.iter_unpack(self._records.take(data)):
            if kind != NUMBERED_PEN and kind != PEN:
                self.counters.ignored_frames += 1
                continue
            in_range = flags >= IN_RANGE
            if not (in_range or self._in_range) or (kind == NUMBERED_PEN and sequence == self._sequence):
                continue
            lost = self._lost_before(sequence) if kind == NUMBERED_PEN else 0
            # Nothing says that the count stands still while the pen is away.
            self._sequence, self._in_range = sequence if in_range and kind == NUMBERED_PEN else None, in_range
            place = min(x / width, 1.0) * self.size[0], min(y / height, 1.0) * self.size[1]
            pressure = min((flags & PRESSURE_BITS) / top_pressure, 1.0)
            reports.append(Report(*place, pressure, 0.0, 0.0, in_range, bool(flags & TIP), False, lost))
            self.counters.frames += 1
        return reports

    def _lost_before(self, sequence: int) -> int:
        """A count that went backwards was started afresh. That is taken for a gap of a second, too long to bridge."""
        lost = 0 if self._sequence is None else (sequence - self._sequence - 1) % SEQUENCE_PERIOD
        return lost if lost < SEQUENCE_PERIOD // 2 else round(self.hz)


def _find(report: int, received: bytes) -> bytes | None:
    records = (received[at : at + RECORD_BYTES] for at in range(0, len(received) - RECORD_BYTES + 1, RECORD_BYTES))
    return next((record for record in records if record[0] == report), None)


def _ask(report: int) -> Generator[Exchange, bytes, bytes]:
    record = _find(report, (yield Exchange(get_feature(report), 1.0, enough=partial(_find, report))))
    if record is None:
        raise StartUpError("no Wacom STU pad answers")
    return record


def start(settings: DeviceSettings) -> StartUp:
    information = yield from _ask(INFORMATION)
    capability = yield from _ask(CAPABILITY)
    name = printable(information[1:8].partition(b"\0")[0].decode("ascii", "replace"))
    parser = StuParser(f"Wacom {name or 'STU'}", capability, settings)
    yield Exchange(START)
    return parser
