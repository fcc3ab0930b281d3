"""Wacom IV, the protocol of the UD, KT, CT, ET and PL tablets: text commands, and frames of 7 bytes or 9 with tilt."""

import re
from collections.abc import Generator

from pend.devices.keepalive import Probe
from pend.devices.parser import (
    MM_PER_INCH,
    POSITION,
    PRESSURE,
    TILT,
    Exchange,
    FrameParser,
    Report,
    StartUp,
    StartUpError,
    on_tablet,
)
from pend.devices.quirks import WACOM_MODELS, WACOM_V_PREFIXES, WacomModel
from pend.devices.settings import DeviceSettings

BAUD = 9600
HZ, TILT_HZ = 136, 106
"""All that the line carries."""
PLAIN_BYTES, TILT_BYTES = 7, 9
DEFAULT_LINES_PER_INCH = 1270
STOP, ASK_MODEL = b"SP\r", b"~#\r"
IN_RANGE, PEN, TIP = 0x40, 0x20, 0x08
_MODEL = re.compile(rb"~#([A-Z]{2}[ -~]{0,40}V(\d{1,3})\.(\d{1,3})[-\d]{0,4})")
_EXTENT = re.compile(rb"~C(\d{1,5}),(\d{1,5})\r")
_RESOLUTION = re.compile(rb"~R[0-9A-F]+,\d+,\d+,(\d{1,5}),(\d{1,5})\r")


def identify(reply: bytes) -> tuple[str, WacomModel]:
    """The name and the quirks of the tablet that gave this reply to `~#`."""
    match = _MODEL.search(reply)
    if match is None:
        raise StartUpError("no Wacom IV tablet answers")
    name, version = match[1].decode(), (int(match[2]), int(match[3]))
    if name.startswith(WACOM_V_PREFIXES):
        raise StartUpError(f"{name} is an Intuos, which speaks Wacom V and not Wacom IV")
    for model in WACOM_MODELS:
        if name.startswith(model.prefix) and version >= model.since:
            return name, model
    raise StartUpError(f"{name} is not a known Wacom IV model")


class Wacom4Parser(FrameParser):
    checked = False
    answered = True

    def __init__(self, name: str, model: WacomModel, extent: tuple[int, int], lines_per_inch: tuple[int, int]) -> None:
        self._model = model
        self._mm = MM_PER_INCH / lines_per_inch[0], MM_PER_INCH / lines_per_inch[1]
        super().__init__(f"Wacom {name}", (extent[0] * self._mm[0], extent[1] * self._mm[1]), HZ, POSITION + PRESSURE)
        self.frame_bytes = PLAIN_BYTES
        self.probe = Probe(ASK_MODEL, _MODEL.search, re.compile(rb"[\x80-\xff]"), _setup(model))
        self._plain_frames = 0
        if model.tilt:
            self.frame_bytes, self.hz, self.channels = TILT_BYTES, TILT_HZ, self.channels + TILT

    def _abandon(self, frame: bytes) -> None:
        """A run of 7-byte frames where 9 were asked for means that the tablet did not turn tilt on."""
        self._drop(len(frame))
        self._plain_frames = self._plain_frames + 1 if len(frame) == PLAIN_BYTES else 0
        if self._plain_frames == 5:
            self.frame_bytes, self.hz, self.channels = PLAIN_BYTES, HZ, POSITION + PRESSURE

    def _decode(self, frame: bytes) -> Report | None:
        header, self._plain_frames = frame[0], 0
        in_range = bool(header & IN_RANGE)
        if in_range and not header & PEN:
            self.counters.ignored_frames += 1
            return None
        x = ((header & 3) << 14 | frame[1] << 7 | frame[2]) * self._mm[0]
        y = ((frame[3] & 3) << 14 | frame[4] << 7 | frame[5]) * self._mm[1]
        if in_range and not on_tablet(x, y, self.size):
            self._drop(len(frame))
            return None
        tilt_x, tilt_y = (_signed(frame[7]), _signed(frame[8])) if len(frame) == TILT_BYTES else (0, 0)
        pressure = self._pressure(frame) if in_range else 0.0
        down, eraser = bool(frame[3] & TIP), bool(frame[3] & self._model.eraser_bit)
        return Report(x, y, pressure, tilt_x, tilt_y, in_range, down, eraser, self._missing())

    def _pressure(self, frame: bytes) -> float:
        nine_bits = (frame[6] ^ 0x40) << 2 | frame[3] >> 1 & 2 | frame[0] >> 2 & 1
        unused = 2 - self._model.extra_pressure_bits
        return (nine_bits >> unused) / (0x1FF >> unused)


def _setup(model: WacomModel) -> bytes:
    return "".join(f"{command}\r" for command in model.setup.split()).encode()


def _signed(seven_bits: int) -> int:
    return (seven_bits ^ 0x40) - 0x40


def _ask_pair(request: bytes, pattern: re.Pattern[bytes]) -> Generator[Exchange, bytes, tuple[int, int] | None]:
    match = pattern.search((yield Exchange(request, 1.0, enough=pattern.search)))
    return (int(match[1]), int(match[2])) if match and int(match[1]) and int(match[2]) else None


def start(settings: DeviceSettings) -> StartUp:
    # A reset is heard only at the speed that the tablet was left at.
    for baud in (38400, 19200, settings.baud or BAUD):
        yield Exchange(b"\r$", 0.25, baud)
        yield Exchange(b"\r#", 0.075)
    yield Exchange(STOP, 0.03)
    # The PenPartner ends its reply with no CR, and so takes the whole wait.
    reply = yield Exchange(ASK_MODEL, 1.0, enough=lambda received: _MODEL.search(received) and received.endswith(b"\r"))
    name, model = identify(reply)
    if model.lines_per_inch:
        lines = model.lines_per_inch, model.lines_per_inch
    else:
        lines = (yield from _ask_pair(b"~R\r", _RESOLUTION)) or (DEFAULT_LINES_PER_INCH, DEFAULT_LINES_PER_INCH)
    extent = model.extent or (yield from _ask_pair(b"~C\r", _EXTENT))
    if extent is None:
        raise StartUpError(f"{name} does not tell its size")
    yield Exchange(_setup(model))
    return Wacom4Parser(name, model, extent, lines)
