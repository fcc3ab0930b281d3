"""A recording played again: straight through the decoder, or onto a pseudo-terminal for a daemon to read."""

import math
import select
import time
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from pend.devices import evdev, isdv4, wacom4
from pend.devices.decoder import Decoder
from pend.devices.event_port import NATIVE_EVENT
from pend.devices.parser import StartUpError
from pend.devices.protocols import PROTOCOLS
from pend.devices.pseudoterminal import Pseudoterminal
from pend.devices.recording import Entry, Recording
from pend.devices.sample import Sample
from pend.errors import PendError

PATIENCE_S = 60
_QUERIES = (isdv4.QUERY, wacom4.ASK_MODEL)
"""A host repeats these whenever the pen is away, and takes a tablet that does not answer for gone."""


def restart(recording: Recording) -> Decoder:
    """Go through the start-up with the recorded replies. It fails if it failed then."""
    start_up = PROTOCOLS[recording.settings.protocol].start(recording.settings)
    next(start_up)
    for entry in recording.entries:
        if entry.kind == "reply":
            try:
                start_up.send(entry.data)
            except StopIteration as finished:
                return Decoder(finished.value, recording.settings)
        elif entry.kind != "sent":
            break
    raise StartUpError("the recording does not hold a whole start-up exchange")


def decode(recording: Recording, decoder: Decoder) -> Iterator[Sample]:
    """The samples that the device gave, after `restart`."""
    for entry in recording.entries:
        if entry.kind == "data":
            yield from decoder.feed(entry.data, entry.t)
        elif entry.kind == "silence":
            yield from decoder.silence()
    yield from decoder.end()


def serve(recording: Recording, link: str | Path, speed: float, ready: Callable[[], None]) -> None:
    """Be the recorded device at `link`, for one host. `ready` is called once the port exists."""
    entries, description = recording.entries, None
    if recording.settings.protocol == "evdev":
        description = next((entry.data for entry in entries if entry.kind == "reply"), b"").decode("ascii", "ignore")
        entries = _native_events(entries)
    first = next(entries, None)  # A file that is damaged from the start makes no port.
    terminal = Pseudoterminal(link, description)
    try:
        ready()
        _Stage(terminal).play(chain([first] if first else [], entries), speed)
    finally:
        terminal.close()


def _native_events(entries: Iterator[Entry]) -> Iterator[Entry]:
    for entry in entries:
        whole = entry.data[: len(entry.data) - len(entry.data) % evdev.EVENT.size]
        # Where a long has 32 bits, only the low bits of the stamps fit; only their differences matter.
        events = [(seconds % 2**31, micro % 2**31, *rest) for seconds, micro, *rest in evdev.EVENT.iter_unpack(whole)]
        yield entry._replace(data=b"".join(NATIVE_EVENT.pack(*event) for event in events))


class _Stage:
    """The device's half of a recorded dialogue: each reply waits for its cue."""

    def __init__(self, terminal: Pseudoterminal) -> None:
        self._terminal = terminal
        self._heard = b""
        self._answers: dict[bytes, bytes] = {}

    def play(self, entries: Iterator[Entry], speed: float) -> None:
        self._wait(lambda: self._terminal.opened, "open", math.inf)
        start, cue = None, b""
        for entry in entries:
            if entry.kind == "sent":
                self._await_cue(cue := entry.data)
                continue
            if entry.kind == "reply" and cue in _QUERIES:
                self._answers[cue] = entry.data
            if entry.kind == "data":
                start = time.monotonic() - entry.t / speed if start is None else start
                self._idle(min(start + entry.t / speed, time.monotonic() + PATIENCE_S))
            self._write(entry.data)
        self._wait(lambda: not self._terminal.unread, "read")

    def _idle(self, until: float) -> None:
        """Let time pass, and answer queries as the tablet did at its start."""
        while (left := until - time.monotonic()) > 0:
            self._hear(left)
            for query, answer in self._answers.items():
                if query in self._heard:
                    self._heard = b""
                    self._write(answer)

    def _hear(self, timeout_s: float) -> None:
        select.select([self._terminal], [], [], timeout_s)
        self._heard = (self._heard + self._terminal.read())[-4096:]

    def _await_cue(self, cue: bytes) -> None:
        self._wait(lambda: cue in self._heard, f"send the recorded command {cue!r} to")
        self._heard = self._heard[self._heard.index(cue) + len(cue) :]

    def _write(self, data: bytes) -> None:
        rest = memoryview(data)

        def written() -> bool:
            nonlocal rest
            rest = rest[self._terminal.write(rest) :]
            return not rest

        self._wait(written, "read")

    def _wait(self, condition: Callable[[], bool], deed: str, patience_s: float = PATIENCE_S) -> None:
        deadline = time.monotonic() + patience_s
        while not condition():
            if time.monotonic() > deadline:
                raise PendError(f"the host did not {deed} {self._terminal.link} in {patience_s} s")
            self._hear(0.01)
