"""A digitizer for an event loop: it connects, starts the tablet, reads it and reconnects, and never blocks."""

import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from pend.devices.decoder import Decoder
from pend.devices.keepalive import CHECK_S, Keepalive
from pend.devices.mounting import Mounting
from pend.devices.parser import POSITION, Exchange, StartUp, StartUpError
from pend.devices.ports import (
    FAULTS,
    READ_BYTES,
    Port,
    PortBusyError,
    PortError,
    explain,
    locate,
    stable_name,
    telling_kind,
)
from pend.devices.protocols import PROTOCOLS
from pend.devices.sample import Counters, Sample
from pend.devices.settings import DeviceSettings

RETRY_S = 0.25
"""The pause between two looks for a port."""
RESTART_S = 2.0
"""The pause after a start-up exchange that failed."""
SILENCE_S = 0.1
"""A tablet that sends nothing for this long has stopped: the slowest send several frames in it."""
PROOF_FRAMES = 5
"""A sensor that answers no query counts as connected once it has sent this many frames. Garbage makes fewer."""
MAX_UNPROVEN = 1000
"""Samples that are kept for it until then."""
_NO_ANSWER = "no sensor answers"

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
        self.repeats_start_up = True
        """Whether to start afresh with a sensor that has not answered. A tool that examines one attempt says no."""
        self.decoder: Decoder | None = None
        """There is one from the end of a start-up, even while the tablet has yet to show that it is there."""
        self._port: Port | None = None
        self._path = settings.port
        self._alias: str | None = None
        self._start_up: StartUp | None = None
        self._exchange = Exchange()
        self._reply = b""
        self._protocol = PROTOCOLS[settings.protocol]
        self._keepalive: Keepalive | None = None
        self._check_due = math.inf
        self._unproven: list[Sample] = []
        self._clock = 0.0
        self._inking = self._inked = False
        self._due = 0.0
        self._news: list[Sample | Connection] = []

    @property
    def inked(self) -> bool:
        """Whether it has ever made ink."""
        decoder = self.decoder
        return self._inked or (decoder is not None and decoder.inked)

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
        due = min(self._due, self._check_due)
        return None if due == math.inf else max(due - time.monotonic(), 0.0)

    def read(self) -> list[Sample | Connection]:
        """What has happened since the last call, in order."""
        self._advance()
        news, self._news = self._news, []
        return news

    def show(self, inking: bool, clear: bool = False) -> None:
        """Say whether a pad with a screen of its own may draw the ink there, and wipe that screen."""
        if inking != self._inking or clear:
            self._inking = inking
            if self._protocol.screen and self._port and self.decoder:
                try:
                    self._port.send(self._protocol.screen(inking, clear))
                except FAULTS as error:  # A pad that may still be drawing a secret must not be read.
                    self._lose(explain(self._path, error), RETRY_S)

    def close(self) -> None:
        """Stop the tablet and give up its port."""
        if self._port is not None:
            with suppress(*FAULTS):
                self._port.send(self._protocol.stop)
        self._release()
        self.connected, self.reason, self._due = False, "closed", math.inf

    def _advance(self) -> None:
        try:
            if self._port is None and self._is_due():
                self._connect()
            if self._port is not None and self._start_up is not None:
                self._converse(self._port, self._start_up)
            elif self._port is not None and self.decoder is not None:
                self._listen(self._port, self.decoder)
        except StartUpError as error:
            self._lose(StartUpError(f"{self._path}: {error}"), RESTART_S)
        except PortError as error:
            self._lose(error, RETRY_S)
        except FAULTS as error:
            self._lose(OSError(f"{self._path} is gone") if self.connected else explain(self._path, error), RETRY_S)

    def _is_due(self) -> bool:
        return time.monotonic() >= self._due

    def _connect(self) -> None:
        self._path = self._alias if self._alias and os.path.exists(self._alias) else locate(self.settings.port)
        self._start_up = self._protocol.start(self.settings)
        first = next(self._start_up)
        with telling_kind():
            self._port = self._protocol.open(self._path, self.settings, first.baud)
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
                self._start(port, Decoder(finished.value, self.settings, self._clock))
                return

    def _start(self, port: Port, decoder: Decoder) -> None:
        parser = decoder.parser
        parser.counters = self.counters
        self.decoder, self._start_up, self._due, self.fault = decoder, None, math.inf, None
        self.hz, self.size, self.channels = decoder.hz, decoder.mounting.size, parser.channels
        self.name, self.answered = parser.name, parser.answered
        if self._protocol.screen and self._inking:
            port.send(self._protocol.screen(True, False))
        if parser.probe:
            self._keepalive = Keepalive(parser.probe, self.counters, parser.answered)
            self._check_due = time.monotonic() + CHECK_S
        if parser.answered or not parser.probe:
            self._welcome()
        else:
            self._announce(False, f"{self._path}: {_NO_ANSWER}")

    def _welcome(self) -> None:
        self.counters.connections += 1
        if not os.path.islink(self._path):  # A link already is the name that its owner wants followed.
            self._alias = stable_name(self._path)
        self._announce(True, f"{self.name} on {self._path}")

    def _listen(self, port: Port, decoder: Decoder) -> None:
        data, now, keepalive = port.read(), time.monotonic(), self._keepalive
        if data and keepalive:
            data, command = keepalive.hear(data)
            if command:
                port.send(command)
        if data:
            self.tap("data", data)
            self._pass_on(decoder.feed(data, now))
            self.hz, self.channels = decoder.hz, decoder.parser.channels
            self._due = now + SILENCE_S
        elif now >= self._due:
            self.tap("silence", b"")
            self._pass_on(decoder.silence())
            self._due = math.inf
        if keepalive and now >= self._check_due:
            self._check(port, keepalive)

    def _pass_on(self, samples: list[Sample]) -> None:
        if self.connected:
            self._news += samples
            return
        self._unproven = (self._unproven + samples)[-MAX_UNPROVEN:]
        if self._keepalive and self._keepalive.is_reporting(PROOF_FRAMES):
            self._welcome()
            self._news, self._unproven = self._news + self._unproven, []

    def _check(self, port: Port, keepalive: Keepalive) -> None:
        """Ask a quiet tablet whether it is there, or go through the start-up again where that can tell more."""
        command = keepalive.check()
        self._check_due = time.monotonic() + CHECK_S
        if keepalive.gone:
            self._lose(StartUpError(f"{self._path}: the tablet has stopped answering"), 0.0)
            return
        # A start-up stops the sensor for a while. With `baud` there is no other speed to try, and a query will do.
        untried = not self.connected and not self.settings.baud
        if command and self.repeats_start_up and not self.answered and (untried or keepalive.answered):
            reason = "the sensor is asked for its size" if self.connected else _NO_ANSWER
            self._lose(StartUpError(f"{self._path}: {reason}"), 0.0)
        else:
            port.send(command)

    def _lose(self, fault: Exception, retry_s: float) -> None:
        if self.decoder is not None:
            self._news += self.decoder.end() if self.connected else []
            self._clock, self._inked = self.decoder.clock, self.inked
        self._release()  # At once: while its old descriptor is open, an adapter returns under the next number.
        self.fault, self._due = fault, time.monotonic() + retry_s
        self._announce(False, str(fault))

    def _release(self) -> None:
        if self._port is not None:
            with suppress(*FAULTS):
                self._port.close()
        self._port = self._start_up = self.decoder = self._keepalive = None
        self._check_due, self._unproven = math.inf, []

    def _announce(self, connected: bool, reason: str) -> None:
        if (connected, reason) != (self.connected, self.reason):
            self.connected, self.reason = connected, reason
            self._news.append(Connection(connected, reason))
