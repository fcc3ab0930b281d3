"""Cuts the pen's path, as it arrives, where the vertical velocity crosses zero and at lifts.

Every threshold is a share of the running writing size or a span of time, so units, size and sample rate do not
matter. A turn counts once the pen has come back from it by `HYSTERESIS`.
"""

import math
from collections.abc import Iterable
from copy import copy
from typing import Any, Self

import numpy as np

from pend.jit import kernel
from pend.motion import onset

POINTS = 9
SEGMENT = np.dtype(
    [
        ("points", np.float64, (POINTS, 2)),  # equidistant along the smoothed path
        ("length", np.float64),
        ("scale", np.float64),  # the running writing size, this segment included
        ("stroke", np.int64),  # for a lift, the stroke that it leads to
        ("first", np.int64),  # sample indices within that stroke
        ("last", np.int64),
        ("down", np.bool_),  # false for a lift, which is one straight segment
    ],
    align=True,
)

SMOOTHING_SECONDS = 0.025
HYSTERESIS = 0.05
DEAD_BAND = 0.02
"""Points nearer than this to the last one add no path, so that a pause leaves the shape alone."""
SCALE_MEMORY = 0.92
MAX_PATH = 512
"""A segment is cut at this many points whatever its course."""
LIFT = np.full((1, 2), np.nan)

_RING = 64
_MAX_REACH = _RING // 2 - 1
_PEN = np.dtype(
    [
        ("reach", np.float64),  # half the smoothing window, in samples
        ("squares", np.float64),  # decaying sums over the segments' sizes: their ratio is the scale
        ("sizes", np.float64),
        ("raw", np.float64, (_RING, 2)),  # the stroke's latest samples
        ("path", np.float64, (MAX_PATH, 3)),  # x, y and sample index since the last cut
        ("count", np.int64),  # of points in path
        ("turn", np.int64),  # the point of path that is furthest in the present direction
        ("direction", np.int64),
        ("stroke", np.int64),
        ("skipped", np.int64),  # samples of this stroke that the pen spent resting before the onset
        ("samples", np.int64),
        ("written", np.bool_),  # path[0] is the end of an earlier stroke
    ],
    align=True,
)


@kernel
def _cut(pen: Any, last: int, down: bool, segment: Any) -> None:
    """Make `segment` of the path up to point `last`, and go on from there."""
    path = pen.path
    length = 0.0
    left, right, top, bottom = path[0, 0], path[0, 0], path[0, 1], path[0, 1]
    for i in range(1, last + 1):
        x, y = path[i, 0], path[i, 1]
        length += math.sqrt((x - path[i - 1, 0]) ** 2 + (y - path[i - 1, 1]) ** 2)
        left, right, top, bottom = min(left, x), max(right, x), min(top, y), max(bottom, y)
    points = segment.points
    i, walked, step = 0, 0.0, 0.0
    for k in range(POINTS):
        goal = length * k / (POINTS - 1)
        while i < last and walked < goal:
            i += 1
            step = math.sqrt((path[i, 0] - path[i - 1, 0]) ** 2 + (path[i, 1] - path[i - 1, 1]) ** 2)
            walked += step
        back = (walked - goal) / step if step > 0 else 0.0
        for axis in range(2):
            points[k, axis] = path[i, axis] + back * (path[max(i - 1, 0), axis] - path[i, axis])
    if down:
        # Large segments weigh most, so dots do not shrink the scale; the cap keeps one flourish from swamping it.
        size = min(math.hypot(bottom - top, 0.4 * (right - left)), 4 * pen.squares / pen.sizes)
        if size > DEAD_BAND * pen.squares / pen.sizes:
            pen.squares = SCALE_MEMORY * pen.squares + size * size
            pen.sizes = SCALE_MEMORY * pen.sizes + size
    segment.length, segment.scale, segment.down = length, pen.squares / pen.sizes, down
    segment.stroke, segment.first, segment.last = pen.stroke, path[0 if down else last, 2], path[last, 2]
    for i in range(last, pen.count):
        for column in range(3):
            path[i - last, column] = path[i, column]
    pen.count -= last
    pen.turn = pen.count - 1


@kernel
def _follow(pen: Any, index: int, segment: Any) -> int:
    """Smooth sample `index` of the stroke and add it to the path; 1 if that ended `segment`, else 0."""
    raw, path = pen.raw, pen.path
    x = y = total = 0.0
    span = math.ceil(pen.reach - 0.5)
    for offset in range(-span, span + 1):
        weight = min(1.0, pen.reach + 0.5 - abs(offset))
        slot = min(max(index + offset, 0), pen.samples - 1) % _RING
        x, y, total = x + weight * raw[slot, 0], y + weight * raw[slot, 1], total + weight
    x, y = x / total, y / total
    scale = pen.squares / pen.sizes
    newest = pen.count
    if index and (x - path[newest - 1, 0]) ** 2 + (y - path[newest - 1, 1]) ** 2 < (DEAD_BAND * scale) ** 2:
        return 0
    path[newest, 0], path[newest, 1], path[newest, 2] = x, y, pen.skipped + index
    pen.count += 1
    if index == 0:
        pen.direction = 0
        if not pen.written:
            return 0
        _cut(pen, newest, index > 0, segment)
        return 1
    fall = y - path[pen.turn, 1]
    if pen.direction == 0:
        if abs(fall) > HYSTERESIS * scale:
            pen.direction, pen.turn = 1 if fall > 0 else -1, newest
    elif pen.direction * fall > 0:
        pen.turn = newest
    elif -pen.direction * fall > HYSTERESIS * scale:
        pen.direction = -pen.direction
        _cut(pen, pen.turn, index > 0, segment)
        return 1
    if pen.count < MAX_PATH:
        return 0
    _cut(pen, newest, index > 0, segment)
    return 1


@kernel
def _feed(pens: np.ndarray, rows: np.ndarray, segments: np.ndarray) -> int:
    """Take `rows` (n, 2) into the state `pens[0]`; fill `segments` (n + _RING,) and return how many."""
    pen = pens[0]
    span = math.ceil(pen.reach - 0.5)
    made = 0
    for i in range(len(rows)):
        lifted = math.isnan(rows[i, 0])
        waiting = max(pen.samples - span, 0)
        if not lifted:
            pen.raw[pen.samples % _RING, 0], pen.raw[pen.samples % _RING, 1] = rows[i, 0], rows[i, 1]
            pen.samples += 1
        for index in range(waiting, pen.samples if lifted else pen.samples - span):
            made += _follow(pen, index, segments[made])
        if lifted:
            if pen.samples:
                _cut(pen, pen.count - 1, lifted, segments[made])
                segments[made].last = pen.skipped + pen.samples - 1
                made += 1
                pen.written = True
            pen.stroke, pen.samples, pen.skipped = pen.stroke + 1, 0, 0
    return made


class Segmenter:
    """One piece of writing. Each method returns the `SEGMENT` records that it completed, in order."""

    def __init__(self, hz: float) -> None:
        self._hz = float(hz)
        self._pen = np.zeros(1, _PEN)
        self._pen["reach"] = min(max(SMOOTHING_SECONDS * hz / 2, 0.5), _MAX_REACH)
        self._held: np.ndarray | None = np.empty((0, 2))
        self._spot: tuple[float, float, float] | None = None
        self._down = False

    def accept(self, points: np.ndarray) -> np.ndarray:
        """Go on with the stroke, or begin one, through the finite `points` (n, 2)."""
        self._down |= len(points) > 0
        return self._take(points)

    def lift(self) -> np.ndarray:
        """End the stroke, if there is one."""
        was_down, self._down = self._down, False
        return self._take(LIFT[:was_down])

    def finish(self) -> np.ndarray:
        """End the writing, and give up all that was held back."""
        was_down, self._down = self._down, False
        return self._take(LIFT[:was_down], ended=True)

    def copy(self) -> Self:
        twin = copy(self)
        twin._pen = self._pen.copy()
        return twin

    def _take(self, rows: np.ndarray, ended: bool = False) -> np.ndarray:
        if self._held is not None:
            rows = self._await_onset(np.concatenate([self._held, rows]), ended)
        segments = np.empty(len(rows) + _RING, SEGMENT)
        return segments[: _feed(self._pen, np.require(rows, np.float64, ["C", "W"]), segments)]

    def _await_onset(self, rows: np.ndarray, ended: bool) -> np.ndarray:
        """Hold `rows` until they show how large the writing is; then return them."""
        while True:
            rows = self._leave_spot(rows)
            count = onset.opening(rows, self._hz) or (len(rows) if ended else 0)
            if not count:
                self._held = rows
                return rows[:0]
            spot = onset.rest(rows[:count], self._hz)
            if spot[2] < 0:
                break
            self._spot = None if np.isnan(rows[count - 1, 0]) else spot
            rows = self._skip(rows, count)
        size = onset.size_of(rows[:count])
        size = size if size > 1e-30 else 1.0  # A dot has no size.
        self._pen["squares"], self._pen["sizes"] = 2 * size * size, 2 * size
        self._held = None
        return rows

    def _leave_spot(self, rows: np.ndarray) -> np.ndarray:
        if self._spot is None:
            return rows
        x, y, radius = self._spot
        (away,) = np.nonzero(~(np.hypot(rows[:, 0] - x, rows[:, 1] - y) <= radius))
        if len(away):
            self._spot = None
        return self._skip(rows, away[0] if len(away) else len(rows))

    def _skip(self, rows: np.ndarray, count: int) -> np.ndarray:
        (lifts,) = np.nonzero(np.isnan(rows[:count, 0]))
        self._pen["stroke"] += len(lifts)
        self._pen["skipped"] = count - lifts[-1] - 1 if len(lifts) else self._pen["skipped"] + count
        return rows[count:]


def join(paths: Iterable[np.ndarray]) -> np.ndarray:
    """Strokes as rows (n, 2), each followed by a lift."""
    return np.concatenate([LIFT[:0], *(part for path in paths for part in (path[:, :2], LIFT))])


def segment_rows(rows: np.ndarray, hz: float) -> np.ndarray:
    """The segments of a whole ink that `join` has made into rows."""
    return Segmenter(hz)._take(rows, ended=True)


def segment(paths: Iterable[np.ndarray], hz: float) -> np.ndarray:
    """The segments of a whole ink: the very ones that a `Segmenter` gives live."""
    return segment_rows(join(paths), hz)
