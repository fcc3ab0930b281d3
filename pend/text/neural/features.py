"""What the second pass sees of a segment that the first could not: the ink that was written after it.

That is the dots, crosses and accents for which the pen came back, a coarse picture of all later ink nearby, and the
segment's size and height among its neighbours on both sides. The first pass reads `pend.motion.trajectory`.
"""

import math
from typing import Any

import numpy as np

from pend.jit import kernel
from pend.motion.segments import POINTS

HORIZON = 96
"""Ink that comes more than this many segments later is not looked at."""
NEIGHBOURS = 14
"""The line's size and middle are measured over this many segments on each side, which is about three letters."""

_PLACE = 4
_GRID, _CELL = 5, 0.5
_MARKS = 2
"""A diaeresis is two strokes."""
_MARK_POINTS = 5
_PER_MARK = 5 + 2 * _MARK_POINTS
FEATURES = _PLACE + _GRID * _GRID + _MARKS * _PER_MARK

# These are in writing sizes, of which a small letter is about one high.
_LONGEST_MARK = 3.5
_MARK_REACH = 1.3
_MARK_HEIGHT = 3.0
_MARK = np.dtype(
    [
        ("first", np.int64),  # its first segment
        ("x", np.float64),  # the middle of its box
        ("y", np.float64),
        ("length", np.float64),
        ("points", np.float64, (_MARK_POINTS, 2)),
    ]
)


@kernel
def _box(points: np.ndarray) -> tuple[float, float, float, float]:
    left, top, right, bottom = points[0, 0], points[0, 1], points[0, 0], points[0, 1]
    for k in range(1, len(points)):
        left, right = min(left, points[k, 0]), max(right, points[k, 0])
        top, bottom = min(top, points[k, 1]), max(bottom, points[k, 1])
    return left, top, right, bottom


@kernel
def _trace(segments: np.ndarray, mark: Any) -> None:
    """Fill in the path and the middle of a `mark` that is the stroke `segments`, and whose length is known."""
    index, walked = 0, 0.0
    for k in range(_MARK_POINTS):
        goal = mark.length * k / (_MARK_POINTS - 1)
        while index + 1 < len(segments) and walked + segments[index].length < goal:
            index, walked = index + 1, walked + segments[index].length
        place = (POINTS - 1) * min(max((goal - walked) / (segments[index].length + 1e-300), 0.0), 1.0)
        point, points = min(int(place), POINTS - 2), segments[index].points
        for axis in range(2):
            mark.points[k, axis] = points[point, axis] + (place - point) * (
                points[point + 1, axis] - points[point, axis]
            )
    left, top, right, bottom = _box(mark.points)
    mark.x, mark.y = (left + right) / 2, (top + bottom) / 2


@kernel
def _find_marks(segments: np.ndarray, marks: np.ndarray) -> int:
    """Fill `marks` with the short strokes that lie over, under or across the ink before them; return how many."""
    count = first = 0
    while first < len(segments):
        stop, length = first, 0.0
        while stop < len(segments) and segments[stop].down:
            stop, length = stop + 1, length + segments[stop].length
        if stop > first and length < _LONGEST_MARK * segments[first].scale:
            mark, edge = marks[count], -math.inf
            mark.first, mark.length = first, length
            _trace(segments[first:stop], mark)
            for i in range(max(first - NEIGHBOURS, 0), first):
                if segments[i].down:
                    edge = max(edge, _box(segments[i].points)[2])
            count += mark.x < edge + 0.4 * segments[first].scale
        first = stop + 1
    return count


@kernel
def _place(segments: np.ndarray, own: int, out: np.ndarray) -> float:
    """Fill `out` (_PLACE,) with a segment's size, top and bottom among its neighbours; return their size."""
    segment = segments[own]
    x, y = segment.points[POINTS // 2, 0], segment.points[POINTS // 2, 1]
    weights = 0.1 * segment.scale
    sizes, heights = weights * segment.scale, weights * y
    for i in range(max(own - NEIGHBOURS, 0), min(own + NEIGHBOURS + 1, len(segments))):
        other = segments[i]
        if other.down and abs(other.points[POINTS // 2, 0] - x) < 8 * other.scale:
            left, top, right, bottom = _box(other.points)
            size = math.hypot(bottom - top, 0.4 * (right - left))
            weights, sizes, heights = weights + size, sizes + size * size, heights + size * (top + bottom) / 2
    size, middle = sizes / weights, heights / weights
    _, top, _, bottom = _box(segment.points)
    out[0] = 3 * math.tanh(math.log(size / segment.scale))
    out[1], out[2] = 3 * math.tanh((top - middle) / size / 2), 3 * math.tanh((bottom - middle) / size / 2)
    out[3] = 3 * math.tanh((bottom - top) / size / 2)
    return size


@kernel
def _picture(later: np.ndarray, x: float, y: float, cell: float, out: np.ndarray) -> None:
    """Fill `out` (_GRID ** 2,) with the ink of the segments `later` around the point (x, y)."""
    for segment in later:
        if not segment.down or abs(segment.points[POINTS // 2, 0] - x) > 3 * cell + segment.length / 2:
            continue
        ink = (segment.length / cell + 0.5) / POINTS
        for k in range(POINTS):
            u, v = (segment.points[k, 0] - x) / cell + _GRID // 2, (segment.points[k, 1] - y) / cell + _GRID // 2
            if -1 < u < _GRID and -1 < v < _GRID:
                for row in range(max(math.floor(v), 0), min(math.floor(v) + 2, _GRID)):
                    for column in range(max(math.floor(u), 0), min(math.floor(u) + 2, _GRID)):
                        out[row * _GRID + column] += ink * (1 - abs(v - row)) * (1 - abs(u - column))
    for i in range(len(out)):
        out[i] = math.log1p(2 * out[i])


@kernel
def _nearest_marks(marks: np.ndarray, own: int, x: float, y: float, size: float, out: np.ndarray) -> None:
    """Fill `out` (_MARKS * _PER_MARK,) with the place and shape of the later marks that are nearest to (x, y)."""
    passed = -1.0
    for slot in range(0, len(out), _PER_MARK):
        nearest, least = -1, math.inf
        for i in range(len(marks)):
            dx, dy = abs(marks[i].x - x) / size, abs(marks[i].y - y) / size
            distance = dx + 0.15 * dy
            if own < marks[i].first <= own + HORIZON and dx < _MARK_REACH and dy < _MARK_HEIGHT:
                nearest, least = (i, distance) if passed < distance < least else (nearest, least)
        if nearest < 0:
            return
        mark, passed = marks[nearest], least
        out[slot], out[slot + 1], out[slot + 2] = 1.0, 2 * (mark.x - x) / size, (mark.y - y) / size
        out[slot + 3] = 0.7 * math.log(min(mark.length / size, 10.0) + 0.05) + 0.7
        out[slot + 4] = 2 - 1.5 * abs(mark.x - x) / size
        gain = 3 / (mark.length + 0.25 * size)  # A dot keeps no shape, as its shape is only noise.
        for k in range(_MARK_POINTS):
            out[slot + 5 + 2 * k] = gain * (mark.points[k, 0] - mark.x)
            out[slot + 6 + 2 * k] = gain * (mark.points[k, 1] - mark.y)


@kernel
def _describe(segments: np.ndarray, first: int, marks: np.ndarray, features: np.ndarray) -> None:
    marks = marks[: _find_marks(segments, marks)]
    for own in range(first, first + len(features)):
        segment, out = segments[own], features[own - first]
        size = _place(segments, own, out[:_PLACE])
        centre = POINTS // 2 if segment.down else 0  # A lift stands for the letter that it leaves.
        x, y = segment.points[centre, 0], segment.points[centre, 1]
        _picture(segments[own + 1 : own + 1 + HORIZON], x, y - 0.4 * size, _CELL * size, out[_PLACE:][: _GRID * _GRID])
        _nearest_marks(marks, own, x, y, size, out[_PLACE + _GRID * _GRID :])


def later_ink(segments: np.ndarray, first: int = 0, count: int | None = None) -> np.ndarray:
    """The float32 features (count, FEATURES) of `count` of the `segments`, from `first` on; by default of them all."""
    features = np.zeros((len(segments) - first if count is None else count, FEATURES), np.float32)
    _describe(segments, first, np.empty(len(segments) + 1, _MARK), features)
    return features
