"""The cable: a pseudo-terminal that can be pulled out, with a thread that lets the firmware answer its host."""

import select
import threading
import time
from collections.abc import Callable
from pathlib import Path

from firmware_sim.faults import mishear
from firmware_sim.firmware import Firmware
from pend.devices.pseudoterminal import Pseudoterminal
from pend.errors import PendError

PATIENCE_S = 120.0
_NAP_S = 0.002


class Line:
    """Any thread may call any method. While it is unplugged, what is sent is lost."""

    def __init__(self, link: str | Path, firmware: Firmware) -> None:
        self._link, self._firmware = link, firmware
        self._lock = threading.Lock()
        self._terminal: Pseudoterminal | None = None
        self._powered = True

    def plug(self) -> None:
        with self._lock:
            if self._terminal is None:
                self._terminal = Pseudoterminal(self._link, self._firmware.description)
                self._firmware.reset()
                threading.Thread(target=self._answer, args=(self._terminal,), daemon=True).start()

    def unplug(self) -> None:
        with self._lock:
            if self._terminal is not None:
                self._terminal.close()
                self._terminal = None

    def power(self, on: bool) -> None:
        """The port stays, as that of a built-in sensor or of an adapter does."""
        with self._lock:
            self._powered = on
            self._firmware.reset()

    def wait_for_host(self, timeout: float) -> None:
        self._wait(lambda terminal: terminal.opened and self._firmware.streaming, timeout, "started the tablet on")

    def drain(self, timeout: float) -> None:
        self._wait(lambda terminal: not terminal.unread, timeout, "read everything from")

    def send(self, data: bytes) -> None:
        """Returns once the pseudo-terminal has taken it all, so a slow host loses nothing."""
        with self._lock:
            rest = memoryview(self._as_heard(self._terminal, data) if self._terminal and self._powered else b"")

        def progress(terminal: Pseudoterminal) -> bool:
            nonlocal rest
            while rest and (taken := terminal.write(rest)):
                rest = rest[taken:]
            return not rest

        self._wait(progress, PATIENCE_S + len(data) / 1000, "read from")

    def _wait(self, condition: Callable[[Pseudoterminal], bool], timeout: float, deed: str) -> None:
        deadline = time.monotonic() + timeout
        while True:
            with self._lock:
                if self._terminal is None or condition(self._terminal):
                    return
            if time.monotonic() > deadline:
                raise PendError(f"no program {deed} {self._link} in {timeout:.0f} s")
            time.sleep(_NAP_S)

    def _wrong_speed(self, terminal: Pseudoterminal) -> int | None:
        baud = terminal.baud
        return baud if self._firmware.baud and baud != self._firmware.baud else None

    def _as_heard(self, terminal: Pseudoterminal, data: bytes) -> bytes:
        wrong = self._wrong_speed(terminal)
        return mishear(data, self._firmware.baud or wrong, wrong) if wrong else data

    def _answer(self, terminal: Pseudoterminal) -> None:
        """Runs until this pseudo-terminal is unplugged."""
        host = select.poll()
        host.register(terminal, select.POLLIN)
        while True:
            host.poll(20)  # Briefly: the host sees no hang-up while a poll holds the descriptor.
            with self._lock:
                if self._terminal is not terminal:
                    return
                if (heard := terminal.read()) and self._powered and not self._wrong_speed(terminal):
                    terminal.write(self._firmware.hear(heard))
