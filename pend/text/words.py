"""Finds the strokes of each word.

The search knows only roughly when a space was written, so the widest gap in the ink near that time parts the words.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

LEFT, TOP, RIGHT, BOTTOM = range(4)
EARLY, LATE = 3, 6
"""A word may begin this many segments before the last character of the one before it, or after its own first."""
PULL = 0.04
"""What a gap loses, in stroke heights, for each segment that it lies from the space."""
REACH = 12
"""A late dot or cross goes back at most this many words."""


def _around(boxes: np.ndarray) -> list[float]:
    return [*boxes[:, :2].min(0).tolist(), *boxes[:, 2:].max(0).tolist()]


def locate(
    text: str, written: str, starts: Sequence[int], boxes: np.ndarray, steps: Sequence[int]
) -> list[tuple[str, list[int]]]:
    """The words of `text`, which is how the field shows `written`, each with its strokes.

    `starts` has the step at which each written character began. `boxes` (strokes, 4) and `steps` say where each stroke
    lies and at which step it began.
    """
    names = text.split()
    if not names or not len(boxes):
        return []
    spaces = [i for i in range(1, len(written.rstrip())) if written[i] == " " != written[i - 1]]
    if len(spaces) + 1 != len(names):  # A lexicon entry that is listed with other spaces than it was written.
        names, spaces = [text], []
    height = float(np.percentile(boxes[:, BOTTOM] - boxes[:, TOP], 75)) or 1.0
    firsts = [0]
    for i in spaces:
        firsts.append(_first_stroke(boxes, steps, firsts[-1], starts[i - 1 : i + 2], height))
    groups = [list(range(first, max(after, first + 1))) for first, after in pairwise([*firsts, len(boxes)])]
    _return_late_strokes(groups, boxes, height)
    return [(name, sorted(group)) for name, group in zip(names, groups, strict=True)]


def _first_stroke(boxes: np.ndarray, steps: Sequence[int], previous: int, starts: Sequence[int], height: float) -> int:
    """The stroke that opens a word, given the starts of the space and its neighbours. Joined words share a stroke."""

    def merit(stroke: int) -> float:
        left, _, right, bottom = _around(boxes[max(previous, stroke - 8) : stroke])
        box = boxes[stroke]
        gap = (box[LEFT] - right) / height
        if box[TOP] > bottom - 0.3 * height and box[BOTTOM] > bottom + 0.3 * height and box[LEFT] < (left + right) / 2:
            gap = 3.0  # A new line.
        return min(gap, 3.0) - PULL * abs(steps[stroke] - starts[1])

    near = range(max(bisect_left(steps, starts[0] - EARLY), previous + 1), bisect_right(steps, starts[2] + LATE))
    return max(near, key=merit, default=max(bisect_right(steps, starts[2]) - 1, previous))


def _return_late_strokes(groups: list[list[int]], boxes: np.ndarray, height: float) -> None:
    """Move each stroke that was written back over an earlier word to that word."""
    bodies = [_around(boxes[group]) for group in groups[:1]]
    for index, group in enumerate(groups[1:], 1):
        edge = boxes[group[0], LEFT]
        for stroke in group[1:]:
            x, y = (boxes[stroke, :2] + boxes[stroke, 2:]) / 2
            if x > edge and boxes[stroke, BOTTOM] > boxes[group[0], TOP] - 1.5 * height:
                continue
            for earlier in range(index - 1, max(index - REACH, 0) - 1, -1):
                left, top, right, bottom = bodies[earlier]
                if left <= x <= right and top - height <= y <= bottom:
                    group.remove(stroke)
                    groups[earlier].append(stroke)
                    break
        bodies.append(_around(boxes[group]))
