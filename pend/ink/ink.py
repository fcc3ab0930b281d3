"""One piece of writing."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(eq=False)
class Ink:
    """Pen-down traces, with what is known about them. x grows right and y down, in one unit on both axes."""

    strokes: list[np.ndarray]
    """One float64 array of shape (points, channels) for each trace."""
    channels: tuple[str, ...] = ("x", "y")
    """The columns: `x` and `y` first, then any of `t` (ms), `pressure` (0 to 1), `tilt_x`, `tilt_y` (degrees)."""
    hz: float = 100.0
    """The nominal sample rate."""
    hover: list[np.ndarray] = field(default_factory=list)
    """Empty, or `hover[i]` is the path in the air between strokes `i` and `i + 1`, with the same columns."""
    id: str | None = None
    label: str | None = None
    writer: str | None = None
    extra: dict[str, Any] = field(default_factory=dict)
    """What else its file said about it, by key. pend writes this back, and itself uses only `traced`."""

    @property
    def paths(self) -> list[np.ndarray]:
        """The strokes' x and y alone."""
        return [stroke[:, :2] for stroke in self.strokes]

    @property
    def is_traced(self) -> bool:
        """Whether it was recovered from an image, so that the order of its strokes is a guess."""
        return self.extra.get("traced") is True
