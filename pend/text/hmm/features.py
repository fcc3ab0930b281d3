"""What the HMMs see of a segment (Dolfing 1998, section 4.1).

A segment's description is causal: its basic features, its relations to the segments before it, and what `Trajectory`
says of its size and its place on the line. Its feature vector joins that to the descriptions of `LOOK_AHEAD`
neighbours on each side, and so comes that many segments late.
"""

from copy import copy
from typing import Any, Self

import numpy as np

from pend.jit import kernel
from pend.motion import trajectory
from pend.motion.basic import BASIC, direction, fill_basic, outline

DELAYS = (1, 2, 4)
LOOK_AHEAD = 2
LIFT, RISE, FALL = range(3)
KINDS = 3

_KIND = BASIC + 3 * len(DELAYS) + 1
_TRAJECTORY = _KIND + 1
DESCRIPTION = _TRAJECTORY + trajectory.FEATURES
FEATURES = (2 * LOOK_AHEAD + 1) * DESCRIPTION
ADVANCE = [_TRAJECTORY + column for column in trajectory.ADVANCE]
"""The columns that say how far to the right of all earlier ink on the line a segment begins and ends."""

_MEMORY = max(DELAYS)


@kernel
def _relate(segment: Any, past: np.ndarray, out: np.ndarray) -> None:
    """Fill the positional, size and overlap features of a description `out`, and push the segment into `past`.

    `past` (_MEMORY, 5) holds x, y, left, right and length of the latest segments, newest first; NaN before the start.
    """
    x, y, left, right, _ = outline(segment.points)
    for k, delay in enumerate(DELAYS):
        then = past[delay - 1]
        if then[4] + segment.length > 0:
            out[BASIC + 3 * k], out[BASIC + 3 * k + 1] = direction(x - then[0], y - then[1])
            out[BASIC + 3 * k + 2] = then[4] / (then[4] + segment.length)
    for k in range(_MEMORY - 1, -1, -1):
        width = past[k, 3] - past[k, 2]
        if past[k, 2] < right and left < past[k, 3]:
            out[_KIND - 1] += width / (width + right - left) / _MEMORY
        for column in range(5):
            past[k, column] = past[k - 1, column]
    past[0, 0], past[0, 1], past[0, 2], past[0, 3], past[0, 4] = x, y, left, right, segment.length


@kernel
def _context(segments: np.ndarray, past: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(segments)):
        segment = segments[i]
        _relate(segment, past, out[i])
        if segment.down:
            out[i, _KIND] = FALL if segment.points[-1, 1] >= segment.points[0, 1] else RISE


def kinds(rows: np.ndarray) -> np.ndarray:
    """`LIFT`, `RISE` or `FALL` for each description or feature vector."""
    return rows[:, _KIND].astype(np.int8)


def splice(descriptions: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The feature vectors (n, FEATURES) of the segments at `rows` (n,), which must have neighbours on both sides.

    Each is the segment's own description, then for each delay the one that far ahead and the delta across the two
    sides. Descriptions of zeros stand for what lies beyond the ends of the writing.
    """
    delays = [0, *(sign * delay for delay in range(1, LOOK_AHEAD + 1) for sign in (1, -1))]
    window = descriptions.take(rows[:, None] + delays, axis=0)
    window[:, 2::2] = (window[:, 1::2] - window[:, 2::2]) * 0.5
    return window.reshape(len(rows), FEATURES)


class Features:
    """The feature vectors of one piece of writing. They do not depend on how its segments are split over calls."""

    def __init__(self) -> None:
        self._trajectory = trajectory.Trajectory()
        self._past = np.full((_MEMORY, 5), np.nan)
        self._window = np.zeros((LOOK_AHEAD, DESCRIPTION), np.float32)

    def accept(self, segments: np.ndarray) -> np.ndarray:
        """Give the float32 vectors (n, FEATURES) that are now known."""
        return self._slide(self._describe(segments))

    def flush(self) -> np.ndarray:
        """End the writing: give the vectors that were held back."""
        return self._slide(np.zeros((LOOK_AHEAD, DESCRIPTION), np.float32))

    def copy(self) -> Self:
        twin = copy(self)
        twin._trajectory, twin._past = self._trajectory.copy(), self._past.copy()
        return twin

    def _describe(self, segments: np.ndarray) -> np.ndarray:
        segments = np.require(segments, requirements=["C", "W"])
        out = np.zeros((len(segments), DESCRIPTION), np.float32)
        fill_basic(segments, out)
        _context(segments, self._past, out)
        out[:, _TRAJECTORY:] = self._trajectory.accept(segments)
        return out

    def _slide(self, descriptions: np.ndarray) -> np.ndarray:
        window = np.concatenate([self._window, descriptions])
        self._window = window[-2 * LOOK_AHEAD :].copy()
        return splice(window, np.arange(LOOK_AHEAD, len(window) - LOOK_AHEAD))


def describe(segments: np.ndarray) -> np.ndarray:
    """The descriptions (n, DESCRIPTION) of a whole ink, for `splice`: a fifth of the size of its feature vectors."""
    return Features()._describe(segments)
