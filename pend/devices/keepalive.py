"""Keeps a serial tablet reporting, and notices when it has gone. No I/O.

A tablet that loses power, as in a suspend, comes back stopped, and on the line that is the same as a pen that is away.
So a quiet tablet is asked who it is, and started again when it answers. It is never stopped for this, and so a pen that
arrives at that moment loses nothing.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from pend.devices.sample import Counters

CHECK_S = 2.0
"""A tablet that wakes is started within two of these."""
MISSES = 2
"""Queries in a row that go unanswered before the tablet counts as gone. One reply may lose a byte."""
WRONG_FORMAT = 0.25
"""With this share of the bytes dropped, the frames among them are chance."""
_REPLY_BYTES = 128


class Probe(NamedTuple):
    """How a protocol asks a running tablet whether it is there."""

    query: bytes
    is_answer: Callable[[bytes], object]
    """True of bytes that hold a whole answer."""
    frame_start: re.Pattern[bytes]
    """Matches the first byte of a report, and no byte of an answer."""
    start: bytes
    """Makes a stopped tablet report, and does not disturb one that is reporting."""


class Keepalive:
    def __init__(self, probe: Probe, counters: Counters, answers: bool) -> None:
        """`answers` says whether the tablet answered its start-up. One that did not is never taken for gone."""
        self.answered = False
        """Whether it has answered a query since then."""
        self._probe, self._counters, self._answers = probe, counters, answers
        self._totals = self._count()
        self._heard: bytes | None = None  # Since a query that is still open.
        self._screening = False
        self._misses = 0

    @property
    def gone(self) -> bool:
        return self._answers and self._misses >= MISSES

    def is_reporting(self, frames: int = 1) -> bool:
        """Whether so many frames have come since the last check, and little else."""
        received, sound, dropped = (now - then for now, then in zip(self._count(), self._totals, strict=True))
        return sound >= frames and dropped < WRONG_FORMAT * received

    def check(self) -> bytes:
        """Call this every `CHECK_S`, and send what it gives."""
        reporting, self._totals = self.is_reporting(), self._count()
        self._misses = 0 if reporting or self._heard is None else self._misses + 1
        if reporting:
            self._heard = None
            return b""
        self._heard, self._screening = b"", True
        return self._probe.query + (self._probe.start if self._misses or not self._answers else b"")

    def hear(self, data: bytes) -> tuple[bytes, bytes]:
        """The part of `data` that is for the parser, to which an answer would be damage; and what to send."""
        send = b""
        if self._heard is not None:
            self._heard = self._heard[-_REPLY_BYTES:] + data
            if self._probe.is_answer(self._heard):
                self._heard, self.answered, send = None, True, self._probe.start
        if self._screening:
            first = self._probe.frame_start.search(data)
            data, self._screening = data[first.start() :] if first else b"", first is None
        return data, send

    def _count(self) -> tuple[int, int, int]:
        counters = self._counters
        return counters.bytes, counters.frames + counters.ignored_frames, counters.dropped_bytes
