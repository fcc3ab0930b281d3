"""Telling systemd how the service is, by the datagrams of sd_notify(3)."""

import os
import socket
from contextlib import suppress


class Notifier:
    """Does nothing unless systemd has named its socket."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) if address else None
        self._watched = "WATCHDOG_USEC" in os.environ and os.environ.get("WATCHDOG_PID") in (None, str(os.getpid()))

    def send(self, *assignments: str) -> None:
        if self._socket:
            with suppress(OSError):
                self._socket.sendto("\n".join(assignments).encode(), self._address)

    def feed_watchdog(self) -> None:
        if self._watched:
            self.send("WATCHDOG=1")
