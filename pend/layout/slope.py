"""Whether the writing runs uphill or downhill."""

import math
from collections.abc import Sequence

import numpy as np

from pend.layout.strokes import SPECK, Stroke, median, ramp, size_of

_FIRST_STROKES = 80
"""A page keeps the slope that it begins with."""
_STEEPEST = 60
"""In degrees. Ink that is steeper than this is a tall character, and not a line."""


def find_slope(strokes: Sequence[Stroke], numeric: bool) -> tuple[float, float]:
    """The angle of the lines in radians, clockwise, and the chance that the writer's hand is turned by as much."""
    strokes = strokes[:_FIRST_STROKES]
    size = size_of(strokes)
    strokes = [stroke for stroke in strokes if stroke.extent > 1.5 * SPECK * size]
    if not strokes:
        return 0.0, 0.0
    angle, length = _of_digits(strokes, size) if numeric else _of_letters(strokes, size)
    degrees = abs(math.degrees(angle))
    if degrees > _STEEPEST:
        return 0.0, 0.0
    # In a short word, one tall letter at an end looks like a slope.
    least = 8 + 14 * (1 - ramp(length, 1.5, 5))
    sure = 0.12 + 0.8 * ramp(length, 1.7, 3)
    return angle, sure * ramp(degrees, least, least + 12) * (length > 1.3)


def _of_digits(strokes: Sequence[Stroke], size: float) -> tuple[float, float]:
    """Both the tops and the bottoms of neighbours must slope: small raised cents move only the bottoms."""
    tall = [stroke for stroke in strokes if stroke.extent > 0.7 * size and stroke.height > 0.4 * size]
    pairs = [
        (one, other)
        for place, one in enumerate(tall)
        for other in tall[place + 1 : place + 4]
        if abs(other.x - one.x) > 0.3 * size
    ]
    if not pairs:
        return 0.0, 0.0
    top = median((other.top - one.top) / (other.x - one.x) for one, other in pairs)
    bottom = median((other.bottom - one.bottom) / (other.x - one.x) for one, other in pairs)
    if top * bottom <= 0 or min(abs(top), abs(bottom)) < 0.4 * max(abs(top), abs(bottom)):
        return 0.0, 0.0
    angle = math.atan((top + bottom) / 2)
    width = max(stroke.right for stroke in tall) - min(stroke.left for stroke in tall)
    return angle, 1.5 * width / size / math.cos(angle)


def _of_letters(strokes: Sequence[Stroke], size: float) -> tuple[float, float]:
    """The main axis of the ink, each line about its own centre, and how many times longer than broad the ink is."""
    lines: list[list[np.ndarray]] = [[]]
    for last, stroke in zip([strokes[0], *strokes], strokes, strict=False):
        if stroke.left < last.left - 2 * size or stroke.down(last) < -0.5 * size > stroke.left - last.right:
            lines.append([])
        lines[-1].append(stroke.points)
    offsets = [(points := np.concatenate(line) @ (1, 1j)) - points.mean() for line in lines]
    stretch = sum(complex(each @ each) for each in offsets)
    spread = sum(float(np.vdot(each, each).real) for each in offsets)
    return float(np.angle(stretch)) / 2, math.sqrt((spread + abs(stretch)) / max(spread - abs(stretch), 1e-300))


def levelled(points: np.ndarray, angle: float) -> np.ndarray:
    cosine, sine = math.cos(angle), math.sin(angle)
    return points @ np.array([[cosine, -sine], [sine, cosine]])
