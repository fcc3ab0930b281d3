"""From strokes to one wire.

A path is (vertices, 3): x, y, and 1 where the pen came to the vertex through the air. Joining the strokes by their
lifts lets a single search try every way of fusing them: a lift in one drawing may meet ink in the other.
"""

import math

import numpy as np

from pend.jit import kernel
from pend.shapes.energy import HEADING, LENGTH, LIFT, X, Y

OUTLINE_POINTS = 24

_LIFT_WEIGHT = 0.4  # A lift is a straight line that the pen never took, so it counts for less than ink.
_SQUARING = 0.8  # How far headings are taken towards those of the drawing squeezed into a square.
_X_WEIGHT = 0.6  # Letters slide along a word more than they rise or fall.


@kernel
def fuse(vertices: np.ndarray, bounds: np.ndarray, order: np.ndarray, step: float) -> np.ndarray:
    """Join strokes into a path, with lifts cut into pieces of about `step`.

    Stroke s is vertices[bounds[s]:bounds[s + 1]], (n, 2). `order` lists strokes, with ~s for one drawn backwards.
    """
    most_pieces = 16
    path = np.zeros((len(vertices) + most_pieces * len(order), 3))
    count = 0
    for entry in order:
        stroke = entry if entry >= 0 else ~entry
        size = bounds[stroke + 1] - bounds[stroke]
        for i in range(size):
            source = bounds[stroke] + (i if entry >= 0 else size - 1 - i)
            x, y = vertices[source, 0], vertices[source, 1]
            lifted = i == 0 and count > 0
            dx, dy = (x - path[count - 1, 0], y - path[count - 1, 1]) if lifted else (0.0, 0.0)
            pieces = min(max(1, round(math.hypot(dx, dy) / step)), most_pieces)
            for left in range(pieces - 1, -1, -1):
                path[count, 0], path[count, 1], path[count, 2] = x - dx * left / pieces, y - dy * left / pieces, lifted
                count += 1
    return path[:count]


@kernel
def outline(path: np.ndarray) -> np.ndarray:
    """path (n, 3) -> equidistant complex points, centred, as a unit vector: two outlines compare by one product."""
    along = np.zeros(len(path))
    for i in range(1, len(path)):
        along[i] = along[i - 1] + math.hypot(path[i, 0] - path[i - 1, 0], path[i, 1] - path[i - 1, 1]) + 1e-9
    points = np.empty(OUTLINE_POINTS, np.complex64)
    i, centre, power = 1, 0j, 1e-12
    for k in range(OUTLINE_POINTS):
        position = along[-1] * (k + 0.5) / OUTLINE_POINTS
        while along[i] < position:
            i += 1
        start, end = complex(path[i - 1, 0], path[i - 1, 1]), complex(path[i, 0], path[i, 1])
        points[k] = start + (end - start) * ((position - along[i - 1]) / (along[i] - along[i - 1]))
        centre += points[k] / OUTLINE_POINTS
    for k in range(OUTLINE_POINTS):
        power += abs(points[k] - centre) ** 2
    for k in range(OUTLINE_POINTS):
        points[k] = (points[k] - centre) / math.sqrt(power)
    return points


@kernel
def _spread(path: np.ndarray, floor: float) -> tuple[float, float, float, float]:
    """The mean of x and of y along a path, and their deviations; `floor` is the share of all variance added to each."""
    total = sum_x = sum_y = sum_xx = sum_yy = 0.0
    for i in range(1, len(path)):
        length = math.hypot(path[i, 0] - path[i - 1, 0], path[i, 1] - path[i - 1, 1]) + 1e-9
        x, y = (path[i, 0] + path[i - 1, 0]) / 2, (path[i, 1] + path[i - 1, 1]) / 2
        total, sum_x, sum_y = total + length, sum_x + length * x, sum_y + length * y
        sum_xx, sum_yy = sum_xx + length * x * x, sum_yy + length * y * y
    x, y = sum_x / total, sum_y / total
    across, down = max(sum_xx / total - x * x, 0.0), max(sum_yy / total - y * y, 0.0)
    extra = floor * (across + down) + 1e-9
    return x, y, math.sqrt(across + extra), math.sqrt(down + extra)


@kernel
def rise(path: np.ndarray) -> float:
    """path (n, 3) -> how far above its start it ends, in units of its radius. For a closed figure this is about 0."""
    _, _, width, height = _spread(path, 0.0)
    return (path[0, 1] - path[-1, 1]) / math.hypot(width, height)


@kernel
def normalise(path: np.ndarray, wordlike: float) -> tuple[np.ndarray, float]:
    """path (n, 3) -> a wire (5, n) of unit length, centred and scaled on each axis; and the log of its aspect.

    In a simple figure, a floor under each axis's spread keeps the wobble of a straight line from being blown up. In
    a word (`wordlike` is 1), downstrokes count double: they are the letters, and the rest is mostly how they join.
    """
    x, y, width, height = _spread(path, 0.01 + 0.1 * (1 - wordlike))
    squeeze = (height / width) ** _SQUARING
    wire = np.zeros((5, len(path)))
    total = 1e-12
    for i in range(1, len(path)):
        dx, dy = (path[i, 0] - path[i - 1, 0]) * squeeze, path[i, 1] - path[i - 1, 1]
        wire[X, i] = ((path[i, 0] + path[i - 1, 0]) / 2 - x) / width * _X_WEIGHT
        wire[Y, i] = ((path[i, 1] + path[i - 1, 1]) / 2 - y) / height
        wire[HEADING, i], wire[LIFT, i] = math.atan2(dy, dx), path[i, 2]
        wire[LENGTH, i] = (math.hypot(dx, dy) + wordlike * max(dy, 0.0)) * (_LIFT_WEIGHT if path[i, 2] else 1.0)
        total += wire[LENGTH, i]
    for i in range(len(path)):
        wire[LENGTH, i] /= total
    return wire, math.log(width / height)
