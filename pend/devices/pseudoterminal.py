"""The far end of a port that exists only in software, for playing recordings and for the simulated tablet."""

import fcntl
import os
import select
import struct
import termios
import tty
from pathlib import Path

from pend.errors import InputError

_BAUDS = {getattr(termios, name): int(name[1:]) for name in dir(termios) if name[0] == "B" and name[1:].isdigit()}


class Pseudoterminal:
    """A pseudo-terminal behind the symbolic link `link`. Closing it is an unplug."""

    def __init__(self, link: str | Path, description: str | None = None) -> None:
        """`description` is what an event port finds beside the link, in place of its ioctls."""
        self.link = Path(link)
        if os.path.lexists(link) and not (self.link.is_symlink() and os.readlink(link).startswith("/dev/pts/")):
            raise InputError(f"{link}: exists, and is not a link to a pseudo-terminal")
        self.opened = False
        """Whether a host has opened it: they all begin by flushing their input."""
        self._description = Path(f"{link}.desc") if description else None
        self._master, self._slave = os.openpty()
        try:
            tty.setraw(self._slave)
            os.set_blocking(self._master, False)
            fcntl.ioctl(self._master, termios.TIOCPKT, struct.pack("@i", 1))
            if self._description and description:
                self._description.write_text(description)
            self.link.unlink(missing_ok=True)
            self.link.symlink_to(os.ttyname(self._slave))
        except OSError as error:
            os.close(self._master)
            os.close(self._slave)
            raise InputError(f"{link}: {error.strerror}") from None

    def fileno(self) -> int:
        return self._master

    @property
    def baud(self) -> int | None:
        """The speed that the host has set, if it is a standard one."""
        return _BAUDS.get(termios.tcgetattr(self._slave)[4])

    @property
    def unread(self) -> bool:
        """Whether bytes are waiting for the host."""
        waiting = select.poll()
        waiting.register(self._slave, select.POLLIN)
        return bool(waiting.poll(2))

    def read(self) -> bytes:
        """What the host has sent, if anything."""
        try:
            packet = os.read(self._master, 4096)
        except BlockingIOError:
            return b""
        self.opened |= bool(packet[0] & termios.TIOCPKT_FLUSHREAD)
        return packet[1:]

    def write(self, data: bytes | memoryview) -> int:
        """Send as much as there is room for, and say how much that was."""
        try:
            return os.write(self._master, data)
        except BlockingIOError:
            return 0

    def close(self) -> None:
        self.link.unlink(missing_ok=True)
        if self._description:
            self._description.unlink(missing_ok=True)
        os.close(self._master)
        os.close(self._slave)
