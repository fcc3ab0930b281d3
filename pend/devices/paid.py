"""The PAID-style wire: 8-byte frames with a counter and a CRC. The layout is in docs/wire.md."""

from pend.devices.parser import POSITION, PRESSURE, TILT, Exchange, FrameParser, Report, StartUp
from pend.devices.settings import DeviceSettings

BAUD = 19200
HZ = 120
POSITIONS = 4096
TOP_LEVEL = 63
COUNTER_PERIOD = 8
IN_RANGE, TIP, FINGER, TILT_Y = 0x40, 0x20, 0x10, 0x08


def _crc_of_byte(register: int) -> int:
    for _ in range(8):
        register = (register << 1 ^ (0x12 if register & 0x80 else 0)) & 0xFF
    return register


_CRC_TABLE = bytes(map(_crc_of_byte, range(256)))


def crc7(data: bytes) -> int:
    """CRC-7/MMC."""
    register = 0  # Kept in the top seven bits, so that a whole byte is one look-up.
    for byte in data:
        register = _CRC_TABLE[register ^ byte]
    return register >> 1


class PaidParser(FrameParser):
    frame_bytes = 8

    def __init__(self, size: tuple[float, float]) -> None:
        super().__init__("PAID-style tablet", size, HZ, POSITION + PRESSURE + TILT)
        self._tilt = [0.0, 0.0]
        self._counter: int | None = None
        self._skipped = 0

    def _decode(self, frame: bytes) -> Report | None:
        header, x_high, x_low, y_high, y_low, pressure, tilt, crc = frame
        if x_high | x_low | y_high | y_low | pressure | tilt > TOP_LEVEL or crc7(frame[:7]) != crc:
            self._drop(len(frame))
            return None
        in_range, counter = bool(header & IN_RANGE), header % COUNTER_PERIOD
        if self._dropped or (self._counter is not None and (counter - self._counter) % COUNTER_PERIOD != 1):
            self._count_missing(counter)
        self._counter = counter
        if header & FINGER:
            self.counters.ignored_frames += 1
            return None
        if in_range:
            self._tilt[bool(header & TILT_Y)] = tilt * 180 / TOP_LEVEL - 90
        else:
            self._counter = None  # A tablet may well start its count afresh when the pen returns.
        lost, self._skipped = self._skipped, 0
        x = (x_high << 6 | x_low) * self.size[0] / POSITIONS
        y = (y_high << 6 | y_low) * self.size[1] / POSITIONS
        tilt_x, tilt_y = self._tilt
        return Report(x, y, pressure / TOP_LEVEL, tilt_x, tilt_y, in_range, bool(header & TIP), False, lost)

    def _count_missing(self, counter: int) -> None:
        """Note the frames missing before this one. The counter wraps; the bytes dropped tell how often it did."""
        missing = self._missing()
        if self._counter is not None:
            skipped = (counter - self._counter - 1) % COUNTER_PERIOD
            missing = skipped + COUNTER_PERIOD * max(0, (missing - skipped + 2) // COUNTER_PERIOD)
        self._skipped += missing
        self._dropped = 0


def start(settings: DeviceSettings) -> StartUp:
    yield Exchange(baud=settings.baud or BAUD)
    return PaidParser(settings.tablet_size())
