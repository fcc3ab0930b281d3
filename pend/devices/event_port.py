"""A Linux input device as a port.

A pseudo-terminal or a named pipe that carries the same records will do as well. It has no ioctls, so its axes and keys
are read from an evemu description beside it, named `PORT.desc`.
"""

import errno
import fcntl
import os
import stat
import struct
import sys
import termios
import time
from contextlib import suppress

from pend.devices import evdev
from pend.devices.evemu import KEY_BITMAP_BYTES, Axis, Description, bits_of
from pend.devices.input_codes import (
    ABS_MT_SLOT,
    ABS_PRESSURE,
    ABS_X,
    ABS_Y,
    AXES,
    CONTACT_AXES,
    EV_ABS,
    EV_KEY,
    EV_SYN,
    KEYS,
    SYN_DROPPED,
    SYN_REPORT,
)
from pend.devices.multitouch import MAX_CONTACTS
from pend.devices.parser import WholeRecords
from pend.devices.ports import READ_BYTES, Port

NATIVE_EVENT = struct.Struct("@llHHi")
ABSINFO = struct.Struct("@6i")
SLOT_VALUES = struct.Struct(f"@{1 + MAX_CONTACTS}i")
"""An axis, and its value in each slot."""
NAME_BYTES = 128
EVIOCGNAME, EVIOCGKEY, EVIOCGABS = 0x80804506, 0x80604518, 0x80184540
EVIOCGBIT_KEY, EVIOCGMTSLOTS = 0x80604521, 0x8000450A | SLOT_VALUES.size << 16
EVIOCGRAB, EVIOCSCLOCKID = 0x40044590, 0x400445A0
UNDESCRIBED = Description(
    "undescribed event stream", {ABS_X: Axis(0, 65535, 100), ABS_Y: Axis(0, 65535, 100), ABS_PRESSURE: Axis(0, 1023)}
)
STATE_ATTEMPTS = 8
"""Fetching the state takes far less time than a frame, so the first or second attempt is nearly always undisturbed."""
_READS_TO_DRAIN = 256
_IS_PORTABLE = NATIVE_EVENT.size == evdev.EVENT.size and sys.byteorder == "little"
_DROPPED = struct.pack("<HHi", EV_SYN, SYN_DROPPED, 0)

_Event = tuple[int, int, int]


class EventPort(Port):
    def __init__(self, path: str, grab: bool | None = None) -> None:
        """Without a word on `grab`, a pen is taken from the desktop, and a touch screen is shared with it."""
        self._path = path
        self._reply = b""
        self._records = WholeRecords(NATIVE_EVENT.size)
        self._first_state: list[_Event] = []
        # A pipe that we hold both ends of does not end when its writer pauses to reopen it.
        self._is_pipe = stat.S_ISFIFO(os.stat(path).st_mode)
        self._fd = os.open(path, (os.O_RDWR if self._is_pipe else os.O_RDONLY) | os.O_NONBLOCK | os.O_NOCTTY)
        self._is_kernel = not self._is_pipe and not os.isatty(self._fd)
        try:
            fcntl.flock(self._fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self._description = self._ask_kernel() if self._is_kernel else self._read_beside()
            if self._is_kernel:
                self._take(self._description.has_pen or not evdev.is_touch_screen(self._description), grab)
            elif not self._is_pipe:
                termios.tcflush(self._fd, termios.TCIFLUSH)
        except BaseException:
            os.close(self._fd)
            raise

    def fileno(self) -> int:
        return self._fd

    def send(self, data: bytes, baud: int | None = None) -> None:
        if data == evdev.DESCRIBE:
            self._reply = str(self._description).encode("ascii", "replace")

    def read(self) -> bytes:
        if self._reply:
            reply, self._reply = self._reply, b""
            return reply
        data = self._receive()
        if data is None:
            raise OSError(errno.ENODEV, os.strerror(errno.ENODEV))
        if self._is_kernel and _DROPPED in data:
            data = self._recover(data)
        if self._first_state and data:
            data, self._first_state = _stamped(self._first_state, data) + data, []
        return data

    def close(self) -> None:
        os.close(self._fd)

    def _take(self, is_pen: bool, grab: bool | None) -> None:
        if is_pen if grab is None else grab:
            fcntl.ioctl(self._fd, EVIOCGRAB, 1)
        with suppress(OSError):
            fcntl.ioctl(self._fd, EVIOCSCLOCKID, struct.pack("@i", time.CLOCK_MONOTONIC))
        self._first_state = self._state()  # Now, while the queue is empty. The first read may come much later.

    def _receive(self) -> bytes | None:
        """Whole events from the queue, in the portable layout; None at the end of the file."""
        try:
            data = os.read(self._fd, READ_BYTES - READ_BYTES % NATIVE_EVENT.size)
        except BlockingIOError:
            return b""
        if not data:
            return None
        data = self._records.take(data)
        return data if _IS_PORTABLE else b"".join(evdev.EVENT.pack(*each) for each in NATIVE_EVENT.iter_unpack(data))

    def _recover(self, data: bytes) -> bytes:
        """If the queue overflowed, put the device's state in place of everything after the gap.

        What is queued is older than the state, and fetching the keys removes their events from the queue. Played
        after the state, it would draw the pen's path through the air. So the queue is emptied first, and the state
        counts only if nothing came while it was fetched.
        """
        size = evdev.EVENT.size
        gap = next((at for at in range(0, len(data), size) if data.endswith(_DROPPED, at, at + size)), None)
        if gap is None:
            return data
        newest = self._drain() or data[-size:]
        state = self._state()
        for _ in range(STATE_ATTEMPTS):
            if not (newer := self._drain()):
                break
            newest, state = newer, self._state()
        report = (EV_SYN, SYN_REPORT, 0)
        return data[: gap + size] + _stamped([report, *state, report], newest)

    def _drain(self) -> bytes:
        """Empty the queue, and give the last event that was in it."""
        newest = b""
        for _ in range(_READS_TO_DRAIN):
            if not (data := self._receive()):
                break
            newest = data[-evdev.EVENT.size :]
        return newest

    def _state(self) -> list[_Event]:
        """The events that would bring a reader who knows nothing up to date."""
        axes, declared = self._description.axes, self._description.keys
        events = [(EV_ABS, code, self._axis(code)[0]) for code in AXES if code in axes]
        if ABS_MT_SLOT in axes or self._has_one_slot:
            events += self._slots()
        pressed = bits_of(self._query(EVIOCGKEY, KEY_BITMAP_BYTES))
        return events + [(EV_KEY, code, int(code in pressed)) for code in sorted(KEYS & declared or KEYS)]

    @property
    def _has_one_slot(self) -> bool:
        """The slot axis of such a panel has no range, and so is in no description. Only the kernel can tell."""
        if self._description.is_multitouch:
            with suppress(OSError):
                return bool(self._slot_values(CONTACT_AXES[0]))
        return False

    def _slots(self) -> list[_Event]:
        current, _, last, *_ = self._axis(ABS_MT_SLOT)
        columns = {code: self._slot_values(code) for code in CONTACT_AXES if code in self._description.axes}
        events = []
        for slot in range(min(last + 1, MAX_CONTACTS)):
            events += [(EV_ABS, ABS_MT_SLOT, slot), *((EV_ABS, code, columns[code][slot]) for code in columns)]
        return [*events, (EV_ABS, ABS_MT_SLOT, current)]

    def _slot_values(self, code: int) -> tuple[int, ...]:
        request = SLOT_VALUES.pack(code, *[0] * MAX_CONTACTS)
        return SLOT_VALUES.unpack(fcntl.ioctl(self._fd, EVIOCGMTSLOTS, request))[1:]

    def _ask_kernel(self) -> Description:
        name = self._query(EVIOCGNAME, NAME_BYTES).partition(b"\0")[0].decode("ascii", "replace")
        found = {code: self._axis(code) for code in (*AXES, ABS_MT_SLOT, *CONTACT_AXES)}
        axes = {code: Axis(low, high, unit) for code, (_, low, high, _, _, unit) in found.items() if low < high}
        return Description(name, axes, bits_of(self._query(EVIOCGBIT_KEY, KEY_BITMAP_BYTES)))

    def _read_beside(self) -> Description:
        try:
            with open(f"{self._path}.desc", encoding="latin-1") as file:
                return Description.parse(file.read(1 << 16))
        except FileNotFoundError:
            return UNDESCRIBED

    def _axis(self, code: int) -> tuple[int, ...]:
        """Value, minimum, maximum, fuzz, flat and resolution; zeros from a device that has no absolute axes."""
        try:
            return ABSINFO.unpack(self._query(EVIOCGABS + code, ABSINFO.size))
        except OSError as error:
            if error.errno != errno.EINVAL:
                raise
            return (0,) * 6

    def _query(self, request: int, size: int) -> bytes:
        return fcntl.ioctl(self._fd, request, bytes(size))


def _stamped(events: list[_Event], like: bytes) -> bytes:
    """The events, with the time of the first one in `like`."""
    stamp = evdev.EVENT.unpack_from(like)[:2]
    return b"".join(evdev.EVENT.pack(*stamp, *event) for event in events)
