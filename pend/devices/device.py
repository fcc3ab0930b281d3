"""A digitizer for an event loop: it connects, starts the tablet, reads it and reconnects, and never blocks."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from pend.devices.decoder import Decoder
from pend.devices.event_port import EventPort
from pend.devices.mounting import Mounting
from pend.devices.parser import POSITION, Exchange, StartUp, StartUpError
from pend.devices.ports import FAULTS, READ_BYTES, Port, PortBusyError, SerialPort, explain, locate, stable_name
from pend.devices.protocols import PROTOCOLS
from pend.devices.sample import Counters, Sample
from pend.devices.settings import DeviceSettings

RETRY_S = 0.25
RESTART_S = 2.0
"""The pause after a start-up exchange that failed."""
SILENCE_S = 0.1

Tap = Callable[[str, bytes], None]
"""Is told of the traffic: "sent", the "reply" that ends each exchange, "data" after the last, and "silence"."""


class Connection(NamedTuple):
    """The tablet came or went."""

    connected: bool
    reason: str


class Device:
    """Poll `fileno()` for at most `timeout()` seconds, then call `read()`. Ask for both afresh each time."""

    def __init__(self, settings: DeviceSettings) -> None:
        self.settings = settings
        self.counters = Counters()
        self.connected = False
        self.reason = "not opened yet"
        self.hz = settings.hz or PROTOCOLS[settings.protocol].hz
        self.size = Mounting(settings, (settings.width_mm, settings.height_mm)).size
        """Width and height of the active area in millimetres."""
        self.channels: tuple[str, ...] = POSITION
        """The fields of a sample that this tablet measures."""
        self.tap: Tap = lambda kind, data: None
        self.fault: Exception | None = None
        """Why it is not connected."""
        self.name = ""
        self.answered = False
        """Whether the tablet identified itself."""
        self.baud: int | None = None
        self._port: Port | None = None
        self._path = settings.port
        self._alias: str | None = None
        self._start_up: StartUp | None = None
        self._exchange = Exchange()
        self._reply = b""
        self._decoder: Decoder | None = None
        self._clock = 0.0
        self._inking = False
        self._due: float | None = 0.0
        self._news: list[Sample | Connection] = []

    def open(self) -> None:
        """Make the first attempt. Only a port that another process holds is an error; `read` reports the rest."""
        self._advance()
        if isinstance(self.fault, PortBusyError):
            raise self.fault

    def fileno(self) -> int | None:
        return None if self._port is None else self._port.fileno()

    def timeout(self) -> float | None:
        """Seconds until `read` has work even if nothing arrives; None if it has none."""
        if self._news:
            return 0.0
        return None if self._due is None else max(self._due - time.monotonic(), 0.0)

    def read(self) -> list[Sample | Connection]:
        """What has happened since the last call, in order."""
        self._advance()
        news, self._news = self._news, []
        return news

    def show(self, inking: bool, clear: bool = False) -> None:
        """Say whether a pad with a screen of its own may draw the ink there, and wipe that screen."""
        self._inking = inking

    def close(self) -> None:
        """Stop the tablet and give up its port."""
        if self._port is not None:
            with suppress(*FAULTS):
                self._port.send(PROTOCOLS[self.settings.protocol].stop)
        self._release()
        self.connected, self.reason, self._due = False, "closed", None

    def _advance(self) -> None:
        try:
            if self._port is None and self._is_due():
                self._connect()
            if self._port is not None and self._start_up is not None:
                self._converse(self._port, self._start_up)
            elif self._port is not None and self._decoder is not None:
                self._listen(self._port, self._decoder)
        except StartUpError as error:
            self._lose(StartUpError(f"{self._path}: {error}"), RESTART_S)
        except FAULTS as error:
            self._lose(OSError(f"{self._path} is gone") if self.connected else explain(self._path, error), RETRY_S)

    def _is_due(self) -> bool:
        return self._due is not None and time.monotonic() >= self._due

    def _connect(self) -> None:
        protocol = PROTOCOLS[self.settings.protocol]
        self._path = self._alias if self._alias and os.path.exists(self._alias) else locate(self.settings.port)
        self._start_up = protocol.start(self.settings)
        first = next(self._start_up)
        self._port = SerialPort(self._path, first.baud, protocol.odd_parity) if first.baud else EventPort(self._path)
        self._begin(self._port, first)

    def _begin(self, port: Port, exchange: Exchange) -> None:
        port.send(exchange.send, exchange.baud)
        self.baud = exchange.baud or self.baud
        self.tap("sent", exchange.send)
        self._exchange, self._reply, self._due = exchange, b"", time.monotonic() + exchange.wait

    def _converse(self, port: Port, start_up: StartUp) -> None:
        """Take the start-up as far as it goes without waiting."""
        while True:
            if self._exchange.wait:
                self._reply = (self._reply + port.read())[-READ_BYTES:]
                if not (self._is_due() or (self._exchange.enough and self._exchange.enough(self._reply))):
                    return
            self.tap("reply", self._reply)
            try:
                self._begin(port, start_up.send(self._reply))
            except StopIteration as finished:
                self._start(Decoder(finished.value, self.settings, self._clock))
                return

    def _start(self, decoder: Decoder) -> None:
        decoder.parser.counters = self.counters
        self.counters.connections += 1
        self._decoder, self._start_up, self._due, self.fault = decoder, None, None, None
        if not os.path.islink(self._path):  # A link already is the name that its owner wants followed.
            self._alias = stable_name(self._path)
        self.hz, self.size, self.channels = decoder.hz, decoder.mounting.size, decoder.parser.channels
        self.name, self.answered = decoder.parser.name, decoder.parser.answered
        self._announce(True, f"{self.name} on {self._path}")

    def _listen(self, port: Port, decoder: Decoder) -> None:
        if data := port.read():
            self.tap("data", data)
            self._news += decoder.feed(data)
            self.hz, self.channels = decoder.hz, decoder.parser.channels
            self._due = time.monotonic() + SILENCE_S
        elif self._is_due():
            self.tap("silence", b"")
            self._news += decoder.silence()
            self._due = None

    def _lose(self, fault: Exception, retry_s: float) -> None:
        if self._decoder is not None:
            self._news += self._decoder.end()
            self._clock = self._decoder.clock
        self._release()  # At once: while its old descriptor is open, an adapter returns under the next number.
        self.fault, self._due = fault, time.monotonic() + retry_s
        self._announce(False, str(fault))

    def _release(self) -> None:
        if self._port is not None:
            with suppress(*FAULTS):
                self._port.close()
        self._port = self._start_up = self._decoder = None

    def _announce(self, connected: bool, reason: str) -> None:
        if (connected, reason) != (self.connected, self.reason):
            self.connected, self.reason = connected, reason
            self._news.append(Connection(connected, reason))
