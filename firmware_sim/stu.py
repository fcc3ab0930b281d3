"""A Wacom STU-540: its feature reports, its numbered pen reports and its screen."""

import struct

from firmware_sim.faults import lose
from firmware_sim.firmware import Firmware, level
from firmware_sim.playback import Pen
from pend.devices.hid_port import COMMAND_BYTES, GET, RECORD_BYTES, as_record
from pend.devices.parser import WholeRecords


class Stu(Firmware):
    size, hz, baud = (108, 64.8), 200, None
    streaming = False
    record_bytes = RECORD_BYTES
    spoil = staticmethod(lose)

    def __init__(self) -> None:
        self._commands = WholeRecords(COMMAND_BYTES)
        self._sequence = 65_500  # So that it soon wraps.
        self.reset()

    def reset(self) -> None:
        super().reset()
        self.screen = []
        self._inking, self._numbered = True, False

    def frame(self, pen: Pen) -> bytes:
        return as_record(self.report(pen))

    def report(self, pen: Pen) -> bytes:
        """The input report for one tick, as USB carries it."""
        if pen.down and self._inking:
            self.screen.append((pen.x, pen.y))
        self._sequence = (self._sequence + 1) % 65536
        flags = pen.in_range << 15 | pen.down << 12 | level(pen.pressure * 1023, 1023)
        body = struct.pack(">3H", flags, level(pen.x * 100, 10800), level(pen.y * 100, 6480))
        if self._numbered:
            return b"\x34" + body + struct.pack(">2H", self._sequence * 5 % 65536, self._sequence)
        return b"\x01" + body

    def get_feature(self, report: int) -> bytes:
        if report == 0x08:
            self.streaming = False  # A host is starting up, and would throw pen reports away.
            return b"\x08STU-540\x01\x02\x00\x00"
        return struct.pack(">B5HB", 0x09, 10800, 6480, 1023, 800, 480, 200) if report == 0x09 else b""

    def set_feature(self, report: int, value: int) -> None:
        if report == 0x0E:
            self._numbered, self.streaming = bool(value), True
        elif report == 0x20:
            self.screen = []
        elif report == 0x21:
            self._inking = bool(value)

    def hear(self, data: bytes) -> bytes:
        answer = b""
        for verb, report, value in struct.iter_unpack("3B", self._commands.take(data)):
            if verb == GET:
                answer += as_record(self.get_feature(report))
            else:
                self.set_feature(report, value)
        return answer
