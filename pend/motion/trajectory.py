"""What the network sees of a segment: its shape, its place on the line, and the earlier ink around it.

All is measured against the running writing size, and nothing depends on timing or on later segments.
"""

import math
from copy import copy
from typing import Any, Self

import numpy as np

from pend.jit import kernel
from pend.motion.segments import POINTS

_SHAPE = 2 * (POINTS - 1) + 13
_PLACE = 7
_GRID = 5
_CELL = 0.4
FEATURES = _SHAPE + _PLACE + _GRID * _GRID
ADVANCE = (_SHAPE + 2, _SHAPE + 3)
"""The columns that say how far to the right of all earlier ink on the line a segment begins and ends."""

_HISTORY = 32
_LINE_MEMORY = 0.9
_LINE = np.dtype(
    [
        ("points", np.float64, (_HISTORY, POINTS, 2)),  # the line's latest pen-down segments
        ("lengths", np.float64, (_HISTORY,)),
        ("rights", np.float64, (_HISTORY,)),
        ("count", np.int64),
        ("heights", np.float64),  # decaying sums: their ratio is the middle of the line
        ("weights", np.float64),
        ("scale", np.float64),
    ],
    align=True,
)


@kernel
def _squash(value: float) -> float:
    """Nearly linear within a letter, and slow to grow beyond it."""
    return math.copysign(min(2 * (math.sqrt(1 + 2 * abs(value)) - 1), 8.0), value)


@kernel
def _shape(segment: Any, out: np.ndarray) -> None:
    """Fill `out` (_SHAPE,): directions along the segment, its course and size, and the pen's state."""
    points, scale = segment.points, segment.scale
    step = segment.length / (POINTS - 1)
    left, right, top, bottom = points[0, 0], points[0, 0], points[0, 1], points[0, 1]
    for k in range(1, POINTS):
        x, y = points[k, 0], points[k, 1]
        left, right, top, bottom = min(left, x), max(right, x), min(top, y), max(bottom, y)
        for axis in range(2):
            if step > 0 and segment.down:
                out[2 * k - 2 + axis] = 1.4 * (points[k, axis] - points[k - 1, axis]) / step
            if k % 2 == 0:
                out[2 * POINTS - 4 + k + axis] = _squash((points[k, axis] - points[0, axis]) / scale)
    out[-5] = math.log(min(segment.length / scale, 20.0) + 0.05)
    out[-4] = math.log(min((right - left) / scale, 20.0) + 0.05) + 0.7
    out[-3] = math.log(min((bottom - top) / scale, 20.0) + 0.05) + 0.7
    out[-2] = 1.0 if segment.down else -1.5
    if step > 0:
        out[-1] = 4 * (1 - math.hypot(points[-1, 0] - points[0, 0], points[-1, 1] - points[0, 1]) / segment.length)


@kernel
def _place(line: Any, segment: Any, out: np.ndarray) -> None:
    """Fill `out` (_PLACE,): height on the line, distance from its right end, change of size, and a new line."""
    points, scale = segment.points, segment.scale
    middle, right = points[POINTS // 2, 1], points[0, 0]
    if line.count:
        middle, right = line.heights / line.weights, line.rights[0]
        for i in range(1, min(line.count, _HISTORY)):
            right = max(right, line.rights[i])
    out[0] = _squash((points[0, 1] - middle) / scale)
    out[1] = _squash((points[-1, 1] - middle) / scale)
    out[2] = _squash((points[0, 0] - right) / scale)
    out[3] = _squash((points[-1, 0] - right) / scale)
    out[4] = 5 * math.log(scale / line.scale) if line.scale else 0.0
    out[5] = line.count == 0
    below, behind = (points[-1, 1] - middle) / scale, (right - points[-1, 0]) / scale
    if not segment.down and (abs(below) > 4 or (below > 1.2 and behind > 2)):
        out[6] = 2.0
        line.count, line.heights, line.weights = 0, 0.0, 0.0
    line.scale = scale


@kernel
def _surroundings(line: Any, segment: Any, out: np.ndarray) -> None:
    """Fill `out` (_GRID ** 2,): a coarse picture of the earlier ink about the segment's middle, or a lift's end."""
    centre = POINTS // 2 if segment.down else POINTS - 1
    x, y, cell = segment.points[centre, 0], segment.points[centre, 1], _CELL * segment.scale
    points = line.points
    for i in range(min(line.count, _HISTORY)):
        if line.rights[i] < x - cell * (_GRID + 1) / 2:
            continue
        ink = (line.lengths[i] / cell + 0.3) / POINTS
        for k in range(POINTS):
            u, v = (points[i, k, 0] - x) / cell + _GRID // 2, (points[i, k, 1] - y) / cell + _GRID // 2
            if -1 < u < _GRID and -1 < v < _GRID:
                for row in range(max(math.floor(v), 0), min(math.floor(v) + 2, _GRID)):
                    for column in range(max(math.floor(u), 0), min(math.floor(u) + 2, _GRID)):
                        out[row * _GRID + column] += ink * (1 - abs(v - row)) * (1 - abs(u - column))
    for i in range(len(out)):
        out[i] = 0.7 * _squash(out[i])


@kernel
def _remember(line: Any, segment: Any) -> None:
    slot, points = line.count % _HISTORY, segment.points
    height, right = 0.0, points[0, 0]
    for k in range(POINTS):
        line.points[slot, k, 0], line.points[slot, k, 1] = points[k, 0], points[k, 1]
        height, right = height + points[k, 1] / POINTS, max(right, points[k, 0])
    line.lengths[slot], line.rights[slot] = segment.length, right
    weight = min(segment.length / segment.scale, 1.5) + 0.01
    line.heights = _LINE_MEMORY * line.heights + weight * height
    line.weights = _LINE_MEMORY * line.weights + weight
    line.count += 1


@kernel
def _describe(lines: np.ndarray, segments: np.ndarray, features: np.ndarray) -> None:
    """Fill the zeroed `features` (n, FEATURES) for `segments` (n,), advancing the state `lines[0]`."""
    line = lines[0]
    for i in range(len(segments)):
        _shape(segments[i], features[i, :_SHAPE])
        _place(line, segments[i], features[i, _SHAPE : _SHAPE + _PLACE])
        _surroundings(line, segments[i], features[i, _SHAPE + _PLACE :])
        if segments[i].down:
            _remember(line, segments[i])


class Trajectory:
    """The features of one piece of writing, one row for each segment as it comes."""

    def __init__(self) -> None:
        self._line = np.zeros(1, _LINE)

    def accept(self, segments: np.ndarray) -> np.ndarray:
        features = np.zeros((len(segments), FEATURES), np.float32)
        _describe(self._line, segments, features)
        return features

    def copy(self) -> Self:
        twin = copy(self)
        twin._line = self._line.copy()
        return twin
