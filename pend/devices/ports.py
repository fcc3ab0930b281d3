"""Finding a port, holding it alone, and the serial line. Nothing here blocks."""

import errno
import fcntl
import glob
import os
import select
import struct
import termios
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from pend.errors import PendError

READ_BYTES = 4096
STABLE_NAMES = ("/dev/serial/by-id", "/dev/input/by-id", "/dev/serial/by-path", "/dev/input/by-path")
FAULTS = (OSError, termios.error)
"""What a port that fails can raise. pyserial's own errors are OSErrors; those of termios are not."""
N_TTY, N_MOUSE = 0, 2
"""Line disciplines: the ordinary one, and the one with which inputattach hands a port to a kernel driver."""


class PortError(PendError):
    """A port that cannot be used."""

    def __init__(self, message: str, number: int | None = None) -> None:
        super().__init__(message)
        self.errno = number


class PortBusyError(PortError):
    """Another process holds the port."""


class PortAttachedError(PortBusyError):
    """Another process has handed the port to a kernel driver."""


def explain(path: str, error: BaseException) -> PortError:
    """One of `FAULTS`, raised on opening `path`, in plain words."""
    number = _error_number(error)
    if number in (errno.EBUSY, errno.EWOULDBLOCK):
        return PortBusyError(f"{path} is in use by another process", number)
    if number == errno.ENOENT:
        return PortError(f"{path} is not there", number)
    if number in (errno.ENOTTY, errno.EISDIR):
        return PortError(f"{path} is the wrong kind of file for this protocol", errno.ENOTTY)
    return PortError(f"{path}: {os.strerror(number) if number else error}", number)


def _error_number(error: BaseException) -> int | None:
    causes = [cause for cause in (error, error.__context__) if cause and cause.args and isinstance(cause.args[0], int)]
    return causes[0].args[0] if causes else None


@contextmanager
def telling_kind() -> Iterator[None]:
    """For opening a port. Event and hidraw nodes refuse the ioctls of another kind with EINVAL, and not with ENOTTY."""
    try:
        yield
    except FAULTS as error:
        if _error_number(error) == errno.EINVAL:
            raise OSError(errno.ENOTTY, os.strerror(errno.ENOTTY)) from None
        raise


def locate(pattern: str) -> str:
    """The path itself if it exists, or else its first match as a pattern."""
    return pattern if os.path.exists(pattern) else min(glob.glob(pattern), default=pattern)


def stable_name(path: str) -> str | None:
    """The link by which udev will name this device again, whatever number it returns under."""
    target = os.path.realpath(path)
    links = (link for folder in STABLE_NAMES for link in sorted(glob.glob(f"{folder}/*")))
    return next((link for link in links if os.path.realpath(link) == target), None)


class Port(ABC):
    """An open device that no other pend can open. Any method may raise one of `FAULTS`."""

    @abstractmethod
    def fileno(self) -> int: ...

    @abstractmethod
    def read(self) -> bytes:
        """What has arrived, if anything."""

    @abstractmethod
    def send(self, data: bytes, baud: int | None = None) -> None:
        """Change the speed if one is given, then write."""

    @abstractmethod
    def close(self) -> None: ...


class SerialPort(Port):
    def __init__(self, path: str, baud: int, odd_parity: bool) -> None:
        self._odd_parity = odd_parity
        # pyserial takes the lock before it sets or flushes anything, so a refusal leaves the holder undisturbed.
        with _unattached(path), _at_speed(baud):
            self._line = serial.Serial(path, baud, timeout=0, exclusive=True)
        self._fd = self._line.fileno()
        if odd_parity:
            with suppress(termios.error):  # A pseudo-terminal has no parity, and may refuse it.
                self._line.parity = serial.PARITY_ODD
            self._check_parity()
        with suppress(ValueError, NotImplementedError, *FAULTS):
            self._line.set_low_latency_mode(True)  # Or an FTDI adapter holds bytes for 16 ms.
        # The lock is advisory; this keeps out all but root. On a pseudo-terminal it would outlive a killed process.
        if not os.path.realpath(path).startswith("/dev/pts/"):
            with suppress(OSError):
                fcntl.ioctl(self._line, termios.TIOCEXCL)

    def fileno(self) -> int:
        return self._fd

    def read(self) -> bytes:
        """pyserial's own read does the same at several times the cost."""
        try:
            data = os.read(self._fd, READ_BYTES)
            # An idle line gives nothing, and so does an unplugged one, but only that is readable all the same.
            if not data and _is_readable(self._fd) and not (data := os.read(self._fd, READ_BYTES)):
                raise OSError(errno.ENODEV, os.strerror(errno.ENODEV))
        except BlockingIOError:
            return b""
        return data

    def send(self, data: bytes, baud: int | None = None) -> None:
        if baud is not None and baud != self._line.baudrate:
            with _at_speed(baud):
                self._line.baudrate = baud
            if self._odd_parity:
                self._check_parity()
        if data:
            with suppress(BlockingIOError):  # pyserial's own write would spin on a line that takes nothing.
                os.write(self.fileno(), data)

    def close(self) -> None:
        self._line.close()

    def _check_parity(self) -> None:
        """Have the kernel drop each byte whose parity is wrong. pyserial turns that off whenever it sets anything."""
        input_flags, *rest = termios.tcgetattr(self._fd)
        termios.tcsetattr(self._fd, termios.TCSANOW, [input_flags | termios.INPCK | termios.IGNPAR, *rest])


def _is_readable(descriptor: int) -> bool:
    waiting = select.poll()
    waiting.register(descriptor, select.POLLIN)
    return bool(waiting.poll(0))


@contextmanager
def _unattached(path: str) -> Iterator[None]:
    """Refuse a port that a kernel driver reads, before pyserial changes its speed under that driver.

    The port stays open meanwhile, as a last close would drop the control lines that power some tablets.
    """
    descriptor = os.open(path, os.O_RDWR | os.O_NONBLOCK | os.O_NOCTTY)
    try:
        discipline = N_TTY
        with suppress(OSError):
            (discipline,) = struct.unpack("@i", fcntl.ioctl(descriptor, termios.TIOCGETD, bytes(4)))
        if discipline != N_TTY:
            holder = "inputattach" if discipline == N_MOUSE else f"a program that set line discipline {discipline}"
            raise PortAttachedError(f"{path} is held by {holder}; pend doctor has the remedy", errno.EBUSY)
        yield
    finally:
        os.close(descriptor)


@contextmanager
def _at_speed(baud: int) -> Iterator[None]:
    """pyserial takes a speed that the driver refuses for a bad argument."""
    try:
        yield
    except ValueError:
        raise OSError(f"cannot run at {baud} baud") from None
