"""A Linux input device as a port.

A pseudo-terminal or a named pipe that carries the same records will do as well. It has no ioctls, so its axes are
read from an evemu description beside it, named `PORT.desc`.
"""

import errno
import fcntl
import os
import stat
import struct
import termios
import time
from contextlib import suppress

from pend.devices import evdev
from pend.devices.evemu import Axis, Description
from pend.devices.ports import READ_BYTES, Port

NATIVE_EVENT = struct.Struct("@llHHi")
ABSINFO = struct.Struct("@6i")
KEY_BITMAP_BYTES, NAME_BYTES = 96, 128
EVIOCGNAME, EVIOCGKEY, EVIOCGABS = 0x80804506, 0x80604518, 0x80184540
EVIOCGRAB, EVIOCSCLOCKID = 0x40044590, 0x400445A0
UNDESCRIBED = Description(
    "undescribed event stream",
    {evdev.ABS_X: Axis(0, 65535, 100), evdev.ABS_Y: Axis(0, 65535, 100), evdev.ABS_PRESSURE: Axis(0, 1023)},
)


class EventPort(Port):
    def __init__(self, path: str) -> None:
        self._path = path
        self._reply = self._rest = b""
        # A pipe that we hold both ends of does not end when its writer pauses to reopen it.
        self._is_pipe = stat.S_ISFIFO(os.stat(path).st_mode)
        self._fd = os.open(path, (os.O_RDWR if self._is_pipe else os.O_RDONLY) | os.O_NONBLOCK | os.O_NOCTTY)
        self._is_kernel = not self._is_pipe and not os.isatty(self._fd)
        self._stale = self._is_kernel
        self._overflowed = False
        try:
            fcntl.flock(self._fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if self._is_kernel:
                self._name = self._query(EVIOCGNAME, NAME_BYTES).partition(b"\0")[0].decode("ascii", "replace")
                fcntl.ioctl(self._fd, EVIOCGRAB, 1)
                with suppress(OSError):
                    fcntl.ioctl(self._fd, EVIOCSCLOCKID, struct.pack("@i", time.CLOCK_MONOTONIC))
            elif not self._is_pipe:
                termios.tcflush(self._fd, termios.TCIFLUSH)
        except BaseException:
            os.close(self._fd)
            raise

    def fileno(self) -> int:
        return self._fd

    def send(self, data: bytes, baud: int | None = None) -> None:
        if data == evdev.DESCRIBE:
            self._reply = str(self._describe()).encode("ascii", "replace")

    def read(self) -> bytes:
        if self._reply:
            reply, self._reply = self._reply, b""
            return reply
        try:
            data = os.read(self._fd, READ_BYTES - READ_BYTES % NATIVE_EVENT.size)
        except BlockingIOError:
            return b""
        if not data:
            raise OSError(errno.ENODEV, os.strerror(errno.ENODEV))
        data = self._rest + data
        whole = len(data) - len(data) % NATIVE_EVENT.size
        self._rest = data[whole:]
        return b"".join(self._convert(*event) for event in NATIVE_EVENT.iter_unpack(data[:whole]))

    def close(self) -> None:
        os.close(self._fd)

    def _convert(self, seconds: int, microseconds: int, kind: int, code: int, value: int) -> bytes:
        """The event; at the start, and after the remains of an overflow, the whole state comes first."""
        events = [(kind, code, value)]
        if self._stale and self._is_kernel:
            events[:0] = self._state()
        self._stale = self._overflowed and (kind, code) == (evdev.EV_SYN, evdev.SYN_REPORT)
        self._overflowed = (self._overflowed and not self._stale) or (kind, code) == (evdev.EV_SYN, evdev.SYN_DROPPED)
        if self._stale and self._is_kernel:  # Now, since a pen that left during the overflow sends nothing more.
            events += [*self._state(), (evdev.EV_SYN, evdev.SYN_REPORT, 0)]
            self._stale = False
        return b"".join(evdev.EVENT.pack(seconds, microseconds, *event) for event in events)

    def _state(self) -> list[tuple[int, int, int]]:
        keys = int.from_bytes(self._query(EVIOCGKEY, KEY_BITMAP_BYTES), "little")
        axes = [(evdev.EV_ABS, code, self._axis(code)[0]) for code in evdev.AXES]
        return axes + [(evdev.EV_KEY, code, keys >> code & 1) for code in evdev.KEYS]

    def _describe(self) -> Description:
        if self._is_kernel:
            found = {code: self._axis(code) for code in evdev.AXES}
            return Description(self._name, {code: Axis(axis[1], axis[2], axis[5]) for code, axis in found.items()})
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
