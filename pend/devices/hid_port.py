"""A hidraw device as a port, for a protocol whose reports fit `RECORD_BYTES`.

Each report, whether it was read or asked for, becomes one record of that size, so that a recording or a
pseudo-terminal keeps reports apart. What is sent is commands of three bytes: `get_feature` and `set_feature` make them.
A pseudo-terminal that carries the same commands and records will do in place of the device.
"""

import errno
import fcntl
import os
import struct
import termios
from collections.abc import Collection

from pend.devices.parser import StartUpError, WholeRecords
from pend.devices.ports import READ_BYTES, Port

RECORD_BYTES = 12
COMMAND_BYTES = 3
GET, SET, OFFER = b"GSO"
DEVICE_INFO = struct.Struct("@IHH")
"""Bus, vendor and product."""
FEATURE_BYTES = 64
HIDIOCGRAWINFO, HIDIOCSFEATURE, HIDIOCGFEATURE = 0x80084803, 0xC0024806, 0xC0004807 | FEATURE_BYTES << 16
QUEUE_REPORTS = 64
"""All that hidraw holds for a reader."""
_REFUSED = (errno.EPIPE, errno.EIO, errno.EINVAL)


def get_feature(report: int) -> bytes:
    return bytes((GET, report, 0))


def set_feature(report: int, value: int, optional: bool = False) -> bytes:
    """It is no fault if the device refuses an `optional` one."""
    return bytes((OFFER if optional else SET, report, value))


def as_record(report: bytes) -> bytes:
    return report[:RECORD_BYTES].ljust(RECORD_BYTES, b"\0")


class HidPort(Port):
    """Unlike the other ports, it waits: the kernel returns from a feature report once the device has taken it."""

    def __init__(self, path: str, known: Collection[tuple[int, int]]) -> None:
        """Nothing is sent to a device whose vendor and product are not `known`."""
        self._replies = b""
        self._records = WholeRecords(RECORD_BYTES)
        self._fd = os.open(path, os.O_RDWR | os.O_NONBLOCK | os.O_NOCTTY)
        try:
            fcntl.flock(self._fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self._is_kernel = not os.path.realpath(path).startswith("/dev/pts/")
            if self._is_kernel:
                _, vendor, product = DEVICE_INFO.unpack(fcntl.ioctl(self._fd, HIDIOCGRAWINFO, bytes(DEVICE_INFO.size)))
                if (vendor, product) not in known:
                    raise StartUpError(f"the device {vendor:04x}:{product:04x} is not one that this protocol knows")
            else:
                termios.tcflush(self._fd, termios.TCIFLUSH)
        except BaseException:
            os.close(self._fd)
            raise

    def fileno(self) -> int:
        return self._fd

    def send(self, data: bytes, baud: int | None = None) -> None:
        if not self._is_kernel:
            os.write(self._fd, data)
            return
        for verb, report, value in struct.iter_unpack("3B", data):
            if verb == GET:
                request = bytes((report,)).ljust(FEATURE_BYTES, b"\0")
                self._replies += as_record(fcntl.ioctl(self._fd, HIDIOCGFEATURE, request))
                continue
            try:
                fcntl.ioctl(self._fd, HIDIOCSFEATURE, bytes((report, value)))
            except OSError as error:
                if verb != OFFER or error.errno not in _REFUSED:
                    raise

    def read(self) -> bytes:
        if self._replies:
            replies, self._replies = self._replies, b""
            return replies
        records = b""
        for _ in range(QUEUE_REPORTS if self._is_kernel else 1):  # hidraw gives one report to each read.
            try:
                data = os.read(self._fd, READ_BYTES)
            except BlockingIOError:
                break
            if not data:
                raise OSError(errno.ENODEV, os.strerror(errno.ENODEV))
            records += as_record(data) if self._is_kernel else self._records.take(data)
        return records

    def close(self) -> None:
        os.close(self._fd)
