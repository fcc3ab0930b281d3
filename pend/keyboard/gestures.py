"""Single strokes that are no words: two gestures, and the marks that only their size tells from letters.

A stroke is a list of points that begin with x and y, in millimetres.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

Stroke = Sequence[Sequence[float]]

LEAST_SWIPE_MM = 15.0
"""Well over a dash, which some people draw from right to left."""
_LEAST_DROP_MM = 5.0
_STRAIGHT = 0.85
"""The distance between a straight stroke's ends, as a share of its length."""
_SLOPE = 0.4
"""How far a stroke may run off its axis: about 20 degrees."""
_STOP_MM = 1.3
_COMMA_SHARE = 0.5
"""Of the height of the writing. A small letter is taller than this."""


def gesture(stroke: Stroke) -> Literal["take_back", "enter"] | None:
    """A long line to the left takes back a word. One that goes down first is the sign on the Enter key."""
    if _runs(stroke, (-1, 0), LEAST_SWIPE_MM):
        return "take_back"
    corner = max(range(len(stroke)), key=lambda index: stroke[index][0] + stroke[index][1])
    hook = _runs(stroke[: corner + 1], (0, 1), _LEAST_DROP_MM) and _runs(stroke[corner:], (-1, 0), LEAST_SWIPE_MM)
    return "enter" if hook else None


def mark(stroke: Stroke, writing_height: float) -> Literal[".", ","] | None:
    """The recogniser goes by shape and not by size, so it cannot tell a lone comma from a bracket or a 1."""
    width, tall = _extent(stroke, 0), _extent(stroke, 1)
    if max(width, tall) <= _STOP_MM:
        return "."
    downwards = stroke[-1][1] - stroke[0][1] > 0.6 * tall
    return "," if downwards and width < tall <= _COMMA_SHARE * writing_height else None


def _extent(stroke: Stroke, axis: int) -> float:
    return max(point[axis] for point in stroke) - min(point[axis] for point in stroke)


def _runs(stroke: Stroke, direction: tuple[int, int], least: float) -> bool:
    """Whether a stroke is straight, at least so long, and in that direction."""
    x, y = stroke[-1][0] - stroke[0][0], stroke[-1][1] - stroke[0][1]
    along, across = x * direction[0] + y * direction[1], abs(x * direction[1] - y * direction[0])
    length = sum(math.dist(start[:2], end[:2]) for start, end in pairwise(stroke))
    return along >= least and across <= _SLOPE * along and math.hypot(x, y) >= _STRAIGHT * length
