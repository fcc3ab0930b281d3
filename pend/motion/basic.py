"""The thesis's 13 basic features of a segment (Dolfing 1998, section 4.1), which text and signatures share."""

import math

import numpy as np

from pend.jit import kernel
from pend.motion.segments import POINTS

BASIC = 13


@kernel
def direction(x: float, y: float) -> tuple[float, float]:
    """The sine and cosine of a vector's angle; both 0 if it has none."""
    length = math.sqrt(x * x + y * y)
    return (y / length, x / length) if length > 0 else (0.0, 0.0)


@kernel
def outline(points: np.ndarray) -> tuple[float, float, float, float, float]:
    """The centre of gravity (x, y), left, right and height of `points` (POINTS, 2)."""
    x = y = 0.0
    left, right, top, bottom = points[0, 0], points[0, 0], points[0, 1], points[0, 1]
    for k in range(POINTS):
        x, y = x + points[k, 0], y + points[k, 1]
        left, right = min(left, points[k, 0]), max(right, points[k, 0])
        top, bottom = min(top, points[k, 1]), max(bottom, points[k, 1])
    return x / POINTS, y / POINTS, left, right, bottom - top


@kernel
def fill_basic(segments: np.ndarray, out: np.ndarray) -> None:
    """Fill the first BASIC columns of the zeroed `out` (n, BASIC or more)."""
    for i in range(len(segments)):
        segment, p = segments[i], segments[i].points
        _, _, left, right, height = outline(p)
        out[i, 0], out[i, 1], out[i, 12] = 0.5, 1.0, segment.down
        if right - left + height > 0 and segment.length > 0:
            out[i, 0] = (right - left) / (right - left + height)
            out[i, 1] = math.hypot(p[-1, 0] - p[0, 0], p[-1, 1] - p[0, 1]) / segment.length
        out[i, 2], out[i, 3] = direction(p[1, 0] - p[0, 0], p[1, 1] - p[0, 1])
        if not segment.down:
            continue
        for k in range(2, POINTS - 1, 2):
            x, y = p[k, 0] - p[k - 2, 0], p[k, 1] - p[k - 2, 1]
            u, v = p[k + 2, 0] - p[k, 0], p[k + 2, 1] - p[k, 1]
            out[i, 2 + k], out[i, 3 + k] = direction(x * u + y * v, x * v - y * u)
        out[i, 10], out[i, 11] = direction(p[-1, 0] - p[-2, 0], p[-1, 1] - p[-2, 1])


def basic(segments: np.ndarray) -> np.ndarray:
    """The basic features, float32 (n, 13).

    They are the aspect ratio; chord over length; the sine and cosine of the first direction, of the turns at a
    quarter, a half and three quarters of the way, and of the last direction; and whether the pen is down. A lift has
    only its first direction.
    """
    out = np.zeros((len(segments), BASIC), np.float32)
    fill_basic(np.require(segments, requirements=["C", "W"]), out)
    return out
