"""Topaz signature pads: 5-byte frames with odd parity, and no commands. Pressure, if any, has frames of its own."""

from pend.devices.parser import MM_PER_INCH, POSITION, PRESSURE, Exchange, FrameParser, Report, StartUp, on_tablet
from pend.devices.quirks import ANY_TOPAZ_PAD, TOPAZ_PADS
from pend.devices.settings import DeviceSettings

HZ = 120
"""No source gives the rate, so this serves only until it has been measured."""
FRAME_BITS = 55
"""Five bytes, each with a start, a parity and a stop bit."""
IN_RANGE, TIP = 0x40, 0x01
POSITION_TYPES, OTHER_TYPES, PRESSURE_TYPE = (0, 1, 4), (2, 3), 7
NOWHERE = 4095
MAX_PRESSURE = 1023
PRESSURE_PROOF = 8
"""Pressure frames with no damage between them that show the pad to measure pressure. Noise makes single ones."""


class TopazParser(FrameParser):
    checked = False
    frame_bytes = 5

    def __init__(self, model: str | None, baud: int | None = None) -> None:
        self._pad = pad = TOPAZ_PADS[model] if model else ANY_TOPAZ_PAD
        self._mm = MM_PER_INCH / pad.counts_per_inch
        self._pressure = 0.0
        self._pressure_frames = 0
        size = (pad.x[1] - pad.x[0]) * self._mm, (pad.y[1] - pad.y[0]) * self._mm
        super().__init__(f"Topaz {model or 'pad'}", size, HZ, POSITION)
        self.highest_hz = (baud or pad.baud) / FRAME_BITS

    def _drop(self, count: int) -> None:
        super()._drop(count)
        self._pressure_frames = 0

    def _decode(self, frame: bytes) -> Report | None:
        kind = frame[0] >> 2 & 7
        if kind in POSITION_TYPES:
            return self._position(frame)
        if kind == PRESSURE_TYPE:
            self._pressure = ((frame[4] & 7) << 7 | frame[3]) / MAX_PRESSURE
            self._pressure_frames += 1
            if self._pressure_frames == PRESSURE_PROOF:
                self.channels = POSITION + PRESSURE
        elif kind in OTHER_TYPES:
            self.counters.ignored_frames += 1
        else:
            self._drop(len(frame))
        return None

    def _position(self, frame: bytes) -> Report | None:
        raw_x, raw_y = (frame[2] & 0x1F) << 7 | frame[1], (frame[4] & 0x1F) << 7 | frame[3]
        x, y = (raw_x - self._pad.x[0]) * self._mm, (raw_y - self._pad.y[0]) * self._mm
        in_range = bool(frame[0] & IN_RANGE)
        if in_range and raw_x == raw_y == NOWHERE:
            self.counters.ignored_frames += 1
            return None
        if in_range and not on_tablet(x, y, self.size):
            self._drop(len(frame))
            return None
        return Report(x, y, self._pressure, in_range=in_range, down=bool(frame[0] & TIP), lost=self._missing())


def start(settings: DeviceSettings) -> StartUp:
    yield Exchange(baud=settings.baud or TOPAZ_PADS.get(settings.model or "", ANY_TOPAZ_PAD).baud)
    return TopazParser(settings.model, settings.baud)
