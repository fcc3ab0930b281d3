"""What every digitizer gives, whatever its protocol."""

from dataclasses import dataclass
from typing import NamedTuple


class Sample(NamedTuple):
    """The pen at one tick of the sample clock."""

    x: float
    """Millimetres from the left of the active area."""
    y: float
    """Millimetres from its top."""
    t: float
    """The sample clock in milliseconds. On a serial line it counts frames, and so stands still out of range."""
    pressure: float = 0.0
    """0 to 1; 0 in the air, and on a device that measures none."""
    tilt_x: float = 0.0
    """Degrees from upright, positive to the right."""
    tilt_y: float = 0.0
    """Degrees from upright, positive towards the bottom."""
    in_range: bool = True
    """If false, the position is the last one known."""
    down: bool = False
    """The pen touches the active area."""
    eraser: bool = False
    """The end that faces the tablet is the eraser."""
    damaged: bool = False
    """It stands in for a lost frame, or borders on a gap that was too long to bridge."""

    @property
    def tool(self) -> str:
        """`pen` or `finger`. It is no field, so that a sample stays the tuple of ten that programs unpack."""
        return "pen"


class FingerSample(Sample):
    """A sample of a finger on a touch screen, which is either down or out of range."""

    __slots__ = ()

    @property
    def tool(self) -> str:
        return "finger"


class Undecided(FingerSample):
    """Something touches the screen, and it is too early to say whether it writes. If it does, its stroke follows.

    The sample repeats the last place and time, out of range, so a reader that does not know it loses nothing.
    """

    __slots__ = ()


@dataclass
class Counters:
    """Totals since the start, over all connections."""

    bytes: int = 0
    """Bytes received after the start-up exchange."""
    frames: int = 0
    """Well-formed pen frames."""
    dropped_bytes: int = 0
    """Bytes that were part of no well-formed frame."""
    lost_frames: int = 0
    """Frames that never came whole, or that no pen could have made."""
    bridged_frames: int = 0
    """Those of the lost frames that were replaced by interpolation."""
    ignored_frames: int = 0
    """Well-formed frames that are not about the pen: fingers, pucks and replies."""
    connections: int = 0
    """Times that the tablet came."""
