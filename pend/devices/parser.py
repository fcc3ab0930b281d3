"""What the parsers share. A parser takes bytes, split anyhow, and gives reports; it does no I/O and keeps no time."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

from pend.devices.keepalive import Probe
from pend.devices.sample import Counters
from pend.errors import PendError

MM_PER_INCH = 25.4
POSITION = ("x", "y", "t")
PRESSURE = ("pressure",)
TILT = ("tilt_x", "tilt_y")
USUAL_MAX_TILT = 64
"""Degrees at either end of a tilt axis whose unit is not told."""
_RUNS = re.compile(rb"(?s).[\x00-\x7f]*")
"""Cuts bytes before each one that has bit 7 set."""


class Report(NamedTuple):
    """One frame in the units of a `Sample`, on the tablet's own axes."""

    x: float
    y: float
    pressure: float = 0.0
    tilt_x: float = 0.0
    tilt_y: float = 0.0
    in_range: bool = True
    down: bool = False
    eraser: bool = False
    lost: int = 0
    """Frames missing just before this one."""
    t: float | None = None
    """Milliseconds, from a device that stamps its frames."""
    finger: bool = False
    doubtful: bool = False
    """No frame is missing just before it, but it may not be what was written."""


UNDECIDED = Report(0.0, 0.0, in_range=False, finger=True)
"""Stands for a contact on a touch screen that may yet turn out to write."""


class Exchange(NamedTuple):
    """One step of a start-up: set the speed, send, and gather what comes back."""

    send: bytes = b""
    wait: float = 0.0
    """Seconds to gather for."""
    baud: int | None = None
    enough: Callable[[bytes], object] | None = None
    """Ends the wait early, once it is true of what has come."""


class StartUpError(PendError):
    """The device did not answer as its protocol says."""


class Parser(ABC):
    """One connection's bytes, as reports."""

    noisy = False
    """Whether its line can damage bytes. USB and the kernel lose whole frames, or nothing."""
    checked = True
    """Whether a well-formed frame can be trusted to be undamaged."""
    answered = False
    """Whether the device told what it is."""
    probe: Probe | None = None
    """How to ask whether the tablet is still there, if it can be asked and the port would not tell."""
    highest_hz: float | None = None
    """Where `hz` is only a guess, to be measured, the most that it can be."""
    size_doubt: str | None = None
    """Why `size` may be wrong."""

    def __init__(self, name: str, size: tuple[float, float], hz: float, channels: tuple[str, ...]) -> None:
        self.name = name
        self.size = size
        self.hz = hz
        self.channels = channels
        self.counters = Counters()

    @abstractmethod
    def feed(self, data: bytes) -> list[Report]:
        """The reports that `data` completes."""

    def stream(self, data: bytes) -> Iterator[Report]:
        """As `feed`, reading no further than each report: `hz` and `channels` are then as they were at that frame."""
        return iter(self.feed(data))

    def silence(self) -> list[Report]:
        """What follows from the device having fallen silent."""
        return []

    def end(self) -> list[Report]:
        """What was being held back when the device went."""
        return []

    def seen(self) -> str:
        """What kinds of thing the device has sent, for someone who wonders why they make no ink."""
        return ""


class WholeRecords:
    """Gives bytes back in whole records of one size, and keeps the rest for the next call."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._rest = b""

    def take(self, data: bytes) -> bytes:
        data = self._rest + data
        whole = len(data) - len(data) % self._size
        self._rest = data[whole:]
        return data[:whole]


StartUp = Generator[Exchange, bytes, Parser]
"""Yields exchanges, is sent what each brought back, and returns the parser for what follows."""


class FrameParser(Parser):
    """The framing of all the serial protocols: only the first byte of a frame has bit 7 set.

    So each such byte begins a frame and abandons an unfinished one, and damage never outlasts the frame that it hit.
    """

    noisy = True
    frame_bytes: int
    _frame = b""
    _dropped = 0

    def feed(self, data: bytes) -> list[Report]:
        return list(self.stream(data))

    def stream(self, data: bytes) -> Iterator[Report]:
        runs, self._frame = _RUNS.findall(self._frame + data), b""
        for left, run in enumerate(runs, 1 - len(runs)):
            if run[0] < 0x80:
                self._drop(len(run))
            elif len(run) >= (length := self._length(run[0])):
                if (report := self._decode(run[:length])) is not None:
                    self.counters.frames += 1
                    self._dropped = 0
                    yield report
                if len(run) > length:
                    self._drop(len(run) - length)
            elif left:
                self._abandon(run)
            else:
                self._frame = run

    @abstractmethod
    def _decode(self, frame: bytes) -> Report | None:
        """The report in a frame of full length; or None, once the frame is counted as dropped or ignored."""

    def _length(self, header: int) -> int:
        return self.frame_bytes

    def _abandon(self, frame: bytes) -> None:
        self._drop(len(frame))

    def _drop(self, count: int) -> None:
        self._dropped += count
        self.counters.dropped_bytes += count

    def _missing(self) -> int:
        """The frames lost since the last report, going by the bytes dropped."""
        return round(self._dropped / self.frame_bytes)


def on_tablet(x: float, y: float, size: tuple[float, float]) -> bool:
    """Whether a tablet of this size can have sent this position. They sense a little past their edges."""
    margin = 5
    return -margin <= x <= size[0] + margin and -margin <= y <= size[1] + margin


def printable(name: str) -> str:
    """A name that a device gave, made safe for a terminal or a log."""
    return "".join(character if character.isprintable() else "?" for character in name)
