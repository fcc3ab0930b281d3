"""What a tablet of each protocol sends and answers. No I/O."""

import re
from abc import ABC, abstractmethod
from typing import ClassVar

from firmware_sim.faults import damage, overflow
from firmware_sim.playback import Pen
from pend.devices import input_codes as codes
from pend.devices.evemu import Axis, Description
from pend.devices.event_port import NATIVE_EVENT
from pend.devices.paid import crc7


def level(value: float, top: int, bottom: int = 0) -> int:
    """The nearest whole number within a field's range."""
    return min(max(round(value), bottom), top)


class Firmware(ABC):
    size: tuple[float, float]
    """In millimetres."""
    hz: float
    baud: int | None
    streaming = True
    """False while it waits for the command to start."""
    description: str | None = None
    settings: ClassVar[dict[str, str]] = {}
    """What a host must be told beyond the protocol and the port."""
    record_bytes = 1
    """Its line delivers only whole multiples of this."""
    spoil = staticmethod(damage)
    """What faults do to its frames."""
    screen: list[tuple[float, float]]
    """The points that a pad with a screen has drawn on it."""

    def reset(self) -> None:
        """Forget what the host has set, as on losing power."""
        self.streaming = type(self).streaming

    @abstractmethod
    def frame(self, pen: Pen) -> bytes:
        """The bytes for one tick."""

    def finger(self, x: float, y: float) -> bytes:
        """One tick of something that is not the pen, if the protocol has such a thing."""
        return b""

    def hear(self, data: bytes) -> bytes:
        """Obey the host, and give the answer."""
        return b""


class Paid(Firmware):
    size, hz, baud = (160, 120), 120, 19200
    _counter = 0

    def frame(self, pen: Pen, finger: bool = False) -> bytes:
        x, y = level(pen.x * 4096 / self.size[0], 4095), level(pen.y * 4096 / self.size[1], 4095)
        odd = self._counter & 1
        header = 0x80 | pen.in_range << 6 | pen.down << 5 | finger << 4 | odd << 3 | self._counter
        tilt = level(((pen.tilt_y if odd else pen.tilt_x) + 90) * 63 / 180, 63)
        body = bytes((header, x >> 6, x & 63, y >> 6, y & 63, level(pen.pressure * 63, 63), tilt))
        self._counter = (self._counter + 1) % 8
        return body + bytes((crc7(body),))

    def finger(self, x: float, y: float) -> bytes:
        return self.frame(Pen(x, y, 0.5, down=True), finger=True)


class Isdv4(Firmware):
    """A sensor of the ThinkPad X201 Tablet's size, with tilt and one-finger touch."""

    size, hz, baud = (263.12, 165.2), 133, 19200
    streaming = False

    def frame(self, pen: Pen) -> bytes:
        header = 0x80 | pen.in_range << 5 | (pen.eraser and pen.in_range) << 2 | pen.down
        tilts = (level((tilt / 64 + 1) * 63.5, 127) for tilt in (pen.tilt_x, pen.tilt_y))
        x, y = level(pen.x * 100, 26312), level(pen.y * 100, 16520)
        return self._pack(header, x, y, level(pen.pressure * 255, 255), *tilts)

    def finger(self, x: float, y: float) -> bytes:
        across, down = level(x / self.size[0] * 1024, 1023), level(y / self.size[1] * 1024, 1023)
        return bytes((0x91, across >> 7, across & 127, down >> 7, down & 127))

    def hear(self, data: bytes) -> bytes:
        answer = b""
        for command in data.decode("latin-1"):
            if command in "0123":
                self.streaming = command != "0"
            elif command == "*":
                answer += self._pack(0xC0, 26312, 16520, 255, 127, 127) + bytes((7, 96))
            elif command == "%":
                answer += bytes((0xC1, 10, 0, 0, 0, 0, 0, 0, 0, 7, 96))
        return answer

    @staticmethod
    def _pack(header: int, x: int, y: int, pressure: int, *tilts: int) -> bytes:
        low_bits = (x & 3) << 5 | (y & 3) << 3 | pressure >> 7
        return bytes((header, x >> 9, x >> 2 & 127, y >> 9, y >> 2 & 127, pressure & 127, low_bits, *tilts))


class Wacom4(Firmware):
    """A UD-1212 with a ROM that has tilt."""

    size, hz, baud = (304.8, 304.8), 136, 9600
    streaming = False
    replies: ClassVar = {
        b"~#": b"~#UD-1212-R00 V1.5-4\r",
        b"~C": b"~C15240,15240\r",
        b"~R": b"~RE202C100,000,02,1270,1270\r",
    }
    _tilts = False
    _heard = b""

    def reset(self) -> None:
        super().reset()
        self._tilts, self._heard = False, b""

    def frame(self, pen: Pen, stylus: bool = True) -> bytes:
        x, y = level(pen.x * 50, 15240), level(pen.y * 50, 15240)
        pressure = level(pen.pressure * 255, 255, bottom=8) ^ 0x80
        buttons = pen.down | pen.eraser << 2
        header = 0x80 | pen.in_range << 6 | stylus << 5 | bool(buttons) << 3 | x >> 14
        middle = buttons << 3 | (pressure & 1) << 2 | y >> 14
        tilts = [level(tilt, 63, -64) & 127 for tilt in (pen.tilt_x, pen.tilt_y) if self._tilts]
        return bytes((header, x >> 7 & 127, x & 127, middle, y >> 7 & 127, y & 127, pressure >> 1, *tilts))

    def finger(self, x: float, y: float) -> bytes:
        return self.frame(Pen(x, y, down=True), stylus=False)

    def hear(self, data: bytes) -> bytes:
        # The two resets act at once; every other command waits for its CR.
        *commands, self._heard = re.sub(rb"(?<![^\r])([$#])", rb"\1\r", self._heard + data).split(b"\r")
        for command in commands:
            if command in (b"ST", b"SP", b"$", b"#"):
                self.streaming = command == b"ST"
            if command in (b"FM1", b"FM0", b"$", b"#"):
                self._tilts = command == b"FM1"
                self.hz = 106 if self._tilts else 136
        return b"".join(self.replies.get(command, b"") for command in commands)


class Topaz(Firmware):
    """A SignatureGem 4x5 that sends pressure."""

    size, hz, baud = (2150 * 25.4 / 410, 1400 * 25.4 / 410), 120, 19200
    settings: ClassVar = {"model": "SignatureGem 4x5"}

    def frame(self, pen: Pen) -> bytes:
        x, y = 500 + level(pen.x * 410 / 25.4, 2150), 700 + level(pen.y * 410 / 25.4, 1400)
        header, pressure = 0x80 | pen.in_range << 6 | pen.down, level(pen.pressure * 1023, 1023)
        return bytes((header | 7 << 2, 0, 0, pressure & 127, pressure >> 7, header, x & 127, x >> 7, y & 127, y >> 7))


class Evdev(Firmware):
    """A kernel driver's view of a pen: changes only, each set ended by a stamped SYN_REPORT."""

    size, hz, baud = (224.0, 140.0), 133, None
    record_bytes = NATIVE_EVENT.size
    spoil = staticmethod(overflow)
    description = str(
        Description(
            "simulated pen",
            {
                codes.ABS_X: Axis(0, 44800, 200),
                codes.ABS_Y: Axis(0, 28000, 200),
                codes.ABS_PRESSURE: Axis(0, 2047),
                codes.ABS_TILT_X: Axis(-9000, 9000, 5730),
                codes.ABS_TILT_Y: Axis(-9000, 9000, 5730),
            },
            frozenset((codes.BTN_TOOL_PEN, codes.BTN_TOOL_RUBBER, codes.BTN_TOUCH)),
        )
    )

    def __init__(self) -> None:
        self.clock = 0.0
        self._state: dict[tuple[int, int], int] = {}

    def frame(self, pen: Pen) -> bytes:
        self.clock += 1 / self.hz
        state = {
            (codes.EV_ABS, codes.ABS_X): level(pen.x * 200, 44800),
            (codes.EV_ABS, codes.ABS_Y): level(pen.y * 200, 28000),
            (codes.EV_ABS, codes.ABS_PRESSURE): level(pen.pressure * 2047, 2047),
            (codes.EV_ABS, codes.ABS_TILT_X): level(pen.tilt_x * 100, 9000, -9000),
            (codes.EV_ABS, codes.ABS_TILT_Y): level(pen.tilt_y * 100, 9000, -9000),
            (codes.EV_KEY, codes.BTN_TOOL_PEN): pen.in_range and not pen.eraser,
            (codes.EV_KEY, codes.BTN_TOOL_RUBBER): pen.in_range and pen.eraser,
            (codes.EV_KEY, codes.BTN_TOUCH): pen.down,
        }
        changes = [(*key, value) for key, value in state.items() if self._state.get(key) != value]
        self._state = state if pen.in_range else {}
        return self.events(*changes, (codes.EV_SYN, codes.SYN_REPORT, 0)) if changes else b""

    def events(self, *events: tuple[int, int, int]) -> bytes:
        stamp = divmod(round(self.clock * 1e6), 1_000_000)
        return b"".join(NATIVE_EVENT.pack(*stamp, *event) for event in events)
